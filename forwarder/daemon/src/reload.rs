//! A reload: applying what can change while running.

use ndnd_engine::Engine;
use ndnd_text::FileError;
use ndnd_wire::mgmt::StrategyStatus;

use crate::config::StrategyConfig;
use crate::configured::ConfiguredFaces;
use crate::control::{Outcome, Reply};
use crate::log::{Level, LevelSwitch};
use crate::routing::{Parts, Routing};
use crate::running::Running;
use crate::transport::Transports;
use crate::{Config, StartError};

/// Remembers what a new configuration is compared with.
pub(crate) struct Reloader {
    /// The settings in force, but for those that the engine holds: the store, faces, routes and strategies.
    in_force: Config,
    /// The file's.
    strategies: Vec<StrategyConfig>,
    /// Those of an engine that has been told nothing.
    built_in_strategies: Vec<StrategyStatus>,
    level_switch: LevelSwitch,
    /// The file, as it was last read, has changes that only a restart applies.
    awaits_restart: bool,
}

impl Reloader {
    pub(crate) fn new(config: &Config, level_switch: LevelSwitch) -> Self {
        Self {
            in_force: config.without_entries(),
            strategies: config.strategies.clone(),
            built_in_strategies: Vec::new(),
            level_switch,
            awaits_restart: false,
        }
    }

    /// For a new engine.
    pub(crate) fn start(&mut self, engine: &mut Engine) {
        self.built_in_strategies = engine.strategy_statuses().collect();
        self.apply_strategies(engine);
    }

    pub(crate) fn log_level(&self) -> Level {
        self.in_force.log.level
    }

    pub(crate) fn set_log_level(&mut self, level: Level) {
        self.in_force.log.level = level;
        self.level_switch.set(level);
    }

    pub(crate) fn running(&self, engine: &Engine, configured: &ConfiguredFaces, routing: Option<&Routing>) -> Running {
        let mut running = Running::new(self.in_force.clone(), engine);
        running.add_faces_and_routes(engine, configured, |face| routing.is_some_and(|routing| routing.has_made(face)));
        running.add_strategies(engine, &self.built_in_strategies);
        if self.awaits_restart {
            running.leave_out("the changes in the file that are waiting for a restart".into());
        }
        running
    }

    fn apply_strategies(&self, engine: &mut Engine) {
        for strategy in &self.strategies {
            if let Err(error) = engine.set_strategy(strategy.prefix.as_name(), strategy.name.clone()) {
                tracing::warn!("cannot set the strategy of {}: {error}", strategy.prefix);
            }
        }
    }

    pub(crate) fn reload(
        &mut self,
        read: Result<Box<Config>, FileError>,
        engine: &mut Engine,
        transports: &mut Transports,
        configured: &mut ConfiguredFaces,
        mut routing: Option<&mut Routing>,
    ) -> Outcome {
        let refuse = |problem: String| {
            tracing::error!("keeping the old settings: {problem}");
            format!("the forwarder keeps its old settings: {problem}")
        };
        let config = read.map_err(|error| refuse(error.to_string()))?;
        let before = self.running(engine, configured, routing.as_deref());
        let applied = self.apply(*config, engine, transports, configured, routing.as_deref_mut());
        let warnings = applied.map_err(|error| refuse(error.to_string()))?;
        let changes = self.running(engine, configured, routing.as_deref()).changes_since(&before);
        for warning in &warnings {
            tracing::warn!("{warning}");
        }
        for change in &changes {
            tracing::info!("{change}");
        }
        tracing::info!("reloaded the configuration");
        Ok(Reply { text: changes.join("\n"), warnings })
    }

    /// Returns warnings.
    fn apply(
        &mut self,
        mut config: Config,
        engine: &mut Engine,
        transports: &mut Transports,
        configured: &mut ConfiguredFaces,
        routing: Option<&mut Routing>,
    ) -> Result<Vec<String>, StartError> {
        let mut warnings = config.warnings().to_vec();
        if config.routing.is_some() != routing.is_some() {
            warnings.push("turning [routing] on or off needs a restart".into());
            config.routing = routing.as_ref().map(|routing| routing.config().clone());
        }
        // First, since nothing else can fail.
        configured.change(&config, engine, transports)?;
        if let (Some(routing), Some(config)) = (routing, &config.routing) {
            routing.change(config, Parts { engine, transports, configured });
        }
        warnings.extend(self.changes_that_need_a_restart(&config));
        self.awaits_restart = warnings.len() > config.warnings().len();
        if let (Some(in_force), Some(new)) = (&mut self.in_force.routing, &config.routing) {
            in_force.take_reloadable_keys(new);
        }
        self.set_log_level(config.log.level);
        for old in std::mem::replace(&mut self.strategies, config.strategies) {
            // One that stays is only set again, so that it keeps what it has measured.
            if self.strategies.iter().all(|new| new.prefix != old.prefix) {
                engine.reset_strategy(old.prefix.as_name());
            }
        }
        self.apply_strategies(engine);
        engine.reset_cs_flags();
        if config.cs != engine.settings().cs {
            engine.set_cs(config.cs);
        }
        Ok(warnings)
    }

    fn changes_that_need_a_restart(&self, config: &Config) -> Vec<String> {
        let mut changes = Vec::new();
        let started_with = self.in_force.fixed_tables();
        let wanted = config.fixed_tables();
        let removed = started_with.iter().filter(|(key, _)| !wanted.contains_key(*key));
        for (key, value) in wanted.iter().chain(removed) {
            if started_with.get(key) == wanted.get(key) {
                continue;
            }
            changes.push(if key == "routing" {
                "under [routing], only `interfaces`, `neighbors`, `announce` and `costs` change without a restart"
                    .into()
            } else if key == "log" {
                "under [log], only `level` changes without a restart".into()
            } else if value.is_table() {
                format!("the changes under [{key}] need a restart")
            } else {
                format!("a change of `{key}` needs a restart")
            });
        }
        changes
    }
}

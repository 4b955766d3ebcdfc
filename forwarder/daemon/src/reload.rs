//! A reload: applying what can change while running.

use ndnd_engine::Engine;
use ndnd_text::FileError;

use crate::config::StrategyConfig;
use crate::configured::ConfiguredFaces;
use crate::reload_socket::Outcome;
use crate::routing::{Parts, Routing};
use crate::transport::Transports;
use crate::{Config, StartError};

/// Remembers what a new configuration is compared with.
pub(crate) struct Reloader {
    /// The tables that a reload leaves alone, as the file first had them.
    started_with: toml::Table,
    strategies: Vec<StrategyConfig>,
}

impl Reloader {
    pub(crate) fn new(config: &Config) -> Self {
        Self { started_with: config.fixed_tables(), strategies: config.strategies.clone() }
    }

    pub(crate) fn apply_strategies(&self, engine: &mut Engine) {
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
        routing: Option<&mut Routing>,
    ) -> Outcome {
        let applied = match read {
            Ok(config) => {
                self.apply(*config, engine, transports, configured, routing).map_err(|error| error.to_string())
            }
            Err(error) => Err(error.to_string()),
        };
        match &applied {
            Ok(warnings) => {
                for warning in warnings {
                    tracing::warn!("{warning}");
                }
                tracing::info!("reloaded the configuration");
            }
            Err(problem) => tracing::error!("keeping the old settings: {problem}"),
        }
        applied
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
        for old in std::mem::replace(&mut self.strategies, config.strategies) {
            // One that stays is only set again, so that it keeps what it has measured.
            if self.strategies.iter().all(|new| new.prefix != old.prefix) {
                engine.reset_strategy(old.prefix.as_name());
            }
        }
        self.apply_strategies(engine);
        if config.cs != engine.settings().cs {
            engine.set_cs(config.cs);
        }
        Ok(warnings)
    }

    fn changes_that_need_a_restart(&self, config: &Config) -> Vec<String> {
        let mut changes = Vec::new();
        let wanted = config.fixed_tables();
        let removed = self.started_with.iter().filter(|(key, _)| !wanted.contains_key(*key));
        for (key, value) in wanted.iter().chain(removed) {
            if self.started_with.get(key) == wanted.get(key) {
                continue;
            }
            changes.push(if key == "routing" {
                "under [routing], only `interfaces`, `neighbors`, `announce` and `costs` change without a restart"
                    .into()
            } else if value.is_table() {
                format!("the changes under [{key}] need a restart")
            } else {
                format!("a change of `{key}` needs a restart")
            });
        }
        changes
    }
}

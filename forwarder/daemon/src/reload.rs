//! SIGHUP: reading the configuration again, and applying what can change while running.

use ndnd_text::FileError;

use crate::Config;
use crate::daemon::Daemon;

impl Daemon {
    pub(crate) fn reload(&mut self, read: Result<Box<Config>, FileError>) {
        let applied = read.map_err(|error| error.to_string()).and_then(|config| self.apply(*config));
        match applied {
            Ok(()) => tracing::info!("reloaded the configuration"),
            Err(problem) => tracing::error!("keeping the old settings: {problem}"),
        }
    }

    fn apply(&mut self, config: Config) -> Result<(), String> {
        // First, since nothing else can fail.
        self.change_links(&config).map_err(|error| error.to_string())?;
        config.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
        for (table, values) in config.fixed_tables() {
            if self.started_with.get(&table) != Some(&values) {
                let what = if values.is_table() {
                    format!("the changes under [{table}] need")
                } else {
                    format!("a change of `{table}` needs")
                };
                tracing::warn!("{what} a restart");
            }
        }
        for old in std::mem::replace(&mut self.config.strategies, config.strategies) {
            self.engine.reset_strategy(old.prefix.as_name());
        }
        self.apply_strategies();
        if config.cs != self.engine.settings().cs {
            self.engine.set_cs(config.cs);
        }
        Ok(())
    }
}

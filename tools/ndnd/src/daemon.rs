use std::path::PathBuf;

use clap::Args;
use ndnd_daemon::Config;

use crate::failure::Outcome;

#[derive(Args)]
pub(crate) struct Run {
    /// The configuration file; without one, the defaults
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl Run {
    pub(crate) fn run(self) -> Outcome {
        let config = self.config.as_deref().map(Config::load).transpose()?;
        Ok(ndnd_daemon::run(config.unwrap_or_default())?)
    }
}

#[derive(Args)]
pub(crate) struct Check {
    file: PathBuf,
}

impl Check {
    pub(crate) fn run(self) -> Outcome {
        Config::load(&self.file)?;
        say!("{} is valid", self.file.display());
        Ok(())
    }
}

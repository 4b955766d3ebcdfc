use std::path::PathBuf;

use clap::Args;
use ndnd_daemon::Config;

use crate::failure::{Failure, Outcome};
use crate::{as_nfd, output};

#[derive(Args)]
pub(crate) struct Run {
    /// The configuration, in TOML or NFD's format; without one, the defaults
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Find the other routers and exchange routes with them, as if the configuration had a [routing]
    #[arg(long)]
    routing: bool,
    /// Start without the interfaces and addresses that are not there yet, and use them when they come
    #[arg(long)]
    late_network: bool,
    /// List the modules that have a log level of their own, as `nfd -m` does
    #[arg(short, long)]
    modules: bool,
}

/// Started through a link named `nfd`, the daemon reads the file that NFD would.
fn nfd_default_file() -> Option<PathBuf> {
    let files = as_nfd::default_files();
    // One that cannot be looked at may be there, and reading it will say why not.
    let found = files.iter().find(|file| file.try_exists().unwrap_or(true));
    match found {
        Some(file) => note!("ndnd: reading {}", file.display()),
        None if files.is_empty() => {}
        None => {
            let places: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
            let warning =
                format!("found none of {}; with the defaults, any local program may manage", places.join(", "));
            output::warn(&[warning]);
        }
    }
    found.cloned()
}

impl Run {
    pub(crate) fn run(self) -> Outcome {
        if self.modules {
            note!("ndnd: no module has a log level of its own; `default_level` sets that of all");
            return Ok(());
        }
        ndnd_daemon::end_with_parent();
        let mut config = match self.config.or_else(nfd_default_file).as_deref() {
            file if self.routing => Config::load_with_routing(file)?,
            Some(file) => Config::load(file)?,
            None => Config::default(),
        };
        if self.late_network {
            config.allow_late_network();
        }
        Ok(ndnd_daemon::run(config)?)
    }
}

#[derive(Args)]
pub(crate) struct Check {
    /// In TOML or NFD's format
    file: PathBuf,
    /// Print the equivalent TOML, with every default
    #[arg(long, visible_alias = "print")]
    toml: bool,
}

impl Check {
    pub(crate) fn run(self) -> Outcome {
        let config = Config::load(&self.file)?;
        for warning in config.warnings() {
            note!("ndnd: warning: {warning}");
        }
        for warning in config.missing_interfaces() {
            note!("ndnd: warning: {}: {warning}", self.file.display());
        }
        if self.toml {
            let toml =
                config.to_toml().map_err(|cause| Failure::Failed(format!("cannot write this as TOML: {cause}")))?;
            say!("{}", toml.trim_end());
        } else {
            say!("{} is valid", self.file.display());
        }
        Ok(())
    }
}

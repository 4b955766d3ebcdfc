//! From a file to a checked configuration.

use std::path::{Path, PathBuf};

use ndnd_text::{FileError, TextFile};

use super::check::check;
use super::model::Config;
use super::problem::Problem;
use super::{keys, nfd, slips};

/// Finding each one's line takes a pass over the file.
const MOST_SLIPS: usize = 10;

/// How to read a configuration again.
#[derive(Clone)]
pub(crate) struct Source {
    path: PathBuf,
    routing: Routing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Routing {
    AsTheFileSays,
    On,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Occasion {
    Start,
    Reload,
}

impl Source {
    pub(crate) fn of(config: &Config) -> Option<Self> {
        let routing = if config.was_told_to_route { Routing::On } else { Routing::AsTheFileSays };
        Some(Self { path: config.source.clone()?, routing })
    }

    /// For a reload.
    pub(crate) fn load(&self) -> Result<Config, FileError> {
        self.load_for(Occasion::Reload)
    }

    fn load_for(&self, occasion: Occasion) -> Result<Config, FileError> {
        let config = Config::read(&TextFile::read(&self.path)?, self.routing, occasion)?;
        Ok(Config { source: Some(self.path.clone()), ..config })
    }
}

impl Config {
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Source { path: path.into(), routing: Routing::AsTheFileSays }.load_for(Occasion::Start)
    }

    /// The file, or else the defaults, with routing on whether or not there is a `[routing]`.
    pub fn load_with_routing(path: Option<&Path>) -> Result<Self, FileError> {
        match path {
            Some(path) => Source { path: path.into(), routing: Routing::On }.load_for(Occasion::Start),
            None => {
                Self::read(&TextFile::new(Path::new("the default configuration"), ""), Routing::On, Occasion::Start)
            }
        }
    }

    /// Reads TOML, or NFD's own format.
    pub fn parse(file: &TextFile) -> Result<Self, FileError> {
        Self::read(file, Routing::AsTheFileSays, Occasion::Start)
    }

    fn read(file: &TextFile, routing: Routing, occasion: Occasion) -> Result<Self, FileError> {
        let is_nfd_conf = nfd::is_nfd_conf(file);
        let mut config: Self = if is_nfd_conf { nfd::convert(file)? } else { file.parse_toml()? };
        if routing == Routing::On {
            config.routing.get_or_insert_default();
            config.was_told_to_route = true;
        }
        let mut checked = check(&mut config, file);
        if occasion == Occasion::Start {
            checked = checked.and_then(|()| keys::load(&mut config, file));
        }
        let locate = |Problem { key, why }: Problem| {
            if is_nfd_conf {
                FileError::new(file.path(), None, format!("{key}: {why}"))
            } else {
                file.error_at_key(&key, why)
            }
        };
        checked.map_err(locate)?;
        let slips = slips::find(&config, file);
        let unlisted = slips.len().saturating_sub(MOST_SLIPS);
        config.warnings.extend(slips.into_iter().take(MOST_SLIPS).map(|slip| locate(slip).to_string()));
        if unlisted > 0 {
            config.warnings.push(format!("and {unlisted} more like these"));
        }
        config.with_scripts(file)
    }

    fn with_scripts(mut self, file: &TextFile) -> Result<Self, FileError> {
        self.cs.read_scripts(|path| {
            let beside = file.beside(path);
            TextFile::read(&std::path::absolute(&beside).unwrap_or(beside))
        })?;
        if let Some(warning) = self.cs.params_warning() {
            self.warnings.push(file.error_at_key("cs.params", warning).to_string());
        }
        if self.cs.placement.needs_betweenness() && self.cs.betweenness.is_none() {
            let warning = "without `betweenness`, this router counts as the least central of all";
            self.warnings.push(file.error_at_key("cs.placement", warning).to_string());
        }
        Ok(self)
    }
}

//! The `[management]` tables, and the authority that they describe.
//!
//! Accounts are looked up and certificates read when the file is, so a mistake in either is found before the start.

use std::path::{Path, PathBuf};
use std::time::Duration;

use ndnd_engine::{Access, Authority, Certificate};
use ndnd_keychain::unix_ms;
use ndnd_text::TextFile;
use nix::unistd::{Group, User};
use serde::{Deserialize, Serialize};

use super::paths::settle;
use super::problem::Problem;
use super::validator::ValidatorConfig;

/// A Unix user or group.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected a name in quotes, or a numeric id")]
pub(crate) enum Account {
    Id(u32),
    Name(String),
}

impl Account {
    fn id(&self, what: &str, look_up: impl Fn(&str) -> Option<u32>) -> Result<u32, String> {
        match self {
            Self::Id(id) => Ok(*id),
            Self::Name(name) => {
                look_up(name).or_else(|| name.parse().ok()).ok_or_else(|| format!("this host has no {what} `{name}`"))
            }
        }
    }

    pub(crate) fn user_id(&self) -> Result<u32, String> {
        self.id("user", |name| Some(User::from_name(name).ok()??.uid.as_raw()))
    }

    pub(crate) fn group_id(&self) -> Result<u32, String> {
        self.id("group", |name| Some(Group::from_name(name).ok()??.gid.as_raw()))
    }
}

/// The `[dump]` table: who may watch packets, beside root and the forwarder's own user.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DumpConfig {
    users: Vec<Account>,
}

impl DumpConfig {
    pub(super) fn is_empty(&self) -> bool {
        self.users.is_empty()
    }

    pub(crate) fn user_ids(&self) -> Result<Vec<u32>, String> {
        self.users.iter().map(Account::user_id).collect()
    }
}

/// Reads a file of certificates, in any of their forms.
pub(super) fn read_certificates(path: &Path) -> Result<Vec<Certificate>, String> {
    ndnd_keychain::read_certificates(path).map_err(|error| error.to_string())
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct AccessConfig {
    pub(super) anyone: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    users: Vec<Account>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    groups: Vec<Account>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) certificates: Vec<PathBuf>,
    pub(super) validator: Option<ValidatorConfig>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct TrustConfig {
    pub(super) anyone: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) trust_anchors: Vec<PathBuf>,
    pub(super) validator: Option<ValidatorConfig>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ManagementConfig {
    default: Option<AccessConfig>,
    faces: Option<AccessConfig>,
    fib: Option<AccessConfig>,
    pub(super) rib: Option<AccessConfig>,
    cs: Option<AccessConfig>,
    #[serde(rename = "strategy-choice", alias = "strategy_choice")]
    strategy_choice: Option<AccessConfig>,
    pub(super) localhop: Option<TrustConfig>,
    pub(super) announcements: Option<TrustConfig>,
}

fn resolve<T, R>(items: &[T], key: String, one: impl Fn(&T) -> Result<R, String>) -> Result<Vec<R>, Problem> {
    let resolved = items.iter().map(one).enumerate();
    resolved.map(|(at, item)| item.map_err(|why| Problem::new(format_args!("{key}.{at}"), why))).collect()
}

/// Reads certificates, and makes their paths independent of the file that names them.
pub(super) fn certificates(paths: &mut [PathBuf], key: String, file: &TextFile) -> Result<Vec<Certificate>, Problem> {
    for path in paths.iter_mut() {
        settle(path, file);
    }
    Ok(resolve(paths, key, |path| read_certificates(path))?.concat())
}

/// Where a table admits more or fewer than it seems to.
fn doubts_about(table: &str, access: &Access) -> Vec<String> {
    if access.anyone && (!access.certificates.is_empty() || access.validator.is_some()) {
        return vec![format!("anyone is admitted to `{table}`, so its certificates and rules have no effect")];
    }
    let unusable = access.certificates.iter().filter_map(|certificate| certificate.check_validity(unix_ms()).err());
    unusable.map(|why| format!("a certificate admits nobody to `{table}`: {why}")).collect()
}

impl AccessConfig {
    fn access(&mut self, table: &str, file: &TextFile) -> Result<Access, Problem> {
        if let Some(validator) = &mut self.validator {
            if table != "rib" {
                return Err(Problem::new(
                    format_args!("management.{table}.validator"),
                    "of the modules, only `rib` has one",
                ));
            }
            validator.settle_paths(file);
        }
        let mut access = Access::default();
        access.anyone = self.anyone;
        access.users = resolve(&self.users, format!("management.{table}.users"), Account::user_id)?;
        access.groups = resolve(&self.groups, format!("management.{table}.groups"), Account::group_id)?;
        access.certificates = certificates(&mut self.certificates, format!("management.{table}.certificates"), file)?;
        Ok(access)
    }
}

impl TrustConfig {
    fn access(&mut self, table: &str, file: &TextFile) -> Result<Access, Problem> {
        if let Some(validator) = &mut self.validator {
            if !self.trust_anchors.is_empty() {
                let rule = "beside a `validator` it has no effect; give that its `anchors`";
                return Err(Problem::new(format_args!("management.{table}.trust_anchors"), rule));
            }
            validator.settle_paths(file);
        }
        let mut access = Access::default();
        access.anyone = self.anyone;
        access.certificates = certificates(&mut self.trust_anchors, format!("management.{table}.trust_anchors"), file)?;
        Ok(access)
    }
}

impl ManagementConfig {
    pub(super) fn modules(&mut self) -> [(&'static str, &mut Option<AccessConfig>); 5] {
        let Self { faces, fib, rib, cs, strategy_choice, .. } = self;
        [("faces", faces), ("fib", fib), ("rib", rib), ("cs", cs), ("strategy-choice", strategy_choice)]
    }

    fn validators(&self) -> [Option<&ValidatorConfig>; 3] {
        [
            self.rib.as_ref().and_then(|rib| rib.validator.as_ref()),
            self.localhop.as_ref().and_then(|localhop| localhop.validator.as_ref()),
            self.announcements.as_ref().and_then(|announcements| announcements.validator.as_ref()),
        ]
    }

    /// How often [`ManagementConfig::load_validators`] is due.
    pub(crate) fn refresh_period(&self) -> Option<Duration> {
        self.validators().into_iter().flatten().filter_map(ValidatorConfig::refresh_period).min()
    }

    /// Gives `authority` the validators' anchors as they are now, and returns warnings.
    pub(crate) fn load_validators(&self, authority: &mut Authority) -> Vec<String> {
        let mut warnings = Vec::new();
        let places = [authority.modules.get_mut("rib"), authority.localhop.as_mut(), authority.announcements.as_mut()];
        for (access, validator) in places.into_iter().zip(self.validators()) {
            if let Some(access) = access {
                access.validator = validator.map(|validator| validator.load(&mut warnings));
            }
        }
        warnings
    }

    pub(super) fn authority(&mut self, file: &TextFile, warnings: &mut Vec<String>) -> Result<Authority, Problem> {
        let mut authority = Authority::default();
        let default = self.default.as_mut().map(|default| default.access("default", file)).transpose()?;
        for (module, own) in self.modules() {
            if let Some(own) = own {
                authority.modules.insert(module.into(), own.access(module, file)?);
            } else if let Some(default) = &default {
                authority.modules.insert(module.into(), default.clone());
            }
        }
        authority.localhop = self.localhop.as_mut().map(|trust| trust.access("localhop", file)).transpose()?;
        authority.announcements =
            self.announcements.as_mut().map(|trust| trust.access("announcements", file)).transpose()?;
        warnings.extend(self.load_validators(&mut authority));
        let modules = authority.modules.iter().map(|(module, access)| (module.as_str(), Some(access)));
        let others = [("localhop", authority.localhop.as_ref()), ("announcements", authority.announcements.as_ref())];
        for (table, access) in modules.chain(others) {
            warnings.extend(access.into_iter().flat_map(|access| doubts_about(table, access)));
        }
        authority.localhop.take_if(|access| *access == Access::default());
        Ok(authority)
    }
}

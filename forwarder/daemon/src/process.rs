//! The daemon's own limits and identity.

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::unistd::{Gid, Uid, User, geteuid, setgid, setgroups, setuid};
use serde::{Deserialize, Serialize};

use crate::StartError;
use crate::config::Account;

/// The `[process]` table.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ProcessConfig {
    pub(crate) user: Option<Account>,
    pub(crate) group: Option<Account>,
}

/// Raises the limit on descriptors, and says how many of the `wanted` connections leave some for everything else.
pub(crate) fn allow_connections(wanted: usize) -> usize {
    let Ok((soft, hard)) = getrlimit(Resource::RLIMIT_NOFILE) else { return wanted };
    let files = setrlimit(Resource::RLIMIT_NOFILE, hard, hard).map_or(soft, |()| hard) as usize;
    let possible = files - (files / 2).min(128);
    if possible < wanted {
        tracing::info!("taking at most {possible} connections, since the process may open only {files} files");
    }
    possible.min(wanted)
}

/// Becomes the configured user and group for good.
pub(crate) fn drop_privileges(config: &ProcessConfig) -> Result<(), StartError> {
    let user =
        config.user.as_ref().map(Account::user_id).transpose().map_err(StartError::Unsupported)?.map(Uid::from_raw);
    let group =
        config.group.as_ref().map(Account::group_id).transpose().map_err(StartError::Unsupported)?.map(Gid::from_raw);
    let own_group =
        |user: Uid| User::from_uid(user).ok().flatten().map_or(Gid::from_raw(user.as_raw()), |found| found.gid);
    if let Some(group) = group.or(user.map(own_group)) {
        let cleared = if geteuid().is_root() { setgroups(&[]) } else { Ok(()) };
        cleared.and_then(|()| setgid(group)).map_err(StartError::system("change to the configured group"))?;
    }
    user.map_or(Ok(()), setuid).map_err(StartError::system("change to the configured user"))
}

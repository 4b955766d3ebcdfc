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

/// With the usual soft limit, descriptors would run out before `limits.connections`.
pub(crate) fn allow_many_files() {
    if let Ok((_, most)) = getrlimit(Resource::RLIMIT_NOFILE) {
        let _ = setrlimit(Resource::RLIMIT_NOFILE, most, most);
    }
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

//! The daemon's own limits, identity and lifetime.

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::signal::Signal;
use nix::unistd::{Gid, Uid, User, geteuid, getppid, setgid, setgroups, setuid};

use crate::StartError;
use crate::config::ProcessConfig;

/// Set to its own process id by a program that starts a daemon which must not outlive it.
pub const PARENT_VARIABLE: &str = "NDND_LAB_PARENT";

/// Where [`PARENT_VARIABLE`] is set, has the kernel end this process when that parent ends.
pub fn end_with_parent() {
    let Ok(parent) = std::env::var(PARENT_VARIABLE) else { return };
    let _ = nix::sys::prctl::set_pdeathsig(Signal::SIGKILL);
    let has_ended_already = parent != getppid().to_string();
    if has_ended_already {
        std::process::exit(1);
    }
}

/// Raises the limit on descriptors, and says how many of the `wanted` connections leave some for everything else.
pub(crate) fn allow_connections(wanted: usize) -> usize {
    let Ok((soft, hard)) = getrlimit(Resource::RLIMIT_NOFILE) else { return wanted };
    let files = if setrlimit(Resource::RLIMIT_NOFILE, hard, hard).is_ok() { hard } else { soft } as usize;
    let possible = files - (files / 2).min(128);
    if possible < wanted {
        tracing::info!("taking at most {possible} connections, since the process may open only {files} files");
    }
    possible.min(wanted)
}

fn primary_group(user: Uid) -> Gid {
    match User::from_uid(user) {
        Ok(Some(found)) => found.gid,
        _ => Gid::from_raw(user.as_raw()),
    }
}

/// Becomes the configured user and group for good.
pub(crate) fn drop_privileges(config: &ProcessConfig) -> Result<(), StartError> {
    let user = config.user_id().map_err(StartError::Unsupported)?.map(Uid::from_raw);
    let group = config.group_id().map_err(StartError::Unsupported)?.map(Gid::from_raw);
    if let Some(group) = group.or(user.map(primary_group)) {
        let cleared = if geteuid().is_root() { setgroups(&[]) } else { Ok(()) };
        cleared.and_then(|()| setgid(group)).map_err(StartError::system("change to the configured group"))?;
    }
    if let Some(user) = user {
        setuid(user).map_err(StartError::system("change to the configured user"))?;
    }
    Ok(())
}

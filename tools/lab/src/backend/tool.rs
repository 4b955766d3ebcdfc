//! Running Ansible and Vagrant.

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

use crate::Watcher;
use crate::error::{LabError, Result};

pub(super) fn require(program: &str, package: &str) -> Result {
    let is_in = |folder: std::path::PathBuf| folder.join(program).is_file();
    if std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(is_in) {
        Ok(())
    } else {
        Err(LabError::Usage(format!("this back end needs `{program}`; install {package}")))
    }
}

/// Writes a file, and the folders above it.
pub(super) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result {
    let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    made.and_then(|()| std::fs::write(path, content)).map_err(LabError::io(format_args!("write {}", path.display())))
}

/// What `command` prints; on failure, the error is what it said.
pub(super) fn output(command: &mut Command) -> Result<Vec<u8>> {
    let program = command.get_program().to_string_lossy().into_owned();
    let done = command.stdin(Stdio::null()).output().map_err(LabError::io(format_args!("run {program}")))?;
    let said = || LabError::Failed(format!("{program} failed: {}", String::from_utf8_lossy(&done.stderr).trim()));
    done.status.success().then_some(()).ok_or_else(said).map(|()| done.stdout)
}

/// Runs `command` with its output added to `log`, and says whether it succeeded. Only a `watcher` can interrupt it.
pub(super) fn run(command: &mut Command, log: &Path, watcher: Option<&dyn Watcher>) -> Result<bool> {
    let action = format!("run {}", command.get_program().to_string_lossy());
    let mut attend = || {
        let log = File::options().create(true).append(true).open(log)?;
        let mut child = command.process_group(0).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).spawn()?;
        while !watcher.is_some_and(Watcher::is_interrupted) {
            match child.try_wait()? {
                Some(status) => return Ok(Some(status.success())),
                None => std::thread::sleep(Duration::from_millis(50)),
            }
        }
        killpg(Pid::from_raw(child.id().cast_signed()), Signal::SIGTERM)?;
        child.wait().map(|_| None)
    };
    attend().map_err(LabError::io::<std::io::Error>(action))?.ok_or(LabError::Interrupted)
}

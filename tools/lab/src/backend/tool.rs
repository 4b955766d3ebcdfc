//! Running Ansible and Vagrant.

use std::fs::File;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

use crate::Watcher;
use crate::error::{LabError, Result};

pub(super) fn require(program: &str, package: &str) -> Result {
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    if std::env::split_paths(&search_path).any(|folder| folder.join(program).is_file()) {
        Ok(())
    } else {
        Err(LabError::Usage(format!("this back end needs `{program}`; install {package}")))
    }
}

/// Writes a file, and the folders above it.
pub(super) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result {
    let action = format!("write {}", path.display());
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder).map_err(LabError::io(&action))?;
    }
    std::fs::write(path, content).map_err(LabError::io(&action))
}

/// What `command` prints; on failure, the error is what it said.
pub(super) fn output(command: &mut Command) -> Result<Vec<u8>> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(LabError::io(format_args!("run {program}")))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(LabError::Failed(format!("{program} failed: {}", said.trim())));
    }
    Ok(output.stdout)
}

/// Runs `command` with its output added to `log`. Only a `watcher` can interrupt it.
pub(super) fn run(command: &mut Command, log: &Path, watcher: Option<&dyn Watcher>) -> Result<ExitStatus> {
    let action = format!("run {}", command.get_program().to_string_lossy());
    let mut child = spawn_logged(command, log).map_err(LabError::io(&action))?;
    while !watcher.is_some_and(Watcher::is_interrupted) {
        if let Some(status) = child.try_wait().map_err(LabError::io(&action))? {
            return Ok(status);
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    killpg(Pid::from_raw(child.id().cast_signed()), Signal::SIGTERM).map_err(LabError::io(&action))?;
    child.wait().map_err(LabError::io(&action))?;
    Err(LabError::Interrupted)
}

fn spawn_logged(command: &mut Command, log: &Path) -> io::Result<Child> {
    let log = File::options().create(true).append(true).open(log)?;
    command.process_group(0).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).spawn()
}

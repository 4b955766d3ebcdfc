//! Running Ansible and Vagrant.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

use crate::Watcher;
use crate::error::{LabError, Result};

/// How long a program gets to end by itself.
const TIME_TO_END: Duration = Duration::from_secs(5);
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

/// Files of one folder of `deploy`, each as its path in that folder and its text.
macro_rules! deployed_files {
    ($folder:literal: $($path:literal),*) => {
        [$(($path, include_str!(concat!("../../../../deploy/", $folder, $path)))),*]
    };
}
pub(super) use deployed_files;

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

/// A command for [`run`], in a session of its own. Ctrl-C then reaches only the lab. And SSH fails where it would ask a
/// question, which from the background would stop it and its whole group.
pub(super) fn without_terminal(program: &str) -> Command {
    let mut command = Command::new("setsid");
    command.arg(program);
    command
}

/// Runs `command` with its output added to `log`. Only a `watcher` can interrupt it.
pub(super) fn run(command: &mut Command, log: &Path, watcher: Option<&dyn Watcher>) -> Result<ExitStatus> {
    let action = format!("run {}", command.get_program().to_string_lossy());
    let mut child = spawn_logged(command, log).map_err(LabError::io(&action))?;
    while !watcher.is_some_and(Watcher::is_interrupted) {
        if let Some(status) = child.try_wait().map_err(LabError::io(&action))? {
            return Ok(status);
        }
        std::thread::sleep(BETWEEN_LOOKS);
    }
    end_group(&mut child).map_err(LabError::io(&action))?;
    Err(LabError::Interrupted)
}

fn spawn_logged(command: &mut Command, log: &Path) -> io::Result<Child> {
    let log = File::options().create(true).append(true).open(log)?;
    command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).spawn()
}

/// A signal fails where the group is gone already, or not made yet.
fn end_group(leader: &mut Child) -> io::Result<()> {
    let group = Pid::from_raw(leader.id().cast_signed());
    let _ = killpg(group, Signal::SIGTERM);
    // A stopped process sees nothing until it is continued.
    let _ = killpg(group, Signal::SIGCONT);
    let deadline = Instant::now() + TIME_TO_END;
    while leader.try_wait()?.is_none() {
        if Instant::now() >= deadline {
            let _ = killpg(group, Signal::SIGKILL);
        }
        std::thread::sleep(BETWEEN_LOOKS);
    }
    Ok(())
}

pub(super) fn read_log(log: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(log).unwrap_or_default()).into_owned()
}

/// The end of a program's output, as one line. That is where it says why it failed.
pub(super) fn last_words(log: &str) -> String {
    const MOST_LINES: usize = 4;
    let from_the_end = log.trim_end().lines().rev().map(str::trim);
    let mut lines: Vec<&str> = from_the_end.take_while(|line| !line.is_empty()).take(MOST_LINES).collect();
    lines.reverse();
    lines.join(" ")
}

//! A site on another host, where each step is a command of its own.
//!
//! The daemons must outlive those commands, so `start` leaves a process behind to be their parent: the *keeper*, which
//! is the command `keep`. It runs until `stop` or until a daemon ends. What it then says is the real cause of a step's
//! failure, and is reported in place of the step's own error.
//!
//! Before that, `greet` leaves a process behind in the same way, to find out whether the hosts reach each other. It has
//! the nodes' ports and the keeper's lock until `start` or `stop`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::fcntl::{Flock, FlockArg};

use super::greeting::{Greetings, wait_for_greetings};
use super::{Daemons, Site, Step, act_during};
use crate::Watcher;
use crate::error::{LabError, Result};

/// The keeper runs while this file is there, and holds a lock on [`LOCK`] until its daemons are gone.
const RUNNING: &str = "running";
/// There from the start of the measured phase until it has ended on every site. The keeper makes failures happen
/// meanwhile, since this site's own consumers may be done long before the others, or be none.
const MEASURING: &str = "measuring";
const GREETING: &str = "greeting";
const LONGEST_GREETING: Duration = Duration::from_secs(600);
const LOCK: &str = "keeper.lock";
const KEEPER_LOG: &str = "keeper.log";
const SECONDS_IN_A_DAY: f64 = 86_400.0;

struct Unattended;

impl Watcher for Unattended {
    fn advance(&self, _: u64) {}

    fn is_interrupted(&self) -> bool {
        false
    }
}

fn lock(folder: &Path) -> Result<Flock<File>> {
    let file = File::create(folder.join(LOCK)).map_err(LabError::io("open the site's lock"))?;
    Flock::lock(file, FlockArg::LockExclusive).map_err(|(_, cause)| LabError::io("lock the site")(cause))
}

fn keeper_failure(folder: &Path) -> Option<LabError> {
    let log = std::fs::read_to_string(folder.join(KEEPER_LOG)).ok()?;
    if log.is_empty() {
        return None;
    }
    Some(LabError::Failed(log.trim().trim_start_matches("ndnd: ").into()))
}

fn spawn_keeper(folder: &Path, command: &str, runs_while: &str) -> io::Result<Child> {
    File::create(folder.join(runs_while))?;
    let mut keeper = Command::new(std::env::current_exe()?);
    keeper.args(["lab", "site", command]).arg(folder).process_group(0).stdin(Stdio::null()).stdout(Stdio::piped());
    keeper.stderr(File::create(folder.join(KEEPER_LOG))?).spawn()
}

/// Leaves `command` behind once it is ready. It runs for as long as the file `runs_while` is there.
fn leave_behind(folder: &Path, command: &str, runs_while: &str) -> Result {
    let mut keeper = spawn_keeper(folder, command, runs_while).map_err(LabError::io("start the site"))?;
    // It prints one line when it is ready, and none if it fails.
    if let Some(output) = keeper.stdout.take()
        && BufReader::new(output).lines().next().is_some()
    {
        return Ok(());
    }
    let _ = keeper.wait();
    Err(keeper_failure(folder).unwrap_or(LabError::Failed("the site did not start".into())))
}

fn report_ready() -> Result {
    writeln!(io::stdout(), "ready").map_err(LabError::io("report readiness"))
}

fn keep_greeting(folder: &Path) -> Result {
    let _lock = lock(folder)?;
    let began = Instant::now();
    let mut greetings = Greetings::begin(folder)?;
    report_ready()?;
    while folder.join(GREETING).exists() && began.elapsed() < LONGEST_GREETING {
        greetings.take_round()?;
    }
    Ok(())
}

fn start(folder: &Path) -> Result {
    stop(folder)?;
    leave_behind(folder, "keep", RUNNING)
}

/// Holds the daemons and producers until the site is stopped. A host that the lab has lost frees itself in the end.
fn keep(folder: &Path) -> Result {
    let _lock = lock(folder)?;
    let site = Site::open(folder)?;
    let began = Instant::now();
    let mut daemons = Daemons::start(&site)?;
    report_ready()?;
    let limit_seconds = 3600.0 + 3.0 * site.expected_seconds().unwrap_or(SECONDS_IN_A_DAY);
    let mut watch_until = |is_time: &dyn Fn() -> bool| {
        while folder.join(RUNNING).exists() && !is_time() {
            if began.elapsed().as_secs_f64() > limit_seconds {
                return Err(LabError::Failed("the site was never stopped, and has ended itself".into()));
            }
            daemons.check()?;
            std::thread::sleep(Duration::from_millis(10));
        }
        Ok(())
    };
    let is_measuring = || folder.join(MEASURING).exists();
    watch_until(&is_measuring)?;
    act_during(&site, || watch_until(&|| !is_measuring()))?;
    watch_until(&|| false)
}

fn take_step(folder: &Path, step: Step) -> Result {
    let site = Site::open(folder)?;
    match step {
        Step::Measure => std::fs::write(folder.join(MEASURING), "").map_err(LabError::io("start the measurement"))?,
        Step::Finish => std::fs::remove_file(folder.join(MEASURING)).map_err(LabError::io("end the measurement"))?,
        Step::Warmup | Step::Mark => {}
    }
    step.take(&site, &Unattended).map_err(|error| keeper_failure(folder).unwrap_or(error))
}

fn stop(folder: &Path) -> Result {
    for file in [GREETING, RUNNING] {
        let _ = std::fs::remove_file(folder.join(file));
    }
    // Getting the lock shows that the daemons are gone, and the ports free.
    let _lock = lock(folder)?;
    Ok(())
}

/// Carries out one of the commands that the lab's playbooks give to the site in `folder`.
#[doc(hidden)]
pub fn command_site(command: &str, folder: &Path) -> Result {
    match command {
        "greet" => leave_behind(folder, "keep-greeting", GREETING),
        "keep-greeting" => keep_greeting(folder),
        "hear" => wait_for_greetings(folder),
        "start" => start(folder),
        "keep" => keep(folder),
        "warmup" => take_step(folder, Step::Warmup),
        "mark" => take_step(folder, Step::Mark),
        "measure" => take_step(folder, Step::Measure),
        "finish" => take_step(folder, Step::Finish),
        "stop" => stop(folder),
        _ => Err(LabError::Usage(format!("`{command}` is not a site's command"))),
    }
}

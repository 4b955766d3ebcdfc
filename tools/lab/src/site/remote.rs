//! A site on another host, where each step is a command of its own.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use ndnd_client::{Trace, TraceFormat};
use nix::fcntl::{Flock, FlockArg};

use super::{Daemons, Site, Step, load};
use crate::Watcher;
use crate::error::{LabError, Result};

/// The keeper runs while this file is there, and holds a lock on [`LOCK`] until its daemons are gone.
const RUNNING: &str = "running";
const LOCK: &str = "keeper.lock";
const KEEPER_LOG: &str = "keeper.log";
/// The name of the workload's trace in a site's folder.
pub(crate) const TRACE: &str = "trace";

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

fn open(folder: &Path) -> Result<Site> {
    let mut site: Site = load(&folder.join("site.json"))?;
    let trace = site.workload.trace.as_ref().map(|_| Trace::read(&folder.join(TRACE), &TraceFormat::default()));
    (site.folder, site.trace) = (folder.into(), trace.transpose()?.map(Into::into));
    Ok(site)
}

fn keeper_failure(folder: &Path) -> Option<LabError> {
    let log = std::fs::read_to_string(folder.join(KEEPER_LOG)).ok().filter(|log| !log.is_empty())?;
    Some(LabError::Failed(log.trim().trim_start_matches("ndnd: ").into()))
}

/// Leaves a keeper behind, once it has the daemons running.
fn start(folder: &Path) -> Result {
    let spawn = || {
        File::create(folder.join(RUNNING))?;
        let mut keeper = Command::new(std::env::current_exe()?);
        keeper.args(["lab", "site", "keep"]).arg(folder).process_group(0).stdin(Stdio::null()).stdout(Stdio::piped());
        keeper.stderr(File::create(folder.join(KEEPER_LOG))?).spawn()
    };
    let mut keeper = spawn().map_err(LabError::io("start the site"))?;
    if keeper.stdout.take().and_then(|ready| BufReader::new(ready).lines().next()).is_some() {
        return Ok(());
    }
    let _ = keeper.wait();
    Err(keeper_failure(folder).unwrap_or(LabError::Failed("the site did not start".into())))
}

/// Holds the daemons and producers until the site is stopped. A host that the lab has lost frees itself in the end.
fn keep(folder: &Path) -> Result {
    let (_held, site, began) = (lock(folder)?, open(folder)?, Instant::now());
    let mut daemons = Daemons::start(&site)?;
    writeln!(std::io::stdout(), "ready").map_err(LabError::io("report readiness"))?;
    let expected =
        site.workload.expected_seconds(site.trace.as_ref()).unwrap_or(Duration::from_secs(86_400).as_secs_f64());
    while folder.join(RUNNING).exists() {
        if began.elapsed().as_secs_f64() > 3600.0 + 3.0 * expected {
            return Err(LabError::Failed("the site was never stopped, and has ended itself".into()));
        }
        daemons.check()?;
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}

/// Carries out one of the commands that the lab's playbooks give to the site in `folder`.
#[doc(hidden)]
pub fn command_site(command: &str, folder: &Path) -> Result {
    let take = |step| open(folder)?.take(step, &Unattended).map_err(|error| keeper_failure(folder).unwrap_or(error));
    match command {
        "start" => start(folder),
        "keep" => keep(folder),
        "warmup" => take(Step::Warmup),
        "mark" => take(Step::Mark),
        "measure" => take(Step::Measure),
        "finish" => take(Step::Finish),
        "stop" => {
            let _ = std::fs::remove_file(folder.join(RUNNING));
            lock(folder).map(drop)
        }
        _ => Err(LabError::Usage(format!("`{command}` is not a site's command"))),
    }
}

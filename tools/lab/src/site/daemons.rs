//! A site's processes.

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use ndnd_client::{Controller, Producer};
use ndnd_daemon::PARENT_VARIABLE;

use super::description::{Site, SiteNode};
use super::management;
use crate::error::{LabError, Result};

const START_TIME: Duration = Duration::from_secs(60);

struct Daemon<'a> {
    node: &'a SiteNode,
    process: Child,
}

/// Ends its daemons when dropped. Their producers, which are threads, then end too.
pub(crate) struct Daemons<'a> {
    running: Vec<Daemon<'a>>,
}

impl<'a> Daemons<'a> {
    /// Returns once every daemon answers and every producer has its prefix.
    pub(crate) fn start(site: &'a Site) -> Result<Self> {
        let program = std::env::current_exe().map_err(LabError::io("find the ndnd program"))?;
        let mut daemons = Self { running: Vec::new() };
        for node in site.nodes() {
            daemons.running.push(Daemon { node, process: spawn_daemon(site, node, &program)? });
        }
        let deadline = Instant::now() + START_TIME;
        for node in site.nodes() {
            while let Err(error) = site.connect(node) {
                daemons.check()?;
                if Instant::now() >= deadline {
                    return Err(error);
                }
                std::thread::sleep(Duration::from_millis(5));
            }
            // Its first answer shows that its faces and routes are there.
            management::read_counters(site, node)?;
            if node.role.is_producer {
                start_producer(site, node)?;
            }
        }
        Ok(daemons)
    }

    /// Fails if any has ended.
    pub(crate) fn check(&mut self) -> Result {
        for Daemon { node, process } in &mut self.running {
            if let Some(status) = process.try_wait().map_err(|cause| node.failed(cause))? {
                return Err(node.failed(format_args!("its daemon ended ({status})")));
            }
        }
        Ok(())
    }
}

impl Drop for Daemons<'_> {
    fn drop(&mut self) {
        for daemon in &mut self.running {
            let _ = daemon.process.kill();
        }
        for daemon in &mut self.running {
            let _ = daemon.process.wait();
        }
    }
}

fn spawn_daemon(site: &Site, node: &SiteNode, program: &Path) -> Result<Child> {
    let mut command = match &node.namespace {
        Some(namespace) => {
            let mut ip = Command::new("ip");
            ip.args(["netns", "exec", namespace]).arg(program);
            ip
        }
        None => Command::new(program),
    };
    let log = File::create(site.file(node, "log")).map_err(LabError::io("write a log"))?;
    command.args(["run", "--config"]).arg(site.file(node, "toml"));
    command.current_dir(site.folder()).env(PARENT_VARIABLE, std::process::id().to_string());
    // In a group of its own, Ctrl-C reaches only the lab, and is not taken for a crash.
    command.process_group(0).stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
    command.spawn().map_err(LabError::io("start a daemon"))
}

fn start_producer(site: &Site, node: &SiteNode) -> Result {
    let mut controller = Controller::new(site.connect(node)?);
    let catalogues = site.traffic().catalogues_at(node.index, site.seed())?;
    for prefix in catalogues.prefixes() {
        controller.register(prefix.as_name())?;
    }
    std::thread::spawn(move || controller.into_connection().run(&mut Producer::new(catalogues)));
    Ok(())
}

//! A site's processes.

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use ndnd_client::{Connection, Controller, Producer};
use nix::sys::signal::Signal;

use super::{Site, SiteNode};
use crate::error::{LabError, Result};
use crate::scenario::Workload;

const PARENT: &str = "NDND_LAB_PARENT";
const START_TIME: Duration = Duration::from_secs(60);

/// In a daemon that the lab started: has the kernel end it if the lab is killed.
pub fn end_with_parent() {
    if let Ok(parent) = std::env::var(PARENT) {
        let _ = nix::sys::prctl::set_pdeathsig(Signal::SIGKILL);
        if parent != nix::unistd::getppid().to_string() {
            std::process::exit(1);
        }
    }
}

/// Ends its daemons when dropped. Their producers, which are threads, then end too.
pub(crate) struct Daemons<'a>(Vec<(&'a SiteNode, Child)>);

impl<'a> Daemons<'a> {
    pub(crate) fn start(site: &'a Site) -> Result<Self> {
        let (mut daemons, program) =
            (Self(Vec::new()), std::env::current_exe().map_err(LabError::io("find the ndnd program"))?);
        for node in &site.nodes {
            let mut command = Command::new(node.namespace.as_ref().map_or(program.as_os_str(), |_| "ip".as_ref()));
            if let Some(namespace) = &node.namespace {
                command.args(["netns", "exec", namespace]).arg(&program);
            }
            let log = File::create(site.file(node, "log")).map_err(LabError::io("write a log"))?;
            command
                .args(["run", "--config"])
                .arg(site.file(node, "toml"))
                .current_dir(&site.folder)
                .env(PARENT, std::process::id().to_string());
            // In a group of its own, Ctrl-C reaches only the lab, and is not taken for a crash.
            command.process_group(0).stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
            daemons.0.push((node, command.spawn().map_err(LabError::io("start a daemon"))?));
        }
        let deadline = Instant::now() + START_TIME;
        for node in &site.nodes {
            while let Err(error) = site.connect(node) {
                daemons.check().and(if Instant::now() < deadline { Ok(()) } else { Err(error) })?;
                std::thread::sleep(Duration::from_millis(5));
            }
            // Its first answer shows that its faces and routes are there.
            site.counters(node)?;
            node.role.producer.map(|producer| start_producer(site, producer, site.connect(node)?)).transpose()?;
        }
        Ok(daemons)
    }

    pub(crate) fn check(&mut self) -> Result {
        self.0.iter_mut().try_for_each(|(node, child)| match child.try_wait() {
            Ok(None) => Ok(()),
            Ok(Some(status)) => Err(node.failed(format_args!("its daemon ended ({status})"))),
            Err(cause) => Err(node.failed(cause)),
        })
    }
}

fn start_producer(site: &Site, index: usize, connection: Connection) -> Result {
    let (mut controller, catalogue) =
        (Controller::new(connection), site.workload.catalogue(index, site.seed, site.trace.as_ref())?);
    controller.register(Workload::prefix(index).as_name())?;
    std::thread::spawn(move || controller.into_connection().run(&mut Producer::new(catalogue)));
    Ok(())
}

impl Drop for Daemons<'_> {
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|(_, child)| drop(child.kill()));
        self.0.iter_mut().for_each(|(_, child)| drop(child.wait()));
    }
}

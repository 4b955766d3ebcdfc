//! `ndnd reload`, `config` and `log`, which reach a forwarder on this host by its control socket.

use clap::Args;
use ndnd_client::Connection;
use ndnd_daemon::{Forwarder, Level};
use ndnd_text::{UnknownName, choose};

use crate::failure::{Failure, Outcome};
use crate::output;

#[derive(Args)]
pub(crate) struct Process {
    /// The forwarder's process id [default: that of the forwarder which the other commands reach]
    #[arg(long)]
    pid: Option<u32>,
}

impl Process {
    pub(crate) fn is_given(&self) -> bool {
        self.pid.is_some()
    }

    pub(crate) fn connect(&self) -> Outcome<Forwarder> {
        let problem = "this needs the Unix socket of a forwarder on this host, or --pid";
        let process = match self.pid {
            Some(given) => given,
            None => Connection::open()?.forwarder_process().ok_or(Failure::Usage(problem.into()))?,
        };
        Ok(Forwarder::of_process(process)?)
    }

    pub(crate) fn reload(self) -> Outcome {
        let reply = self.connect()?.reload()?;
        output::warn(&reply.warnings);
        if reply.text.is_empty() {
            say!("reloaded the configuration; nothing has changed");
        } else {
            say!("{}\nreloaded the configuration", reply.text);
        }
        Ok(())
    }

    pub(crate) fn print_config(self) -> Outcome {
        let reply = self.connect()?.running_config()?;
        output::warn(&reply.warnings);
        say!("{}", reply.text.trim_end());
        Ok(())
    }
}

#[derive(Args)]
pub(crate) struct Log {
    /// off, error, warn, info or debug [default: leave it as it is]
    #[arg(value_parser = level)]
    level: Option<Level>,
    #[command(flatten)]
    process: Process,
}

fn level(text: &str) -> Result<Level, UnknownName> {
    choose("level", text, &Level::BY_NAME).map(|&(_, level)| level)
}

impl Log {
    pub(crate) fn run(self) -> Outcome {
        say!("the log level is {}", self.process.connect()?.log_level(self.level)?.text);
        Ok(())
    }
}

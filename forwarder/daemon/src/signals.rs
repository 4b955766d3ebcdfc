//! SIGINT, SIGTERM and SIGHUP.

use std::task::{Context, Poll};

use ndnd_text::FileError;
use tokio::signal::unix::{self, SignalKind};

use crate::config::Source;
use crate::task::{Inbox, Reporter, Task};
use crate::{Config, StartError};

pub(crate) enum Signal {
    Stop,
    /// The file has been read again, off the thread that forwards.
    Reload(Result<Box<Config>, FileError>),
}

pub(crate) struct Signals {
    inbox: Inbox<Signal>,
    _tasks: [Task; 3],
}

impl Signals {
    /// `file` is the configuration, if there is one.
    pub(crate) fn watch(file: Option<Source>) -> Result<Self, StartError> {
        let watch = |kind| unix::signal(kind).map_err(StartError::system("handle signals"));
        let inbox = Inbox::new();
        let tasks = [
            Task::spawn(stop_on(watch(SignalKind::interrupt())?, inbox.reporter())),
            Task::spawn(stop_on(watch(SignalKind::terminate())?, inbox.reporter())),
            Task::spawn(read_again_on(watch(SignalKind::hangup())?, file, inbox.reporter())),
        ];
        Ok(Self { inbox, _tasks: tasks })
    }

    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Signal> {
        self.inbox.poll(cx)
    }
}

async fn stop_on(mut signals: unix::Signal, reporter: Reporter<Signal>) {
    while signals.recv().await.is_some() {
        reporter.report(Signal::Stop).await;
    }
}

async fn read_again_on(mut signals: unix::Signal, file: Option<Source>, reporter: Reporter<Signal>) {
    while signals.recv().await.is_some() {
        let Some(source) = file.clone() else {
            tracing::warn!("nothing to reload: the forwarder was started without --config");
            continue;
        };
        if let Ok(read) = tokio::task::spawn_blocking(move || source.load().map(Box::new)).await {
            reporter.report(Signal::Reload(read)).await;
        }
    }
}

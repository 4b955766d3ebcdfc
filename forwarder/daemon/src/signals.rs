//! Being told to stop or to reload: SIGINT, SIGTERM, SIGHUP and `ndnd reload`.

use std::task::{Context, Poll};

use ndnd_text::FileError;
use tokio::signal::unix::{self, SignalKind};
use tokio::sync::oneshot;

use crate::config::Source;
use crate::reload_socket::{Outcome, ReloadSocket};
use crate::task::{Inbox, Reporter, Task};
use crate::{Config, StartError};

const NOTHING_TO_RELOAD: &str = "nothing to reload: the forwarder was started without --config";

pub(crate) enum Signal {
    Stop,
    /// The file has been read again, off the thread that forwards. Someone may be waiting for the outcome.
    Reload(Result<Box<Config>, FileError>, Option<oneshot::Sender<Outcome>>),
}

pub(crate) struct Signals {
    inbox: Inbox<Signal>,
    _tasks: Vec<Task>,
}

impl Signals {
    /// `file` is the configuration, if there is one.
    pub(crate) fn watch(file: Option<Source>) -> Result<Self, StartError> {
        let watch = |kind| unix::signal(kind).map_err(StartError::system("handle signals"));
        let inbox = Inbox::new();
        let mut tasks = vec![
            Task::spawn(stop_on(watch(SignalKind::interrupt())?, inbox.reporter())),
            Task::spawn(stop_on(watch(SignalKind::terminate())?, inbox.reporter())),
            Task::spawn(read_again_on(watch(SignalKind::hangup())?, file.clone(), inbox.reporter())),
        ];
        match ReloadSocket::listen() {
            Ok(socket) => tasks.push(Task::spawn(read_again_when_asked(socket, file, inbox.reporter()))),
            Err(error) => tracing::warn!("`ndnd reload` will not reach this forwarder, but SIGHUP will: {error}"),
        }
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

async fn read_again(source: Source, asker: Option<oneshot::Sender<Outcome>>, reporter: &Reporter<Signal>) {
    if let Ok(read) = tokio::task::spawn_blocking(move || source.load().map(Box::new)).await {
        reporter.report(Signal::Reload(read, asker)).await;
    }
}

async fn read_again_on(mut signals: unix::Signal, file: Option<Source>, reporter: Reporter<Signal>) {
    while signals.recv().await.is_some() {
        match file.clone() {
            Some(source) => read_again(source, None, &reporter).await,
            None => tracing::warn!("{NOTHING_TO_RELOAD}"),
        }
    }
}

async fn read_again_when_asked(socket: ReloadSocket, file: Option<Source>, reporter: Reporter<Signal>) {
    loop {
        let asker = socket.next_asker().await;
        let Some(source) = file.clone() else {
            asker.tell(Err(NOTHING_TO_RELOAD.into())).await;
            continue;
        };
        let (sender, outcome) = oneshot::channel();
        read_again(source, Some(sender), &reporter).await;
        if let Ok(outcome) = outcome.await {
            asker.tell(outcome).await;
        }
    }
}

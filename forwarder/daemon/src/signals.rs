//! What the loop is told by signals, and asked on the control socket.

use std::task::{Context, Poll};

use ndnd_text::FileError;
use tokio::signal::unix::{self, SignalKind};

use crate::config::Source;
use crate::control::{Asker, ControlSocket, Request, Watch};
use crate::log::Level;
use crate::task::{Inbox, Reporter, Task};
use crate::{Config, StartError};

const NOTHING_TO_RELOAD: &str = "nothing to reload: the forwarder was started without --config";

pub(crate) enum Signal {
    Stop,
    /// The file has been read again, off the thread that forwards. Someone may be waiting for the outcome.
    Reload(Result<Box<Config>, FileError>, Option<Asker>),
    ShowConfig(Asker),
    LogLevel(Option<Level>, Asker),
    Dump(Watch, Asker),
}

pub(crate) struct Signals {
    inbox: Inbox<Signal>,
    _tasks: Vec<Task>,
}

impl Signals {
    pub(crate) fn watch(config: &Config) -> Result<Self, StartError> {
        let file = Source::of(config);
        let watch = |kind| unix::signal(kind).map_err(StartError::system("handle signals"));
        let inbox = Inbox::new();
        let mut tasks = vec![
            Task::spawn(stop_on(watch(SignalKind::interrupt())?, inbox.reporter())),
            Task::spawn(stop_on(watch(SignalKind::terminate())?, inbox.reporter())),
            Task::spawn(read_again_on(watch(SignalKind::hangup())?, file.clone(), inbox.reporter())),
        ];
        match ControlSocket::listen(config.dump.user_ids().unwrap_or_default()) {
            Ok(socket) => tasks.push(Task::spawn(take_requests(socket, file, inbox.reporter()))),
            Err(error) => {
                tracing::warn!("`ndnd reload`, `config`, `log` and `dump` will not reach this forwarder: {error}")
            }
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

async fn read_again(source: Source, asker: Option<Asker>, reporter: &Reporter<Signal>) {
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

async fn take_requests(socket: ControlSocket, file: Option<Source>, reporter: Reporter<Signal>) {
    loop {
        let (request, asker) = socket.next_request().await;
        match (request, &file) {
            (Request::Reload, Some(source)) => read_again(source.clone(), Some(asker), &reporter).await,
            (Request::Reload, None) => asker.tell_and_leave(Err(NOTHING_TO_RELOAD.into())),
            (Request::Config, _) => reporter.report(Signal::ShowConfig(asker)).await,
            (Request::Log(level), _) => reporter.report(Signal::LogLevel(level, asker)).await,
            (Request::Dump(watch), _) => reporter.report(Signal::Dump(watch, asker)).await,
        }
    }
}

//! The loop that joins the engine to sockets, timers and signals.

use std::future::poll_fn;
use std::net::SocketAddr;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use ndnd_engine::{Engine, Event, FaceId, FaceRequest, Time};
use ndnd_text::FileError;
use ndnd_wire::mgmt::FaceUri;
use ndnd_wire::{Malformed, tlv};
use rand::TryRngCore;
use sd_notify::NotifyState;
use tokio::net::TcpStream;
use tokio::runtime::Builder;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, oneshot};

use crate::alarm::Alarm;
use crate::face::{Accepted, Arrivals, Registry, Report, SendQueues, Sockets, Transmitter, Workers};
use crate::http::Question;
use crate::links::Links;
use crate::task::Task;
use crate::{Config, StartError, log, process, sys};

/// Also the most that one turn takes, so that streams cannot starve datagrams.
const INBOX_SIZE: usize = 16;
const DELIVERIES_PER_TURN: usize = 4;
const RELEASE_MEMORY_AFTER: Duration = Duration::from_secs(3);
/// A few small Interests can call up much Data, which is sent on while it is still in the processor's cache.
const FLUSH_SIZE: usize = 96 << 10;

/// What background tasks tell the loop.
pub(crate) enum Message {
    Accepted(Accepted),
    /// Whole frames from a stream, which reads no more until it is told that they are taken.
    Frames(FaceId, Bytes, oneshot::Sender<()>),
    /// A message that should be one frame.
    Frame(FaceId, Bytes),
    /// A connection ended, perhaps because it could not be cut into frames.
    Ended(FaceId, Option<Malformed>),
    Redialled(FaceId, TcpStream),
    Dialled(Box<FaceRequest>, SocketAddr, std::io::Result<TcpStream>),
    /// The configured link to this host name now has this address.
    Resolved(FaceUri, SocketAddr),
    Reread(Result<Box<Config>, FileError>),
    Asked(Question),
    InterfacesChanged,
    Stop,
}

pub(crate) type Inbox = mpsc::Sender<Message>;

pub(crate) struct Daemon {
    pub(crate) config: Config,
    /// The tables that a reload leaves alone, as the file first had them.
    pub(crate) started_with: toml::Table,
    pub(crate) engine: Engine,
    pub(crate) registry: Arc<Registry>,
    pub(crate) sockets: Sockets,
    pub(crate) send_queues: Arc<SendQueues>,
    pub(crate) links: Links,
    pub(crate) inbox: Inbox,
    /// Listeners and watchers, which last as long as the daemon.
    pub(crate) tasks: Vec<Task>,
    transmitter: Transmitter,
    report: Report,
    /// `None` where this thread does the socket work too.
    workers: Option<Workers>,
    alarm: Alarm,
    release_memory_at: Time,
    is_stopping: bool,
}

/// Runs a forwarder until SIGINT or SIGTERM. SIGHUP reloads its file.
pub fn run(mut config: Config) -> Result<(), StartError> {
    log::start(&config.log);
    config.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
    let started_with = config.fixed_tables();
    config.limits.connections = process::allow_connections(config.limits.connections);
    let mut builder = if config.threads.0 > 1 { Builder::new_multi_thread() } else { Builder::new_current_thread() };
    // The engine runs on the calling thread, and every task on the workers.
    builder.worker_threads(config.threads.0.max(2) - 1).thread_name("sockets");
    let runtime = builder.enable_all().build().map_err(StartError::system("start"))?;
    let outcome = runtime.block_on(serve(config, started_with));
    // A host name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

async fn serve(config: Config, started_with: toml::Table) -> Result<(), StartError> {
    let (inbox, mut messages) = mpsc::channel(INBOX_SIZE);
    let mut daemon = Daemon::new(config, started_with, inbox)?;
    daemon.watch_signals()?;
    daemon.listen()?;
    daemon.listen_http()?;
    daemon.apply_strategies();
    daemon.start_links().await?;
    process::drop_privileges(&daemon.config.process)?;
    daemon.announce_channels();
    if let Err(error) = sd_notify::notify(false, &[NotifyState::Ready]) {
        tracing::warn!("cannot tell systemd that the forwarder is ready: {error}");
    }

    let mut arrivals = Arrivals::new();
    while !daemon.is_stopping {
        poll_fn(|cx| daemon.turn(cx, &mut messages, &mut arrivals)).await;
        tokio::task::yield_now().await;
    }
    // Freeing large tables takes seconds, which an exit need not wait for.
    let Daemon { engine, config, .. } = daemon;
    tokio::task::spawn_blocking(move || drop((engine, config)));
    tracing::info!("stopped");
    Ok(())
}

impl Daemon {
    fn new(config: Config, started_with: toml::Table, inbox: Inbox) -> Result<Self, StartError> {
        let mut seed = [0; 32];
        rand::rngs::OsRng
            .try_fill_bytes(&mut seed)
            .map_err(std::io::Error::other)
            .map_err(StartError::system("get random bytes"))?;
        let registry = Arc::new(Registry::default());
        let mut daemon = Self {
            engine: Engine::new(config.engine_settings(), &seed),
            transmitter: Transmitter::new(Arc::clone(&registry)),
            send_queues: SendQueues::new(&config.limits),
            release_memory_at: Time::NEVER,
            report: Report::default(),
            workers: (config.threads.0 > 1).then(|| Workers::new(config.threads.0 as u64 - 1, &registry)),
            sockets: Sockets::default(),
            links: Links::default(),
            tasks: Vec::new(),
            alarm: Alarm::new().map_err(StartError::system("make a timer"))?,
            is_stopping: false,
            started_with,
            config,
            registry,
            inbox,
        };
        daemon.tick();
        Ok(daemon)
    }

    fn watch_signals(&mut self) -> Result<(), StartError> {
        for kind in [SignalKind::interrupt(), SignalKind::terminate()] {
            let (mut signals, inbox) =
                (signal(kind).map_err(StartError::system("handle signals"))?, self.inbox.clone());
            self.tasks.push(Task::spawn(async move {
                while signals.recv().await.is_some() && inbox.send(Message::Stop).await.is_ok() {}
            }));
        }
        let mut hangups = signal(SignalKind::hangup()).map_err(StartError::system("handle signals"))?;
        let (source, inbox) = (self.config.source.clone(), self.inbox.clone());
        self.tasks.push(Task::spawn(async move {
            while hangups.recv().await.is_some() {
                let Some(path) = source.clone() else {
                    tracing::warn!("nothing to reload: the forwarder was started without --config");
                    continue;
                };
                if let Ok(read) = tokio::task::spawn_blocking(move || Config::load(&path).map(Box::new)).await {
                    let _ = inbox.send(Message::Reread(read)).await;
                }
            }
        }));
        Ok(())
    }

    pub(crate) fn apply_strategies(&mut self) {
        for strategy in &self.config.strategies {
            if let Err(error) = self.engine.set_strategy(strategy.prefix.as_name(), strategy.name.clone()) {
                tracing::warn!("cannot set the strategy of {}: {error}", strategy.prefix);
            }
        }
    }

    fn tick(&mut self) -> Time {
        let since_epoch = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        self.engine.set_unix_time(since_epoch.as_millis() as u64);
        let now = self.alarm.now();
        self.engine.advance(now);
        now
    }

    /// Takes a bounded amount from everything that is ready, and sends what comes of it. Ready if more may be waiting.
    fn turn(
        &mut self,
        cx: &mut Context<'_>,
        messages: &mut mpsc::Receiver<Message>,
        arrivals: &mut Arrivals,
    ) -> Poll<()> {
        let now = self.tick();
        if let Some(workers) = &mut self.workers {
            workers.poll_reports(cx, &mut self.engine);
        }
        let more_waiting = match &self.workers {
            None => self.read_ports(cx, arrivals) | self.take_messages(cx, messages),
            Some(workers) if workers.are_behind() => false,
            Some(_) => self.take_deliveries(cx) | self.take_messages(cx, messages),
        };
        while let Some(event) = self.engine.poll_event() {
            match event {
                Event::MakeFace(request) => self.make_face(request),
                Event::FaceClosed(face) => self.forget_face(face),
                _ => {}
            }
        }
        self.flush();
        let ports_changed = std::mem::take(&mut self.sockets.ports_changed);
        if let Some(workers) = self.workers.as_mut().filter(|_| ports_changed) {
            workers.follow(&self.sockets.ports);
        }
        self.release_memory(now);
        self.alarm.wake_by(self.engine.next_deadline().min(self.release_memory_at), cx);
        if more_waiting || ports_changed || self.is_stopping { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Some time after any work, and so never while idle.
    fn release_memory(&mut self, now: Time) {
        if now >= self.release_memory_at {
            sys::release_free_memory();
            self.release_memory_at = Time::NEVER;
        } else if self.release_memory_at == Time::NEVER {
            self.release_memory_at = now + RELEASE_MEMORY_AFTER;
        }
    }

    fn read_ports(&mut self, cx: &mut Context<'_>, arrivals: &mut Arrivals) -> bool {
        let mut more_waiting = false;
        for index in 0..self.sockets.ports.len() {
            if let Poll::Ready(has_more) = arrivals.poll_receive(cx, &self.sockets.ports[index], &self.registry) {
                more_waiting |= has_more;
                self.on_arrivals(&Arc::clone(&self.sockets.ports[index]), arrivals);
                self.flush();
            }
        }
        more_waiting
    }

    fn take_deliveries(&mut self, cx: &mut Context<'_>) -> bool {
        for _ in 0..DELIVERIES_PER_TURN {
            let Some(delivery) = self.workers.as_mut().and_then(|workers| workers.poll_delivery(cx)) else {
                return false;
            };
            self.on_arrivals(&delivery.port, &delivery.arrivals);
            delivery.give_back();
            self.flush();
        }
        true
    }

    fn take_messages(&mut self, cx: &mut Context<'_>, messages: &mut mpsc::Receiver<Message>) -> bool {
        for _ in 0..INBOX_SIZE {
            let Poll::Ready(Some(message)) = messages.poll_recv(cx) else { return false };
            self.on_message(message);
            if self.workers.as_ref().is_some_and(Workers::are_behind) {
                break;
            }
        }
        true
    }

    fn flush(&mut self) {
        match (self.engine.outbox(), &mut self.workers) {
            (outbox, _) if outbox.is_empty() => {}
            (outbox, Some(workers)) => workers.transmit(outbox),
            (outbox, None) => {
                self.transmitter.transmit(outbox.by_face(), &mut self.report);
                outbox.clear();
                self.report.tell(&mut self.engine);
            }
        }
    }

    fn on_frames(&mut self, face: FaceId, frames: Bytes) {
        for frame in tlv::elements(&frames).flatten() {
            self.engine.receive(face, 0, frame.wire);
            if self.engine.outbox().size() >= FLUSH_SIZE {
                self.flush();
            }
        }
    }

    fn on_message(&mut self, message: Message) {
        match message {
            Message::Accepted(connection) => self.on_accepted(connection),
            Message::Frames(face, frames, taken) => {
                self.on_frames(face, frames);
                let _ = taken.send(());
            }
            Message::Frame(face, frame) => self.engine.receive(face, 0, &frame),
            Message::Ended(face, cause) => self.on_ended(face, cause),
            Message::Redialled(face, stream) => self.attach_tcp(face, stream),
            Message::Dialled(request, peer, outcome) => self.on_dialled(*request, peer, outcome),
            Message::Resolved(uri, address) => self.on_resolved(&uri, address),
            Message::Reread(read) => self.reload(read),
            Message::Asked(question) => question.answer(&self.engine),
            Message::InterfacesChanged => {
                if let Err(error) = self.follow_interfaces() {
                    tracing::warn!("{error}");
                }
            }
            Message::Stop => self.is_stopping = true,
        }
    }
}

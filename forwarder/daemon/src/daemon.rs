//! The loop that joins the engine to sockets, timers and signals.
//!
//! One thread owns the engine. Each turn moves its clock on, takes a bounded amount from everything that is ready, and
//! sends what comes of it. Background tasks touch neither the engine nor each other: each reports to the part that
//! started it, which the loop polls. When nothing is ready and no timer is set, the loop sleeps.

use std::future::poll_fn;
use std::task::{Context, Poll};
use std::time::{Duration, SystemTime};

use ndnd_engine::{Engine, Time};
use rand::TryRngCore;
use sd_notify::NotifyState;
use tokio::runtime::Builder;

use crate::alarm::Alarm;
use crate::anchor_refresh::AnchorRefresh;
use crate::configured::ConfiguredFaces;
use crate::control::Reply;
use crate::http::Http;
use crate::reload::Reloader;
use crate::routing::{Parts, Routing};
use crate::signals::{Signal, Signals};
use crate::transport::{Pump, Supply, Transports};
use crate::watchers::Watchers;
use crate::{Config, StartError, log, process, sys};

const RELEASE_MEMORY_AFTER: Duration = Duration::from_secs(3);

/// Runs a forwarder until SIGINT or SIGTERM. SIGHUP or `ndnd reload` reloads its file.
pub fn run(mut config: Config) -> Result<(), StartError> {
    let level_switch = log::start(&config.log);
    for warning in config.warnings() {
        tracing::warn!("{warning}");
    }
    let reloader = Reloader::new(&config, level_switch);
    config.limits.connections = process::allow_connections(config.limits.connections);
    // The engine runs on the calling thread, and every task on the workers.
    let workers = config.threads.workers();
    let mut builder = if workers > 0 { Builder::new_multi_thread() } else { Builder::new_current_thread() };
    builder.worker_threads(workers.max(1)).thread_name("sockets");
    let runtime = builder.enable_all().build().map_err(StartError::system("start"))?;
    let outcome = runtime.block_on(serve(config, reloader));
    // A host name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

async fn serve(config: Config, reloader: Reloader) -> Result<(), StartError> {
    let mut daemon = Daemon::start(&config, reloader).await?;
    process::drop_privileges(&config.process)?;
    // Its routes may take more memory than the tables that now hold them.
    drop(config);
    daemon.transports.announce_channels(&mut daemon.engine);
    if let Err(error) = sd_notify::notify(false, &[NotifyState::Ready]) {
        tracing::warn!("cannot tell systemd that the forwarder is ready: {error}");
    }
    while !daemon.is_stopping {
        poll_fn(|cx| daemon.turn(cx)).await;
        tokio::task::yield_now().await;
    }
    // Freeing large tables takes seconds, which an exit need not wait for.
    let Daemon { engine, .. } = daemon;
    tokio::task::spawn_blocking(move || drop(engine));
    tracing::info!("stopped");
    Ok(())
}

struct Daemon {
    engine: Engine,
    transports: Transports,
    pump: Pump,
    configured: ConfiguredFaces,
    routing: Option<Routing>,
    reloader: Reloader,
    anchors: AnchorRefresh,
    signals: Signals,
    watchers: Watchers,
    http: Http,
    alarm: Alarm,
    release_memory_at: Time,
    is_stopping: bool,
}

fn random_bytes<const COUNT: usize>() -> Result<[u8; COUNT], StartError> {
    let mut seed = [0; COUNT];
    let filled = rand::rngs::OsRng.try_fill_bytes(&mut seed).map_err(std::io::Error::other);
    filled.map_err(StartError::system("get random bytes"))?;
    Ok(seed)
}

/// Tells the engine the time, and returns it.
fn advance(engine: &mut Engine, alarm: &Alarm) -> Time {
    let since_epoch = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    engine.set_unix_time(since_epoch.as_millis() as u64);
    let now = alarm.now();
    engine.advance(now);
    now
}

impl Daemon {
    async fn start(config: &Config, mut reloader: Reloader) -> Result<Self, StartError> {
        let mut engine = Engine::new(config.engine_settings(), &random_bytes::<32>()?);
        let alarm = Alarm::new().map_err(StartError::system("make a timer"))?;
        advance(&mut engine, &alarm);
        let signals = Signals::watch(config)?;
        let mut transports = Transports::listen(config, &mut engine)?;
        let http = Http::listen(&config.http, config.if_absent)?;
        engine.count_prefixes();
        reloader.start(&mut engine);
        let configured = ConfiguredFaces::start(config, &mut engine, &mut transports).await?;
        let mut routing = None;
        if let Some((config, settings)) = config.routing.as_ref().zip(config.routing_settings()) {
            let parts = Parts { engine: &mut engine, transports: &mut transports, configured: &configured };
            routing = Some(Routing::start(config, settings, u64::from_ne_bytes(random_bytes()?), parts)?);
        }
        Ok(Self {
            pump: Pump::new(config.threads.workers(), &transports),
            engine,
            transports,
            configured,
            routing,
            reloader,
            anchors: AnchorRefresh::new(config, alarm.now()),
            signals,
            watchers: Watchers::default(),
            http,
            alarm,
            release_memory_at: Time::NEVER,
            is_stopping: false,
        })
    }

    /// Ready if the next turn should follow at once.
    fn turn(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let now = advance(&mut self.engine, &self.alarm);
        self.anchors.run_if_due(now, &mut self.engine);
        let mut supply = self.pump.take_input(cx, &mut self.engine, &mut self.transports);
        supply |= self.take_requests(cx);
        self.take_events();
        self.pump.flush(&mut self.engine);
        // A send that was refused has marked its face down, and sent its Interests elsewhere.
        self.take_events();
        if !self.engine.outbox().is_empty() {
            supply = Supply::MayHaveMore;
        }
        supply |= self.pump.follow_ports(&mut self.engine, &mut self.transports);
        self.watchers.pass_on(&mut self.engine);
        self.release_memory(now);
        self.alarm.wake_by(self.engine.next_deadline().min(self.release_memory_at).min(self.anchors.due()), cx);
        if supply == Supply::MayHaveMore { Poll::Ready(()) } else { Poll::Pending }
    }

    fn take_events(&mut self) {
        while let Some(event) = self.engine.poll_event() {
            self.transports.on_event(&mut self.engine, event);
        }
    }

    fn on_signal(&mut self, signal: Signal) {
        let Self { engine, transports, configured, routing, reloader, .. } = self;
        match signal {
            Signal::Stop => {
                self.is_stopping = true;
                engine.say_goodbye();
            }
            Signal::Reload(read, asker) => {
                let outcome = reloader.reload(read, engine, transports, configured, routing.as_mut());
                self.anchors.run(engine);
                if let Some(asker) = asker {
                    asker.tell_and_leave(outcome);
                }
            }
            Signal::ShowConfig(asker) => {
                let running = reloader.running(engine, configured, routing.as_ref());
                // Writing a large one takes a while.
                tokio::task::spawn_blocking(move || asker.tell_and_leave(running.into_reply()));
            }
            Signal::LogLevel(new, asker) => {
                if let Some(level) = new {
                    reloader.set_log_level(level);
                }
                asker.tell_and_leave(Ok(Reply { text: reloader.log_level().name().into(), warnings: Vec::new() }));
            }
            Signal::Dump(watch, asker) => self.watchers.add(watch, asker, engine),
        }
    }

    /// Takes one each of what seldom comes.
    fn take_requests(&mut self, cx: &mut Context<'_>) -> Supply {
        let mut supply = Supply::Exhausted;
        if let Poll::Ready(signal) = self.signals.poll(cx) {
            self.on_signal(signal);
            supply = Supply::MayHaveMore;
        }
        let Self { engine, transports, configured, routing, .. } = self;
        if let Poll::Ready(resolved) = configured.poll_resolved(cx) {
            configured.on_resolved(&resolved, engine, transports);
            if let Some(routing) = routing {
                routing.update_links(&mut Parts { engine, transports, configured });
            }
            supply = Supply::MayHaveMore;
        }
        if let Some(routing) = routing
            && !self.is_stopping
        {
            supply |= routing.take_input(cx, Parts { engine, transports, configured });
        }
        if let Poll::Ready(question) = self.http.poll_question(cx) {
            question.answer(engine);
            supply = Supply::MayHaveMore;
        }
        supply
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
}

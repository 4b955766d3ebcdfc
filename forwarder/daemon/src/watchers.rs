//! Those who watch packets with `ndnd dump`.
//!
//! Each has a backlog of bounded size, which a task writes to its socket. When that is full, packets are only counted,
//! so the loop never waits for a watcher.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use ndnd_engine::{Engine, Sighting};
use ndnd_wire::Packet;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::Notify;

use crate::control::{Asker, Passage, Reply, Seen, Watch};
use crate::task::Task;

const MOST_WATCHERS: usize = 8;
const LARGEST_BACKLOG: usize = 2 << 20;
/// Lets packets gather, so that a busy forwarder makes few writes.
const BETWEEN_WRITES: Duration = Duration::from_millis(10);

#[derive(Default)]
struct Backlog {
    lines: Vec<u8>,
    /// Since the last of `lines`.
    lost: u64,
    has_ended: bool,
}

impl Backlog {
    fn push_line(&mut self, seen: &Seen) {
        let _ = serde_json::to_writer(&mut self.lines, seen);
        self.lines.push(b'\n');
    }

    fn take(&mut self) -> Vec<u8> {
        if self.lost > 0 {
            let lost = std::mem::take(&mut self.lost);
            self.push_line(&Seen::Lost(lost));
        }
        std::mem::take(&mut self.lines)
    }
}

#[derive(Default)]
struct Feed {
    backlog: Mutex<Backlog>,
    news: Notify,
}

impl Feed {
    fn backlog(&self) -> MutexGuard<'_, Backlog> {
        self.backlog.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

async fn write_out(mut asker: Asker, feed: Arc<Feed>) {
    asker.tell(&Ok(Reply::default())).await;
    let mut stream = asker.into_stream();
    loop {
        let is_last = tokio::select! {
            biased;
            _ = stream.read_u8() => true,
            () = feed.news.notified() => false,
        };
        let lines = feed.backlog().take();
        if stream.write_all(&lines).await.is_err() || is_last {
            break;
        }
        tokio::time::sleep(BETWEEN_WRITES).await;
    }
    feed.backlog().has_ended = true;
}

fn passage(sighting: &Sighting, bytes: usize, unix_us: u64) -> Passage {
    let fate = &sighting.fate;
    Passage {
        unix_us,
        face: sighting.face.0,
        is_incoming: sighting.is_incoming,
        bytes,
        nack: sighting.nack.map(|reason| reason as u64),
        is_hit: fate.is_hit,
        is_aggregated: fate.is_aggregated,
        is_cached: fate.is_cached,
        is_for_routing: fate.is_for_routing,
        is_answered: fate.is_answered,
        is_nacked: fate.is_nacked,
        sent_to: fate.sent_to.iter().map(|face| face.0).collect(),
        drops: fate.drops.iter().map(|reason| reason.label().into()).collect(),
    }
}

struct Watcher {
    watch: Watch,
    feed: Arc<Feed>,
    _writer: Task,
}

impl Watcher {
    fn wants(&self, sighting: &Sighting, packet: &[u8]) -> bool {
        if self.watch.face.is_some_and(|face| face != sighting.face.0) {
            return false;
        }
        let prefix = self.watch.prefix.as_name();
        prefix.is_empty() || Packet::parse(packet).is_ok_and(|packet| packet.name().starts_with(prefix))
    }

    fn show(&self, sighting: &Sighting, packet: &[u8], unix_us: u64) {
        let mut backlog = self.feed.backlog();
        if backlog.lines.len() >= LARGEST_BACKLOG {
            backlog.lost += 1;
            return;
        }
        if backlog.lines.is_empty() {
            self.feed.news.notify_one();
        }
        backlog.push_line(&Seen::Packet(passage(sighting, packet.len(), unix_us)));
        backlog.lines.extend_from_slice(packet);
    }
}

#[derive(Default)]
pub(crate) struct Watchers(Vec<Watcher>);

impl Watchers {
    pub(crate) fn add(&mut self, watch: Watch, asker: Asker, engine: &mut Engine) {
        self.pass_on(engine);
        if self.0.len() >= MOST_WATCHERS {
            return asker.tell_and_leave(Err(format!("the forwarder has {MOST_WATCHERS} watchers already")));
        }
        let feed = Arc::new(Feed::default());
        self.0.push(Watcher { watch, _writer: Task::spawn(write_out(asker, Arc::clone(&feed))), feed });
        engine.set_watched(true);
    }

    /// Hands out what the engine has seen in this turn.
    #[inline]
    pub(crate) fn pass_on(&mut self, engine: &mut Engine) {
        if self.0.is_empty() {
            return;
        }
        self.0.retain(|watcher| !watcher.feed.backlog().has_ended);
        let unix_us = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_micros() as u64;
        engine.take_sightings(|sighting, packet| {
            for watcher in self.0.iter().filter(|watcher| watcher.wants(sighting, packet)) {
                watcher.show(sighting, packet, unix_us);
            }
        });
        if self.0.is_empty() {
            engine.set_watched(false);
        }
    }
}

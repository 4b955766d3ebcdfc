//! Socket work on other threads than the engine's, for `threads` above 1.
//!
//! Each port has one reader and each face one sender, so frames keep their order. Buffers go round rather than being
//! allocated, and whoever runs out of them waits, so the channels need no bounds of their own.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll};

use ndnd_engine::{Engine, FaceId, Outbox};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::arrivals::Arrivals;
use super::port::Port;
use super::registry::Registry;
use super::transmit::{Report, Transmitter};
use crate::task::Task;

const BATCHES_PER_PORT: usize = 3;
/// With this many outboxes unsent, the engine takes no more input.
const OUTBOXES: usize = 8;

/// A batch on loan from a port's reader.
pub(super) struct Delivery {
    arrivals: Arrivals,
    home: UnboundedSender<Arrivals>,
    /// The arrivals name it by its descriptor, which must not go to another socket meanwhile.
    _port: Arc<Port>,
}

impl Delivery {
    pub(super) fn arrivals(&self) -> &Arrivals {
        &self.arrivals
    }

    pub(super) fn give_back(mut self) {
        // Each port has its own, and may now fall quiet.
        self.arrivals.shrink();
        let _ = self.home.send(self.arrivals);
    }
}

/// The faces that one sender has.
#[derive(Clone, Copy)]
struct Share {
    index: u64,
    of: u64,
}

impl Share {
    fn has(self, face: FaceId) -> bool {
        face.0 % self.of == self.index
    }
}

struct Reader {
    port: Arc<Port>,
    _task: Task,
}

pub(crate) struct Workers {
    registry: Arc<Registry>,
    readers: Vec<Reader>,
    deliverer: UnboundedSender<Delivery>,
    deliveries: UnboundedReceiver<Delivery>,
    senders: Vec<(Share, UnboundedSender<Arc<Outbox>>)>,
    reports: UnboundedReceiver<Report>,
    /// Oldest first; those that no sender holds any more are free.
    outboxes: VecDeque<Arc<Outbox>>,
}

async fn read(port: Arc<Port>, registry: Arc<Registry>, deliverer: UnboundedSender<Delivery>) {
    let (home, mut returned) = unbounded_channel();
    let mut batches = 0;
    loop {
        // A quiet port makes do with fewer.
        if returned.is_empty() && batches < BATCHES_PER_PORT {
            batches += 1;
            let _ = home.send(Arrivals::new());
        }
        let Some(mut arrivals) = returned.recv().await else { return };
        poll_fn(|cx| arrivals.poll_receive(cx, &port, &registry)).await;
        if deliverer.send(Delivery { arrivals, home: home.clone(), _port: Arc::clone(&port) }).is_err() {
            return;
        }
    }
}

async fn send(
    share: Share,
    mut transmitter: Transmitter,
    mut outboxes: UnboundedReceiver<Arc<Outbox>>,
    reporter: UnboundedSender<Report>,
) {
    while let Some(outbox) = outboxes.recv().await {
        let mut report = Report::default();
        transmitter.transmit(outbox.runs().filter(|&(face, _)| share.has(face)), &mut report);
        // First, since the report is what wakes an engine that waits for an outbox.
        drop(outbox);
        let _ = reporter.send(report);
    }
}

fn is_free(outbox: &Arc<Outbox>) -> bool {
    Arc::strong_count(outbox) == 1
}

impl Workers {
    pub(super) fn new(count: usize, registry: Arc<Registry>) -> Self {
        let (reporter, reports) = unbounded_channel();
        let mut senders = Vec::new();
        for index in 0..count as u64 {
            let share = Share { index, of: count as u64 };
            let (sender, outboxes) = unbounded_channel();
            tokio::spawn(send(share, Transmitter::new(Arc::clone(&registry)), outboxes, reporter.clone()));
            senders.push((share, sender));
        }
        let (deliverer, deliveries) = unbounded_channel();
        Self { registry, readers: Vec::new(), deliverer, deliveries, senders, reports, outboxes: VecDeque::new() }
    }

    /// Keeps a reader on each of `ports`, and on no other.
    pub(super) fn follow(&mut self, ports: &[Arc<Port>]) {
        self.readers.retain(|reader| ports.iter().any(|port| Arc::ptr_eq(port, &reader.port)));
        for port in ports {
            if !self.readers.iter().any(|reader| Arc::ptr_eq(port, &reader.port)) {
                let task = Task::spawn(read(Arc::clone(port), Arc::clone(&self.registry), self.deliverer.clone()));
                self.readers.push(Reader { port: Arc::clone(port), _task: task });
            }
        }
    }

    pub(super) fn poll_delivery(&mut self, cx: &mut Context<'_>) -> Poll<Option<Delivery>> {
        self.deliveries.poll_recv(cx)
    }

    pub(super) fn poll_reports(&mut self, cx: &mut Context<'_>, engine: &mut Engine, crowded: &mut Vec<FaceId>) {
        while let Poll::Ready(Some(mut report)) = self.reports.poll_recv(cx) {
            report.tell(engine, crowded);
        }
    }

    pub(super) fn are_behind(&self) -> bool {
        self.outboxes.len() >= OUTBOXES && !is_free(&self.outboxes[self.outboxes.len() - OUTBOXES])
    }

    /// One that has been sent, if there is one. Those beyond the usual number are let go.
    fn take_free_outbox(&mut self) -> Outbox {
        let mut free = None;
        while self.outboxes.front().is_some_and(is_free) && (free.is_none() || self.outboxes.len() >= OUTBOXES) {
            free = self.outboxes.pop_front().and_then(Arc::into_inner);
        }
        let mut outbox = free.unwrap_or_default();
        outbox.clear();
        outbox
    }

    /// Hands the frames to the senders, leaving `outbox` empty.
    pub(super) fn transmit(&mut self, outbox: &mut Outbox) {
        if outbox.is_empty() {
            return;
        }
        outbox.sort_by_face();
        let full = Arc::new(std::mem::replace(outbox, self.take_free_outbox()));
        for (share, sender) in &self.senders {
            if full.runs().any(|(face, _)| share.has(face)) {
                let _ = sender.send(Arc::clone(&full));
            }
        }
        self.outboxes.push_back(full);
    }
}

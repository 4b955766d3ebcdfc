//! Socket work on other threads than the engine's, for `threads` above 1.
//!
//! Each port has one reader and each face one sender, so frames keep their order. Buffers go round rather than being
//! allocated, and whoever runs out of them waits, so the channels need no bounds of their own.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll};

use ndnd_engine::{Engine, Outbox};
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
pub(crate) struct Delivery {
    pub(crate) port: Arc<Port>,
    pub(crate) arrivals: Arrivals,
    home: UnboundedSender<Arrivals>,
}

impl Delivery {
    pub(crate) fn give_back(self) {
        let _ = self.home.send(self.arrivals);
    }
}

pub(crate) struct Workers {
    registry: Arc<Registry>,
    readers: Vec<(Arc<Port>, Task)>,
    deliveries: (UnboundedSender<Delivery>, UnboundedReceiver<Delivery>),
    senders: Vec<UnboundedSender<Arc<Outbox>>>,
    reports: UnboundedReceiver<Report>,
    /// Oldest first; those that no sender holds any more are free.
    outboxes: VecDeque<Arc<Outbox>>,
}

async fn read(port: Arc<Port>, registry: Arc<Registry>, deliveries: UnboundedSender<Delivery>) -> Option<()> {
    let (home, mut returned) = unbounded_channel();
    (0..BATCHES_PER_PORT).try_for_each(|_| home.send(Arrivals::new())).ok()?;
    loop {
        let mut arrivals = returned.recv().await?;
        poll_fn(|cx| arrivals.poll_receive(cx, &port, &registry)).await;
        deliveries.send(Delivery { port: Arc::clone(&port), arrivals, home: home.clone() }).ok()?;
    }
}

impl Workers {
    pub(crate) fn new(count: u64, registry: &Arc<Registry>) -> Self {
        let (reporter, reports) = unbounded_channel();
        let senders = (0..count).map(|share| {
            let (sender, mut outboxes) = unbounded_channel::<Arc<Outbox>>();
            let (mut transmitter, reporter) = (Transmitter::new(Arc::clone(registry)), reporter.clone());
            tokio::spawn(async move {
                while let Some(outbox) = outboxes.recv().await {
                    let mut report = Report::default();
                    transmitter.transmit(outbox.runs().filter(|(face, _)| face.0 % count == share), &mut report);
                    // First, since the report is what wakes an engine that waits for an outbox.
                    drop(outbox);
                    let _ = reporter.send(report);
                }
            });
            sender
        });
        Self {
            senders: senders.collect(),
            registry: Arc::clone(registry),
            readers: Vec::new(),
            deliveries: unbounded_channel(),
            reports,
            outboxes: VecDeque::new(),
        }
    }

    /// Keeps a reader on each of `ports`, and on no other.
    pub(crate) fn follow(&mut self, ports: &[Arc<Port>]) {
        self.readers.retain(|(read, _)| ports.iter().any(|port| Arc::ptr_eq(port, read)));
        for port in ports {
            if !self.readers.iter().any(|(read, _)| Arc::ptr_eq(port, read)) {
                let reading = read(Arc::clone(port), Arc::clone(&self.registry), self.deliveries.0.clone());
                self.readers.push((Arc::clone(port), Task::spawn(async { _ = reading.await })));
            }
        }
    }

    pub(crate) fn poll_delivery(&mut self, cx: &mut Context<'_>) -> Option<Delivery> {
        if let Poll::Ready(delivery) = self.deliveries.1.poll_recv(cx) { delivery } else { None }
    }

    pub(crate) fn poll_reports(&mut self, cx: &mut Context<'_>, engine: &mut Engine) {
        while let Poll::Ready(Some(mut report)) = self.reports.poll_recv(cx) {
            report.tell(engine);
        }
    }

    pub(crate) fn are_behind(&self) -> bool {
        self.outboxes.len() >= OUTBOXES && Arc::strong_count(&self.outboxes[self.outboxes.len() - OUTBOXES]) > 1
    }

    /// Hands the frames to the senders, leaving `outbox` empty.
    pub(crate) fn transmit(&mut self, outbox: &mut Outbox) {
        let mut free = None;
        while self.outboxes.front().is_some_and(|oldest| Arc::strong_count(oldest) == 1)
            && (free.is_none() || self.outboxes.len() >= OUTBOXES)
        {
            free = self.outboxes.pop_front().and_then(Arc::into_inner);
        }
        outbox.sort_by_face();
        let full = Arc::new(std::mem::replace(outbox, free.unwrap_or_default()));
        outbox.clear();
        for (sender, share) in self.senders.iter().zip(0..) {
            if full.runs().any(|(face, _)| face.0 % self.senders.len() as u64 == share) {
                let _ = sender.send(Arc::clone(&full));
            }
        }
        self.outboxes.push_back(full);
    }
}

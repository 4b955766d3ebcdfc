//! What waits to be written to a connection.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;
use ndnd_engine::Limits;
use tokio::sync::mpsc;

/// What a chunk costs beside its bytes.
const CHUNK_OVERHEAD: usize = 64;
/// Stalled connections may have used up the total, and must not stop those that keep up.
const GUARANTEED: usize = 32 << 10;

/// The limits, and what all connections have queued.
pub(super) struct SendQueues {
    each: usize,
    total: usize,
    queued: AtomicUsize,
}

impl SendQueues {
    pub(super) fn new(limits: &Limits) -> Arc<Self> {
        let each = limits.send_queue_bytes.0 as usize;
        let total = (limits.total_send_queue_bytes.0 as usize).max(each.saturating_mul(2));
        Arc::new(Self { each, total, queued: 0.into() })
    }

    pub(super) fn open(self: &Arc<Self>) -> (SendQueue, Backlog) {
        let (sender, receiver) = mpsc::unbounded_channel();
        let share = Arc::new(Share { all: Arc::clone(self), queued: 0.into() });
        (SendQueue { chunks: sender, share: Arc::clone(&share) }, Backlog { chunks: receiver, share })
    }
}

struct Share {
    all: Arc<SendQueues>,
    queued: AtomicUsize,
}

impl Drop for Share {
    fn drop(&mut self) {
        self.all.queued.fetch_sub(*self.queued.get_mut(), Ordering::Relaxed);
    }
}

pub(super) struct SendQueue {
    chunks: mpsc::UnboundedSender<Bytes>,
    share: Arc<Share>,
}

impl SendQueue {
    pub(super) fn len(&self) -> usize {
        self.share.queued.load(Ordering::Relaxed)
    }

    /// Queues the frames that there is room for, and says how many were refused.
    pub(super) fn push<'a>(&self, frames: impl Iterator<Item = &'a [u8]> + Clone) -> usize {
        let all = &self.share.all;
        let free = all.total.saturating_sub(all.queued.load(Ordering::Relaxed));
        let room = all.each.min(free.max(GUARANTEED)).saturating_sub(self.len());
        let mut chunk = Vec::with_capacity(room.min(frames.clone().map(<[u8]>::len).sum()));
        let mut refused = 0;
        for frame in frames {
            if chunk.len() + frame.len() <= room { chunk.extend_from_slice(frame) } else { refused += 1 }
        }
        if !chunk.is_empty() {
            all.queued.fetch_add(chunk.len() + CHUNK_OVERHEAD, Ordering::Relaxed);
            self.share.queued.fetch_add(chunk.len() + CHUNK_OVERHEAD, Ordering::Relaxed);
            let _ = self.chunks.send(chunk.into());
        }
        refused
    }
}

/// The writer's end: chunks of whole frames.
pub(super) struct Backlog {
    chunks: mpsc::UnboundedReceiver<Bytes>,
    share: Arc<Share>,
}

impl Backlog {
    pub(super) async fn next(&mut self) -> Option<Bytes> {
        let chunk = self.chunks.recv().await?;
        self.written(CHUNK_OVERHEAD);
        Some(chunk)
    }

    pub(super) fn try_next(&mut self) -> Option<Bytes> {
        let chunk = self.chunks.try_recv().ok()?;
        self.written(CHUNK_OVERHEAD);
        Some(chunk)
    }

    pub(super) fn written(&self, bytes: usize) {
        self.share.queued.fetch_sub(bytes, Ordering::Relaxed);
        self.share.all.queued.fetch_sub(bytes, Ordering::Relaxed);
    }
}

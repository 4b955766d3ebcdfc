//! What all connections share: a task that cuts what comes into frames, and writes what is queued.
//!
//! A reader hands on whole frames, and reads no more until they are taken, so a fast peer is slowed by its own socket.
//! However a task ends, it says so with one [`Notice::Ended`].

use std::collections::VecDeque;
use std::io::{self, IoSlice};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};
use ndnd_engine::{FaceId, Limits};
use ndnd_wire::{Malformed, tlv};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::oneshot;
use tokio::time::timeout;

use super::notice::{Ending, Notice};
use super::send_queue::{Backlog, SendQueue, SendQueues};
use crate::task::{Reporter, Task};

const READ_SIZE: usize = 128 << 10;
/// After this, a connection gives up its buffer.
const IDLE_AFTER: Duration = Duration::from_secs(1);
const CHUNKS_PER_WRITE: usize = 32;

/// A live connection; dropping it closes the socket.
pub(super) struct Connection {
    queue: SendQueue,
    _task: Task,
}

impl Connection {
    pub(super) fn queue(&self) -> &SendQueue {
        &self.queue
    }
}

/// Starts connections' tasks.
#[derive(Clone)]
pub(super) struct Connector {
    queues: Arc<SendQueues>,
    reporter: Reporter<Notice>,
}

impl Connector {
    pub(super) fn new(limits: &Limits, reporter: Reporter<Notice>) -> Self {
        Self { queues: SendQueues::new(limits), reporter }
    }

    pub(super) fn reporter(&self) -> Reporter<Notice> {
        self.reporter.clone()
    }

    /// Runs `serve` until it ends.
    pub(super) fn spawn<F>(&self, face: FaceId, serve: impl FnOnce(Backlog, Reporter<Notice>) -> F) -> Connection
    where
        F: Future<Output = Ending> + Send + 'static,
    {
        let (queue, backlog) = self.queues.open();
        let serving = serve(backlog, self.reporter());
        let reporter = self.reporter();
        let task = Task::spawn(async move {
            let ending = serving.await;
            reporter.report(Notice::Ended { face, ending }).await;
        });
        Connection { queue, _task: task }
    }

    /// For the two halves of a byte stream.
    pub(super) fn over_bytes(
        &self,
        face: FaceId,
        (reader, writer): (impl AsyncRead + Unpin + Send + 'static, impl AsyncWrite + Unpin + Send + 'static),
    ) -> Connection {
        self.spawn(face, |backlog, reporter| async move {
            // A peer that has gone may have left packets to read, so only the reader ends the connection.
            // But the kernel tells why it broke only once, and perhaps to the writer.
            let has_broken = AtomicBool::new(false);
            let writing = async {
                let written = write_frames(writer, backlog).await;
                has_broken
                    .store(written.is_err_and(|error| error.kind() != io::ErrorKind::BrokenPipe), Ordering::Relaxed);
                std::future::pending().await
            };
            let ending = tokio::select! {
                ending = read_frames(reader, face, reporter) => ending,
                ending = writing => ending,
            };
            if has_broken.load(Ordering::Relaxed) && ending == Ending::Closed { Ending::Broken } else { ending }
        })
    }
}

async fn read_frames(mut reader: impl AsyncRead + Unpin, face: FaceId, reporter: Reporter<Notice>) -> Ending {
    let mut buffer = BytesMut::new();
    loop {
        // With the last frames gone, this is the same memory again, still in the processor's cache.
        buffer.reserve(READ_SIZE - buffer.len());
        let read = match timeout(IDLE_AFTER, reader.read_buf(&mut buffer)).await {
            Ok(read) => read,
            Err(_) => {
                buffer = BytesMut::from(&buffer[..]);
                reader.read_buf(&mut buffer).await
            }
        };
        match read {
            Err(_) => return Ending::Broken,
            Ok(0) if buffer.is_empty() => return Ending::Closed,
            Ok(0) => return Ending::Malformed(Malformed::Truncated),
            Ok(_) => {}
        }
        let mut whole = 0;
        let fault = loop {
            match tlv::complete_frame(&buffer[whole..]) {
                Ok(Some(size)) => whole += size,
                Ok(None) => break None,
                Err(fault) => break Some(fault),
            }
        };
        if whole > 0 {
            let (taken, wait) = oneshot::channel();
            reporter.report(Notice::Frames { face, frames: buffer.split_to(whole).freeze(), taken }).await;
            let _ = wait.await;
        }
        if let Some(fault) = fault {
            return Ending::Malformed(fault);
        }
    }
}

async fn write_frames(mut writer: impl AsyncWrite + Unpin, mut backlog: Backlog) -> io::Result<()> {
    let mut chunks = VecDeque::new();
    loop {
        if chunks.is_empty() {
            chunks.push_back(backlog.next().await.ok_or(io::ErrorKind::BrokenPipe)?);
        }
        while chunks.len() < CHUNKS_PER_WRITE
            && let Some(chunk) = backlog.try_next()
        {
            chunks.push_back(chunk);
        }
        let mut slices = [IoSlice::new(&[]); CHUNKS_PER_WRITE];
        for (slice, chunk) in slices.iter_mut().zip(&chunks) {
            *slice = IoSlice::new(chunk);
        }
        let written = writer.write_vectored(&slices[..chunks.len()]).await?;
        backlog.written(written);
        discard(&mut chunks, written);
    }
}

/// Drops so many `bytes` from the front.
fn discard(chunks: &mut VecDeque<Bytes>, mut bytes: usize) {
    while let Some(first) = chunks.front_mut() {
        if bytes < first.len() {
            return first.advance(bytes);
        }
        bytes -= first.len();
        chunks.pop_front();
    }
}

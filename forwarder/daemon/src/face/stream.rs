//! What all connections share: accepting, cutting into frames, and writing.

use std::collections::VecDeque;
use std::io::{self, IoSlice};
use std::time::Duration;

use bytes::{Buf, BytesMut};
use ndnd_engine::{DropReason, FaceId};
use ndnd_wire::{Malformed, tlv};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpStream, UnixStream};
use tokio::sync::oneshot;
use tokio::time::timeout;

use super::registry::Transport;
use super::send_queue::{Backlog, SendQueue};
use crate::daemon::{Daemon, Inbox, Message};
use crate::task::Task;

const READ_SIZE: usize = 128 << 10;
/// After this, a connection gives up its buffer.
const IDLE_AFTER: Duration = Duration::from_secs(1);
const CHUNKS_PER_WRITE: usize = 32;

pub(crate) enum Accepted {
    Unix(UnixStream),
    Tcp(TcpStream),
    WebSocket(TcpStream),
}

/// A live connection; dropping it closes the socket.
pub(super) struct Connection {
    pub(super) queue: SendQueue,
    _task: Task,
}

impl Connection {
    /// Runs `serve` until it ends, with the cause if that was a bad frame, and then tells the loop.
    pub(super) fn spawn<F>(face: FaceId, daemon: &Daemon, serve: impl FnOnce(Backlog, Inbox) -> F) -> Transport
    where
        F: Future<Output = Option<Malformed>> + Send + 'static,
    {
        let ((queue, backlog), inbox) = (daemon.send_queues.open(), daemon.inbox.clone());
        let serving = serve(backlog, inbox.clone());
        let task = Task::spawn(async move { drop(inbox.send(Message::Ended(face, serving.await)).await) });
        Transport::Stream(Self { queue, _task: task })
    }

    pub(super) fn over_bytes(
        face: FaceId,
        daemon: &Daemon,
        (reader, writer): (impl AsyncRead + Unpin + Send + 'static, impl AsyncWrite + Unpin + Send + 'static),
    ) -> Transport {
        Self::spawn(face, daemon, |backlog, inbox| async move {
            // A peer that has gone may have left packets to read, so only the reader ends the connection.
            let writing = async {
                let _ = write_frames(writer, backlog).await;
                std::future::pending().await
            };
            tokio::select! {
                cause = read_frames(reader, face, inbox) => cause,
                cause = writing => cause,
            }
        })
    }
}

async fn read_frames(mut reader: impl AsyncRead + Unpin, face: FaceId, inbox: Inbox) -> Option<Malformed> {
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
        if read.ok()? == 0 {
            return (!buffer.is_empty()).then_some(Malformed::Truncated);
        }
        let mut whole = 0;
        let fault = loop {
            match tlv::complete_frame(&buffer[whole..]) {
                Ok(Some(size)) => whole += size,
                rest => break rest.err(),
            }
        };
        if whole > 0 {
            let (taken, wait) = oneshot::channel();
            inbox.send(Message::Frames(face, buffer.split_to(whole).freeze(), taken)).await.ok()?;
            wait.await.ok()?;
        }
        if fault.is_some() {
            return fault;
        }
    }
}

async fn write_frames(mut writer: impl AsyncWrite + Unpin, mut backlog: Backlog) -> io::Result<()> {
    let mut chunks = VecDeque::new();
    loop {
        if chunks.is_empty() {
            chunks.push_back(backlog.next().await.ok_or(io::ErrorKind::BrokenPipe)?);
        }
        chunks.extend(std::iter::from_fn(|| backlog.try_next()).take(CHUNKS_PER_WRITE - chunks.len()));
        let mut slices = [IoSlice::new(&[]); CHUNKS_PER_WRITE];
        slices.iter_mut().zip(&chunks).for_each(|(slice, chunk)| *slice = IoSlice::new(chunk));
        let mut written = writer.write_vectored(&slices[..chunks.len()]).await?;
        backlog.written(written);
        while let Some(first) = chunks.front_mut() {
            if written < first.len() {
                first.advance(written);
                break;
            }
            written -= first.len();
            chunks.pop_front();
        }
    }
}

/// Waits out a failure to accept. Out of descriptors, the listener stays ready, and the loop would spin.
pub(crate) async fn pause_after(error: &io::Error) {
    tracing::warn!("cannot accept a connection: {error}");
    tokio::time::sleep(Duration::from_millis(200)).await;
}

impl Daemon {
    pub(crate) fn on_accepted(&mut self, connection: Accepted) {
        let host = match &connection {
            Accepted::Unix(_) => None,
            Accepted::Tcp(stream) | Accepted::WebSocket(stream) => stream.peer_addr().ok().map(|peer| peer.ip()),
        };
        if !self.sockets.connections.admits(host, self.config.limits.connections) {
            return self.engine.count_drop(FaceId::NONE, DropReason::TooManyFaces);
        }
        match connection {
            Accepted::Unix(stream) => self.accept_unix(stream),
            Accepted::Tcp(stream) => self.accept_tcp(stream),
            Accepted::WebSocket(stream) => self.accept_websocket(stream),
        }
    }

    pub(crate) fn on_ended(&mut self, face: FaceId, cause: Option<Malformed>) {
        if let Some(cause) = cause {
            self.engine.count_drop(face, cause.into());
        }
        if !self.redial_if_permanent(face) {
            self.close_face(face);
        }
    }
}

//! WebSocket faces, for programs in a browser. Each binary message is one frame.

use std::pin::pin;
use std::time::Duration;

use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use ndnd_engine::{FaceId, FaceSpec, Medium};
use ndnd_wire::mgmt::{Persistency, Scope};
use ndnd_wire::{MAX_PACKET_SIZE, Malformed, tlv};
use tokio::net::TcpStream;
use tokio::time::{Instant, interval_at, timeout};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{Error, Message as WebMessage};

use super::listen_on;
use super::registry::Peer;
use super::send_queue::Backlog;
use super::stream::{Accepted, Connection};
use super::tcp::{open_listener, tune};
use crate::StartError;
use crate::daemon::{Daemon, Inbox, Message};

const PING_EVERY: Duration = Duration::from_secs(10);
/// For the handshake, and for any sign of life after it.
const PATIENCE: Duration = Duration::from_secs(30);

async fn serve(stream: TcpStream, face: FaceId, mut backlog: Backlog, inbox: Inbox) -> Option<Malformed> {
    let limits = WebSocketConfig::default()
        .read_buffer_size(16 << 10)
        .max_message_size(Some(MAX_PACKET_SIZE))
        .max_frame_size(Some(MAX_PACKET_SIZE));
    let socket =
        timeout(PATIENCE, tokio_tungstenite::accept_async_with_config(stream, Some(limits))).await.ok()?.ok()?;
    let (mut sink, mut source) = socket.split();
    let reading = async {
        loop {
            match timeout(PATIENCE, source.next()).await.ok()?? {
                Ok(WebMessage::Binary(frame)) => inbox.send(Message::Frame(face, frame)).await.ok()?,
                Ok(_) => {}
                Err(error) => return matches!(error, Error::Capacity(_)).then_some(Malformed::TooLarge),
            }
        }
    };
    let writing = async {
        let mut pings = pin!(interval_at(Instant::now() + PING_EVERY, PING_EVERY));
        loop {
            tokio::select! {
                _ = pings.tick() => sink.send(WebMessage::Ping(Bytes::new())).await.ok()?,
                chunk = backlog.next() => {
                    let chunk = chunk?;
                    for frame in tlv::elements(&chunk).flatten() {
                        sink.feed(WebMessage::Binary(chunk.slice_ref(frame.wire))).await.ok()?;
                    }
                    sink.flush().await.ok()?;
                    backlog.written(chunk.len());
                }
            }
        }
    };
    tokio::select! {
        cause = reading => cause,
        cause = writing => cause,
    }
}

impl Daemon {
    pub(super) fn listen_websocket(&mut self) -> Result<(), StartError> {
        for listener in listen_on("websocket", &self.config.websocket.listen, open_listener)? {
            self.sockets.channels.extend(listener.local_addr().map(|local| format!("ws://{local}")));
            self.accept_from(listener, Accepted::WebSocket);
        }
        Ok(())
    }

    pub(super) fn accept_websocket(&mut self, stream: TcpStream) {
        let (Ok(peer), Ok(local)) = (stream.peer_addr(), stream.local_addr()) else { return };
        tune(&stream);
        let mut spec = FaceSpec::new(format!("wsclient://{peer}"), format!("ws://{local}"), Medium::Stream);
        spec.scope = if peer.ip().is_loopback() { Scope::Local } else { Scope::NonLocal };
        spec.options.persistency = Persistency::OnDemand;
        self.add_face(spec, Some(Peer::WebSocket(peer)), |daemon, face| {
            Connection::spawn(face, daemon, |backlog, inbox| serve(stream, face, backlog, inbox))
        });
    }
}

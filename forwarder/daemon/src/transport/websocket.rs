//! WebSocket faces, for programs in a browser. Each binary message is one frame.

use std::pin::pin;
use std::time::Duration;

use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use ndnd_engine::{DropReason, FaceId, FaceSpec, Medium};
use ndnd_wire::mgmt::{Persistency, Scope};
use ndnd_wire::{MAX_PACKET_SIZE, Malformed, tlv};
use tokio::net::TcpStream;
use tokio::time::{Instant, interval_at, timeout};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{Error, Message};

use super::connection::Connector;
use super::lent::Lent;
use super::notice::{Ending, Notice};
use super::peer::Peer;
use super::registry::SendPath;
use super::send_queue::Backlog;
use super::tcp_socket::{Listeners, tune};
use crate::StartError;
use crate::config::ListenConfig;
use crate::interfaces::IfAbsent;
use crate::task::Reporter;

const PING_EVERY: Duration = Duration::from_secs(10);
/// For the handshake, and for any sign of life after it.
const PATIENCE: Duration = Duration::from_secs(30);

/// Returns the cause if a bad frame ended it.
async fn serve(stream: TcpStream, face: FaceId, mut backlog: Backlog, reporter: Reporter<Notice>) -> Option<Malformed> {
    let limits = WebSocketConfig::default()
        .read_buffer_size(16 << 10)
        .max_message_size(Some(MAX_PACKET_SIZE))
        .max_frame_size(Some(MAX_PACKET_SIZE));
    let handshake = tokio_tungstenite::accept_async_with_config(stream, Some(limits));
    let Ok(Ok(socket)) = timeout(PATIENCE, handshake).await else { return None };
    let (mut sink, mut source) = socket.split();
    let reading = async {
        loop {
            let Ok(Some(message)) = timeout(PATIENCE, source.next()).await else { return None };
            match message {
                Ok(Message::Binary(frame)) => reporter.report(Notice::Frame { face, frame }).await,
                Ok(_) => {}
                Err(Error::Capacity(_)) => return Some(Malformed::TooLarge),
                Err(_) => return None,
            }
        }
    };
    let writing = async {
        let mut pings = pin!(interval_at(Instant::now() + PING_EVERY, PING_EVERY));
        loop {
            tokio::select! {
                _ = pings.tick() => sink.send(Message::Ping(Bytes::new())).await.ok()?,
                chunk = backlog.next() => {
                    let chunk = chunk?;
                    for frame in tlv::elements(&chunk).flatten() {
                        sink.feed(Message::Binary(chunk.slice_ref(frame.wire))).await.ok()?;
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

pub(super) struct WebSocket {
    connector: Connector,
    listeners: Listeners,
}

impl WebSocket {
    pub(super) fn listen(config: &ListenConfig, if_absent: IfAbsent, connector: Connector) -> Result<Self, StartError> {
        let listeners =
            Listeners::start("websocket", &config.listen, if_absent, &connector.reporter(), Notice::AcceptedWebSocket)?;
        Ok(Self { connector, listeners })
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = String> {
        self.listeners.addresses().map(|local| format!("ws://{local}"))
    }

    pub(super) fn accept(&self, lent: &mut Lent<'_>, stream: TcpStream) -> Result<(), DropReason> {
        let Ok(peer) = stream.peer_addr() else { return Ok(()) };
        let Ok(local) = stream.local_addr() else { return Ok(()) };
        lent.faces.check_connection(Some(peer.ip()))?;
        tune(&stream);
        let mut spec = FaceSpec::new(format!("wsclient://{peer}"), format!("ws://{local}"), Medium::Stream);
        spec.scope = if peer.ip().is_loopback() && local.ip().is_loopback() { Scope::Local } else { Scope::NonLocal };
        spec.options.persistency = Persistency::OnDemand;
        lent.add_face(spec, Some(Peer::WebSocket(peer)), |face| {
            SendPath::Stream(self.connector.spawn(face, |backlog, reporter| async move {
                serve(stream, face, backlog, reporter).await.map_or(Ending::Closed, Ending::Malformed)
            }))
        });
        Ok(())
    }
}

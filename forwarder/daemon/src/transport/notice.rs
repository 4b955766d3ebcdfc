use std::io;

use bytes::Bytes;
use ndnd_engine::{FaceId, FaceRequest};
use ndnd_wire::Malformed;
use tokio::net::{TcpStream, UnixStream};
use tokio::sync::oneshot;

use super::peer::Peer;
use crate::remote::Remote;

/// How a connection ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// The peer closed it, or will not have another.
    Closed,
    /// It timed out or was reset, which an outage can cause.
    Broken,
    /// It could not be cut into frames.
    Malformed(Malformed),
}

/// What the transports' background tasks report.
pub(super) enum Notice {
    AcceptedUnix(UnixStream),
    AcceptedTcp(TcpStream),
    AcceptedWebSocket(TcpStream),
    /// Whole frames from a stream, which reads no more until it is told that they are `taken`.
    Frames {
        face: FaceId,
        frames: Bytes,
        taken: oneshot::Sender<()>,
    },
    /// A message that should be one frame.
    Frame {
        face: FaceId,
        frame: Bytes,
    },
    Ended {
        face: FaceId,
        ending: Ending,
    },
    Redialled {
        face: FaceId,
        stream: TcpStream,
    },
    Dialled {
        request: Box<FaceRequest>,
        remote: Remote,
        outcome: io::Result<TcpStream>,
    },
    /// From ICMP errors about a UDP peer.
    Unreachable(Peer),
    PathNarrowed(Peer),
    InterfacesChanged,
    /// It is time to look again at the routes to TCP peers that had none.
    CheckTcpRoutes,
}

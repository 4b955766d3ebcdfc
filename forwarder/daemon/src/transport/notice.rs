use std::io;
use std::net::SocketAddr;

use bytes::Bytes;
use ndnd_engine::{FaceId, FaceRequest};
use ndnd_wire::Malformed;
use tokio::net::{TcpStream, UnixStream};
use tokio::sync::oneshot;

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
    /// A connection ended, perhaps because it could not be cut into frames.
    Ended {
        face: FaceId,
        cause: Option<Malformed>,
    },
    Redialled {
        face: FaceId,
        stream: TcpStream,
    },
    Dialled {
        request: Box<FaceRequest>,
        peer: SocketAddr,
        outcome: io::Result<TcpStream>,
    },
    InterfacesChanged,
}

//! What TCP and WebSocket faces share.

use std::net::SocketAddr;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::TcpStream;

use super::notice::Notice;
use crate::StartError;
use crate::listener::{listen_on, next_connection, open_tcp_listener};
use crate::task::{Reporter, Task};

/// Keep-alive finds a peer that vanished without closing. Both settings are only an improvement, so may fail.
pub(super) fn tune(stream: &TcpStream) {
    let _ = stream.set_nodelay(true);
    let probes =
        TcpKeepalive::new().with_time(Duration::from_secs(10)).with_interval(Duration::from_secs(5)).with_retries(4);
    let _ = SockRef::from(stream).set_tcp_keepalive(&probes);
}

pub(super) struct Listeners(Vec<(SocketAddr, Task)>);

impl Listeners {
    /// Reports each connection to the `addresses` of a `table` as `accepted`.
    pub(super) fn start(
        table: &'static str,
        addresses: &[SocketAddr],
        reporter: &Reporter<Notice>,
        accepted: fn(TcpStream) -> Notice,
    ) -> Result<Self, StartError> {
        let mut listeners = Vec::new();
        for listener in listen_on(table, addresses, open_tcp_listener)? {
            let address = listener.local_addr().map_err(StartError::system("listen for connections"))?;
            let reporter = reporter.clone();
            let task = Task::spawn(async move {
                loop {
                    reporter.report(accepted(next_connection(|| listener.accept()).await)).await;
                }
            });
            listeners.push((address, task));
        }
        Ok(Self(listeners))
    }

    pub(super) fn addresses(&self) -> impl Iterator<Item = SocketAddr> {
        self.0.iter().map(|&(address, _)| address)
    }
}

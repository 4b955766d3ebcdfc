//! What TCP and WebSocket faces share.

use std::net::SocketAddr;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::TcpStream;

use super::notice::Notice;
use crate::StartError;
use crate::interfaces::IfAbsent;
use crate::listener::{listen_on, next_connection, open_tcp_listener};
use crate::sys;
use crate::task::{Reporter, Task};

/// How long an outage a connection outlasts. Liveness takes the traffic elsewhere meanwhile, so this only clears away
/// a peer that has vanished for good.
const LONGEST_OUTAGE: Duration = Duration::from_secs(15 * 60);
/// The kernel counts from the last that it heard, which on an idle connection is up to this long before the outage.
const KEEP_ALIVE_AFTER: Duration = Duration::from_secs(60);
const KEEP_ALIVE_PROBES: u32 = (LONGEST_OUTAGE.as_secs() / KEEP_ALIVE_AFTER.as_secs()) as u32 + 1;
/// By itself, TCP comes to wait two minutes between tries, and so is slow to see that an outage has ended.
const SLOWEST_RETRANSMISSION: Duration = Duration::from_secs(2);

/// These settings are only an improvement, so may fail.
pub(super) fn tune(stream: &TcpStream) {
    let socket = SockRef::from(stream);
    let _ = stream.set_nodelay(true);
    let probes =
        TcpKeepalive::new().with_time(KEEP_ALIVE_AFTER).with_interval(KEEP_ALIVE_AFTER).with_retries(KEEP_ALIVE_PROBES);
    let _ = socket.set_tcp_keepalive(&probes);
    // The timeout, since the tries would now run out sooner. It would also end a local program that is only paused.
    let is_remote = stream.peer_addr().is_ok_and(|peer| !peer.ip().is_loopback());
    if is_remote && socket.set_tcp_user_timeout(Some(LONGEST_OUTAGE + 2 * KEEP_ALIVE_AFTER)).is_ok() {
        let _ = sys::limit_retransmission_timeout(&socket, SLOWEST_RETRANSMISSION);
    }
}

pub(super) struct Listeners(Vec<(SocketAddr, Task)>);

impl Listeners {
    /// Reports each connection to the `addresses` of a `table` as `accepted`.
    pub(super) fn start(
        table: &'static str,
        addresses: &[SocketAddr],
        if_absent: IfAbsent,
        reporter: &Reporter<Notice>,
        accepted: fn(TcpStream) -> Notice,
    ) -> Result<Self, StartError> {
        let mut listeners = Vec::new();
        for listener in listen_on(table, addresses, if_absent, open_tcp_listener)? {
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

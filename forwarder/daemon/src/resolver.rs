//! Follows the address of a host name.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use ndnd_wire::mgmt::FaceUri;
use tokio::net::lookup_host;
use tokio::time::sleep;

use crate::task::{Reporter, Task};

const RESOLVE_EVERY: Duration = Duration::from_secs(3);

/// The host in `uri` now has this address.
pub(crate) struct Resolved {
    pub(crate) uri: FaceUri,
    pub(crate) address: SocketAddr,
}

/// Keeps the `current` address while the name still has it, and otherwise prefers IPv4.
pub(crate) async fn resolve(uri: &FaceUri, current: Option<SocketAddr>) -> io::Result<SocketAddr> {
    let (version, host, port) = uri.endpoint().ok_or(io::ErrorKind::InvalidInput)?;
    let addresses = lookup_host((host, port)).await?.filter(|address| version.allows(address.ip()));
    let best = addresses.min_by_key(|&address| (Some(address) != current, address.is_ipv6()));
    best.ok_or_else(|| io::Error::other("it has no address of that IP version"))
}

/// Reports each address that differs from the last, starting from `current`.
pub(crate) fn follow(uri: FaceUri, mut current: Option<SocketAddr>, reporter: Reporter<Resolved>) -> Task {
    Task::spawn(async move {
        let mut has_warned = false;
        loop {
            match resolve(&uri, current).await {
                Ok(address) if current == Some(address) => has_warned = false,
                Ok(address) => {
                    current = Some(address);
                    reporter.report(Resolved { uri: uri.clone(), address }).await;
                }
                Err(_) if has_warned => {}
                Err(error) => {
                    tracing::warn!("cannot resolve {uri}, and will keep trying: {error}");
                    has_warned = true;
                }
            }
            sleep(RESOLVE_EVERY).await;
        }
    })
}

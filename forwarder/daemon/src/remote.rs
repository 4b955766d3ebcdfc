//! Between face URIs and socket addresses.

use std::net::{SocketAddr, ToSocketAddrs};

use ndnd_wire::mgmt::FaceUri;

use crate::StartError;

/// The canonical URI of `address` under `scheme`, which gains the IP version.
pub(super) fn ip_uri(scheme: &str, address: SocketAddr) -> String {
    match address {
        SocketAddr::V4(_) => format!("{scheme}4://{address}"),
        SocketAddr::V6(scoped) if scoped.scope_id() != 0 => {
            let zone = nix::net::if_::if_indextoname(scoped.scope_id()).unwrap_or_default();
            format!("{scheme}6://[{}%{}]:{}", scoped.ip(), zone.to_string_lossy(), scoped.port())
        }
        SocketAddr::V6(_) => format!("{scheme}6://{address}"),
    }
}

/// The address in a canonical UDP or TCP URI. No name is looked up, other than an IPv6 zone's.
pub(super) fn socket_address(uri: &FaceUri) -> Result<SocketAddr, StartError> {
    if !uri.is_ip_group()
        && let Some((_, host, port)) = uri.endpoint()
        && let Ok(mut addresses) = (host, port).to_socket_addrs()
        && let Some(address) = addresses.next()
    {
        return Ok(address);
    }
    Err(StartError::Unsupported(format!("{uri} is not the address of one host")))
}

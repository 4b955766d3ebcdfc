//! Listening sockets, for the transports and for HTTP.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use socket2::{Domain, Socket, Type};
use tokio::net::TcpListener;

use crate::StartError;
use crate::interfaces::IfAbsent;

/// Runs `open` for each of a `table`'s addresses. A host without IPv6 only loses its IPv6 wildcard.
pub(crate) fn listen_on<T>(
    table: &'static str,
    addresses: &[SocketAddr],
    if_absent: IfAbsent,
    open: impl Fn(SocketAddr, IfAbsent) -> io::Result<T>,
) -> Result<Vec<T>, StartError> {
    let mut opened = Vec::new();
    for &address in addresses {
        let is_ipv6_wildcard = address.is_ipv6() && address.ip().is_unspecified();
        match open(address, if_absent) {
            Ok(socket) => opened.push(socket),
            Err(cause) if is_ipv6_wildcard && cause.raw_os_error() == Some(libc::EAFNOSUPPORT) => {
                tracing::warn!("not listening on {table} {address}: this host has no IPv6");
            }
            Err(cause) => return Err(StartError::listening(table, address, cause)),
        }
    }
    Ok(opened)
}

pub(crate) fn bind_address(socket: &Socket, address: SocketAddr, if_absent: IfAbsent) -> io::Result<()> {
    match socket.bind(&address.into()) {
        Err(cause) if cause.kind() == io::ErrorKind::AddrNotAvailable && if_absent == IfAbsent::Wait => {
            tracing::warn!("waiting for {address}: this host does not have that address yet");
            // Despite its name, this is the option for IPv6 sockets too.
            socket.set_freebind_v4(true)?;
            socket.bind(&address.into())
        }
        bound => bound,
    }
}

pub(crate) fn open_tcp_listener(address: SocketAddr, if_absent: IfAbsent) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM.nonblocking(), None)?;
    socket.set_reuse_address(true)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    bind_address(&socket, address, if_absent)?;
    socket.listen(1024)?;
    TcpListener::from_std(socket.into())
}

/// The next connection. Out of descriptors, a listener stays ready, so each failure is waited out.
pub(crate) async fn next_connection<S, A, F>(accept: impl Fn() -> F) -> S
where
    F: Future<Output = io::Result<(S, A)>>,
{
    loop {
        match accept().await {
            Ok((stream, _)) => return stream,
            Err(error) => tracing::warn!("cannot accept a connection: {error}"),
        }
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
}

//! Sending and hearing beacons, on one interface and with one IP version.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use ndnd_routing::Beacon;
use socket2::{Domain, SockRef, Socket, Type};
use tokio::net::UdpSocket;
use tokio::time::{Instant, timeout_at};

use crate::interfaces::Interface;
use crate::membership::Membership;
use crate::task::{Reporter, Task};

/// NDN's groups, on a port of their own so that no forwarder takes a beacon for a packet.
const PORT: u16 = 56364;
pub(super) const IPV4_GROUP: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::new(224, 0, 23, 170)), PORT);
pub(super) const IPV6_GROUP: SocketAddr =
    SocketAddr::new(IpAddr::V6(Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 0x1234)), PORT);
/// The gap between beacons doubles from the first to the longest.
const FIRST_GAP: Duration = Duration::from_millis(100);
const LONGEST_GAP: Duration = Duration::from_secs(2);
const BETWEEN_ANSWERS: Duration = Duration::from_millis(20);
const MOST_BYTES: usize = 512;

pub(super) struct Heard {
    pub(super) beacon: Beacon,
    pub(super) source: SocketAddr,
    pub(super) interface: u32,
}

/// Where beacons go, and what they say.
#[derive(Clone, PartialEq)]
pub(super) struct Channel {
    pub(super) membership: Membership,
    pub(super) beacon: Beacon,
}

impl Channel {
    /// `None` unless one of `listeners` can be reached over that interface.
    pub(super) fn new(
        group: SocketAddr,
        interface: &Interface,
        listeners: &[SocketAddr],
        mut beacon: Beacon,
    ) -> Option<Self> {
        let mut membership = Membership::new(group, interface)?;
        // The kernel chooses an IPv6 beacon's source itself.
        let can_be_source = |ip: IpAddr| ip.is_ipv4() && interface.has_address(ip);
        let mut listeners = listeners.iter().filter(|listener| listener.is_ipv4() == group.is_ipv4());
        let listener = listeners.find(|listener| listener.ip().is_unspecified() || can_be_source(listener.ip()))?;
        if can_be_source(listener.ip()) {
            membership.source = listener.ip();
        }
        beacon.port = listener.port();
        Some(Self { membership, beacon })
    }
}

/// Sends beacons for as long as it lives.
pub(super) struct Beacons {
    channel: Channel,
    socket: Arc<UdpSocket>,
    _task: Task,
}

impl Beacons {
    pub(super) fn start(channel: Channel, reporter: Reporter<Heard>) -> io::Result<Self> {
        let socket = Socket::new(Domain::for_address(channel.membership.group), Type::DGRAM, None)?;
        channel.membership.join(&socket)?;
        socket.set_nonblocking(true)?;
        let socket = Arc::new(UdpSocket::from_std(socket.into())?);
        let task = Task::spawn(exchange(Arc::clone(&socket), channel.clone(), reporter));
        Ok(Self { channel, socket, _task: task })
    }

    pub(super) fn channel(&self) -> &Channel {
        &self.channel
    }

    pub(super) fn leave(&self) {
        let mut beacon = self.channel.beacon.clone();
        beacon.port = Beacon::LEAVING;
        send(&self.socket, &beacon, self.channel.membership.group);
    }
}

/// One that cannot be sent, as while an IPv6 address is still being checked, is made up for by the next.
fn send(socket: &UdpSocket, beacon: &Beacon, group: SocketAddr) {
    if let Err(error) = SockRef::from(socket).send_to(&beacon.encode(), &group.into()) {
        tracing::debug!("cannot send a beacon to {group}: {error}");
    }
}

async fn exchange(socket: Arc<UdpSocket>, Channel { membership, mut beacon }: Channel, reporter: Reporter<Heard>) {
    let mut gap = FIRST_GAP;
    let mut next_beacon = Instant::now();
    let mut next_answer = Instant::now();
    let mut datagram = [0; MOST_BYTES];
    loop {
        if Instant::now() >= next_beacon {
            beacon.wants_answer = gap < LONGEST_GAP;
            send(&socket, &beacon, membership.group);
            next_beacon = Instant::now() + gap;
            gap = (2 * gap).min(LONGEST_GAP);
        }
        let Ok(Ok((size, source))) = timeout_at(next_beacon, socket.recv_from(&mut datagram)).await else { continue };
        let Some(heard) = Beacon::parse(&datagram[..size]).ok().filter(|heard| heard.sender != beacon.sender) else {
            continue;
        };
        if heard.wants_answer && Instant::now() >= next_answer {
            beacon.wants_answer = false;
            send(&socket, &beacon, membership.group);
            next_answer = Instant::now() + BETWEEN_ANSWERS;
        }
        reporter.report(Heard { beacon: heard, source, interface: membership.interface }).await;
    }
}

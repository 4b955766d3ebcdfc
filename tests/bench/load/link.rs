//! Batched sockets to a forwarder: UDP on loopback, or Ethernet.
//!
//! A [`Link`] gathers its outgoing frames in one buffer and sends them on `flush`, with one system call unless they
//! come from several peers. Those share one socket, and each frame names its source address. An [`Inbox`] reads up to
//! [`BATCH`] frames in one call.

use std::io::{IoSlice, IoSliceMut};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::ops::Range;
use std::os::fd::AsRawFd;

use ndnd_wire::tlv::Element;
use ndnd_wire::{Frame, Headers};
use nix::libc;
use nix::sys::socket::{
    ControlMessage, MsgFlags, MultiHeaders, SockaddrIn, bind, recvmmsg, sendmmsg, sendmsg, setsockopt, sockopt,
};
use socket2::{Domain, Socket, Type};

use crate::Outcome;
use crate::packets::address_of;
use crate::trains::{Train, TrainInbox};

pub(crate) const BATCH: usize = 64;
pub(crate) const BUFFER: usize = 9024;
pub(crate) const FORWARDER_PORT: u16 = 6363;
pub(crate) const PRODUCER_PORT: u16 = 6364;
pub(crate) const CONSUMER_PORT: u16 = 6365;
const ETHERTYPE: u16 = 0x8624;
const ETHERNET_HEADER: usize = 14;
/// What a 1,500-byte frame leaves beside its link fields.
const ETHERNET_PAYLOAD: usize = 1470;

pub(crate) fn loopback(port: u16) -> SockaddrIn {
    SocketAddrV4::new(Ipv4Addr::LOCALHOST, port).into()
}

fn with_buffers(socket: Socket) -> Outcome<Socket> {
    let size = 4 << 20;
    // Going past the system's limit needs privilege.
    if setsockopt(&socket, sockopt::RcvBufForce, &size).is_err() {
        socket.set_recv_buffer_size(size)?;
    }
    Ok(socket)
}

pub(crate) fn udp_socket(address: Ipv4Addr, port: u16) -> Outcome<Socket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.bind(&SocketAddr::from((address, port)).into())?;
    with_buffers(socket)
}

pub(crate) struct Inbox {
    headers: MultiHeaders<()>,
    buffers: Vec<[u8; BUFFER]>,
    sizes: Vec<usize>,
}

impl Inbox {
    pub(crate) fn new() -> Self {
        Self { headers: MultiHeaders::preallocate(BATCH, None), buffers: vec![[0; BUFFER]; BATCH], sizes: Vec::new() }
    }

    pub(crate) fn receive(&mut self, socket: &Socket, flags: MsgFlags) -> impl Iterator<Item = &[u8]> {
        let mut slices: Vec<_> = self.buffers.iter_mut().map(|buffer| [IoSliceMut::new(buffer)]).collect();
        let received = recvmmsg(socket.as_raw_fd(), &mut self.headers, &mut slices, flags, None);
        self.sizes.clear();
        if let Ok(messages) = received {
            self.sizes.extend(messages.map(|message| message.bytes));
        }
        self.buffers.iter().zip(&self.sizes).map(|(buffer, &size)| &buffer[..size])
    }
}

struct QueuedFrame {
    peer: u16,
    /// Where it is in `Link::bytes`.
    span: Range<usize>,
}

/// One end of the load. It fragments and reassembles on Ethernet, where frames keep their order.
pub(crate) struct Link {
    socket: Socket,
    /// Empty for UDP.
    ethernet_header: Vec<u8>,
    has_many_peers: bool,
    /// Only if it sends and receives trains.
    trains: Option<TrainInbox>,
    headers: MultiHeaders<SockaddrIn>,
    bytes: Vec<u8>,
    queued: Vec<QueuedFrame>,
    sequence: u64,
    assembly: Vec<u8>,
}

impl Link {
    fn new(socket: Socket, ethernet_header: Vec<u8>, has_many_peers: bool) -> Self {
        Self {
            socket,
            ethernet_header,
            has_many_peers,
            trains: None,
            headers: MultiHeaders::preallocate(8 * BATCH, None),
            bytes: Vec::new(),
            queued: Vec::new(),
            sequence: 0,
            assembly: Vec::new(),
        }
    }

    pub(crate) fn udp(address: Ipv4Addr, port: u16) -> Outcome<Self> {
        Ok(Self::new(udp_socket(address, port)?, Vec::new(), address.is_unspecified()))
    }

    pub(crate) fn use_trains(&mut self) -> Outcome {
        self.trains = Some(TrainInbox::for_socket(&self.socket)?);
        Ok(())
    }

    /// The forwarder's address is the device's own with its last byte one less.
    pub(crate) fn ethernet(device: &str) -> Outcome<Self> {
        let mut found = nix::ifaddrs::getifaddrs()?.filter(|found| found.interface_name == device);
        let address =
            found.find_map(|found| found.address?.as_link_addr().copied()).ok_or("there is no such device")?;
        let socket = Socket::new(Domain::PACKET, Type::RAW, Some(i32::from(ETHERTYPE.to_be()).into()))?;
        bind(socket.as_raw_fd(), &address)?;
        let own = address.addr().ok_or("the device has no address")?;
        let header = [&own[..5], &[own[5].wrapping_sub(1)], &own, &ETHERTYPE.to_be_bytes()].concat();
        Ok(Self::new(with_buffers(socket)?, header, false))
    }

    pub(crate) fn queue(&mut self, peer: u16, packet: &[u8]) {
        let parts = packet.chunks(if self.ethernet_header.is_empty() { BUFFER } else { ETHERNET_PAYLOAD });
        let count = parts.len() as u16;
        for (part, index) in parts.zip(0..) {
            let start = self.bytes.len();
            let mut frame = Frame::new(part, Headers::default());
            if count > 1 {
                self.sequence += 1;
                frame.sequence = Some(self.sequence);
                frame.fragment = Some((index, count));
            }
            self.bytes.extend_from_slice(&self.ethernet_header);
            frame.encode(&mut self.bytes);
            self.queued.push(QueuedFrame { peer, span: start..self.bytes.len() });
        }
    }

    pub(crate) fn flush(&mut self) -> Outcome {
        if self.trains.is_some() {
            self.send_trains()?
        } else {
            self.send_singly()?
        }
        self.bytes.clear();
        self.queued.clear();
        Ok(())
    }

    fn send_trains(&self) -> Outcome {
        for run in self.queued.chunk_by(|a, b| a.span.len() == b.span.len()) {
            let size = run[0].span.len();
            let bytes = &self.bytes[run[0].span.start..][..size * run.len()];
            Train { bytes, size }.send(&self.socket, &loopback(FORWARDER_PORT))?;
        }
        Ok(())
    }

    /// Each frame is a send of its own, as from separate programs.
    fn send_singly(&mut self) -> Outcome {
        let socket = self.socket.as_raw_fd();
        let to = if self.ethernet_header.is_empty() { Some(loopback(FORWARDER_PORT)) } else { None };
        let slices: Vec<_> = self.queued.iter().map(|frame| [IoSlice::new(&self.bytes[frame.span.clone()])]).collect();
        if self.has_many_peers {
            for (slice, frame) in slices.iter().zip(&self.queued) {
                let source = libc::in_addr { s_addr: u32::from_ne_bytes(address_of(frame.peer).octets()) };
                let info = libc::in_pktinfo { ipi_ifindex: 0, ipi_spec_dst: source, ipi_addr: source };
                sendmsg(socket, slice, &[ControlMessage::Ipv4PacketInfo(&info)], MsgFlags::empty(), to.as_ref())?;
            }
        } else if !slices.is_empty() {
            sendmmsg(socket, &mut self.headers, &slices, vec![to; slices.len()], [], MsgFlags::empty())?;
        }
        Ok(())
    }

    /// Shows `take` each packet that has come whole.
    pub(crate) fn receive(&mut self, inbox: &mut Inbox, mut take: impl FnMut(&Frame<'_>) -> Outcome) -> Outcome {
        if let Some(trains) = &mut self.trains {
            let train = trains.receive(&self.socket, MsgFlags::MSG_DONTWAIT);
            return train.into_iter().flat_map(Train::datagrams).try_for_each(|wire| take(&Frame::parse(wire)?));
        }
        let skipped = if self.ethernet_header.is_empty() { 0 } else { ETHERNET_HEADER };
        for wire in inbox.receive(&self.socket, MsgFlags::MSG_DONTWAIT) {
            let frame = Frame::parse(Element::first(&wire[skipped..])?.wire)?;
            let Some((index, count)) = frame.fragment else {
                take(&frame)?;
                continue;
            };
            if index == 0 {
                self.assembly.clear();
            }
            self.assembly.extend_from_slice(frame.payload);
            if index + 1 == count && Element::whole(&self.assembly).is_ok() {
                take(&Frame::new(&self.assembly, Headers::default()))?;
            }
        }
        Ok(())
    }
}

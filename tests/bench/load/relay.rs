//! The kernel's floor: `recvmmsg` in, and a GSO send for each run of equal datagrams to one peer out.

use std::io::IoSlice;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::AsRawFd;

use nix::sys::socket::{ControlMessage, MsgFlags, SockaddrIn, sendmsg};

use crate::Outcome;
use crate::link::{CONSUMER_PORT, FORWARDER_PORT, Inbox, PRODUCER_PORT, loopback, udp_socket};
use crate::packets::{address_of, peer_of};
use crate::trains::TrainInbox;

const MAX_SEND: usize = 65_000;

fn destination(datagram: &[u8]) -> SockaddrIn {
    let consumer = |name: &[u8]| SocketAddrV4::new(address_of(peer_of(name)), CONSUMER_PORT).into();
    // Type 6 is a Data, whose TLV-LENGTH takes one byte or three.
    match datagram {
        [6, ..253, _, _, name @ ..] | [6, _, _, _, _, _, name @ ..] => consumer(name),
        _ => loopback(PRODUCER_PORT),
    }
}

pub(crate) fn run() -> Outcome {
    let socket = udp_socket(Ipv4Addr::LOCALHOST, FORWARDER_PORT)?;
    let mut inbox = Inbox::new();
    println!("relaying");
    loop {
        let datagrams: Vec<IoSlice<'_>> = inbox.receive(&socket, MsgFlags::MSG_WAITFORONE).map(IoSlice::new).collect();
        for run in datagrams.chunk_by(|a, b| a.len() == b.len() && destination(a) == destination(b)) {
            let size = run[0].len() as u16;
            let to = destination(&run[0]);
            for part in run.chunks(MAX_SEND / run[0].len().max(1)) {
                let segments = [ControlMessage::UdpGsoSegments(&size)];
                sendmsg(socket.as_raw_fd(), part, &segments, MsgFlags::empty(), Some(&to))?;
            }
        }
    }
}

pub(crate) fn run_with_trains() -> Outcome {
    let socket = udp_socket(Ipv4Addr::LOCALHOST, FORWARDER_PORT)?;
    let mut inbox = TrainInbox::for_socket(&socket)?;
    println!("relaying");
    loop {
        if let Some(train) = inbox.receive(&socket, MsgFlags::empty()) {
            train.send(&socket, &destination(train.bytes))?;
        }
    }
}

//! Datagrams as routers can pass them: runs of one size, sent with UDP GSO and received with UDP GRO.

use std::io::{IoSlice, IoSliceMut};
use std::os::fd::AsRawFd;

use nix::sys::socket::{
    ControlMessage, ControlMessageOwned, MsgFlags, SockaddrIn, recvmsg, sendmsg, setsockopt, sockopt,
};
use socket2::Socket;

use crate::Outcome;

const MOST_BYTES: usize = 65_000;
const MOST_DATAGRAMS: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Train<'a> {
    pub(crate) bytes: &'a [u8],
    /// Of each datagram but the last.
    pub(crate) size: usize,
}

impl<'a> Train<'a> {
    pub(crate) fn datagrams(self) -> impl Iterator<Item = &'a [u8]> {
        self.bytes.chunks(self.size)
    }

    pub(crate) fn send(self, socket: &Socket, to: &SockaddrIn) -> Outcome {
        let size = self.size as u16;
        for part in self.bytes.chunks(self.size * (MOST_BYTES / self.size).min(MOST_DATAGRAMS)) {
            let control = [ControlMessage::UdpGsoSegments(&size)];
            sendmsg(socket.as_raw_fd(), &[IoSlice::new(part)], &control, MsgFlags::empty(), Some(to))?;
        }
        Ok(())
    }
}

pub(crate) struct TrainInbox {
    bytes: Vec<u8>,
    control: Vec<u8>,
}

impl TrainInbox {
    pub(crate) fn for_socket(socket: &Socket) -> Outcome<Self> {
        setsockopt(socket, sockopt::UdpGroSegment, &true)?;
        Ok(Self { bytes: vec![0; 1 << 16], control: nix::cmsg_space!(i32) })
    }

    pub(crate) fn receive(&mut self, socket: &Socket, flags: MsgFlags) -> Option<Train<'_>> {
        let mut slices = [IoSliceMut::new(&mut self.bytes)];
        let message = recvmsg::<()>(socket.as_raw_fd(), &mut slices, Some(&mut self.control), flags).ok()?;
        let length = message.bytes;
        let size = match message.cmsgs().ok()?.next() {
            Some(ControlMessageOwned::UdpGroSegments(size)) => size as usize,
            _ => length,
        };
        Some(Train { bytes: &self.bytes[..length], size: size.max(1) })
    }
}

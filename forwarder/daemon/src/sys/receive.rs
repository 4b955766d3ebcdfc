//! Receiving many datagrams with one system call.
//!
//! A batch owns a slot for each datagram and a header that points into it. Only the first `filled` hold anything.

use std::io;
use std::mem::zeroed;
use std::net::{IpAddr, SocketAddr, SocketAddrV6};
use std::os::fd::AsRawFd;
use std::ptr::null_mut;

use socket2::Socket;

use super::raw::{Control, checked};

const BATCH: usize = 64;
/// More than any valid frame, so that one that is cut off is still seen to be too large.
const BUFFER: usize = 9024;

#[repr(C)]
struct Slot {
    /// Also holds the shorter sockaddr_in and sockaddr_ll.
    address: libc::sockaddr_in6,
    control: Control,
    vector: libc::iovec,
    bytes: [u8; BUFFER],
}

pub(crate) struct Datagram<'a> {
    pub(crate) bytes: &'a [u8],
    /// `None` on a packet socket.
    pub(crate) from: Option<SocketAddr>,
    /// The local address that it came to, where the socket reports that.
    pub(crate) to: Option<IpAddr>,
    /// On a packet socket: the interface that it is for. `None` if it was meant for another host, or is our own.
    pub(crate) for_interface: Option<u32>,
}

/// Buffers for one `recvmmsg`.
pub(crate) struct ReceiveBatch {
    slots: Vec<Slot>,
    headers: Vec<libc::mmsghdr>,
    filled: usize,
}

// SAFETY: the pointers lead only into `slots`, which moves with them.
unsafe impl Send for ReceiveBatch {}

impl ReceiveBatch {
    pub(crate) fn new() -> Self {
        // SAFETY: both are plain C data, valid as all zeroes.
        let (slots, headers) = (0..BATCH).map(|_| unsafe { (zeroed::<Slot>(), zeroed::<libc::mmsghdr>()) }).unzip();
        Self { slots, headers, filled: BATCH }
    }

    /// Reads what is waiting, as far as there is room.
    pub(crate) fn receive(&mut self, socket: &Socket) -> io::Result<()> {
        // The kernel changed only the headers that it filled.
        for (slot, header) in self.slots.iter_mut().zip(&mut self.headers).take(std::mem::take(&mut self.filled)) {
            slot.vector = libc::iovec { iov_base: slot.bytes.as_mut_ptr().cast(), iov_len: BUFFER };
            let header = &mut header.msg_hdr;
            header.msg_iov = &raw mut slot.vector;
            header.msg_iovlen = 1;
            header.msg_name = (&raw mut slot.address).cast();
            header.msg_namelen = size_of_val(&slot.address) as _;
            header.msg_control = slot.control.as_mut_ptr().cast();
            header.msg_controllen = size_of::<Control>() as _;
        }
        // SAFETY: each of the BATCH headers points into its own slot, with that slot's sizes.
        self.filled = checked(unsafe {
            libc::recvmmsg(
                socket.as_raw_fd(),
                self.headers.as_mut_ptr(),
                BATCH as _,
                libc::MSG_DONTWAIT as _,
                null_mut(),
            )
        })?;
        Ok(())
    }

    pub(crate) fn is_full(&self) -> bool {
        self.filled == BATCH
    }

    /// The datagram at that place in [`Self::datagrams`].
    #[inline]
    pub(crate) fn bytes(&self, index: usize) -> &[u8] {
        &self.slots[index].bytes[..BUFFER.min(self.headers[index].msg_len as usize)]
    }

    #[inline]
    pub(crate) fn datagrams(&self) -> impl Iterator<Item = Datagram<'_>> {
        self.slots.iter().zip(&self.headers).take(self.filled).map(|(slot, header)| {
            let address = &slot.address;
            let mut from = None;
            let mut for_interface = None;
            match address.sin6_family.into() {
                libc::AF_INET => {
                    // SAFETY: the kernel wrote a sockaddr_in, which is no larger or more aligned.
                    let address = unsafe { *(&raw const *address).cast::<libc::sockaddr_in>() };
                    from = Some((address.sin_addr.s_addr.to_ne_bytes(), u16::from_be(address.sin_port)).into());
                }
                libc::AF_INET6 => {
                    let ip = address.sin6_addr.s6_addr.into();
                    let port = u16::from_be(address.sin6_port);
                    from = Some(SocketAddrV6::new(ip, port, 0, address.sin6_scope_id).into());
                }
                _ => {
                    // SAFETY: as above, for a packet socket's sockaddr_ll.
                    let address = unsafe { *(&raw const *address).cast::<libc::sockaddr_ll>() };
                    if address.sll_pkttype < libc::PACKET_OTHERHOST {
                        for_interface = Some(address.sll_ifindex as u32);
                    }
                }
            }
            Datagram {
                bytes: &slot.bytes[..BUFFER.min(header.msg_len as usize)],
                from,
                to: local_address(&header.msg_hdr),
                for_interface,
            }
        })
    }
}

#[inline]
fn local_address(header: &libc::msghdr) -> Option<IpAddr> {
    // SAFETY: the kernel filled the control buffer, and a message's level and type say what its data is.
    unsafe {
        let message = libc::CMSG_FIRSTHDR(header);
        match message.as_ref().map(|message| (message.cmsg_level, message.cmsg_type))? {
            (libc::IPPROTO_IP, libc::IP_PKTINFO) => {
                let info = libc::CMSG_DATA(message).cast::<libc::in_pktinfo>().read_unaligned();
                Some(info.ipi_spec_dst.s_addr.to_ne_bytes().into())
            }
            (libc::IPPROTO_IPV6, libc::IPV6_PKTINFO) => {
                let info = libc::CMSG_DATA(message).cast::<libc::in6_pktinfo>().read_unaligned();
                Some(info.ipi6_addr.s6_addr.into())
            }
            _ => None,
        }
    }
}

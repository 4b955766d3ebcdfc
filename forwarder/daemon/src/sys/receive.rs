//! Receiving many datagrams with one system call.
//!
//! The kernel hands over *messages*. One is a datagram or, with UDP GRO, a train: datagrams from one sender, end to end,
//! all of one size but for a shorter last. A batch owns a slot for each message and a header that points to it. Only
//! the first `filled` hold anything.

use std::io;
use std::mem::zeroed;
use std::net::{IpAddr, SocketAddr, SocketAddrV6};
use std::os::fd::AsRawFd;
use std::ptr::null_mut;

use socket2::Socket;

use super::raw::{Control, checked};

pub(crate) const MAX_MESSAGES: usize = 64;
/// Holds the longest train. Only the pages that the kernel writes take memory. At a power of two apart, the slots'
/// first bytes would compete for the same few lines of the processor's cache.
const SLOT_SIZE: usize = 65_536 + 1_344;
/// More than a batch of the largest single datagrams, or of the usual number of trains.
const KEPT_BYTES: usize = 768 << 10;

#[repr(C)]
struct Envelope {
    /// Also holds the shorter sockaddr_in and sockaddr_ll.
    address: libc::sockaddr_in6,
    control: Control,
    vector: libc::iovec,
}

pub(crate) struct Message<'a> {
    pub(crate) bytes: &'a [u8],
    /// The size of each datagram in a train; `None` for a lone one.
    pub(crate) segment_size: Option<usize>,
    /// `None` on a packet socket.
    pub(crate) from: Option<SocketAddr>,
    /// The local address that it came to, where the socket reports that.
    pub(crate) to: Option<IpAddr>,
    /// On a packet socket: the interface that it is for. `None` if it was meant for another host, or is our own.
    pub(crate) for_interface: Option<u32>,
}

/// Buffers for one `recvmmsg`.
pub(crate) struct ReceiveBatch {
    slots: Vec<u8>,
    envelopes: Vec<Envelope>,
    headers: Vec<libc::mmsghdr>,
    filled: usize,
    /// How much of each slot the kernel has ever written.
    touched: [u32; MAX_MESSAGES],
}

// SAFETY: the pointers lead only into its own vectors, which move with them.
unsafe impl Send for ReceiveBatch {}

impl ReceiveBatch {
    pub(crate) fn new() -> Self {
        // SAFETY: both are plain C data, valid as all zeroes.
        let blank = |_| unsafe { (zeroed::<Envelope>(), zeroed::<libc::mmsghdr>()) };
        let (envelopes, headers) = (0..MAX_MESSAGES).map(blank).unzip();
        let slots = vec![0; MAX_MESSAGES * SLOT_SIZE];
        let mut batch = Self { slots, envelopes, headers, filled: MAX_MESSAGES, touched: [0; MAX_MESSAGES] };
        batch.empty();
        batch
    }

    /// The kernel changed only the headers that it filled.
    fn empty(&mut self) {
        let slots = self.slots.as_mut_ptr();
        let filled = self.envelopes.iter_mut().zip(&mut self.headers).take(std::mem::take(&mut self.filled));
        for (index, (envelope, header)) in filled.enumerate() {
            self.touched[index] = self.touched[index].max(header.msg_len);
            let slot = slots.wrapping_add(index * SLOT_SIZE);
            envelope.vector = libc::iovec { iov_base: slot.cast(), iov_len: SLOT_SIZE };
            let header = &mut header.msg_hdr;
            header.msg_iov = &raw mut envelope.vector;
            header.msg_iovlen = 1;
            header.msg_name = (&raw mut envelope.address).cast();
            header.msg_namelen = size_of_val(&envelope.address) as _;
            header.msg_control = envelope.control.as_mut_ptr().cast();
            header.msg_controllen = size_of::<Control>() as _;
        }
    }

    /// Empties it, and has the kernel take its pages back if they are many.
    pub(crate) fn shrink(&mut self) {
        self.empty();
        if self.touched.iter().sum::<u32>() as usize <= KEPT_BYTES {
            return;
        }
        self.touched.fill(0);
        // SAFETY: the pages lie wholly within `slots`, and any bytes are valid there. They read as zeroes afterwards.
        unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let start = self.slots.as_ptr().align_offset(page);
            let size = (self.slots.len() - start) / page * page;
            libc::madvise(self.slots.as_mut_ptr().add(start).cast(), size, libc::MADV_DONTNEED);
        }
    }

    /// Reads up to `most` of the messages that are waiting, and says how many.
    pub(crate) fn receive(&mut self, socket: &Socket, most: usize) -> io::Result<usize> {
        self.empty();
        let most = most.min(MAX_MESSAGES);
        // SAFETY: each of the MAX_MESSAGES headers points to its own envelope and slot, with their sizes.
        self.filled = checked(unsafe {
            libc::recvmmsg(
                socket.as_raw_fd(),
                self.headers.as_mut_ptr(),
                most as _,
                libc::MSG_DONTWAIT as _,
                null_mut(),
            )
        })?;
        Ok(self.filled)
    }

    /// The message at that place in [`Self::messages`].
    #[inline]
    pub(crate) fn bytes(&self, index: usize) -> &[u8] {
        &self.slots[index * SLOT_SIZE..][..SLOT_SIZE.min(self.headers[index].msg_len as usize)]
    }

    #[inline]
    pub(crate) fn messages(&self) -> impl Iterator<Item = Message<'_>> {
        (0..self.filled).map(|index| {
            let bytes = self.bytes(index);
            let mut message = Message { bytes, segment_size: None, from: None, to: None, for_interface: None };
            message.read_address(&self.envelopes[index].address);
            message.read_control(&self.headers[index].msg_hdr);
            message
        })
    }
}

impl Message<'_> {
    #[inline]
    fn read_address(&mut self, address: &libc::sockaddr_in6) {
        match address.sin6_family.into() {
            libc::AF_INET => {
                // SAFETY: the kernel wrote a sockaddr_in, which is no larger or more aligned.
                let address = unsafe { *(&raw const *address).cast::<libc::sockaddr_in>() };
                self.from = Some((address.sin_addr.s_addr.to_ne_bytes(), u16::from_be(address.sin_port)).into());
            }
            libc::AF_INET6 => {
                let ip = address.sin6_addr.s6_addr.into();
                let port = u16::from_be(address.sin6_port);
                self.from = Some(SocketAddrV6::new(ip, port, 0, address.sin6_scope_id).into());
            }
            _ => {
                // SAFETY: as above, for a packet socket's sockaddr_ll.
                let address = unsafe { *(&raw const *address).cast::<libc::sockaddr_ll>() };
                if address.sll_pkttype < libc::PACKET_OTHERHOST {
                    self.for_interface = Some(address.sll_ifindex as u32);
                }
            }
        }
    }

    #[inline]
    fn read_control(&mut self, header: &libc::msghdr) {
        // SAFETY: the kernel filled the control buffer, which has room for all that the socket asks for. An item's
        // level and type say what its data is.
        unsafe {
            let mut item = libc::CMSG_FIRSTHDR(header);
            while let Some(&libc::cmsghdr { cmsg_level, cmsg_type, .. }) = item.as_ref() {
                let data = libc::CMSG_DATA(item);
                match (cmsg_level, cmsg_type) {
                    (libc::IPPROTO_IP, libc::IP_PKTINFO) => {
                        let info = data.cast::<libc::in_pktinfo>().read_unaligned();
                        self.to = Some(info.ipi_spec_dst.s_addr.to_ne_bytes().into());
                    }
                    (libc::IPPROTO_IPV6, libc::IPV6_PKTINFO) => {
                        self.to = Some(data.cast::<libc::in6_pktinfo>().read_unaligned().ipi6_addr.s6_addr.into());
                    }
                    (libc::SOL_UDP, libc::UDP_GRO) => {
                        let size = data.cast::<libc::c_int>().read_unaligned();
                        self.segment_size = usize::try_from(size).ok().filter(|&size| size > 0);
                    }
                    _ => {}
                }
                item = libc::CMSG_NXTHDR(header, item);
            }
        }
    }
}

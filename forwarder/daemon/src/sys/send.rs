//! Sending many datagrams with one system call.
//!
//! Datagrams to one destination that follow each other and have one size become one message, which the kernel cuts up
//! again (UDP GSO). A batch holds only pointers to the bytes, which its lifetime keeps in place until they are sent.

use std::io;
use std::marker::PhantomData;
use std::mem::zeroed;
use std::net::IpAddr;
use std::ops::Range;
use std::os::fd::AsRawFd;

use socket2::{SockAddr, Socket};

use super::raw::{Control, checked};

/// What every kernel with GSO takes in one send.
const MAX_SEGMENTS: usize = 64;
const MAX_SEGMENTED_BYTES: usize = 65_000;

#[derive(Clone)]
pub(crate) struct Destination {
    /// `None` on a packet socket, whose frames carry their address.
    pub(crate) address: Option<SockAddr>,
    pub(crate) source: Option<IpAddr>,
    /// Runs of equal datagrams up to this size leave as one UDP GSO send.
    pub(crate) segment_limit: usize,
}

struct Message {
    tag: u64,
    to: Destination,
    vectors: Range<usize>,
    datagrams: usize,
    first_size: usize,
    total_size: usize,
    control: Control,
}

/// Memory that [`SendBatch`]es reuse.
#[derive(Default)]
pub(crate) struct SendBuffers {
    messages: Vec<Message>,
    vectors: Vec<libc::iovec>,
    headers: Vec<libc::mmsghdr>,
}

// SAFETY: the pointers are followed only within the `SendBatch` that wrote them.
unsafe impl Send for SendBuffers {}

/// Datagrams for one `sendmmsg`, borrowed for `'a`.
pub(crate) struct SendBatch<'b, 'a> {
    buffers: &'b mut SendBuffers,
    borrowed: PhantomData<&'a [u8]>,
}

impl<'b, 'a> SendBatch<'b, 'a> {
    pub(crate) fn new(buffers: &'b mut SendBuffers) -> Self {
        buffers.messages.clear();
        buffers.vectors.clear();
        if buffers.vectors.capacity() > 1 << 14 {
            *buffers = SendBuffers::default();
        }
        Self { buffers, borrowed: PhantomData }
    }

    /// Adds a datagram made of `parts`. Datagrams with one `tag` must have one destination.
    #[inline]
    pub(crate) fn push<const N: usize>(&mut self, tag: u64, to: &Destination, parts: [&'a [u8]; N]) {
        let SendBuffers { messages, vectors, .. } = self.buffers;
        let size = parts.iter().map(|part| part.len()).sum();
        if let Some(train) = messages.last_mut()
            && let [datagram] = parts[..]
            && train.tag == tag
            && train.can_take(size)
        {
            // The kernel copies one long stretch much faster than many short ones.
            match vectors.last_mut() {
                Some(last) if last.iov_base.addr() + last.iov_len == datagram.as_ptr().addr() => last.iov_len += size,
                _ => vectors.push(vector_of(datagram)),
            }
            train.vectors.end = vectors.len();
            train.datagrams += 1;
            train.total_size += size;
            return;
        }
        let start = vectors.len();
        vectors.extend(parts.map(vector_of));
        messages.push(Message {
            tag,
            to: to.clone(),
            vectors: start..vectors.len(),
            datagrams: 1,
            first_size: size,
            total_size: size,
            control: [0; 8],
        });
    }

    /// Sends and empties the batch. Where a segmented send is refused, `refused` hears of its
    /// tag and segment size, and the datagrams go singly. `failed` hears of each that is lost.
    pub(crate) fn send(
        &mut self,
        socket: &Socket,
        mut refused: impl FnMut(u64, usize),
        mut failed: impl FnMut(u64, &io::Error),
    ) {
        let SendBuffers { messages, vectors, headers } = self.buffers;
        headers.clear();
        headers.extend(messages.iter_mut().map(|message| message.header(vectors)));
        let mut done = 0;
        while done < headers.len() {
            let error = match send_many(socket, &mut headers[done..]) {
                Ok(sent) => {
                    done += sent.max(1);
                    continue;
                }
                Err(error) => error,
            };
            let message = &mut messages[done];
            done += 1;
            if message.datagrams == 1
                || !matches!(error.raw_os_error(), Some(libc::EINVAL | libc::EMSGSIZE | libc::EIO))
            {
                for _ in 0..message.datagrams {
                    failed(message.tag, &error);
                }
                continue;
            }
            refused(message.tag, message.first_size);
            let stretches = &vectors[message.vectors.clone()];
            let size = message.first_size;
            message.vectors = 0..1;
            message.datagrams = 1;
            for datagram in stretches.iter().flat_map(|stretch| cut(stretch, size)) {
                if let Err(error) = send_many(socket, &mut [message.header(&mut [datagram])]) {
                    failed(message.tag, &error);
                }
            }
        }
        messages.clear();
        vectors.clear();
    }
}

#[inline]
fn vector_of(bytes: &[u8]) -> libc::iovec {
    libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() }
}

/// The datagrams in one stretch of a train.
fn cut(stretch: &libc::iovec, size: usize) -> impl Iterator<Item = libc::iovec> {
    let &libc::iovec { iov_base, iov_len } = stretch;
    let datagram = move |at| libc::iovec { iov_base: iov_base.wrapping_byte_add(at), iov_len: size.min(iov_len - at) };
    (0..iov_len).step_by(size.max(1)).map(datagram)
}

fn send_many(socket: &Socket, headers: &mut [libc::mmsghdr]) -> io::Result<usize> {
    // SAFETY: the headers point to messages and vectors that have not moved since, and to bytes that the batch borrows.
    checked(unsafe {
        libc::sendmmsg(socket.as_raw_fd(), headers.as_mut_ptr(), headers.len() as _, libc::MSG_DONTWAIT as _)
    })
}

impl Message {
    /// Whether a datagram of `size` bytes can be its next segment. Only the last may be shorter.
    #[inline]
    fn can_take(&self, size: usize) -> bool {
        let is_even = size <= self.first_size && self.total_size == self.datagrams * self.first_size;
        let has_room = self.datagrams < MAX_SEGMENTS && self.total_size + size <= MAX_SEGMENTED_BYTES;
        self.first_size <= self.to.segment_limit && is_even && has_room
    }

    fn header(&mut self, vectors: &mut [libc::iovec]) -> libc::mmsghdr {
        let mut used = 0;
        match self.to.source {
            Some(IpAddr::V4(source)) => {
                let source = libc::in_addr { s_addr: u32::from_ne_bytes(source.octets()) };
                let info = libc::in_pktinfo { ipi_ifindex: 0, ipi_spec_dst: source, ipi_addr: source };
                self.add_control(&mut used, libc::IPPROTO_IP, libc::IP_PKTINFO, info);
            }
            Some(IpAddr::V6(source)) => {
                let info =
                    libc::in6_pktinfo { ipi6_addr: libc::in6_addr { s6_addr: source.octets() }, ipi6_ifindex: 0 };
                self.add_control(&mut used, libc::IPPROTO_IPV6, libc::IPV6_PKTINFO, info);
            }
            None => {}
        }
        if self.datagrams > 1 {
            self.add_control(&mut used, libc::SOL_UDP, libc::UDP_SEGMENT, self.first_size as u16);
        }
        // SAFETY: all zeroes is a valid, empty header.
        let mut header: libc::mmsghdr = unsafe { zeroed() };
        let fields = &mut header.msg_hdr;
        fields.msg_iov = vectors[self.vectors.clone()].as_mut_ptr();
        fields.msg_iovlen = self.vectors.len() as _;
        fields.msg_control = self.control.as_mut_ptr().cast();
        fields.msg_controllen = used as _;
        if let Some(address) = &self.to.address {
            fields.msg_name = address.as_ptr().cast_mut().cast();
            fields.msg_namelen = address.len();
        }
        header
    }

    fn add_control<T>(&mut self, used: &mut usize, level: libc::c_int, kind: libc::c_int, value: T) {
        // SAFETY: the assertion keeps the message inside `control`, and CMSG_SPACE keeps the next one aligned.
        unsafe {
            let space = libc::CMSG_SPACE(size_of::<T>() as _) as usize;
            assert!(*used + space <= size_of::<Control>());
            let message = self.control.as_mut_ptr().byte_add(*used).cast::<libc::cmsghdr>();
            (*message).cmsg_level = level;
            (*message).cmsg_type = kind;
            (*message).cmsg_len = libc::CMSG_LEN(size_of::<T>() as _) as _;
            libc::CMSG_DATA(message).cast::<T>().write_unaligned(value);
            *used += space;
        }
    }
}

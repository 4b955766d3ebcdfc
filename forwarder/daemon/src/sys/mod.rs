//! System calls that no kept crate offers in the form needed. The only `unsafe` code in the project.
//!
//! Every function and type here is safe to use from outside: no pointer leaves the module.

mod raw;
mod receive;
mod send;

use std::io;
use std::mem::zeroed;
use std::os::fd::AsRawFd;
use std::time::Duration;

use ndnd_wire::mgmt::MacAddress;
use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg};
use raw::checked;
pub(crate) use receive::{MAX_MESSAGES, Message, ReceiveBatch};
pub(crate) use send::{Destination, SendBatch, SendBuffers};
use socket2::Socket;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

pub(crate) const NDN_ETHERTYPE: u16 = 0x8624;

/// Has tokio wake a task when `socket` can be read, or has an error.
pub(crate) fn watch<T: AsRawFd>(socket: T) -> io::Result<AsyncFd<T>> {
    // SAFETY: callers pass a socket or timer that owns its descriptor, and no caller takes it out or swaps it.
    Ok(unsafe { AsyncFd::register_with_interest(socket, Interest::READABLE | Interest::ERROR) }?)
}

/// Makes a packet socket hear NDN frames on one interface, and send there.
pub(crate) fn bind_to_interface(socket: &Socket, index: u32) -> io::Result<()> {
    // SAFETY: all zeroes is a valid sockaddr_ll, and the kernel reads only its stated size.
    checked(unsafe {
        let mut address: libc::sockaddr_ll = zeroed();
        address.sll_family = libc::AF_PACKET as _;
        address.sll_protocol = NDN_ETHERTYPE.to_be();
        address.sll_ifindex = index as _;
        libc::bind(socket.as_raw_fd(), (&raw const address).cast(), size_of_val(&address) as _)
    })
    .map(drop)
}

pub(crate) fn join_ethernet_group(socket: &Socket, index: u32, MacAddress(group): MacAddress) -> io::Result<()> {
    let mut request = libc::packet_mreq {
        mr_ifindex: index as _,
        mr_type: libc::PACKET_MR_MULTICAST as _,
        mr_alen: 6,
        mr_address: [0; 8],
    };
    request.mr_address[..6].copy_from_slice(&group);
    let value = (&raw const request).cast();
    let size = size_of_val(&request) as _;
    // SAFETY: `value` points to `size` initialised bytes.
    checked(unsafe { libc::setsockopt(socket.as_raw_fd(), libc::SOL_PACKET, libc::PACKET_ADD_MEMBERSHIP, value, size) })
        .map(drop)
}

pub(crate) fn interface_mtu(socket: &Socket, name: &str) -> io::Result<usize> {
    // SAFETY: all zeroes is a valid ifreq, its name stays terminated, and SIOCGIFMTU fills in ifru_mtu.
    unsafe {
        let mut request: libc::ifreq = zeroed();
        for (to, from) in request.ifr_name[..libc::IFNAMSIZ - 1].iter_mut().zip(name.bytes()) {
            *to = from as _;
        }
        checked(libc::ioctl(socket.as_raw_fd(), libc::SIOCGIFMTU as _, &raw mut request))?;
        checked(request.ifr_ifru.ifru_mtu)
    }
}

/// The MTU of a connected socket's route.
pub(crate) fn path_mtu(socket: &Socket, is_ipv6: bool) -> io::Result<usize> {
    let (level, option) = if is_ipv6 { (libc::IPPROTO_IPV6, libc::IPV6_MTU) } else { (libc::IPPROTO_IP, libc::IP_MTU) };
    let mut mtu: libc::c_int = 0;
    let mut size = size_of_val(&mtu) as libc::socklen_t;
    // SAFETY: the kernel writes at most `size` bytes to `mtu`.
    checked(unsafe { libc::getsockopt(socket.as_raw_fd(), level, option, (&raw mut mtu).cast(), &raw mut size) })?;
    checked(mtu)
}

fn set_option(socket: &Socket, level: libc::c_int, option: libc::c_int, value: libc::c_int) -> io::Result<()> {
    let size = size_of_val(&value) as libc::socklen_t;
    // SAFETY: the kernel reads `size` bytes of `value`.
    checked(unsafe { libc::setsockopt(socket.as_raw_fd(), level, option, (&raw const value).cast(), size) }).map(drop)
}

/// Has an IPv4 socket send without Don't Fragment.
pub(crate) fn allow_fragmenting(socket: &Socket) -> io::Result<()> {
    set_option(socket, libc::IPPROTO_IP, libc::IP_MTU_DISCOVER, libc::IP_PMTUDISC_DONT)
}

/// Has a UDP socket hand over trains whole. Needs Linux 5.0.
pub(crate) fn receive_trains(socket: &Socket) -> io::Result<()> {
    set_option(socket, libc::SOL_UDP, libc::UDP_GRO, 1)
}

/// Needs Linux 6.15.
pub(crate) fn limit_retransmission_timeout(socket: &Socket, longest: Duration) -> io::Result<()> {
    const TCP_RTO_MAX_MS: libc::c_int = 44;
    set_option(socket, libc::IPPROTO_TCP, TCP_RTO_MAX_MS, longest.as_millis() as libc::c_int)
}

/// Takes the oldest error from a UDP socket's queue of them, and returns its number.
pub(crate) fn take_queued_error(socket: &Socket) -> Option<i32> {
    let mut control = nix::cmsg_space!(libc::sock_extended_err, libc::sockaddr_in6);
    let flags = MsgFlags::MSG_ERRQUEUE | MsgFlags::MSG_DONTWAIT;
    let message = recvmsg::<()>(socket.as_raw_fd(), &mut [], Some(&mut control), flags).ok()?;
    let errno = message.cmsgs().into_iter().flatten().find_map(|control| match control {
        ControlMessageOwned::Ipv4RecvErr(error, _) | ControlMessageOwned::Ipv6RecvErr(error, _) => Some(error.ee_errno),
        _ => None,
    });
    Some(errno.unwrap_or(0) as i32)
}

pub(crate) fn queued_bytes(socket: &Socket) -> io::Result<usize> {
    let mut bytes: libc::c_int = 0;
    // SAFETY: TIOCOUTQ, which is SIOCOUTQ, writes one int.
    checked(unsafe { libc::ioctl(socket.as_raw_fd(), libc::TIOCOUTQ, &raw mut bytes) })?;
    checked(bytes)
}

/// How many messages have found the socket's receive queue full.
pub(crate) fn receive_drops(socket: &Socket) -> io::Result<u32> {
    let mut counts = [0_u32; libc::SK_MEMINFO_DROPS as usize + 1];
    let mut size = size_of_val(&counts) as libc::socklen_t;
    // SAFETY: the kernel writes at most `size` bytes to `counts`.
    checked(unsafe {
        libc::getsockopt(
            socket.as_raw_fd(),
            libc::SOL_SOCKET,
            libc::SO_MEMINFO,
            counts.as_mut_ptr().cast(),
            &raw mut size,
        )
    })?;
    Ok(counts[libc::SK_MEMINFO_DROPS as usize])
}

/// Hands freed memory back to the kernel. By itself, glibc does that only at the end of its heap.
pub(crate) fn release_free_memory() {
    // SAFETY: it takes the allocator's own locks, and touches nothing that is in use.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// For a tool that fills and frees a batch of packets over and over. glibc would give the pages back each time.
pub fn keep_freed_memory() {
    // SAFETY: it only sets one of the allocator's parameters, under its lock.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, 8 << 20);
    }
}

/// The supplementary groups of the process that connected a Unix socket.
pub(crate) fn peer_groups(socket: &impl AsRawFd) -> io::Result<Vec<u32>> {
    let mut groups: [libc::gid_t; 1024] = [0; 1024];
    let mut size = size_of_val(&groups) as libc::socklen_t;
    // SAFETY: the kernel writes at most `size` bytes to `groups`, and sets `size` to how many.
    checked(unsafe {
        libc::getsockopt(
            socket.as_raw_fd(),
            libc::SOL_SOCKET,
            libc::SO_PEERGROUPS,
            groups.as_mut_ptr().cast(),
            &raw mut size,
        )
    })?;
    Ok(groups[..size as usize / size_of::<libc::gid_t>()].to_vec())
}

/// In a static binary, keeps glibc to its built-in lookups of users and hosts: the host's plug-ins for them are made
/// for the host's glibc, and could crash this one. Call it before any thread starts.
pub fn keep_lookups_built_in() {
    #[cfg(target_env = "gnu")]
    {
        unsafe extern "C" {
            fn __nss_configure_lookup(database: *const libc::c_char, services: *const libc::c_char) -> libc::c_int;
        }
        // SAFETY: getauxval only reads. AT_BASE is the dynamic loader's address, and 0 without one.
        let is_static = unsafe { libc::getauxval(libc::AT_BASE) } == 0;
        if !is_static {
            return;
        }
        for (database, services) in [(c"passwd", c"files"), (c"group", c"files"), (c"hosts", c"files dns")] {
            // SAFETY: both strings are terminated, and live for ever.
            unsafe { __nss_configure_lookup(database.as_ptr(), services.as_ptr()) };
        }
    }
}

//! Which transport a face URI belongs to.

use std::net::SocketAddr;

use ndnd_wire::mgmt::{FaceUri, MacAddress};

use crate::StartError;
use crate::interfaces::{Interface, Need};
use crate::remote::Remote;

/// Where a face is to lead. An interface is given by its name or its MAC address.
pub(super) enum Target {
    Udp(Remote),
    Tcp(Remote),
    UdpGroup { group: SocketAddr, interface: String },
    Ethernet { peer: MacAddress, interface: String },
}

/// The address in a canonical UDP or TCP URI.
fn one_host(uri: &FaceUri) -> Result<Remote, StartError> {
    let remote = Remote::of(uri).ok_or_else(|| StartError::Unsupported(format!("{uri} has no address")))?;
    match remote.problem() {
        Some(problem) => Err(StartError::Unsupported(format!("{uri}: {problem}"))),
        None => Ok(remote),
    }
}

pub(super) fn check_zone(remote: &Remote) -> Result<(), StartError> {
    if let Some(zone) = remote.zone() {
        Interface::named(Need::Any, zone)?;
    }
    Ok(())
}

/// The address for a connection that must be made now.
pub(super) fn dialable(uri: &FaceUri) -> Result<Remote, StartError> {
    let remote = one_host(uri)?;
    check_zone(&remote)?;
    Ok(remote)
}

impl Target {
    /// `ethernet_group` is where a `dev://` URI leads.
    pub(super) fn new(uri: &FaceUri, dev: Option<&str>, ethernet_group: MacAddress) -> Result<Self, StartError> {
        if let Some(group) = Remote::group_of(uri)
            && let Some(interface) = dev.or(group.zone())
        {
            return Ok(Self::UdpGroup { group: group.without_zone(), interface: interface.into() });
        }
        match (uri, dev) {
            (FaceUri::Udp { .. }, None) if Remote::group_of(uri).is_none() => Ok(Self::Udp(one_host(uri)?)),
            (FaceUri::Tcp { .. }, None) => Ok(Self::Tcp(one_host(uri)?)),
            (FaceUri::Ether(peer), Some(dev)) => Ok(Self::Ethernet { peer: *peer, interface: dev.into() }),
            (FaceUri::Dev(dev), None) => Ok(Self::Ethernet { peer: ethernet_group, interface: dev.clone() }),
            _ => Err(StartError::Unsupported(
                "an ether:// face or a UDP group, and no other, needs a local URI like dev://eth1".into(),
            )),
        }
    }
}

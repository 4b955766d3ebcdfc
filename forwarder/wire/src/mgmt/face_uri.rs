//! Addresses of faces, as people write them and in NFD's canonical form.
//!
//! `udp://router2` is a [`FaceUri`], and `udp4://192.0.2.1:6363` is a canonical one: it names the IP version, an
//! address and a port. Parsing does what needs no network: it fills in the default port, puts the scheme and a host
//! name in lower case, and takes the IP version from a literal address. Looking up a host name is left to the caller,
//! who hands the result to [`FaceUri::resolved_to`].

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use ndnd_text::{UnknownName, serde_as_text};

pub const DEFAULT_PORT: u16 = 6363;
const SCHEMES: [&str; 8] = ["udp", "udp4", "udp6", "tcp", "tcp4", "tcp6", "ether", "dev"];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FaceUriError {
    #[error("`{0}` is not a face URI; write it like udp://router2, tcp://192.0.2.1:6363 or ether://[MAC]")]
    Syntax(String),
    #[error("no face can be made for an {0}")]
    Scheme(UnknownName),
    #[error("`{0}` is not a port from 1 to 65535 (an IPv6 address goes in brackets)")]
    Port(String),
    #[error("`{0}` is not a host name or an address of the scheme's IP version")]
    Host(String),
    #[error("`{0}` is not a MAC address like 02:00:00:00:00:01")]
    Mac(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MacAddress(pub [u8; 6]);

impl MacAddress {
    pub const NDN_GROUP: Self = Self([0x01, 0x00, 0x5e, 0x00, 0x17, 0xaa]);

    pub fn is_multicast(self) -> bool {
        self.0[0] & 1 == 1
    }
}

impl FromStr for MacAddress {
    type Err = FaceUriError;

    fn from_str(text: &str) -> Result<Self, FaceUriError> {
        let invalid = || FaceUriError::Mac(text.into());
        let mut bytes = Vec::new();
        for part in text.split([':', '-']) {
            if part.len() > 2 || !part.bytes().all(|digit| digit.is_ascii_hexdigit()) {
                return Err(invalid());
            }
            bytes.push(u8::from_str_radix(part, 16).map_err(|_| invalid())?);
        }
        bytes.try_into().map(Self).map_err(|_| invalid())
    }
}

impl fmt::Display for MacAddress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.map(|byte| format!("{byte:02x}")).join(":"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IpVersion {
    Any,
    V4,
    V6,
}

impl IpVersion {
    pub fn of(address: IpAddr) -> Self {
        if address.is_ipv4() { Self::V4 } else { Self::V6 }
    }

    pub fn allows(self, address: IpAddr) -> bool {
        self == Self::Any || self == Self::of(address)
    }

    fn suffix(self) -> &'static str {
        match self {
            Self::Any => "",
            Self::V4 => "4",
            Self::V6 => "6",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaceUri {
    Udp {
        version: IpVersion,
        host: String,
        port: u16,
    },
    Tcp {
        version: IpVersion,
        host: String,
        port: u16,
    },
    Ether(MacAddress),
    /// A network interface; as a remote address, its multicast face.
    Dev(String),
}

/// The address in `host`, which may end in an IPv6 zone.
fn literal_address(host: &str) -> Option<IpAddr> {
    match host.split_once('%') {
        Some((address, _)) => address.parse().ok().filter(IpAddr::is_ipv6),
        None => host.parse().ok(),
    }
}

/// `address` as a host, with `zone` where an address can have one.
fn host_of(address: IpAddr, zone: Option<&str>) -> String {
    match (address, zone) {
        (IpAddr::V6(ip), Some(zone)) if ip.is_unicast_link_local() || ip.is_multicast() => format!("{ip}%{zone}"),
        _ => address.to_string(),
    }
}

/// The IPv6 zone that `host` ends in. RFC 6874 writes its `%` as `%25`; before a digit, that is taken for an index.
fn zone_of(host: &str) -> Option<&str> {
    let (_, zone) = host.split_once('%')?;
    match zone.strip_prefix("25") {
        _ if zone.is_empty() => None,
        Some(name) if name.starts_with(|first: char| !first.is_ascii_digit()) => Some(name),
        _ => Some(zone),
    }
}

impl FaceUri {
    /// Whether this names an address and its IP version, as `faces/create` requires.
    pub fn is_canonical(&self) -> bool {
        match self {
            Self::Udp { version, host, .. } | Self::Tcp { version, host, .. } => {
                literal_address(host).map(IpVersion::of) == Some(*version)
            }
            Self::Ether(_) | Self::Dev(_) => true,
        }
    }

    /// Whether this is a UDP or TCP URI whose address is a group, a broadcast or a wildcard.
    pub fn is_ip_group(&self) -> bool {
        let address = self.endpoint().and_then(|(_, host, _)| literal_address(host));
        address.is_some_and(|ip| ip.is_multicast() || ip.is_unspecified() || ip == std::net::Ipv4Addr::BROADCAST)
    }

    /// The IP version, host and port of a UDP or TCP URI.
    pub fn endpoint(&self) -> Option<(IpVersion, &str, u16)> {
        match self {
            Self::Udp { version, host, port } | Self::Tcp { version, host, port } => Some((*version, host, *port)),
            Self::Ether(_) | Self::Dev(_) => None,
        }
    }

    /// The canonical URI of the same protocol at `address`. A link-local address keeps its zone.
    #[must_use]
    pub fn resolved_to(&self, address: SocketAddr) -> Self {
        let index = match address {
            SocketAddr::V6(scoped) if scoped.scope_id() != 0 => Some(scoped.scope_id().to_string()),
            _ => None,
        };
        let zone = self.endpoint().and_then(|(_, host, _)| zone_of(host)).or(index.as_deref());
        let version = IpVersion::of(address.ip());
        let host = host_of(address.ip(), zone);
        let port = address.port();
        match self {
            Self::Udp { .. } => Self::Udp { version, host, port },
            Self::Tcp { .. } => Self::Tcp { version, host, port },
            other => other.clone(),
        }
    }
}

/// What follows the scheme in a UDP or TCP URI.
struct Authority {
    version: IpVersion,
    host: String,
    port: u16,
}

impl Authority {
    fn parse(version: IpVersion, text: &str) -> Result<Self, FaceUriError> {
        let (host, port) = split_host_and_port(text)?;
        match literal_address(host) {
            Some(address) if version.allows(address) => {
                Ok(Self { version: IpVersion::of(address), host: host_of(address, zone_of(host)), port })
            }
            None if is_host_name(host) => Ok(Self { version, host: host.to_ascii_lowercase(), port }),
            _ => Err(FaceUriError::Host(host.into())),
        }
    }
}

fn split_host_and_port(text: &str) -> Result<(&str, u16), FaceUriError> {
    if let Some(bracketed) = text.strip_prefix('[')
        && let Some((host, rest)) = bracketed.split_once(']')
    {
        if rest.is_empty() {
            return Ok((host, DEFAULT_PORT));
        }
        let port = rest.strip_prefix(':').ok_or_else(|| FaceUriError::Port(rest.into()))?;
        return Ok((host, parse_port(port)?));
    }
    match text.split_once(':') {
        Some((host, port)) => Ok((host, parse_port(port)?)),
        None => Ok((text, DEFAULT_PORT)),
    }
}

fn parse_port(text: &str) -> Result<u16, FaceUriError> {
    match text.parse() {
        Ok(0) | Err(_) => Err(FaceUriError::Port(text.into())),
        Ok(port) => Ok(port),
    }
}

fn is_host_name(host: &str) -> bool {
    host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte))
        && host.bytes().any(|byte| byte.is_ascii_alphabetic())
}

impl FromStr for FaceUri {
    type Err = FaceUriError;

    fn from_str(text: &str) -> Result<Self, FaceUriError> {
        let (scheme, rest) = text.trim().split_once("://").ok_or_else(|| FaceUriError::Syntax(text.into()))?;
        let scheme = scheme.to_ascii_lowercase();
        let rest = rest.strip_suffix('/').unwrap_or(rest);
        let version = match scheme.as_bytes().last() {
            Some(b'4') => IpVersion::V4,
            Some(b'6') => IpVersion::V6,
            _ => IpVersion::Any,
        };
        match scheme.as_str() {
            "udp" | "udp4" | "udp6" => {
                let Authority { version, host, port } = Authority::parse(version, rest)?;
                Ok(Self::Udp { version, host, port })
            }
            "tcp" | "tcp4" | "tcp6" => {
                let Authority { version, host, port } = Authority::parse(version, rest)?;
                Ok(Self::Tcp { version, host, port })
            }
            "ether" => rest.trim_start_matches('[').trim_end_matches(']').parse().map(Self::Ether),
            "dev" if rest.is_empty() => Err(FaceUriError::Syntax(text.into())),
            "dev" => Ok(Self::Dev(rest.into())),
            _ => Err(FaceUriError::Scheme(UnknownName::new("scheme", &scheme, SCHEMES))),
        }
    }
}

impl fmt::Display for FaceUri {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Udp { version, host, port } => write_ip_uri("udp", *version, host, *port, out),
            Self::Tcp { version, host, port } => write_ip_uri("tcp", *version, host, *port, out),
            Self::Ether(address) => write!(out, "ether://[{address}]"),
            Self::Dev(interface) => write!(out, "dev://{interface}"),
        }
    }
}

fn write_ip_uri(
    protocol: &str,
    version: IpVersion,
    host: &str,
    port: u16,
    out: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    write!(out, "{protocol}{}://", version.suffix())?;
    if host.contains(':') { write!(out, "[{host}]:{port}") } else { write!(out, "{host}:{port}") }
}

serde_as_text!(FaceUri, MacAddress);

//! The names of ndn-dv's packets.

use ndnd_wire::tlv::Element;
use ndnd_wire::{Name, NameBuf, component};

/// The Go router takes a longer one for a mistake.
const MAX_NETWORK_DEPTH: usize = 3;
pub(crate) const MAX_ROUTER_NAME_BYTES: usize = 128;
const DV: Name<'static> = Name::from_bytes(b"\x20\x02DV");
const HELLO: Name<'static> = Name::from_bytes(b"\x20\x03ADS");
const ACTIVE: Name<'static> = Name::from_bytes(b"\x20\x03ACT");
const PASSIVE: Name<'static> = Name::from_bytes(b"\x20\x03PSV");
const ADVERTISEMENT: Name<'static> = Name::from_bytes(b"\x20\x03ADV");
const HELLO_DATA: Name<'static> = Name::from_bytes(b"\x20\x04SYNC");
const PREFIX_SYNC: Name<'static> = Name::from_bytes(b"\x20\x03PFS");
const VECTOR: Name<'static> = Name::from_bytes(b"\x20\x03svs");
const SNAPSHOT: Name<'static> = Name::from_bytes(b"\x20\x04SNAP");
const METADATA: Name<'static> = Name::from_bytes(b"\x20\x08metadata");
const KEY: Name<'static> = Name::from_bytes(b"\x08\x03KEY");
const VECTOR_VERSION: u64 = 3;

/// Whether a router was told of its neighbour, or only answers one that was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Active,
    Passive,
}

/// What a packet is about.
pub(crate) enum Subject<'a> {
    Hello(Role),
    HelloOfNetwork(Name<'a>),
    Advertisement,
    Vector,
    /// An update or a snapshot of this router's prefixes.
    PrefixesOf(Name<'a>),
}

/// The names that one router uses.
#[derive(Clone, Debug)]
pub struct Names {
    router: NameBuf,
    network: NameBuf,
    /// Of all that is about prefixes.
    group: NameBuf,
    owns_certificates: bool,
}

/// All but the last component of a router's name.
pub fn network_of(router: Name<'_>) -> Name<'_> {
    router.split_last().map(|(network, _)| network).unwrap_or_default()
}

/// Checks that `name` can be a router's. All but its last component are then its network's name.
pub fn check_router_name(name: Name<'_>) -> Result<(), &'static str> {
    if name.is_scoped() {
        return Err("a router's name cannot be under /localhost or /localhop");
    }
    if name.as_bytes().len() > MAX_ROUTER_NAME_BYTES || !(1..=MAX_NETWORK_DEPTH + 1).contains(&name.len()) {
        return Err("with routing, a router's name has 1 to 4 components and at most 128 bytes");
    }
    Ok(())
}

fn joined(parts: &[Name<'_>]) -> NameBuf {
    parts.iter().fold(NameBuf::default(), |name, &part| name.as_name().join(part))
}

/// What comes before and after the first `32=DV` of a name under `/localhop`.
fn split_local(name: Name<'_>) -> Option<(Name<'_>, Name<'_>)> {
    let rest = name.strip_prefix(Name::LOCALHOP)?;
    let mut starts = std::iter::once(Name::default()).chain(rest.prefixes());
    starts.find_map(|start| Some((start, rest.strip_prefix(start)?.strip_prefix(DV)?)))
}

impl Names {
    pub fn new(router: NameBuf) -> Self {
        let network = network_of(router.as_name()).to_buf();
        Self { group: joined(&[network.as_name(), DV, PREFIX_SYNC]), network, router, owns_certificates: false }
    }

    /// For a router that signs.
    pub(crate) fn with_certificates(self) -> Self {
        Self { owns_certificates: true, ..self }
    }

    /// The identity of a router's key.
    pub(crate) fn identity(router: Name<'_>) -> NameBuf {
        router.join(DV)
    }

    /// The router that `name` starts with, and what follows its `32=DV`.
    pub(crate) fn split_identity<'a>(&self, name: Name<'a>) -> Option<(Name<'a>, Name<'a>)> {
        let network = self.network.as_name();
        let own_part = name.strip_prefix(network)?.prefixes().next()?;
        let (router, rest) = name.as_bytes().split_at(network.as_bytes().len() + own_part.as_bytes().len());
        Some((Name::from_bytes(router), Name::from_bytes(rest).strip_prefix(DV)?))
    }

    /// Whether it names a router's key or certificate.
    pub(crate) fn is_certificate(&self, name: Name<'_>) -> bool {
        self.split_identity(name).is_some_and(|(_, rest)| rest.starts_with(KEY))
    }

    /// The router that must have signed a Data of that name.
    pub(crate) fn author<'a>(&self, name: Name<'a>) -> Option<Name<'a>> {
        match self.subject(name)? {
            Subject::Advertisement => split_local(name).map(|(router, _)| router),
            Subject::PrefixesOf(router) => Some(router),
            _ => None,
        }
    }

    /// Whether an Interest or Data, which need not be well-formed, is routing's.
    #[inline]
    pub fn owns(&self, packet: &[u8]) -> bool {
        let Ok(name) = Element::first(packet).and_then(|packet| Element::first(packet.value)) else { return false };
        let name = Name::from_bytes(name.value);
        name.starts_with(self.group.as_name())
            || name.starts_with(Name::LOCALHOP) && split_local(name).is_some()
            || self.owns_certificates && self.is_certificate(name)
    }

    pub(crate) fn router(&self) -> &NameBuf {
        &self.router
    }

    pub(crate) fn network(&self) -> &NameBuf {
        &self.network
    }

    /// Whether a router of this network can have that name.
    pub(crate) fn is_router(&self, name: Name<'_>) -> bool {
        network_of(name) == self.network.as_name() && check_router_name(name).is_ok()
    }

    pub(crate) fn subject<'a>(&self, name: Name<'a>) -> Option<Subject<'a>> {
        if let Some(rest) = name.strip_prefix(self.group.as_name()) {
            if rest.starts_with(VECTOR) {
                return Some(Subject::Vector);
            }
            return rest.prefixes().nth(self.network.as_name().len()).map(Subject::PrefixesOf);
        }
        let (owner, rest) = split_local(name)?;
        if rest.starts_with(ADVERTISEMENT) {
            return Some(Subject::Advertisement);
        }
        let role = rest.strip_prefix(HELLO)?;
        if owner != self.network.as_name() {
            return Some(Subject::HelloOfNetwork(owner));
        }
        Some(Subject::Hello(if role.starts_with(ACTIVE) { Role::Active } else { Role::Passive }))
    }

    pub(crate) fn hello(&self, role: Role) -> NameBuf {
        let role = if role == Role::Active { ACTIVE } else { PASSIVE };
        joined(&[Name::LOCALHOP, self.network.as_name(), DV, HELLO, role])
    }

    pub(crate) fn hello_data(router: &NameBuf) -> NameBuf {
        joined(&[Name::LOCALHOP, router.as_name(), DV, ADVERTISEMENT, HELLO_DATA])
    }

    pub(crate) fn advertisement(router: Name<'_>, boot: u64, number: u64) -> NameBuf {
        let run =
            joined(&[Name::LOCALHOP, router, DV, ADVERTISEMENT]).as_name().with_number(component::TIMESTAMP, boot);
        run.as_name().with_number(component::VERSION, number)
    }

    pub(crate) fn vector(&self) -> NameBuf {
        self.group.as_name().join(VECTOR).as_name().with_number(component::VERSION, VECTOR_VERSION)
    }

    pub(crate) fn vector_data(&self, boot: u64) -> NameBuf {
        let publications = self.publications(self.router.as_name(), boot);
        publications.name.as_name().join(VECTOR).as_name().with_number(component::VERSION, VECTOR_VERSION)
    }

    pub(crate) fn publications(&self, router: Name<'_>, boot: u64) -> Publications {
        Publications { name: self.group.as_name().join(router).as_name().with_number(component::TIMESTAMP, boot) }
    }
}

/// The names under which one run of a router publishes its prefixes.
pub(crate) struct Publications {
    name: NameBuf,
}

impl Publications {
    pub(crate) fn update(&self, sequence: u64) -> NameBuf {
        self.name.as_name().with_number(component::SEQUENCE, sequence).as_name().with_number(component::VERSION, 0)
    }

    pub(crate) fn snapshot(&self, sequence: u64) -> NameBuf {
        self.name.as_name().join(SNAPSHOT).as_name().with_number(component::VERSION, sequence)
    }

    /// Asks which snapshot is the latest.
    pub(crate) fn metadata(&self) -> NameBuf {
        joined(&[self.name.as_name(), SNAPSHOT, METADATA])
    }
}

/// The name of the Interest that a Data called `name` answers, if it is metadata.
pub(crate) fn metadata_question(name: Name<'_>) -> Option<Name<'_>> {
    let (versioned, _) = name.split_number(component::SEGMENT)?;
    let (question, _) = versioned.split_number(component::VERSION)?;
    if question.as_bytes().ends_with(METADATA.as_bytes()) { Some(question) } else { None }
}

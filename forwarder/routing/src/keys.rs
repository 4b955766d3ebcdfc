//! A router's key, and who may sign what: the Go router's schema.
//!
//! An anchor of the network's name issues a certificate to each `ROUTER/32=DV`, which signs that router's packets.

use ndnd_trust::{Certificate, Claim, Distrust, Doubt, PacketKind, Policy, Signed, SigningKey, Verifier};
use ndnd_wire::{Data, DataBuilder, MAX_PACKET_SIZE, Name, NameBuf, Signer};

use crate::names::{Names, network_of};
use crate::object::SEGMENT_BYTES;

/// The most that a full packet has beside its content, its signature and three times the router's name.
const FRAMING_BYTES: usize = 200;

#[derive(Clone, Debug, PartialEq)]
pub struct RoutingKeys {
    key: SigningKey,
    anchors: Vec<Certificate>,
}

struct Schema(Names);

impl Policy for Schema {
    fn check(&self, claim: &Claim<'_>) -> Result<(), String> {
        let Self(names) = self;
        if claim.kind == PacketKind::Certificate {
            let is_routers = names.split_identity(claim.subject).is_some_and(|(_, rest)| rest.is_empty());
            let is_allowed = is_routers && claim.signer == names.network().as_name();
            return if is_allowed {
                Ok(())
            } else {
                Err(format!("only {} issues routers' certificates", names.network()))
            };
        }
        match names.author(claim.name).filter(|&router| names.is_router(router)).map(Names::identity) {
            Some(identity) if identity.as_name() == claim.signer => Ok(()),
            Some(identity) => Err(format!("only {identity} may")),
            None => Err(format!("that is not a packet of a router of {}", names.network())),
        }
    }

    fn longest_chain(&self) -> usize {
        1
    }
}

/// In the terms of routing's settings.
pub(crate) fn explain(distrust: &Distrust) -> String {
    match distrust {
        Distrust::TooLong(_) => "its certificate was not issued by one of `routing.trust_anchors`".into(),
        Distrust::Unsigned(_) => "it does not sign; give every router `routing.trust_anchors` and a key".into(),
        other => other.to_string(),
    }
}

impl RoutingKeys {
    /// The identity whose key `router` signs with.
    pub fn identity_of(router: Name<'_>) -> NameBuf {
        Names::identity(router)
    }

    pub fn new(key: SigningKey, anchors: Vec<Certificate>) -> Self {
        Self { key, anchors }
    }

    /// Checks that a neighbour with the same anchors would take `router`'s packets.
    pub fn check(&self, router: &NameBuf, unix_ms: u64) -> Result<(), String> {
        if SEGMENT_BYTES + FRAMING_BYTES + 3 * router.as_name().as_bytes().len() + self.key.overhead() > MAX_PACKET_SIZE
        {
            return Err("its name and its signature leave too little room in a packet; use an ECDSA key".into());
        }
        let network = network_of(router.as_name());
        if let Some(other) = self.anchors.iter().find(|anchor| anchor.identity() != network) {
            return Err(format!("an anchor has the network's name, {network}, and one here is {}", other.identity()));
        }
        let hello = DataBuilder::new(Names::hello_data(router).as_name(), &[]).signer(Some(&self.key)).to_vec();
        let hello = Data::parse(&hello).map_err(|cause| cause.to_string())?;
        let mut verifier = self.verifier(&Names::new(router.clone()), 1);
        match verifier.verify(&Signed::data(&hello), self.key.chain(), unix_ms) {
            Ok(_) => Ok(()),
            Err(Doubt::Refused(distrust)) => Err(explain(&distrust)),
            Err(Doubt::Missing(name)) => Err(explain(&Distrust::NoCertificate(name))),
        }
    }

    pub(crate) fn key(&self) -> &SigningKey {
        &self.key
    }

    pub(crate) fn verifier(&self, names: &Names, capacity: usize) -> Verifier {
        Verifier::new(&self.anchors, Schema(names.clone()), capacity)
    }
}

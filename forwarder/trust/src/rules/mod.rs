//! ndn-cxx's validator rules, as an nfd.conf has them.
//!
//! The first rule that one of its filters matches decides, and one of its checkers must then pass. A packet that no
//! rule matches is refused. Certificates are judged by the rules for Data.

mod expansion;
mod name_regex;
mod pattern;

pub use expansion::Expansion;
pub use name_regex::NameRegex;
use ndnd_wire::{Name, NameBuf, signature_type};
pub use pattern::RegexError;
use serde::{Deserialize, Serialize};

use crate::{Claim, PacketKind, Policy};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Applies {
    Data,
    Interest,
}

/// Of the first of two names to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Relation {
    Equal,
    IsPrefixOf,
    IsStrictPrefixOf,
}

impl Relation {
    fn holds(self, first: Name<'_>, second: Name<'_>) -> bool {
        match self {
            Self::Equal => first == second,
            Self::IsPrefixOf => second.starts_with(first),
            Self::IsStrictPrefixOf => second.starts_with(first) && first != second,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Filter {
    Regex(NameRegex),
    Name { name: NameBuf, relation: Relation },
}

impl Filter {
    fn matches(&self, packet: Name<'_>) -> bool {
        match self {
            Self::Regex(regex) => regex.is_match(packet),
            Self::Name { name, relation } => relation.holds(name.as_name(), packet),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SignatureKind {
    #[default]
    EcdsaSha256,
    RsaSha256,
    Sha256,
    /// ndn-cxx has none.
    Ed25519,
}

impl SignatureKind {
    fn number(self) -> u64 {
        match self {
            Self::EcdsaSha256 => signature_type::ECDSA,
            Self::RsaSha256 => signature_type::RSA,
            Self::Sha256 => signature_type::DIGEST_SHA256,
            Self::Ed25519 => signature_type::ED25519,
        }
    }
}

/// What a checker asks of the KeyLocator.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum KeyTest {
    Any,
    /// Its identity is a prefix of the packet's name.
    Hierarchical,
    Regex(NameRegex),
    /// Of `name` to its identity.
    Name {
        name: NameBuf,
        relation: Relation,
    },
    /// Of a name made from it to one made from the packet's.
    HyperRelation {
        key: Box<Expansion>,
        relation: Relation,
        packet: Box<Expansion>,
    },
}

impl From<Filter> for KeyTest {
    fn from(filter: Filter) -> Self {
        match filter {
            Filter::Regex(regex) => Self::Regex(regex),
            Filter::Name { name, relation } => Self::Name { name, relation },
        }
    }
}

impl KeyTest {
    fn passes(&self, claim: &Claim<'_>) -> bool {
        match self {
            Self::Any => true,
            Self::Hierarchical => claim.signer != claim.locator && claim.name.starts_with(claim.signer),
            Self::Regex(regex) => regex.is_match(claim.locator),
            Self::Name { name, relation } => relation.holds(name.as_name(), claim.signer),
            Self::HyperRelation { key, relation, packet } => match (key.apply(claim.locator), packet.apply(claim.name))
            {
                (Some(key), Some(packet)) => relation.holds(key.as_name(), packet.as_name()),
                _ => false,
            },
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Checker {
    #[serde(default)]
    sig_type: SignatureKind,
    key_locator: KeyTest,
}

impl Checker {
    pub fn new(sig_type: SignatureKind, key_locator: KeyTest) -> Self {
        Self { sig_type, key_locator }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    id: String,
    #[serde(rename = "for")]
    applies: Applies,
    /// With none, it matches every name.
    #[serde(default)]
    filters: Vec<Filter>,
    checkers: Vec<Checker>,
}

impl Rule {
    pub fn new(id: String, applies: Applies, filters: Vec<Filter>, checkers: Vec<Checker>) -> Self {
        Self { id, applies, filters, checkers }
    }

    fn matches(&self, claim: &Claim<'_>) -> bool {
        (self.applies == Applies::Interest) == (claim.kind == PacketKind::Interest)
            && (self.filters.is_empty() || self.filters.iter().any(|filter| filter.matches(claim.name)))
    }

    fn check(&self, claim: &Claim<'_>) -> Result<(), String> {
        let mut of_its_type = self.checkers.iter().filter(|checker| checker.sig_type.number() == claim.signature_type);
        if of_its_type.clone().next().is_none() {
            Err(format!("the rule `{}` takes no signature of that type", self.id))
        } else if of_its_type.any(|checker| checker.key_locator.passes(claim)) {
            Ok(())
        } else {
            Err(format!("the rule `{}` does not allow it", self.id))
        }
    }
}

impl Policy for Vec<Rule> {
    fn check(&self, claim: &Claim<'_>) -> Result<(), String> {
        self.iter().find(|rule| rule.matches(claim)).ok_or("no rule matches that name")?.check(claim)
    }

    fn considers_digests(&self) -> bool {
        true
    }
}

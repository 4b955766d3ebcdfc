//! Keys, certificates, signing and validation, without sockets, files or a clock.
//!
//! A [`SigningKey`] is a [`PrivateKey`] with its [`Certificate`] and those of its issuers, and signs for the builders of
//! `ndnd-wire`. A [`Verifier`] follows a packet's signature up to an anchor, asks its caller for each certificate that
//! it lacks, and has a [`Policy`] judge every link. [`Item`] reads and writes the forms in which keys travel.

mod certificate;
mod claim;
mod error;
mod item;
mod named_key;
mod policy;
mod private_key;
mod public_key;
pub mod rules;
mod safe_bag;
mod signing_key;
mod verifier;

pub use certificate::Certificate;
pub use claim::{Claim, PacketKind, Signed};
pub use error::{CertificateError, Distrust};
pub use item::{Item, ItemError};
pub use named_key::NamedKey;
pub use policy::{Hierarchy, Policy};
pub use private_key::{KeyError, KeyType, PrivateKey};
pub use safe_bag::SafeBag;
pub use signing_key::SigningKey;
pub use verifier::{Doubt, TrustedKey, Verifier};

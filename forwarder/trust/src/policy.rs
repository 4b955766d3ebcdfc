//! Who may sign what.

use crate::Claim;

pub trait Policy: Send + Sync {
    /// Judges one link of a chain. A refusal completes "SIGNER may not sign NAME: …".
    fn check(&self, claim: &Claim<'_>) -> Result<(), String>;

    /// Whether DigestSha256 is put to [`Policy::check`], rather than refused as unsigned.
    fn considers_digests(&self) -> bool {
        false
    }

    /// The most certificates that may stand between a packet and its anchor.
    fn longest_chain(&self) -> usize {
        25
    }
}

/// Each signer's identity is a prefix of what it signs.
pub struct Hierarchy;

impl Policy for Hierarchy {
    fn check(&self, claim: &Claim<'_>) -> Result<(), String> {
        if claim.subject.starts_with(claim.signer) {
            Ok(())
        } else {
            Err("that is the wrong namespace, since a key signs only names under its own identity".into())
        }
    }
}

use std::hash::Hasher;

use ndnd_wire::Name;
use siphasher::sip::SipHasher13;

/// A keyed hash, since peers choose the names in the PIT and the content store.
#[derive(Clone, Copy)]
pub(crate) struct NameHasher(SipHasher13);

impl NameHasher {
    pub(crate) fn new(key: &[u8; 16]) -> Self {
        Self(SipHasher13::new_with_key(key))
    }

    #[inline]
    pub(crate) fn hash(&self, name: Name<'_>) -> u64 {
        self.0.hash(name.as_bytes())
    }

    /// The hashes of those non-empty prefixes that are `wanted`, in one pass.
    pub(crate) fn prefixes<'a>(
        &self,
        name: Name<'a>,
        wanted: impl Fn(&Name<'a>) -> bool,
    ) -> impl Iterator<Item = (Name<'a>, u64)> {
        name.prefixes().filter(wanted).scan((self.0, 0), |(state, hashed), prefix| {
            state.write(&prefix.as_bytes()[*hashed..]);
            *hashed = prefix.as_bytes().len();
            Some((prefix, state.finish()))
        })
    }
}

use ndnd_wire::Name;

use crate::table::NameHasher;

/// What a first look at a frame has shown, before any check: what seems to be its name, and the hash of that.
#[derive(Clone, Copy)]
pub(crate) struct Glance<'a> {
    name: Name<'a>,
    hash: u64,
    is_interest: bool,
}

impl<'a> Glance<'a> {
    #[inline(always)]
    pub(super) fn at(frame: &'a [u8], hasher: &NameHasher) -> Option<Self> {
        let (is_interest, name) = ndnd_wire::Frame::peek(frame)?;
        Some(Self { name, hash: hasher.hash(name), is_interest })
    }

    #[inline(always)]
    pub(super) fn hash(&self) -> u64 {
        self.hash
    }

    #[inline(always)]
    pub(super) fn is_interest(&self) -> bool {
        self.is_interest
    }

    /// The hash of `name`, which is taken from the glance if that was at these very bytes.
    #[inline(always)]
    pub(super) fn hash_of(glance: Option<&Self>, name: Name<'_>, hasher: &NameHasher) -> u64 {
        match glance {
            Some(glance) if std::ptr::eq(glance.name.as_bytes(), name.as_bytes()) => glance.hash,
            _ => hasher.hash(name),
        }
    }
}

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FaceId(pub u64);

impl FaceId {
    /// No face, as in a drop that happened before one was made.
    pub const NONE: Self = Self(0);
    pub(crate) const MANAGEMENT: Self = Self(1);
    /// Only an address: routing sends on its neighbours' faces, and has none of its own.
    pub(crate) const ROUTING: Self = Self(2);
    /// Those of the services that readvertise routes.
    pub(crate) const TO_NLSR: Self = Self(3);
    pub(crate) const TO_HUB: Self = Self(4);
    pub(crate) const CONTENT_STORE: Self = Self(254);
    pub(crate) const NULL: Self = Self(255);

    /// The engine's own faces have the ids that NFD reserves.
    pub fn is_reserved(self) -> bool {
        self <= Self::NULL
    }

    /// Whether a service is behind it.
    pub(crate) fn is_internal(self) -> bool {
        Self::NONE < self && self < Self::CONTENT_STORE
    }
}

impl fmt::Display for FaceId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

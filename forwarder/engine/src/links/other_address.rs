//! A peer that is asked at one address, and answers from another.
//!
//! NFD does that on a host with two addresses, and its answers then come by another face. They must be told from Data
//! that a stranger plants. So until a face has itself brought an answer, its Interests carry a secret PIT token, which
//! only their receiver can send back.

use ndnd_wire::sha256;

use crate::FaceId;

pub(crate) type Token = [u8; 8];

#[derive(Default)]
pub(super) struct OtherAddress {
    /// `None` where the peer can answer only by this face.
    token: Option<Token>,
    is_offering: bool,
    /// The face by which the token last came back. NFD leaves it out where one Data answers several Interests.
    proven: Option<FaceId>,
}

impl OtherAddress {
    pub(super) fn possible_for(face: FaceId, secret: &[u8]) -> Self {
        let digest = sha256(&[secret, &face.0.to_le_bytes()].concat());
        Self { token: digest.first_chunk().copied(), is_offering: true, proven: None }
    }

    #[inline]
    pub(super) fn is_offering_token(&self) -> bool {
        self.is_offering
    }

    pub(super) fn token(&self) -> Option<Token> {
        self.token
    }

    #[inline]
    pub(super) fn on_own_answer(&mut self) {
        self.is_offering = false;
    }

    pub(super) fn is(&self, face: FaceId) -> bool {
        self.proven == Some(face)
    }

    /// Whether an answer that came by `face` is this peer's. If that cannot be told, the next one can be.
    pub(super) fn recognize(&mut self, face: FaceId, echoed: Option<&[u8]>) -> bool {
        let Some(token) = self.token else { return false };
        if echoed == Some(&token) {
            self.proven = Some(face);
        }
        self.is_offering = !self.is(face);
        self.is(face)
    }
}

//! What a strategy wants done beyond its own entry. It is done once the strategy has returned.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_wire::{NackReason, NameBuf};

use crate::FaceId;
use crate::table::InRecord;

/// A change to the routes that come from prefix announcements.
pub(crate) enum RouteRequest {
    Learn { face: FaceId, lifetime: Duration, announcement: Box<[u8]> },
    Forget { prefix: NameBuf, face: FaceId },
}

/// A Nack that must go back along a detour, rather than to its record's face.
pub(crate) struct RefusedDetour {
    pub(crate) record: InRecord,
    pub(crate) reason: NackReason,
}

#[derive(Default)]
pub(crate) struct Requests {
    pub(crate) routes: VecDeque<RouteRequest>,
    pub(crate) refused_detours: VecDeque<RefusedDetour>,
}

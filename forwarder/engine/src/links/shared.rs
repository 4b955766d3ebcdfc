use std::collections::VecDeque;

use ndnd_wire::NackReason;

use super::alarms::Alarms;
use super::delay_line::DelayLine;
use super::outbox::Outbox;
use crate::budget::Budget;
use crate::drops::Drops;
use crate::{FaceId, LivenessSettings, Time};

/// A packet that was sent to an internal face.
pub(crate) struct InternalPacket {
    pub(crate) from: FaceId,
    pub(crate) to: FaceId,
    pub(crate) wire: Vec<u8>,
    /// With this, it is an Interest of the service's own that has come back.
    pub(crate) nack: Option<NackReason>,
    /// Only for a packet that has passed no PIT, which would keep it.
    pub(crate) pit_token: Option<Vec<u8>>,
}

/// What the other parts must hear of, once the pipeline at work has finished.
pub(crate) enum News {
    ForService(InternalPacket),
    Down(FaceId),
    Up(FaceId),
    /// These two come at once, even while a face that flaps is held down.
    PeerLost(FaceId),
    PeerFound(FaceId),
}

/// A face whose Interests have had no answer `since`.
#[derive(Clone, Copy)]
pub(super) struct Unanswered {
    pub(super) face: FaceId,
    pub(super) since: Time,
}

/// What all faces share, and each is lent while it works.
pub(super) struct Shared {
    pub(super) outbox: Outbox,
    pub(super) delayed: DelayLine,
    pub(super) reassembly: Budget,
    pub(super) alarms: Alarms,
    pub(super) drops: Drops,
    pub(super) news: VecDeque<News>,
    pub(super) liveness: LivenessSettings,
    /// The oldest first. This begins and ends with nearly every exchange, for which an alarm would cost too much.
    /// One that has been answered since stays until it is first.
    pub(super) unanswered: VecDeque<Unanswered>,
    /// From which each face's PIT token is made.
    pub(super) token_secret: [u8; 16],
}

use ndnd_wire::{Data, Headers, NackReason};

use super::failover;
use super::forwarding::Forwarding;
use crate::table::Measurements;
use crate::{FaceId, Time};

/// The prefix announcement that goes down with a Data.
pub(crate) enum Announcing {
    /// Whichever it came with.
    AsReceived,
    Instead(Vec<u8>),
    Nothing,
}

/// Decides where the Interests of one PIT entry go. The methods are NFD's triggers.
///
/// `on_interest` acts for the in-record that has just come, `on_timer` for one that still waits, and the others for the
/// first.
pub(crate) trait Strategy {
    /// An Interest arrived that the content store could not answer.
    fn on_interest(&self, forwarding: &mut Forwarding<'_>);

    /// An upstream's Nack has been recorded.
    fn on_nack(&self, forwarding: &mut Forwarding<'_>, _from: FaceId, _reason: NackReason) {
        failover::retry_or_relay(forwarding);
    }

    /// A face on which the Interest is pending has gone down, or is about to close.
    fn on_upstream_gone(&self, forwarding: &mut Forwarding<'_>, face: FaceId) {
        failover::replace_upstream(forwarding, face);
    }

    /// Data is about to satisfy the entry.
    fn on_data(
        &self,
        _forwarding: &mut Forwarding<'_>,
        _from: FaceId,
        _data: &Data<'_>,
        _headers: &Headers<'_>,
    ) -> Announcing {
        Announcing::AsReceived
    }

    /// Data came for which there is no entry.
    fn on_late_data(&self, _measurements: &mut Measurements, _now: Time, _from: FaceId, _data: &Data<'_>) {}

    /// The time given to [`Forwarding::set_timer`] has passed.
    fn on_timer(&self, _forwarding: &mut Forwarding<'_>) {}

    /// `face` has become a next hop at or above the entry's name.
    fn on_new_hop(&self, _forwarding: &mut Forwarding<'_>, _face: FaceId) {}

    /// Whether an Interest that has looped gets a Duplicate Nack.
    fn nacks_loops(&self) -> bool {
        true
    }

    /// Whether Interests are meant for several upstreams, so that no one cache should stand in for them.
    fn floods(&self) -> bool {
        false
    }
}

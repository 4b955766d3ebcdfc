//! Trying another next hop when an upstream has failed, by a Nack or by going down.
//!
//! Each hop is tried at most once in an Interest's lifetime, so the search ends. It leaves out hops that are down, and
//! those that wait for the same Data themselves.

use ndnd_wire::NackReason;

use super::forwarding::{Forwarding, Variant};
use crate::FaceId;

/// Whether an upstream other than `failed` that is up still has the Interest.
fn has_other_upstream(forwarding: &Forwarding<'_>, failed: FaceId) -> bool {
    let mut others = forwarding.entry().out_records.iter().filter(|record| record.face != failed);
    others.any(|record| record.is_pending(forwarding.now()) && forwarding.is_up(record.face))
}

/// Sends the Interest to the cheapest unused hop that takes it, unless it is pending elsewhere already.
fn try_another_hop(forwarding: &mut Forwarding<'_>, failed: FaceId, variant: Variant) {
    let now = forwarding.now();
    let mut in_records = forwarding.entry().in_records.iter();
    let Some(in_record) = in_records.position(|record| record.is_waiting(now) && !record.is_directed) else { return };
    forwarding.act_for(in_record);
    for hop in forwarding.next_hops() {
        if has_other_upstream(forwarding, failed) {
            return;
        }
        let is_downstream = forwarding.entry().in_record_of(hop.face).is_some();
        if forwarding.is_unused(hop.face) && forwarding.is_up(hop.face) && !is_downstream {
            forwarding.send_as(hop.face, variant);
        }
    }
}

pub(super) fn replace_upstream(forwarding: &mut Forwarding<'_>, gone: FaceId) {
    // The Interest may have got through before the link failed, and would then be taken for a loop where paths meet.
    try_another_hop(forwarding, gone, Variant::NewNonce);
    // Otherwise it stays pending, since the link may come back.
    if has_other_upstream(forwarding, gone) {
        forwarding.write_off(gone);
    }
}

pub(super) fn calls_for_retry(forwarding: &Forwarding<'_>) -> bool {
    let is_local_trouble = |reason| matches!(reason, NackReason::NoRoute | NackReason::Congestion);
    forwarding.retries_after_nack() && forwarding.nacks().any(is_local_trouble)
}

/// After a Nack.
pub(super) fn retry_or_relay(forwarding: &mut Forwarding<'_>) {
    if !calls_for_retry(forwarding) {
        return forwarding.relay_nacks();
    }
    // With its nonce, so that a router that has already refused it says so at once.
    try_another_hop(forwarding, FaceId::NONE, Variant::Plain);
    // Such a Duplicate is of our own making, and would hide the cause.
    let causes = forwarding.nacks().filter(|&reason| reason != NackReason::Duplicate);
    let reason = causes.min().unwrap_or(NackReason::Unspecified);
    forwarding.relay_nack(reason);
}

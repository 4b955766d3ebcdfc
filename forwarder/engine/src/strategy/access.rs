//! For the last hop before producers: the upstream that last answered, and all the others if it is late.

use std::time::Duration;

use ndnd_wire::{Data, Headers, NackReason};

use super::failover;
use super::forwarding::{Forwarding, Hops};
use super::suppression::Suppression;
use super::triggers::{Announcing, Strategy};
use crate::FaceId;
use crate::table::{Measured, UpstreamRecord};

const REMEMBERED: Duration = Duration::from_secs(8);
const MIN_TIMEOUT: Duration = Duration::from_millis(200);
const SUPPRESSION: Suppression = Suppression::fixed(100);

#[derive(Clone, Copy)]
pub(crate) struct Access;

/// The upstream that last answered near this name, and how long to give it.
fn last_good(forwarding: &mut Forwarding<'_>) -> Option<(FaceId, Duration)> {
    let record = forwarding.measured()?.upstreams.first()?;
    Some((record.face, record.rtt.timeout(4, MIN_TIMEOUT)))
}

/// Unlike the other strategies, it sends nothing back even on an ad hoc link.
fn next_hops(forwarding: &Forwarding<'_>) -> Hops {
    let mut hops = forwarding.next_hops();
    hops.retain(|hop| forwarding.in_record().is_some_and(|asked| asked.face != hop.face));
    hops
}

fn on_new_interest(forwarding: &mut Forwarding<'_>) {
    let hops = next_hops(forwarding);
    if hops.is_empty() {
        return forwarding.reject();
    }
    if let Some((face, timeout)) = last_good(forwarding)
        && hops.iter().any(|hop| hop.face == face)
    {
        forwarding.send(face);
        if !forwarding.is_new() {
            return forwarding.set_timer(timeout);
        }
    }
    for hop in hops {
        forwarding.send(hop.face);
    }
    // Its HopLimit has kept it from all of them.
    if forwarding.is_new() {
        forwarding.end_entry();
    }
}

impl Strategy for Access {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        if forwarding.is_new() {
            on_new_interest(forwarding);
        } else if !SUPPRESSION.holds_back_entry(forwarding) {
            forwarding.count_retransmission();
            for hop in next_hops(forwarding) {
                forwarding.send(hop.face);
            }
        }
    }

    fn on_timer(&self, forwarding: &mut Forwarding<'_>) {
        for hop in next_hops(forwarding) {
            if forwarding.is_unused(hop.face) {
                forwarding.send(hop.face);
            }
        }
    }

    fn on_nack(&self, forwarding: &mut Forwarding<'_>, _: FaceId, _: NackReason) {
        if failover::calls_for_retry(forwarding) {
            self.on_timer(forwarding);
        }
    }

    fn on_data(&self, forwarding: &mut Forwarding<'_>, from: FaceId, data: &Data<'_>, _: &Headers<'_>) -> Announcing {
        let namespace = forwarding.namespace();
        let parent = data.name().split_last().map(|(parent, _)| parent);
        let prefix = parent.filter(|parent| parent.starts_with(namespace)).unwrap_or(data.name());
        if let Some(rtt) = forwarding.time_since_sent(from)
            && let Some(Measured { upstreams, .. }) = forwarding.measure(prefix, REMEMBERED)
        {
            if upstreams.first().is_none_or(|record| record.face != from) {
                *upstreams = vec![UpstreamRecord::new(from)];
            }
            upstreams[0].rtt.add(rtt);
        }
        Announcing::AsReceived
    }
}

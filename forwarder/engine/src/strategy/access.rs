//! For the last hop before producers: the upstream that last answered, and all the others if it is late.

use std::time::Duration;

use ndnd_wire::{Data, Headers, NackReason};

use super::failover;
use super::forwarding::Forwarding;
use super::suppression::Suppression;
use super::triggers::Strategy;
use crate::FaceId;
use crate::table::UpstreamRecord;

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

impl Strategy for Access {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        let hops = forwarding.next_hops();
        if !forwarding.is_new() {
            if SUPPRESSION.holds_back_entry(forwarding) {
                return;
            }
            forwarding.count_retransmission();
        } else if hops.is_empty() {
            return forwarding.reject();
        } else if let Some((face, timeout)) = last_good(forwarding)
            && hops.iter().any(|hop| hop.face == face)
        {
            forwarding.send(face);
            return forwarding.set_timer(timeout);
        }
        for hop in hops {
            forwarding.send(hop.face);
        }
    }

    fn on_timer(&self, forwarding: &mut Forwarding<'_>) {
        for hop in forwarding.next_hops() {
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

    fn on_data(
        &self,
        forwarding: &mut Forwarding<'_>,
        from: FaceId,
        data: &Data<'_>,
        _: &Headers<'_>,
    ) -> Option<Vec<u8>> {
        let rtt = forwarding.now() - forwarding.entry().out_record(from)?.sent;
        let (parent, _) = data.name().split_last()?;
        let upstreams = &mut forwarding.measure(parent, REMEMBERED)?.upstreams;
        if upstreams.first().is_none_or(|record| record.face != from) {
            *upstreams = vec![UpstreamRecord::new(from)];
        }
        upstreams[0].rtt.add(rtt);
        None
    }
}

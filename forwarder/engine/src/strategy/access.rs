//! For the last hop before producers: the upstream that last answered, and all the others if it is late.

use std::time::Duration;

use ndnd_wire::{Data, Headers, NackReason};

use super::choice::Parameters;
use super::suppression::Suppression;
use super::{AnyStrategy, Forwarding, Strategy, StrategyError};
use crate::FaceId;
use crate::table::UpstreamRecord;

const REMEMBERED: Duration = Duration::from_secs(8);
const MIN_TIMEOUT: Duration = Duration::from_millis(200);

#[derive(Clone, Copy)]
pub(crate) struct Access(Suppression);

pub(super) fn build(_: &mut Parameters) -> Result<AnyStrategy, StrategyError> {
    Ok(AnyStrategy::Access(Access(Suppression::fixed(100))))
}

/// The upstream that last answered near this name, and how long to give it.
fn last_good(forwarding: &mut Forwarding<'_>) -> Option<(FaceId, Duration)> {
    let record = forwarding.measured()?.upstreams.first()?;
    Some((record.face, record.rtt.timeout(4, MIN_TIMEOUT)))
}

impl Strategy for Access {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        let (hops, is_new) = (forwarding.next_hops(), !forwarding.entry().has_pending_upstream(forwarding.now()));
        match last_good(forwarding).filter(|&(face, _)| is_new && hops.iter().any(|hop| hop.face == face)) {
            Some((face, timeout)) => {
                forwarding.send(face);
                forwarding.set_timer(timeout);
            }
            None if is_new && hops.is_empty() => forwarding.abandon(),
            None if is_new || self.0.lets_entry_pass(forwarding) => {
                hops.iter().for_each(|hop| forwarding.send(hop.face))
            }
            None => {}
        }
    }

    fn on_timer(&self, forwarding: &mut Forwarding<'_>) {
        for hop in forwarding.next_hops() {
            if forwarding.is_unused(hop.face) {
                forwarding.send(hop.face);
            }
        }
    }

    fn on_nack(&self, _: &mut Forwarding<'_>, _: FaceId, _: NackReason) {}

    fn on_data(
        &self,
        forwarding: &mut Forwarding<'_>,
        from: FaceId,
        data: &Data<'_>,
        _: &Headers<'_>,
    ) -> Option<Vec<u8>> {
        let (now, sent) = (forwarding.now(), forwarding.entry().upstream(from)?.sent);
        let parent = data.name().split_last()?.0;
        let upstreams = &mut forwarding
            .engine
            .measurements
            .renew(parent, now, REMEMBERED, &mut forwarding.engine.faces.drops)?
            .upstreams;
        if upstreams.first().is_none_or(|record| record.face != from) {
            *upstreams = vec![UpstreamRecord::new(from)];
        }
        upstreams[0].rtt.add(now - sent);
        None
    }
}

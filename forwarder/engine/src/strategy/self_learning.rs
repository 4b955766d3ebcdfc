//! Floods an Interest that has no route, and learns one from the prefix announcement on its Data.

use std::time::Duration;

use ndnd_wire::mgmt::{Announcement, origin};
use ndnd_wire::{Data, Headers, NackReason};

use super::choice::Parameters;
use super::forwarding::Variant;
use super::{AnyStrategy, Forwarding, Strategy, StrategyError};
use crate::FaceId;

const LEARNED_FOR: Duration = Duration::from_secs(600);

#[derive(Clone, Copy)]
pub(crate) struct SelfLearning;

pub(super) fn build(_: &mut Parameters) -> Result<AnyStrategy, StrategyError> {
    Ok(AnyStrategy::SelfLearning(SelfLearning))
}

/// The announcement that the route came with, or else one of this router's own.
fn announcement_for(forwarding: &Forwarding<'_>) -> Option<Vec<u8>> {
    let (prefix, engine) = (forwarding.fib_entry()?.0, &forwarding.engine);
    let received = engine.rib.routes_at(prefix).iter().find_map(|route| route.announcement.as_deref());
    Some(received.map_or_else(|| Announcement::encode(prefix, LEARNED_FOR, engine.unix_ms()), <[u8]>::to_vec))
}

impl Strategy for SelfLearning {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        let hops = forwarding.next_hops();
        if !hops.is_empty() {
            return hops.iter().for_each(|hop| forwarding.send_as(hop.face, Variant::NonDiscovery));
        } else if forwarding.record().non_discovery {
            return forwarding.no_route();
        }
        let links = forwarding
            .engine
            .faces
            .sorted()
            .into_iter()
            .filter(|face| !face.peer().is_local && forwarding.may_use(face));
        links.map(|face| face.id).collect::<Vec<_>>().into_iter().for_each(|face| forwarding.send(face));
    }

    fn floods(&self) -> bool {
        true
    }

    fn on_nack(&self, forwarding: &mut Forwarding<'_>, from: FaceId, reason: NackReason) {
        if reason != NackReason::NoRoute {
            return;
        }
        if let Some(prefix) = forwarding.fib_entry().map(|(prefix, _)| prefix.to_buf()) {
            forwarding.engine.remove_route(prefix.as_name(), from, origin::PREFIX_ANNOUNCEMENT);
        }
        forwarding.relay_nacks();
    }

    fn on_data(
        &self,
        forwarding: &mut Forwarding<'_>,
        from: FaceId,
        data: &Data<'_>,
        headers: &Headers<'_>,
    ) -> Option<Vec<u8>> {
        if forwarding.entry().upstream(from)?.non_discovery {
            let is_discovering = forwarding.entry().downstreams.iter().any(|record| !record.non_discovery);
            return is_discovering.then(|| announcement_for(forwarding)).flatten();
        }
        let announcement =
            Announcement::parse(headers.announcement?).ok().filter(|found| data.name().starts_with(found.prefix()))?;
        forwarding.engine.learn_route(&announcement, from, LEARNED_FOR).ok()?;
        headers.announcement.map(<[u8]>::to_vec)
    }
}

//! Floods an Interest that has no route, and learns one from the prefix announcement on its Data.

use std::time::Duration;

use ndnd_wire::mgmt::Announcement;
use ndnd_wire::{Data, Headers, NackReason};

use super::forwarding::{Forwarding, Learned, Variant};
use super::triggers::{Announcing, Strategy};
use crate::FaceId;

const LEARNED_FOR: Duration = Duration::from_secs(600);

#[derive(Clone, Copy)]
pub(crate) struct SelfLearning;

/// Whether the Data is to show another router the way.
fn needs_announcement(forwarding: &Forwarding<'_>) -> bool {
    let mut waiting = forwarding.entry().in_records.iter().filter(|record| record.is_waiting(forwarding.now()));
    let is_discovering = waiting.clone().any(|record| !record.non_discovery && !record.is_directed);
    is_discovering && waiting.any(|record| !forwarding.is_local(record.face))
}

/// An announcement that is refused here goes no further. One that needs a validator's rules is judged only later, and is
/// passed on as in NFD.
fn learn(forwarding: &mut Forwarding<'_>, from: FaceId, data: &Data<'_>, announcement: &[u8]) -> Announcing {
    if let Ok(announcement) = Announcement::parse(announcement)
        && data.name().starts_with(announcement.prefix())
        && forwarding.learn_route(&announcement, from, LEARNED_FOR) == Learned::Taken
    {
        return Announcing::AsReceived;
    }
    Announcing::Nothing
}

impl Strategy for SelfLearning {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        // Also a route that only leads back, or a producer's own Interests would be flooded.
        if forwarding.fib_entry().is_some() {
            for hop in forwarding.next_hops() {
                forwarding.send_as(hop.face, Variant::NonDiscovery);
            }
        } else if forwarding.in_record().is_some_and(|asked| asked.non_discovery) {
            forwarding.nack_no_route();
        } else {
            for face in forwarding.non_local_faces() {
                forwarding.send(face);
            }
        }
    }

    fn on_nack(&self, forwarding: &mut Forwarding<'_>, from: FaceId, reason: NackReason) {
        if reason == NackReason::NoRoute {
            forwarding.forget_route(from);
        }
        if forwarding.nacks().any(|reason| reason == NackReason::NoRoute) {
            forwarding.relay_nack(NackReason::NoRoute);
        }
    }

    fn on_data(
        &self,
        forwarding: &mut Forwarding<'_>,
        from: FaceId,
        data: &Data<'_>,
        headers: &Headers<'_>,
    ) -> Announcing {
        let Some(asked) = forwarding.entry().out_record(from) else { return Announcing::Nothing };
        if !asked.non_discovery {
            return headers.announcement.map_or(Announcing::Nothing, |wire| learn(forwarding, from, data, wire));
        }
        if !needs_announcement(forwarding) {
            return Announcing::AsReceived;
        }
        forwarding.announcement_for(data.name(), LEARNED_FOR).map_or(Announcing::Nothing, Announcing::Instead)
    }

    fn floods(&self) -> bool {
        true
    }
}

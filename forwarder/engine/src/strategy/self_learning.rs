//! Floods an Interest that has no route, and learns one from the prefix announcement on its Data.

use std::time::Duration;

use ndnd_wire::mgmt::Announcement;
use ndnd_wire::{Data, Headers, NackReason};

use super::forwarding::{Forwarding, Learned, Variant};
use super::triggers::Strategy;
use crate::FaceId;

const LEARNED_FOR: Duration = Duration::from_secs(600);

#[derive(Clone, Copy)]
pub(crate) struct SelfLearning;

impl Strategy for SelfLearning {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        let hops = forwarding.next_hops();
        if !hops.is_empty() {
            for hop in hops {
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
        if reason != NackReason::NoRoute {
            return;
        }
        forwarding.forget_route(from);
        forwarding.relay_nacks();
    }

    fn on_data(
        &self,
        forwarding: &mut Forwarding<'_>,
        from: FaceId,
        data: &Data<'_>,
        headers: &Headers<'_>,
    ) -> Option<Vec<u8>> {
        let entry = forwarding.entry();
        if entry.out_record(from)?.non_discovery {
            let is_discovering = entry.in_records.iter().any(|record| !record.non_discovery);
            return if is_discovering { forwarding.announcement_of_route(LEARNED_FOR) } else { None };
        }
        let wire = headers.announcement?;
        let announcement = Announcement::parse(wire).ok()?;
        if !data.name().starts_with(announcement.prefix()) {
            return None;
        }
        match forwarding.learn_route(&announcement, from, LEARNED_FOR) {
            Learned::Taken => Some(wire.to_vec()),
            Learned::Refused => None,
        }
    }

    fn floods(&self) -> bool {
        true
    }
}

//! What happens to a PIT entry between its Interest and its end.

use ndnd_wire::Name;

use crate::face::Peer;
use crate::strategy::Forwarding;
use crate::table::{InRecord, Lane, PitEntry, PitId, Waiting};
use crate::{Engine, FaceId, Time};

impl Engine {
    /// After a strategy has acted: ends an entry that nobody waits on, or sets its timer.
    #[inline]
    pub(crate) fn settle(&mut self, id: PitId) {
        let entry = &self.pit[id];
        if entry.downstreams.is_empty() {
            self.give_up(id)
        } else {
            self.pit.set_timer(id, self.now, entry.expires().min(entry.timer))
        }
    }

    pub(super) fn give_up(&mut self, id: PitId) {
        let entry = self.pit.remove(id);
        for record in &entry.downstreams {
            self.release(record);
        }
        self.dead_nonces.bury(self.now, &entry, &mut self.faces.drops);
        self.outcomes.unsatisfied += 1;
    }

    /// Gives an in-record's share of the PIT back to its face.
    #[inline]
    pub(crate) fn release(&mut self, record: &InRecord) -> Option<Peer> {
        let face = self.faces.get_mut(record.face)?;
        self.pit_quota.release(record.charge(), &mut face.pit_share);
        Some(face.peer())
    }

    pub(crate) fn run_pit_timers(&mut self) {
        for id in self.pit.due(self.now) {
            // Ending one detour's entry can end another, whose id a new entry may then take.
            let Some(entry) = self.pit.get_mut(id).filter(|entry| entry.expires().min(entry.timer) <= self.now) else {
                continue;
            };
            let Some(waiting) = entry.downstreams.iter().position(|record| record.expires > self.now) else {
                self.give_up(id);
                continue;
            };
            entry.timer = Time::NEVER;
            match entry.waiting {
                Waiting::Siblings(_) => self.go_upstream(id),
                Waiting::Detour { .. } => self.bypass_cache(id, waiting),
                Waiting::Upstream => {
                    let mut forwarding = Forwarding::new(self, id, waiting);
                    forwarding.strategy().on_timer(&mut forwarding);
                    self.settle(id);
                }
            }
        }
    }

    /// Removes a closing face's records.
    pub(crate) fn forget_pending(&mut self, face: FaceId) {
        if self.faces.get(face).is_none_or(|face| face.pit_share.records == 0 && face.sent.interests == 0) {
            return;
        }
        let waits = |entry: &PitEntry| entry.downstreams.iter().any(|record| record.face == face);
        for id in self.pit.select(|entry| waits(entry) || entry.upstream(face).is_some()) {
            self.pit[id].upstreams.retain(|record| record.face != face);
            while let Some(at) = self.pit[id].downstreams.iter().position(|record| record.face == face) {
                let record = self.pit[id].downstreams.remove(at);
                self.release(&record);
            }
            self.settle(id);
        }
    }

    /// Lets strategies send Interests that are already pending under `prefix` to a new next hop.
    pub(crate) fn offer_new_hop(&mut self, prefix: Name<'_>, face: FaceId) {
        for id in self.pit.select(|entry| entry.lane == Lane::Plain && entry.name().starts_with(prefix)) {
            let mut forwarding = Forwarding::new(self, id, 0);
            forwarding.strategy().on_new_hop(&mut forwarding, face);
        }
    }
}

use ndnd_wire::{Data, Headers, Name};
use smallvec::SmallVec;

use crate::face::{Kind, Peer};
use crate::strategy::Forwarding;
use crate::table::{DeadNonces, Lane, PitId};
use crate::{DropReason, Engine, FaceId};

/// The faces that a Data has gone to, so that one waiting in several entries gets it once.
type Served = SmallVec<[FaceId; 8]>;

impl Engine {
    pub(super) fn on_data(&mut self, from: Peer, data: &Data<'_>, received: &Headers<'_>) -> Result<(), DropReason> {
        if !from.is_local && data.name().starts_with(Name::LOCALHOST) {
            return Err(DropReason::Scope);
        }
        let (hash, mut headers) = (self.hasher.hash(data.name()), self.arrived_with(from, received));
        self.cs.prefetch(hash);
        let mut matches = self.pit.matching(data, hash);
        if matches.iter().any(|&id| self.pit[id].lane == Lane::Ingress) {
            matches.retain(|id| self.pit[*id].lane != Lane::Ingress);
        }
        if matches.is_empty() {
            return self.on_unsolicited(from, data, hash, &headers);
        }
        // Any face may satisfy an Interest, as in NFD. But a peer that could have the answer
        // to its own Interest cached could plant any Data, so it must have been asked.
        let was_asked = from.is_local || matches.iter().any(|&id| self.pit[id].upstream(from.id).is_some());
        let is_suspect = !was_asked && !self.settings.cs.unsolicited.admits(from.is_local);
        headers.no_cache |= is_suspect;
        self.place(data, hash, &matches, &mut headers, true);

        let mut served = Served::new();
        for &id in &matches {
            let mut forwarding = Forwarding::new(self, id, 0);
            let announcement = forwarding.strategy().on_data(&mut forwarding, from.id, data, received);
            self.satisfy(id, from.id, data, (&headers, announcement.as_deref()), &mut served);
        }
        Ok(())
    }

    fn on_unsolicited(
        &mut self,
        from: Peer,
        data: &Data<'_>,
        hash: u64,
        headers: &Headers<'_>,
    ) -> Result<(), DropReason> {
        self.faces.doubt_steering(self.now, from.id);
        if let Some(strategy) = self.strategies.longest_match(data.name()).map(|(_, choice)| choice.strategy()) {
            strategy.on_late_data(self, from.id, data);
        }
        if self.settings.cs.unsolicited.admits(from.is_local) {
            self.store(data, hash, headers, &[]);
        } else if from.id != FaceId::INTERNAL {
            return Err(DropReason::Unsolicited);
        }
        Ok(())
    }

    pub(crate) fn satisfy_all(
        &mut self,
        matches: &[PitId],
        from: FaceId,
        data: &Data<'_>,
        headers: Headers<'_>,
    ) -> Result<(), DropReason> {
        let mut served = Served::new();
        matches.iter().for_each(|&id| self.satisfy(id, from, data, (&headers, None), &mut served));
        if matches.is_empty() { Err(DropReason::Unsolicited) } else { Ok(()) }
    }

    /// Sends `data` to an entry's downstreams, and ends it.
    fn satisfy(
        &mut self,
        id: PitId,
        from: FaceId,
        data: &Data<'_>,
        (headers, announcement): (&Headers<'_>, Option<&[u8]>),
        served: &mut Served,
    ) {
        self.outcomes.satisfied += 1;
        let entry = &self.pit[id];
        // While the Data can answer from the store, a looping Interest ends there.
        if entry.must_be_fresh && data.freshness < DeadNonces::LIFETIME {
            self.dead_nonces.bury(self.now, entry, &mut self.faces.drops);
        }
        if entry.lane == Lane::Egress {
            return self.satisfy_detours(id, data, headers);
        }
        for record in &entry.downstreams {
            let Some(face) = self.faces.get_mut(record.face) else { continue };
            self.pit_quota.release(record.charge(), &mut face.pit_share);
            // A token stands for one entry downstream, so each needs its own copy.
            let (to, is_owed) = (face.peer(), record.token().is_some() || !served.contains(&record.face));
            if is_owed && record.expires > self.now && to.takes_from(from) {
                let mut onward = Headers::default();
                (onward.incoming_face, onward.congestion_mark) = (headers.incoming_face, headers.congestion_mark);
                onward.pit_token = record.token();
                onward.path_report = record.path.and(headers.path_report);
                onward.announcement = announcement.filter(|_| !to.is_local && !record.non_discovery);
                onward.no_cache = headers.no_cache && !to.is_application;
                self.faces.send(self.now, to.id, Kind::Data, onward, data.wire());
                served.push(to.id);
            }
        }
        self.pit.remove(id);
    }

    fn satisfy_detours(&mut self, id: PitId, data: &Data<'_>, headers: &Headers<'_>) {
        for record in &self.pit.remove(id).downstreams {
            if let (Some(_), Some(field)) = (self.release(record), &record.detour)
                && record.expires > self.now
                && let Err(reason) = self.answer_detour(field, data, *headers)
            {
                self.count_drop(record.face, reason);
            }
        }
    }
}

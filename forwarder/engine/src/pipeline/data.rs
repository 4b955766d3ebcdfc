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
        let mut matches = self.pit.matching(data, hash);
        matches.retain(|id| self.pit[*id].lane != Lane::Ingress);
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
        for id in matches {
            let mut forwarding = Forwarding::new(self, id, 0);
            let announcement = forwarding.strategy().on_data(&mut forwarding, from.id, data, received);
            let mut headers = headers;
            headers.announcement = announcement.as_deref();
            self.satisfy(id, from.id, data, headers, &mut served);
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
        matches.iter().for_each(|&id| self.satisfy(id, from, data, headers, &mut served));
        if matches.is_empty() { Err(DropReason::Unsolicited) } else { Ok(()) }
    }

    /// Sends `data` to an entry's downstreams, and ends it.
    fn satisfy(&mut self, id: PitId, from: FaceId, data: &Data<'_>, headers: Headers<'_>, served: &mut Served) {
        let entry = self.pit.remove(id);
        for record in &entry.downstreams {
            let Some(to) = self.release(record).filter(|_| record.expires > self.now) else { continue };
            if let Some(field) = &record.detour {
                self.answer_detour(field, data, headers).unwrap_or_else(|reason| self.count_drop(to.id, reason));
            // A token stands for one entry downstream, so each needs its own copy.
            } else if to.takes_from(from) && (record.token().is_some() || !served.contains(&to.id)) {
                let mut headers = headers;
                headers.pit_token = record.token();
                headers.path_report = headers.path_report.filter(|_| record.path.is_some());
                headers.announcement = headers.announcement.filter(|_| !to.is_local && !record.non_discovery);
                headers.no_cache &= !to.is_application;
                self.faces.send(self.now, to.id, Kind::Data, headers, data.wire());
                served.push(to.id);
            }
        }
        // While the Data can answer from the store, a looping Interest ends there.
        if entry.must_be_fresh && data.freshness < DeadNonces::LIFETIME {
            self.bury_nonces(&entry);
        }
        self.outcomes.satisfied += 1;
    }
}

use ndnd_cache::Item;
use ndnd_wire::{Data, Headers, Name};
use smallvec::SmallVec;

use super::is_management;
use crate::face::{Kind, Peer};
use crate::strategy::Forwarding;
use crate::table::{DeadNonces, PitId};
use crate::{DropReason, Engine, FaceId};

impl Engine {
    pub(super) fn on_data(&mut self, from: Peer, data: &Data<'_>, received: &Headers<'_>) -> Result<(), DropReason> {
        if !from.is_local && data.name().starts_with(Name::LOCALHOST) {
            return Err(DropReason::Scope);
        }
        let hash = self.hasher.hash(data.name());
        let matches = self.pit.matching(data, hash);
        // Any face may satisfy an Interest, as in NFD. But a peer that could have the answer
        // to its own Interest cached could plant any Data, so it must have been asked.
        let was_asked = matches.iter().any(|&id| from.is_local || self.pit[id].upstream(from.id).is_some());
        let may_cache = was_asked || self.settings.cs.unsolicited.admits(from.is_local);
        if may_cache && !received.no_cache && !is_management(data.name()) {
            let mut item = Item::new(hash, data.wire().len() as u32);
            item.is_unsolicited = matches.is_empty();
            self.cs.insert(self.now, data, item);
        }
        if matches.is_empty() {
            if let Some(strategy) = self.strategies.longest_match(data.name()).map(|(_, choice)| choice.strategy()) {
                strategy.on_late_data(self, from.id, data);
            }
            return if may_cache || from.id == FaceId::INTERNAL { Ok(()) } else { Err(DropReason::Unsolicited) };
        }
        let mut headers = Headers::default();
        headers.incoming_face = Some(from.id.0);
        headers.congestion_mark = received.congestion_mark;
        headers.no_cache = !may_cache;
        let mut served = SmallVec::new();
        for id in matches {
            let mut forwarding = Forwarding::new(self, id, 0);
            let announcement = forwarding.strategy().on_data(&mut forwarding, from.id, data, received);
            let mut headers = headers;
            headers.announcement = announcement.as_deref();
            self.satisfy(id, from, data, headers, &mut served);
        }
        Ok(())
    }

    /// Sends `data` to an entry's downstreams and ends it. A face waiting in several entries is `served` once.
    fn satisfy(
        &mut self,
        id: PitId,
        from: Peer,
        data: &Data<'_>,
        headers: Headers<'_>,
        served: &mut SmallVec<[FaceId; 8]>,
    ) {
        let entry = self.pit.remove(id);
        for record in &entry.downstreams {
            let Some(to) = self.release(record) else { continue };
            // A token stands for one entry downstream, so each needs its own copy.
            let is_repeat = record.token.is_empty() && served.contains(&to.id);
            if record.expires > self.now && to.takes_from(from.id) && !is_repeat {
                let mut headers = headers;
                headers.pit_token = record.token();
                headers.announcement = headers.announcement.filter(|_| !to.is_local && !record.non_discovery);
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

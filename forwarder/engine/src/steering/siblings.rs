//! Asking siblings' stores before going upstream. A probe is never passed on, so a mesh cannot loop.

use ndnd_wire::{Data, Headers, Interest, NackReason};

use super::{Leg, Steering};
use crate::face::{Kind, Peer};
use crate::strategy::Forwarding;
use crate::table::{Lane, PitId, Waiting};
use crate::{DropReason, Engine, FaceId, Time};

impl Engine {
    /// Probes the siblings for a new entry, and says whether there is any to wait for.
    #[inline]
    pub(crate) fn probe_siblings(&mut self, id: PitId, from: Peer, interest: &Interest<'_>) -> bool {
        if self.faces.siblings.is_empty()
            || !self.may_steer(interest)
            || interest.hop_limit == Some(0)
            || self.pit[id].strategy.floods()
        {
            return false;
        }
        let mut headers = Headers::default();
        headers.path_request = Some(Default::default());
        let mut asked = self.faces.siblings.clone();
        asked.retain(|&face| {
            let is_usable = face != from.id && self.faces.get(face).is_some_and(|face| face.up);
            is_usable
                && self.send_steered(face, Kind::Interest, headers, Steering::new(Leg::Probe), interest.wire()).is_ok()
        });
        if asked.is_empty() {
            return false;
        }
        let entry = &mut self.pit[id];
        entry.timer = self.now + self.settings.cs.sibling_wait.0.min(interest.lifetime / 2);
        entry.waiting = Waiting::Siblings(asked);
        true
    }

    pub(super) fn answer_probe(&mut self, from: Peer, interest: &Interest<'_>, asked: &Headers<'_>) {
        let (hash, mut headers, mut field) =
            (self.hasher.hash(interest.name_and_digest().0), Headers::default(), Vec::new());
        Steering::new(Leg::Probe).encode(&mut field);
        headers.steering = Some(&field);
        match self.cs.lend(self.now, interest, hash, from.id) {
            Some(stored) => {
                headers.path_report = asked.path_request.map(|_| stored.report());
                self.faces.send(self.now, from.id, Kind::Data, headers, stored.wire());
            }
            None => {
                headers.nack = Some(NackReason::NoRoute);
                self.faces.send(self.now, from.id, Kind::Nack, headers, interest.wire());
            }
        }
    }

    pub(super) fn on_sibling_data(
        &mut self,
        from: Peer,
        data: &Data<'_>,
        headers: Headers<'_>,
    ) -> Result<(), DropReason> {
        let hash = self.hasher.hash(data.name());
        let mut matches = self.pit.matching(data, hash);
        matches.retain(|id| self.pit[*id].lane == Lane::Plain);
        if matches.is_empty() {
            return Ok(()); // another sibling was quicker
        }
        let mut headers = headers;
        self.place(data, hash, &matches, &mut headers, self.settings.cs.keep_sibling_data);
        self.satisfy_all(&matches, from.id, data, headers)
    }

    pub(super) fn on_sibling_miss(&mut self, from: Peer, interest: &Interest<'_>) -> Result<(), DropReason> {
        let Some(id) = self.pit.find(interest, self.hasher.hash(interest.name_and_digest().0), Lane::Plain) else {
            return Ok(());
        };
        if let Waiting::Siblings(asked) = &mut self.pit[id].waiting {
            asked.retain(|&face| face != from.id);
            if asked.is_empty() {
                self.go_upstream(id);
            }
        }
        Ok(())
    }

    /// Ends the wait for siblings, and shows the strategy each Interest that came meanwhile.
    pub(crate) fn go_upstream(&mut self, id: PitId) {
        let entry = &mut self.pit[id];
        (entry.waiting, entry.timer) = (Waiting::Upstream, Time::NEVER);
        let waiting: Vec<FaceId> =
            entry.downstreams.iter().filter(|record| record.expires > self.now).map(|record| record.face).collect();
        for face in waiting {
            if let Some(downstream) = self.pit[id].downstreams.iter().position(|record| record.face == face) {
                let mut forwarding = Forwarding::new(self, id, downstream);
                forwarding.strategy().on_interest(&mut forwarding);
            }
        }
        self.settle(id);
    }
}

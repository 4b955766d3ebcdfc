use ndnd_wire::{Headers, Interest, NackReason};

use crate::face::{Kind, Peer};
use crate::strategy::Forwarding;
use crate::table::{Lane, OutRecord};
use crate::{DropReason, Engine, FaceId};

impl Engine {
    pub(super) fn on_nack(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        reason: NackReason,
    ) -> Result<(), DropReason> {
        let hash = self.hasher.hash(interest.name_and_digest().0);
        let was_sent = |record: &OutRecord| {
            record.face == from.id && Some(record.nonce) == interest.nonce && from.is_point_to_point()
        };
        let mut pending =
            [Lane::Plain, Lane::Egress].into_iter().filter_map(|lane| self.pit.find(interest, hash, lane));
        let found = pending.find_map(|id| Some((id, self.pit[id].upstreams.iter().position(was_sent)?)));
        let Some((id, upstream)) = found else {
            self.faces.doubt_steering(self.now, from.id);
            return Err(DropReason::UnexpectedNack);
        };
        self.pit[id].upstreams[upstream].nack = Some(reason);

        let mut forwarding = Forwarding::new(self, id, 0);
        forwarding.strategy().on_nack(&mut forwarding, from.id, reason);
        if self.pit[id].has_pending_upstream(self.now) {
            self.settle(id)
        } else {
            self.give_up(id)
        }
        Ok(())
    }

    /// On a shared link one node's Nack would speak for all, so none is sent there.
    pub(crate) fn send_nack(&mut self, face: FaceId, interest: &[u8], token: Option<&[u8]>, reason: NackReason) {
        if self.faces.peer(face).is_some_and(Peer::is_point_to_point) {
            let mut headers = Headers::default();
            headers.nack = Some(reason);
            headers.pit_token = token;
            self.faces.send(self.now, face, Kind::Nack, headers, interest);
        }
    }
}

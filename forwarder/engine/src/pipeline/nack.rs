use ndnd_wire::{Headers, Interest, NackReason};

use crate::face::{Kind, Peer};
use crate::strategy::Forwarding;
use crate::{DropReason, Engine, FaceId};

impl Engine {
    pub(super) fn on_nack(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        reason: NackReason,
    ) -> Result<(), DropReason> {
        let pending = self.pit.find(interest, self.hasher.hash(interest.name_and_digest().0));
        let id = pending.filter(|_| from.is_point_to_point()).ok_or(DropReason::UnexpectedNack)?;
        let mut upstreams = self.pit[id].upstreams.iter_mut();
        let record = upstreams.find(|record| record.face == from.id && Some(record.nonce) == interest.nonce);
        record.ok_or(DropReason::UnexpectedNack)?.nack = Some(reason);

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

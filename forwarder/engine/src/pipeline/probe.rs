//! Answering `ndnd trace`.

use ndnd_wire::probe::{self, Answer, Finding};
use ndnd_wire::{DataBuilder, Headers, Interest, MAX_PACKET_SIZE, Name};

use crate::Engine;
use crate::face::{Kind, Peer};

impl Engine {
    /// Answers a probe that ends here, and says whether it was one. `hops_left` is its HopLimit on leaving.
    pub(super) fn answer_trace(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        hops_left: u8,
        asked: &Headers<'_>,
    ) -> bool {
        let Some(target) = probe::target_of(interest.name()) else { return false };
        let finding = self.finding(from, target);
        if finding == Finding::Forwards && hops_left > 0 {
            return false;
        }
        let data = DataBuilder::new(interest.name(), &Answer::encode(self.settings.name.as_name(), finding)).to_vec();
        let mut headers = Headers::default();
        headers.pit_token = asked.pit_token;
        let fits = data.len() <= MAX_PACKET_SIZE;
        if fits {
            self.faces.send(self.now, from.id, Kind::Data, headers, &data);
        }
        fits
    }

    fn finding(&self, from: Peer, target: Name<'_>) -> Finding {
        if self.cs.would_answer(target) {
            return Finding::Cache;
        }
        let hops = self.rib.fib.longest_match(target).map_or(&[][..], |(_, hops)| hops);
        let faces = hops.iter().filter_map(|hop| self.faces.get(hop.face)).filter(|face| face.id != from.id);
        // The cheapest that is up, as the strategies prefer.
        match faces.min_by_key(|face| !face.up) {
            None => Finding::NoRoute,
            Some(face) if !face.up => Finding::LinkDown,
            Some(face) if face.peer().is_application => Finding::Producer,
            Some(_) => Finding::Forwards,
        }
    }
}

//! What a packet goes through before the router believes it.

use std::time::Duration;

use ndnd_trust::Certificate;
use ndnd_wire::{Data, Malformed, Packet, signature_type};

use super::Router;
use crate::guard::{Guard, Parked, Verdict, Watch};
use crate::message::Hello;
use crate::names::Subject;
use crate::outbox::{LinkId, Sender};

impl Router {
    pub(super) fn admit(
        &mut self,
        now: Duration,
        sender: Sender,
        packet: &Packet<'_>,
        fetched: &[Certificate],
    ) -> Result<(), Malformed> {
        match self.guarding(now, |guard, watch| guard.judge(Watch { fetched, ..watch }, &sender, packet)) {
            None => {
                self.warn_of_signed_neighbour(now, packet);
                self.on_admitted(now, sender, packet)
            }
            Some(Verdict::Admitted) => self.on_admitted(now, sender, packet),
            Some(Verdict::Handled) => Ok(()),
            Some(Verdict::Refused) => Err(Malformed::BadField),
            Some(Verdict::Releases(certificate, parked)) => {
                let outcome = self.admit_parked(now, parked, &[*certificate]);
                let others = self.guard.as_mut().map(Guard::take_vouched).unwrap_or_default();
                outcome.and(self.admit_parked(now, others, &[]))
            }
        }
    }

    fn admit_parked(&mut self, now: Duration, parked: Vec<Parked>, fetched: &[Certificate]) -> Result<(), Malformed> {
        let mut outcome = Ok(());
        for Parked { sender, wire, .. } in parked {
            outcome = outcome.and(Packet::parse(&wire).and_then(|packet| self.admit(now, sender, &packet, fetched)));
        }
        outcome
    }

    /// Lets the guard act, if routing is signed.
    pub(super) fn guarding<T>(&mut self, now: Duration, act: impl FnOnce(&mut Guard, Watch<'_>) -> T) -> Option<T> {
        let Self { guard, calendar, names, outbox, warnings, .. } = self;
        Some(act(
            guard.as_mut()?,
            Watch { now, unix_ms: calendar.saturating_mul(1000), names, fetched: &[], outbox, warnings },
        ))
    }

    pub(super) fn stop_guarding(&mut self, link: LinkId) {
        if let Some(guard) = &mut self.guard {
            guard.forget_link(link);
        }
    }

    /// For a router that does not sign.
    fn warn_of_signed_neighbour(&mut self, now: Duration, packet: &Packet<'_>) {
        if let Packet::Interest(interest) = packet
            && let Some(Subject::Hello(_)) = self.names.subject(interest.name())
            && let Ok(data) = Data::parse(interest.parameters().unwrap_or_default())
            && data.signature().info.kind != signature_type::DIGEST_SHA256
            && let Ok(Hello { router, .. }) = Hello::parse(data.content)
        {
            let warning =
                format!("{router} signs its routing, and so ignores this router; set `routing.trust_anchors`");
            self.warnings.add(now, warning);
        }
    }
}

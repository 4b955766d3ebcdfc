//! What cooperating routers do for each other: hash-routing, and probes of siblings' stores.

mod detour;
mod domain;
mod field;
mod siblings;

pub(crate) use domain::Domain;
use field::Leg;
pub(crate) use field::Steering;
use ndnd_wire::{Data, Headers, Interest, NackReason, Name};

use crate::face::Peer;
use crate::{DropReason, Engine};

impl Engine {
    /// Scoped names and hints have their own ways.
    fn may_steer(&self, interest: &Interest<'_>) -> bool {
        let name = interest.name();
        !name.starts_with(Name::LOCALHOST) && !name.starts_with(Name::LOCALHOP) && !interest.has_forwarding_hint()
    }

    pub(crate) fn on_steered_interest(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        headers: &Headers<'_>,
        steering: Steering<'_>,
    ) -> Result<(), DropReason> {
        match steering.leg {
            _ if !self.may_steer(interest) => Err(DropReason::Scope),
            Leg::Probe => {
                self.answer_probe(from, interest, headers);
                Ok(())
            }
            Leg::ToCache | Leg::ToProducer => self.continue_detour(from, interest, steering),
            _ => Err(DropReason::MisplacedField),
        }
    }

    pub(crate) fn on_steered_data(
        &mut self,
        from: Peer,
        data: &Data<'_>,
        headers: &Headers<'_>,
        steering: Steering<'_>,
    ) -> Result<(), DropReason> {
        let mut headers = self.arrived_with(from, headers);
        match steering.leg {
            _ if data.name().starts_with(Name::LOCALHOST) || data.name().starts_with(Name::LOCALHOP) => {
                Err(DropReason::Scope)
            }
            Leg::Probe => self.on_sibling_data(from, data, headers),
            Leg::ToCache | Leg::ToProducer => Err(DropReason::MisplacedField),
            _ => self.return_data(data, &mut headers, steering),
        }
    }

    pub(crate) fn on_steered_nack(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        reason: NackReason,
        steering: Steering<'_>,
    ) -> Result<(), DropReason> {
        match steering.leg {
            Leg::Probe => self.on_sibling_miss(from, interest),
            Leg::Retrace => self.return_nack(interest, reason, steering),
            _ => Err(DropReason::MisplacedField),
        }
    }
}

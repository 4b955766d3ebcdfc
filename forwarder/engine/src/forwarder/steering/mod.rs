//! What cooperating routers do for each other: hash-routing, and queries of siblings' stores.
//!
//! Both send packets with a steering [`Field`], which is obeyed from cooperative faces only. Such a packet leaves the
//! plain pipeline at its start. The methods of [`Steering`] are all the places where the two meet.

mod detour;
mod domain;
mod field;
mod sender;
mod siblings;

use detour::Detours;
use domain::Domain;
pub(super) use field::Field;
use field::Leg;
use ndnd_cache::HashRouting;
use ndnd_wire::{Headers, Interest, NackReason, NameBuf};
use sender::Sender;

use super::context::Context;
use super::incoming::Incoming;
use super::tables::Tables;
use crate::DropReason;
use crate::links::FaceInfo;
use crate::table::{Lane, PitId, Stage};

pub(super) struct Steering {
    /// `None` where this router does no hash-routing of its own. It still relays that of others.
    rule: Option<HashRouting>,
    domain: Domain,
    sender: Sender,
}

/// Scoped names and hints have their own ways.
fn may_steer(interest: &Interest<'_>) -> bool {
    !interest.name().is_scoped() && !interest.has_forwarding_hint()
}

impl Steering {
    pub(super) fn new(rule: Option<HashRouting>, domain: &[NameBuf]) -> Self {
        Self { rule, domain: Domain::new(domain), sender: Sender::default() }
    }

    pub(super) fn set_rule(&mut self, rule: Option<HashRouting>) {
        self.rule = rule;
    }

    pub(super) fn set_domain(&mut self, domain: &[NameBuf]) {
        self.domain = Domain::new(domain);
    }

    fn detours<'a, 'c>(&'a mut self, tables: &'a mut Tables, cx: &'a mut Context<'c>) -> Detours<'a, 'c> {
        let rule = self.rule.unwrap_or(HashRouting::Symmetric);
        Detours::new(rule, &mut self.domain, &mut self.sender, tables, cx)
    }

    /// The ingress lane for an Interest that enters the domain here and goes by way of a cache.
    #[inline(always)]
    pub(super) fn lane_for(&self, cx: &Context<'_>, interest: &Interest<'_>, headers: &Headers<'_>) -> Lane {
        let takes_detour = self.rule.is_some()
            && headers.next_hop_face.is_none()
            && may_steer(interest)
            && ndnd_wire::probe::target_of(interest.name()).is_none()
            && cx.routes.fib().longest_match(interest.name()).is_some()
            && !cx.routes.strategy_for(interest.name()).floods();
        if takes_detour { Lane::Ingress } else { Lane::Plain }
    }

    /// Sends an ingress entry's Interest to its cache. The entry may be gone when this returns.
    pub(super) fn begin_detour(
        &mut self,
        tables: &mut Tables,
        cx: &mut Context<'_>,
        id: PitId,
        from: FaceInfo,
        interest: &Interest<'_>,
    ) -> Result<(), DropReason> {
        self.detours(tables, cx).begin(id, from, interest)
    }

    /// After a miss: asks the siblings, if there are any, and keeps the entry from its strategy until they answer.
    #[inline(always)]
    pub(super) fn query_siblings(
        &mut self,
        tables: &mut Tables,
        cx: &mut Context<'_>,
        id: PitId,
        from: FaceInfo,
        interest: &Interest<'_>,
    ) {
        if !cx.links.siblings().is_empty() && may_steer(interest) {
            siblings::query(&mut self.sender, tables, cx, id, from.id, interest);
        }
    }

    /// Data has come for an egress entry.
    pub(super) fn answer_detours(&mut self, tables: &mut Tables, cx: &mut Context<'_>, id: PitId, data: &Incoming<'_>) {
        self.detours(tables, cx).answer_all(id, data);
    }

    /// After a strategy has acted on an entry that may be an egress's.
    pub(super) fn return_refusals(&mut self, tables: &mut Tables, cx: &mut Context<'_>) {
        self.detours(tables, cx).return_refusals();
    }

    /// The siblings, or a detour's cache, have not answered in time.
    pub(super) fn on_overdue(&mut self, tables: &mut Tables, cx: &mut Context<'_>, id: PitId, in_record: usize) {
        if matches!(tables.pending.entry(id).stage, Stage::Siblings(_)) {
            siblings::go_upstream(tables, cx, id);
        } else {
            self.detours(tables, cx).bypass_cache(id, in_record);
        }
    }

    pub(super) fn on_steered_interest(
        &mut self,
        tables: &mut Tables,
        cx: &mut Context<'_>,
        from: FaceInfo,
        interest: &Interest<'_>,
        headers: &Headers<'_>,
        field: Field<'_>,
    ) -> Result<(), DropReason> {
        if !may_steer(interest) {
            return Err(DropReason::Scope);
        }
        match field.leg {
            Leg::Sibling => siblings::answer_query(tables, cx, from.id, interest, headers),
            Leg::ToCache | Leg::ToProducer => self.detours(tables, cx).on_interest(from, interest, field)?,
            Leg::Retrace | Leg::Direct | Leg::Copy => return Err(DropReason::MisplacedField),
        }
        Ok(())
    }

    pub(super) fn on_steered_data(
        &mut self,
        tables: &mut Tables,
        cx: &mut Context<'_>,
        incoming: &mut Incoming<'_>,
        field: Field<'_>,
    ) -> Result<(), DropReason> {
        if incoming.data.name().is_scoped() {
            return Err(DropReason::Scope);
        }
        match field.leg {
            Leg::Sibling => siblings::on_hit(tables, cx, incoming),
            Leg::Retrace | Leg::Direct | Leg::Copy => self.detours(tables, cx).return_data(incoming, field)?,
            Leg::ToCache | Leg::ToProducer => return Err(DropReason::MisplacedField),
        }
        Ok(())
    }

    pub(super) fn on_steered_nack(
        &mut self,
        tables: &mut Tables,
        cx: &mut Context<'_>,
        from: FaceInfo,
        interest: &Interest<'_>,
        reason: NackReason,
        field: Field<'_>,
    ) -> Result<(), DropReason> {
        match field.leg {
            Leg::Sibling => siblings::on_miss(tables, cx, from.id, interest),
            Leg::Retrace => self.detours(tables, cx).return_nack(interest, reason, field)?,
            _ => return Err(DropReason::MisplacedField),
        }
        Ok(())
    }
}

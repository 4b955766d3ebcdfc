//! The life of a PIT entry, from its first Interest to its end.
//!
//! An entry is made by [`Pending::record`], and ends satisfied or given up. In between, whoever changes it calls
//! [`Pending::settle`] afterwards. So between packets every entry has a timer, and has an in-record or is abandoned.
//! Every in-record's face is open, and the quota holds just what the in-records and abandoned entries cost.

use std::time::Duration;

use ndnd_wire::mgmt::LOCALHOST_NFD;
use ndnd_wire::{Data, Headers, Interest, NackReason, Name};
use smallvec::SmallVec;

use super::context::Context;
use super::incoming::{Incoming, is_management};
use crate::links::{FaceInfo, PacketKind};
use crate::strategy::AnyStrategy;
use crate::table::{DeadNonces, InRecords, Lane, Matches, NameHasher, Pit, PitEntry, PitId, PitQuota, Stage};
use crate::{DropReason, FaceId, Limits, Time};

/// Lifetimes are the sender's choice, and one that has left must not hold room for days.
const ABANDONED_FOR: Duration = Duration::from_secs(10);

/// What became of Interests.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InterestCounters {
    pub(crate) aggregated: u64,
    pub(crate) satisfied: u64,
    pub(crate) unsatisfied: u64,
}

/// Where an Interest belongs in the PIT, and the entry that is there already.
#[derive(Clone, Copy)]
pub(super) struct Lookup {
    pub(super) hash: u64,
    pub(super) lane: Lane,
    pub(super) found: Option<PitId>,
}

#[derive(Clone, Copy)]
pub(super) struct Recorded {
    pub(super) id: PitId,
    pub(super) in_record: usize,
}

pub(super) struct Nacked {
    pub(super) id: PitId,
    pub(super) upstream: FaceId,
}

/// The faces that a Data has gone to, so that one waiting in several entries gets it once.
pub(super) type Served = SmallVec<[FaceId; 8]>;

pub(super) struct Pending {
    pit: Pit<AnyStrategy>,
    quota: PitQuota,
    dead_nonces: DeadNonces,
    counters: InterestCounters,
}

impl Pending {
    pub(super) fn new(hasher: NameHasher, limits: &Limits) -> Self {
        Self {
            pit: Pit::new(hasher),
            quota: PitQuota::new(limits, Pit::<AnyStrategy>::ENTRY_SIZE),
            dead_nonces: DeadNonces::new(limits.dead_nonces),
            counters: InterestCounters::default(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.pit.len()
    }

    pub(super) fn counters(&self) -> InterestCounters {
        self.counters
    }

    #[inline]
    pub(super) fn entry(&self, id: PitId) -> &PitEntry {
        &self.pit[id]
    }

    #[inline]
    pub(super) fn strategy(&self, id: PitId) -> AnyStrategy {
        self.pit.strategy(id)
    }

    /// For a strategy's view of the entry.
    #[inline]
    pub(super) fn lend(&mut self, id: PitId) -> (&mut PitEntry, &mut PitQuota) {
        (&mut self.pit[id], &mut self.quota)
    }

    pub(super) fn stage_mut(&mut self, id: PitId) -> &mut Stage {
        &mut self.pit[id].stage
    }

    pub(super) fn set_timer(&mut self, id: PitId, timer: Time) {
        self.pit[id].timer = timer;
    }

    #[inline]
    pub(super) fn look_up(&self, interest: &Interest<'_>, hash: u64, lane: Lane) -> Lookup {
        Lookup { hash, lane, found: self.pit.find(interest, hash, lane) }
    }

    #[inline(always)]
    pub(super) fn matching(&self, data: &Data<'_>, hash: u64, wanted: impl Fn(Lane) -> bool) -> Matches {
        self.pit.matching(data, hash, wanted)
    }

    pub(super) fn select(&self, wanted: impl Fn(&PitEntry) -> bool) -> Vec<PitId> {
        self.pit.select(wanted)
    }

    /// A nonce that has been seen is a loop, unless it is a point-to-point downstream's own again.
    #[inline]
    pub(super) fn is_loop(&self, lookup: Lookup, from: FaceInfo, interest: &Interest<'_>) -> bool {
        if self.dead_nonces.contains(lookup.hash, interest) {
            return true;
        }
        let nonce = interest.nonce.unwrap_or(0);
        let Some(id) = lookup.found else { return false };
        let entry = &self.pit[id];
        let mut seen = entry.in_records.iter().filter(|record| record.nonce == nonce);
        if from.is_point_to_point() && seen.clone().any(|record| record.face == from.id) {
            return false;
        }
        seen.next().is_some() || entry.out_records.iter().any(|record| record.nonce == nonce)
    }

    /// Whether any downstream has asked for the Interest's entry, and is still there.
    #[inline]
    pub(super) fn has_downstream(&self, lookup: Lookup) -> bool {
        lookup.found.is_some_and(|id| !self.pit[id].in_records.is_empty())
    }

    /// Adds or renews the in-record of `from`, unless its share of the PIT is used up.
    #[inline(always)]
    pub(super) fn record(
        &mut self,
        cx: &Context<'_>,
        from: FaceId,
        interest: &Interest<'_>,
        headers: &Headers<'_>,
        lookup: Lookup,
    ) -> Result<Recorded, DropReason> {
        let way_back = if lookup.lane == Lane::Egress { headers.steering } else { None };
        if let Err(refusal) = self.quota.charge(from, interest.wire(), way_back) {
            // An operator must be able to look at a flooded router, and to close the flooders' faces.
            if lookup.lane != Lane::Plain || !interest.name().starts_with(LOCALHOST_NFD) {
                return Err(refusal);
            }
            self.quota.charge_from_reserve(from, interest.wire())?;
        }
        let id = match lookup.found {
            Some(id) => {
                self.refund_if_abandoned(id);
                id
            }
            None => self.pit.insert(interest, lookup.hash, lookup.lane, cx.routes.strategy_for(interest.name())),
        };
        let (entry, spares) = self.pit.with_spares(id);
        let earlier = entry.in_records.iter().position(|old| old.face == from && old.way_back.as_deref() == way_back);
        let in_record = match earlier {
            Some(at) => {
                self.quota.refund_interest(&entry.in_records[at]);
                at
            }
            None => {
                if !entry.in_records.is_empty() && !is_management(interest.name()) {
                    self.counters.aggregated += 1;
                }
                entry.add_in_record(from, way_back, spares)
            }
        };
        let in_records = &mut entry.in_records[..];
        in_records[in_record].renew(cx.now, interest, headers, spares);
        entry.expires = in_records.iter().map(|record| record.expires).fold(Time::ZERO, Time::max);
        Ok(Recorded { id, in_record })
    }

    /// Gives the entries under `prefix` the strategies that they now come under.
    pub(super) fn follow_strategies(&mut self, cx: &mut Context<'_>, prefix: Name<'_>) {
        for id in self.pit.select(|entry| entry.name().starts_with(prefix)) {
            let strategy = cx.routes.strategy_for(self.pit[id].name());
            if !strategy.is_same_kind(&self.pit.strategy(id)) && matches!(self.pit[id].stage, Stage::Strategy) {
                self.pit[id].forget_strategy();
                self.pit.schedule(id, cx.now);
            }
            self.pit.set_strategy(id, strategy);
        }
    }

    /// Records a Nack on the out-record that it answers. `is_sender` says whether an upstream has sent it.
    pub(super) fn record_nack(
        &mut self,
        interest: &Interest<'_>,
        hash: u64,
        reason: NackReason,
        is_sender: impl Fn(FaceId) -> bool,
    ) -> Option<Nacked> {
        for lane in [Lane::Plain, Lane::Egress] {
            let Some(id) = self.pit.find(interest, hash, lane) else { continue };
            for record in &mut self.pit[id].out_records {
                if Some(record.nonce) == interest.nonce && is_sender(record.face) {
                    record.nack = Some(reason);
                    return Some(Nacked { id, upstream: record.face });
                }
            }
        }
        None
    }

    /// Sets an entry's timer, or ends it if it has no more use.
    #[inline(always)]
    pub(super) fn settle(&mut self, cx: &mut Context<'_>, id: PitId) {
        let entry = &mut self.pit[id];
        if std::mem::take(&mut entry.is_rejected) && !entry.has_pending_out_record(cx.now) {
            self.give_up(cx, id);
        } else if entry.in_records.is_empty() {
            self.abandon(cx, id);
        } else {
            self.pit.schedule(id, cx.now);
        }
    }

    /// Keeps an entry that has no in-record, so that its Data is cached for a consumer that comes back.
    #[cold]
    fn abandon(&mut self, cx: &mut Context<'_>, id: PitId) {
        let entry = &mut self.pit[id];
        if matches!(entry.stage, Stage::Abandoned { .. }) {
            return self.pit.schedule(id, cx.now);
        }
        if entry.lane() == Lane::Plain
            && let Some(bytes) = self.quota.charge_abandoned(entry)
        {
            entry.stage = Stage::Abandoned { bytes };
            entry.timer = Time::NEVER;
            entry.expires = entry.expires.min(cx.now + ABANDONED_FOR);
            return self.pit.schedule(id, cx.now);
        }
        self.give_up(cx, id);
    }

    /// For an entry that is about to end, or to get an in-record again.
    #[inline]
    fn refund_if_abandoned(&mut self, id: PitId) {
        if let Stage::Abandoned { bytes } = self.pit[id].stage {
            self.pit[id].stage = Stage::Strategy;
            self.quota.refund_abandoned(bytes);
        }
    }

    #[inline(never)]
    pub(super) fn give_up(&mut self, cx: &mut Context<'_>, id: PitId) {
        self.refund_if_abandoned(id);
        let entry = &self.pit[id];
        for record in entry.in_records.iter() {
            self.quota.refund(record);
        }
        self.dead_nonces.add_nonces_of(cx.now, entry, cx.links.drops_mut());
        self.pit.remove(id);
        self.counters.unsatisfied += 1;
    }

    /// For an Interest that the store has answered, and so has no entry.
    #[inline]
    pub(super) fn count_satisfied(&mut self) {
        self.counters.satisfied += 1;
    }

    /// Sends Data to an entry's downstreams, and ends it: NFD's outgoing Data pipeline.
    pub(super) fn satisfy(
        &mut self,
        cx: &mut Context<'_>,
        id: PitId,
        incoming: &Incoming<'_>,
        announcement: Option<&[u8]>,
        served: &mut Served,
    ) {
        self.note_satisfied(cx, id, incoming.data);
        for record in self.pit[id].in_records.iter() {
            self.quota.refund(record);
            let Some(to) = cx.links.info(record.face) else { continue };
            // A token stands for one entry downstream, so each needs its own copy.
            let is_owed = record.token().is_some() || !served.contains(&to.id);
            if is_owed && record.is_waiting(cx.now) && to.takes_from(incoming.from) {
                let mut headers = Headers::default();
                headers.incoming_face = incoming.headers.incoming_face;
                headers.congestion_mark = incoming.headers.congestion_mark;
                headers.pit_token = record.token();
                headers.no_cache = incoming.headers.no_cache && !to.is_application;
                if let Some(request) = record.path {
                    headers.path_report = incoming.headers.path_report.map(|report| report.answering(request));
                }
                headers.announcement = announcement;
                cx.send(to.id, PacketKind::Data, headers, incoming.data.wire());
                served.push(to.id);
            }
        }
        self.pit.remove(id);
    }

    /// Ends an entry as satisfied, but leaves it to the caller to send the Data to its downstreams.
    pub(super) fn take_satisfied(&mut self, cx: &mut Context<'_>, id: PitId, data: &Data<'_>) -> InRecords {
        self.note_satisfied(cx, id, data);
        let in_records = std::mem::take(&mut self.pit[id].in_records);
        for record in in_records.iter() {
            self.quota.refund(record);
        }
        self.pit.remove(id);
        in_records
    }

    /// Ends an abandoned entry whose Interest the store has answered.
    #[cold]
    pub(super) fn end_by_store(&mut self, cx: &mut Context<'_>, id: PitId, stored: &[u8]) {
        if let Ok(data) = Data::parse(stored) {
            self.take_satisfied(cx, id, &data);
        }
    }

    #[inline]
    fn note_satisfied(&mut self, cx: &mut Context<'_>, id: PitId, data: &Data<'_>) {
        self.counters.satisfied += 1;
        self.refund_if_abandoned(id);
        let entry = &self.pit[id];
        // While the Data can answer from the store, a looping Interest ends there.
        if entry.must_be_fresh() && data.freshness < DeadNonces::LIFETIME {
            self.dead_nonces.add_nonces_of(cx.now, entry, cx.links.drops_mut());
        }
    }

    /// Removes a closing face's records.
    pub(super) fn forget_face(&mut self, cx: &mut Context<'_>, face: FaceId) {
        let was_asked = cx.links.get(face).is_some_and(|face| face.counters().sent.interests > 0);
        if was_asked || self.quota.has_records_of(face) {
            for id in self.pit.select(|entry| entry.in_record_of(face).is_some() || entry.out_record(face).is_some()) {
                let entry = &mut self.pit[id];
                entry.out_records.retain(|record| record.face != face);
                while let Some(at) = entry.in_record_of(face) {
                    self.quota.refund(&entry.in_records.remove(at));
                }
                let still_wanted = entry.in_records.iter().map(|record| record.expires);
                entry.expires = entry.expires.min(still_wanted.fold(cx.now + ABANDONED_FOR, Time::max));
                self.settle(cx, id);
            }
        }
        self.quota.forget(face);
    }

    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        self.pit.next_deadline().min(self.dead_nonces.next_deadline())
    }

    /// The entries whose timers have rung. Each must be checked with [`Self::is_due`] when its turn comes.
    pub(super) fn take_due(&mut self, now: Time) -> Vec<PitId> {
        self.pit.take_due(now)
    }

    /// Ending one detour's entry can end another, whose id a new entry may then take.
    pub(super) fn is_due(&self, id: PitId, now: Time) -> bool {
        self.pit.get(id).is_some_and(|entry| entry.deadline() <= now)
    }

    /// Forgets old nonces, and lets the table shrink. No [`PitId`] may be held across this.
    pub(super) fn sweep(&mut self, now: Time) {
        self.pit.shrink_if_due(now);
        self.dead_nonces.expire(now);
    }
}

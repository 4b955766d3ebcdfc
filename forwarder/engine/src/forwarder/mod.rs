//! The forwarder: the PIT, the store, dead nonces and measurements, and the pipelines that work on them.
//!
//! It is handed packets and a [`Context`], through which it reads the routes and sends. It never changes a route: a
//! strategy that learns one leaves a request for Control. Start reading at `pipelines.rs`.

mod awaiting;
mod busiest;
mod context;
mod glance;
mod incoming;
mod pending;
mod pipelines;
mod placing;
mod steering;
mod tables;
mod trace;

pub(crate) use context::Context;
pub(crate) use glance::Glance;
use ndnd_wire::{Data, Frame, Interest, Name, NameBuf};
use pending::{InterestCounters, Pending};
use pipelines::Pipelines;
use steering::Steering;
use tables::Tables;

use crate::strategy::{AnyStrategy, Namespaces, Requests, RouteRequest};
use crate::table::{ContentStore, CsEntry, CsFlags, Measurements, NameHasher, NewHops, PitEntry};
use crate::{CsSettings, DropReason, FaceId, Settings, Time};

pub(crate) struct Forwarder {
    pipelines: Pipelines,
}

impl Forwarder {
    pub(crate) fn new(settings: &Settings, hasher: NameHasher, store_seed: u64) -> Self {
        let tables = Tables {
            pending: Pending::new(hasher.clone(), &settings.limits),
            store: ContentStore::new(&settings.cs, hasher.clone(), store_seed),
            measurements: Measurements::new(hasher.clone(), settings.limits.measurements),
            requests: Requests::default(),
            hasher,
        };
        let steering = Steering::new(tables.store.placement().hash_routing(), &settings.cs.domain);
        Self { pipelines: Pipelines::new(tables, steering) }
    }

    /// `frame` holds a whole packet.
    #[inline]
    pub(crate) fn on_packet(
        &mut self,
        cx: &mut Context<'_>,
        face: FaceId,
        frame: &Frame<'_>,
        glance: Option<&Glance<'_>>,
    ) -> Result<(), DropReason> {
        self.pipelines.on_packet(cx, face, frame, glance)
    }

    pub(crate) fn on_new_hops(&mut self, cx: &mut Context<'_>, new_hops: &NewHops) {
        self.pipelines.on_new_hops(cx, new_hops);
    }

    /// The strategy of `prefix` has been set or unset, and was `old` until now.
    pub(crate) fn on_new_strategy(&mut self, cx: &mut Context<'_>, prefix: Name<'_>, old: AnyStrategy) {
        let tables = &mut self.pipelines.tables;
        tables.pending.follow_strategies(cx, prefix);
        if !old.is_same_kind(&cx.routes.strategy_for(prefix)) {
            let namespace = cx.routes.namespace_of(prefix);
            tables.measurements.forget(|name| name.starts_with(prefix) && cx.routes.namespace_of(name) == namespace);
        }
    }

    pub(crate) fn on_upstream_gone(&mut self, cx: &mut Context<'_>, face: FaceId) {
        self.pipelines.on_upstream_gone(cx, face);
    }

    /// For a face that is about to close.
    pub(crate) fn forget_face(&mut self, cx: &mut Context<'_>, face: FaceId) {
        self.pipelines.tables.pending.forget_face(cx, face);
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        let tables = &self.pipelines.tables;
        tables.pending.next_deadline().min(tables.measurements.next_deadline())
    }

    pub(crate) fn run_timers(&mut self, cx: &mut Context<'_>) {
        for id in self.pipelines.tables.pending.take_due(cx.now) {
            if self.pipelines.tables.pending.is_due(id, cx.now) {
                self.pipelines.on_entry_due(cx, id);
            }
        }
        self.pipelines.tables.pending.sweep(cx.now);
        self.pipelines.tables.measurements.expire(cx.now);
    }

    #[inline]
    pub(crate) fn has_route_request(&self) -> bool {
        !self.pipelines.tables.requests.routes.is_empty()
    }

    pub(crate) fn take_route_request(&mut self) -> Option<RouteRequest> {
        self.pipelines.tables.requests.routes.pop_front()
    }

    /// Has the processor fetch the place of the frame's name in the store's index.
    #[inline(always)]
    pub(crate) fn glance_at<'a>(&self, frame: &'a [u8]) -> Option<Glance<'a>> {
        let tables = &self.pipelines.tables;
        let glance = Glance::at(frame, &tables.hasher)?;
        tables.store.prefetch(glance.hash());
        Some(glance)
    }

    /// Has it fetch the stored packet that an Interest is likely to get.
    #[inline(always)]
    pub(crate) fn prefetch_answer(&self, glance: &Glance<'_>) {
        if glance.is_interest() {
            self.pipelines.tables.store.prefetch_packet(glance.hash());
        }
    }

    pub(crate) fn store(&self) -> &ContentStore {
        &self.pipelines.tables.store
    }

    pub(crate) fn reconfigure_store(&mut self, now: Time, old: &CsSettings, new: &CsSettings, seed: u64) {
        let Pipelines { tables, steering, .. } = &mut self.pipelines;
        tables.store.reconfigure(now, old, new, seed);
        steering.set_rule(tables.store.placement().hash_routing());
        if new.domain != old.domain {
            steering.set_domain(&new.domain);
        }
    }

    pub(crate) fn direct_to(&mut self, next_hop: Option<FaceId>) {
        self.pipelines.directed_to = next_hop;
    }

    pub(crate) fn peek_store(&self, at: Time, interest: &Interest<'_>) -> Option<&CsEntry> {
        let tables = &self.pipelines.tables;
        tables.store.peek(at, interest, tables.hash_of(interest))
    }

    pub(crate) fn restore(&mut self, now: Time, copy: &CsEntry) {
        let Tables { store, hasher, .. } = &mut self.pipelines.tables;
        if let Ok(data) = Data::parse(copy.wire()) {
            store.insert_until(now, copy.stale_at(), &data, copy.as_item(now, hasher.hash(data.name())));
        }
    }

    pub(crate) fn set_store_flags(&mut self, flags: CsFlags) {
        self.pipelines.tables.store.set_flags(flags);
    }

    pub(crate) fn erase_stored(&mut self, prefix: Name<'_>, limit: usize) {
        self.pipelines.tables.store.erase(prefix, limit);
    }

    /// Whether a pending Interest matches `data`.
    pub(crate) fn awaits(&self, data: &Data<'_>) -> bool {
        let tables = &self.pipelines.tables;
        !tables.pending.matching(data, tables.hasher.hash(data.name()), |_| true).is_empty()
    }

    pub(crate) fn pending_under(&self, prefix: Name<'_>) -> impl Iterator<Item = &PitEntry> {
        let pending = &self.pipelines.tables.pending;
        pending.select(|entry| entry.name().starts_with(prefix)).into_iter().map(|id| pending.entry(id))
    }

    pub(crate) fn count_prefixes(&mut self) {
        self.pipelines.busiest.start();
    }

    pub(crate) fn busiest_prefixes(&self, now: Time) -> Vec<(&NameBuf, u64)> {
        self.pipelines.busiest.list(now)
    }

    pub(crate) fn pit_len(&self) -> usize {
        self.pipelines.tables.pending.len()
    }

    pub(crate) fn measurements_len(&self) -> usize {
        self.pipelines.tables.measurements.len()
    }

    pub(crate) fn counters(&self) -> InterestCounters {
        self.pipelines.tables.pending.counters()
    }
}

use ndnd_wire::Interest;

use super::context::Context;
use super::pending::Pending;
use crate::strategy::{AnyStrategy, Forwarding, Requests, Surroundings};
use crate::table::{ContentStore, Measurements, NameHasher, PitId};

/// The forwarder's tables, which its pipelines and their hooks work on.
pub(super) struct Tables {
    pub(super) hasher: NameHasher,
    pub(super) pending: Pending,
    pub(super) store: ContentStore,
    pub(super) measurements: Measurements,
    pub(super) requests: Requests,
}

impl Tables {
    /// The hash by which the PIT and the store know an Interest.
    #[inline]
    pub(super) fn hash_of(&self, interest: &Interest<'_>) -> u64 {
        let (name, _digest) = interest.name_and_digest();
        self.hasher.hash(name)
    }

    /// Lets `act` show an entry to its strategy, on behalf of one of its in-records.
    #[inline(always)]
    pub(super) fn with_strategy<T>(
        &mut self,
        cx: &mut Context<'_>,
        id: PitId,
        in_record: usize,
        act: impl FnOnce(&AnyStrategy, &mut Forwarding<'_>) -> T,
    ) -> T {
        let strategy = self.pending.strategy(id);
        let (entry, quota) = self.pending.lend(id);
        let around = Surroundings {
            now: cx.now,
            unix_ms: cx.unix_ms,
            settings: cx.settings,
            fib: cx.routes.fib(),
            namespaces: cx.routes,
            store: &self.store,
            links: cx.links,
            quota,
            measurements: &mut self.measurements,
            requests: &mut self.requests,
            random: cx.random,
        };
        act(&strategy, &mut Forwarding::new(entry, in_record, around))
    }

    /// Has the entry's strategy forward the Interest of one in-record.
    #[inline(always)]
    pub(super) fn forward(&mut self, cx: &mut Context<'_>, id: PitId, in_record: usize) {
        self.with_strategy(cx, id, in_record, |strategy, forwarding| {
            strategy.on_interest(forwarding);
            forwarding.send_trial();
        });
    }
}

//! Interests that come a moment before their route.
//!
//! A router that has just started, or just met others, is asked for names before it has fetched their prefixes. A
//! NoRoute Nack would end a download, so such an Interest waits in its PIT entry for a next hop, but not for long.

use std::time::Duration;

use ndnd_wire::Interest;

use super::context::Context;
use super::tables::Tables;
use crate::Time;
use crate::table::{PitId, Stage};

const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// Keeps the entry from its strategy, if `interest` has no route and routing may bring one.
#[cold]
pub(super) fn hold_if_unrouted(tables: &mut Tables, cx: &Context<'_>, id: PitId, interest: &Interest<'_>) {
    let may_get_route = !interest.has_forwarding_hint() && !interest.name().is_scoped();
    let entry = tables.pending.entry(id);
    let is_new = matches!(entry.stage, Stage::Strategy) && entry.out_records.is_empty();
    if may_get_route && is_new && cx.routes.fib().longest_match(interest.name()).is_none() {
        *tables.pending.stage_mut(id) = Stage::AwaitingRoute;
        tables.pending.set_timer(id, cx.now + LONGEST_WAIT.min(interest.lifetime / 2));
    }
}

/// Hands a held entry to its strategy. The entry may be gone when this returns.
pub(super) fn release(tables: &mut Tables, cx: &mut Context<'_>, id: PitId) {
    *tables.pending.stage_mut(id) = Stage::Strategy;
    tables.pending.set_timer(id, Time::NEVER);
    // Backwards, since a Nack removes its in-record.
    for in_record in (0..tables.pending.entry(id).in_records.len()).rev() {
        if tables.pending.entry(id).in_records.get(in_record).is_some_and(|record| record.is_waiting(cx.now)) {
            tables.forward(cx, id, in_record);
        }
    }
    tables.pending.settle(cx, id);
}

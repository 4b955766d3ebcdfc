//! Adaptive smoothed-RTT forwarding: the fastest working upstream, while now and then probing another.
//!
//! Measurements are kept for each FIB prefix, or for the prefix that the strategy was chosen for if that is longer. One
//! Interest at a time is timed on each upstream, and an upstream is failing after a Nack or several timeouts in a row,
//! until it answers again. Timeouts matter only when a hop is to be chosen, so they are found then, without timers.

use std::time::Duration;

use ndnd_wire::{Data, Headers, NackReason, Name};
use rand::Rng;

use super::failover;
use super::forwarding::{Forwarding, Hops, Variant};
use super::parameters::{Parameters, StrategyError};
use super::suppression::Suppression;
use super::triggers::{Announcing, Strategy};
use crate::table::{Measured, Measurements, NextHop, TimedInterest, UpstreamRecord};
use crate::{FaceId, Time};

const MIN_TIMEOUT: Duration = Duration::from_millis(200);
/// The first probe comes at a random time up to this, so that routers do not all probe at once.
const FIRST_PROBE_MS: u64 = 5000;

#[derive(Clone, Copy)]
pub(crate) struct Asf {
    suppression: Suppression,
    probing_ms: u64,
    max_timeouts: u32,
    lifetime_ms: u64,
}

/// Best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Working(Duration),
    Unmeasured,
    Failing,
}

fn standing(measured: &Measured, face: FaceId) -> Standing {
    let Some(record) = measured.upstreams.iter().find(|record| record.face == face) else {
        return Standing::Unmeasured;
    };
    if record.is_failing {
        return Standing::Failing;
    }
    record.rtt.smoothed().map_or(Standing::Unmeasured, Standing::Working)
}

fn note_answer(record: &mut UpstreamRecord, data: &Data<'_>, rtt: Duration) {
    record.rtt.add(rtt);
    record.timeouts = 0;
    record.is_failing = false;
    if let Some(timed) = &record.timed
        && (data.name().starts_with(timed.name.as_name()) || timed.name.as_name().starts_with(data.name()))
    {
        record.timed = None;
    }
}

impl Asf {
    pub(super) fn new(parameters: &mut Parameters) -> Result<Self, StrategyError> {
        let probing_ms = parameters.take("probing-interval", 60_000)?;
        let lifetime_ms = parameters.take("measurements-lifetime", 300_000)?;
        Parameters::require(probing_ms >= 1000, "probing-interval must be at least 1000")?;
        Parameters::require(lifetime_ms > probing_ms, "measurements-lifetime must be above probing-interval")?;
        let suppression = Suppression::new(parameters)?;
        let max_timeouts = parameters.take("max-timeouts", 3)?;
        Ok(Self { suppression, probing_ms, max_timeouts, lifetime_ms })
    }

    fn measured<'a>(&self, forwarding: &'a mut Forwarding<'_>) -> Option<&'a mut Measured> {
        let routed = forwarding.fib_entry()?.prefix;
        let namespace = forwarding.namespace();
        let prefix = if routed.starts_with(namespace) { routed } else { namespace };
        forwarding.measure(prefix, Duration::from_millis(self.lifetime_ms))
    }

    fn note_timeouts(&self, measured: &mut Measured, now: Time) {
        measured.upstreams.retain(|record| record.expires > now);
        for record in &mut measured.upstreams {
            if record.timed.as_ref().is_some_and(|timed| now - timed.sent >= record.rtt.timeout(4, MIN_TIMEOUT)) {
                record.timed = None;
                record.timeouts = record.timeouts.saturating_add(1);
                record.is_failing |= record.timeouts >= self.max_timeouts;
            }
        }
    }

    fn ranked_hops(&self, forwarding: &mut Forwarding<'_>) -> Hops {
        let now = forwarding.now();
        let mut hops = forwarding.next_hops();
        if let Some(measured) = self.measured(forwarding) {
            self.note_timeouts(measured, now);
            hops.sort_by_key(|hop| (standing(measured, hop.face), hop.cost, hop.face));
        }
        hops
    }

    fn send(&self, forwarding: &mut Forwarding<'_>, face: FaceId, variant: Variant) {
        forwarding.send_as(face, variant);
        let now = forwarding.now();
        let name = forwarding.entry().name().to_buf();
        let Some(measured) = self.measured(forwarding) else { return };
        if measured.upstream(face).is_none() {
            measured.upstreams.push(UpstreamRecord::new(face));
        }
        if let Some(record) = measured.upstream(face) {
            record.expires = now + Duration::from_millis(self.lifetime_ms);
            record.timed.get_or_insert(TimedInterest { name, sent: now });
        }
    }

    /// If a probe is due: an unmeasured hop, or else one of `others`, the better ranked the likelier.
    fn hop_to_probe(&self, forwarding: &mut Forwarding<'_>, others: &[NextHop]) -> Option<FaceId> {
        let now = forwarding.now();
        let first_probe = now + Duration::from_millis(forwarding.random().random_range(0..=FIRST_PROBE_MS));
        let ticket_count = others.len() * (others.len() + 1) / 2;
        let drawn = forwarding.random().random_range(0..ticket_count.max(1));
        let measured = self.measured(forwarding)?;
        if *measured.next_probe.get_or_insert(first_probe) > now || others.is_empty() {
            return None;
        }
        measured.next_probe = Some(now + Duration::from_millis(self.probing_ms));
        if let Some(hop) = others.iter().find(|hop| standing(measured, hop.face) == Standing::Unmeasured) {
            return Some(hop.face);
        }
        let weights = (1..=others.len()).rev();
        others.iter().zip(weights).flat_map(|(hop, weight)| std::iter::repeat_n(hop.face, weight)).nth(drawn)
    }
}

impl Strategy for Asf {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        let hops = self.ranked_hops(forwarding);
        if !forwarding.is_new() {
            if let Some(face) = forwarding.hop_to_retry(&hops)
                && !self.suppression.holds_back_from(forwarding, face)
            {
                forwarding.count_retransmission_to(face);
                self.send(forwarding, face, Variant::Plain);
            }
            return;
        }
        let Some((best, others)) = hops.split_first() else { return forwarding.nack_no_route() };
        self.send(forwarding, best.face, Variant::Plain);
        if let Some(face) = self.hop_to_probe(forwarding, others) {
            self.send(forwarding, face, Variant::NewNonce);
        }
    }

    fn on_nack(&self, forwarding: &mut Forwarding<'_>, from: FaceId, _: NackReason) {
        if let Some(measured) = self.measured(forwarding)
            && let Some(record) = measured.upstream(from)
        {
            record.is_failing = true;
            record.timed = None;
        }
        failover::retry_or_relay(forwarding);
    }

    fn on_data(&self, forwarding: &mut Forwarding<'_>, from: FaceId, data: &Data<'_>, _: &Headers<'_>) -> Announcing {
        if let Some(rtt) = forwarding.time_since_sent(from)
            && let Some(measured) = self.measured(forwarding)
            && let Some(record) = measured.upstream(from)
        {
            note_answer(record, data, rtt);
        }
        Announcing::AsReceived
    }

    /// The slower of an Interest and its probe finds the PIT entry gone.
    fn on_late_data(&self, measurements: &mut Measurements, now: Time, from: FaceId, data: &Data<'_>) {
        if let Some(measured) = measurements.longest_match(data.name(), Name::default())
            && let Some(record) = measured.upstream(from)
            && let Some(timed) = &record.timed
            && data.name().starts_with(timed.name.as_name())
        {
            note_answer(record, data, now - timed.sent);
        }
    }
}

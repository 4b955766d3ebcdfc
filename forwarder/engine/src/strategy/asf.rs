//! Adaptive smoothed-RTT forwarding: the fastest working upstream, while now and then probing another.

use std::time::Duration;

use ndnd_wire::{Data, Headers, NackReason};
use rand::Rng;

use super::choice::Parameters;
use super::forwarding::{Hops, Variant};
use super::suppression::Suppression;
use super::{AnyStrategy, Forwarding, Strategy, StrategyError};
use crate::table::{Measured, UpstreamRecord};
use crate::{Engine, FaceId, Time};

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

pub(super) fn build(parameters: &mut Parameters) -> Result<AnyStrategy, StrategyError> {
    let probing_ms = parameters.take("probing-interval", 60_000)?;
    let lifetime_ms = parameters.take("measurements-lifetime", 300_000)?;
    Parameters::require(probing_ms >= 1000, "probing-interval must be at least 1000")?;
    Parameters::require(lifetime_ms > probing_ms, "measurements-lifetime must be above probing-interval")?;
    Ok(AnyStrategy::Asf(Asf {
        suppression: Suppression::new(parameters)?,
        probing_ms,
        max_timeouts: parameters.take("max-timeouts", 3)?,
        lifetime_ms,
    }))
}

/// Best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Working(Duration),
    Unmeasured,
    Failing,
}

impl Measured {
    fn upstream(&mut self, face: FaceId) -> Option<&mut UpstreamRecord> {
        self.upstreams.iter_mut().find(|record| record.face == face)
    }

    fn standing(&self, face: FaceId) -> Standing {
        match self.upstreams.iter().find(|record| record.face == face) {
            Some(record) if record.is_failing => Standing::Failing,
            record => record.and_then(|record| record.rtt.smoothed()).map_or(Standing::Unmeasured, Standing::Working),
        }
    }
}

impl UpstreamRecord {
    fn answered(&mut self, data: &Data<'_>, rtt: Duration) {
        self.rtt.add(rtt);
        (self.timeouts, self.is_failing) = (0, false);
        self.awaited
            .take_if(|(name, _)| data.name().starts_with(name.as_name()) || name.as_name().starts_with(data.name()));
    }
}

impl Asf {
    /// The measurements of the route's prefix.
    fn measured<'a>(&self, forwarding: &'a mut Forwarding<'_>) -> Option<&'a mut Measured> {
        let (prefix, now) = (forwarding.fib_entry()?.0.to_buf(), forwarding.now());
        forwarding.engine.measurements.renew(
            prefix.as_name(),
            now,
            Duration::from_millis(self.lifetime_ms),
            &mut forwarding.engine.faces.drops,
        )
    }

    /// Timeouts matter only when a hop is to be chosen, so they are found then, without timers.
    fn note_timeouts(&self, measured: &mut Measured, now: Time) {
        measured.upstreams.retain(|record| record.expires > now);
        for record in &mut measured.upstreams {
            if record.awaited.take_if(|(_, sent)| now - *sent >= record.rtt.timeout(4, MIN_TIMEOUT)).is_some() {
                record.timeouts = record.timeouts.saturating_add(1);
                record.is_failing |= record.timeouts >= self.max_timeouts;
            }
        }
    }

    fn ranked_hops(&self, forwarding: &mut Forwarding<'_>) -> Hops {
        let (mut hops, now) = (forwarding.next_hops(), forwarding.now());
        if let Some(measured) = self.measured(forwarding) {
            self.note_timeouts(measured, now);
            hops.sort_by_key(|hop| (measured.standing(hop.face), hop.cost, hop.face));
        }
        hops
    }

    fn send(&self, forwarding: &mut Forwarding<'_>, face: FaceId, variant: Variant) {
        forwarding.send_as(face, variant);
        let (name, now) = (forwarding.entry().name().to_buf(), forwarding.now());
        let Some(measured) = self.measured(forwarding) else { return };
        if measured.upstream(face).is_none() {
            measured.upstreams.push(UpstreamRecord::new(face));
        }
        if let Some(record) = measured.upstream(face) {
            record.expires = now + Duration::from_millis(self.lifetime_ms);
            record.awaited.get_or_insert((name, now));
        }
    }

    /// If a probe is due: an unmeasured hop, or else one of `others`, the better ranked the likelier.
    fn hop_to_probe(&self, forwarding: &mut Forwarding<'_>, others: &[FaceId]) -> Option<FaceId> {
        let (now, random) = (forwarding.now(), &mut forwarding.engine.random);
        let first_probe = now + Duration::from_millis(random.random_range(0..=FIRST_PROBE_MS));
        let draw = random.random_range(0..(others.len() * (others.len() + 1) / 2).max(1));
        let measured = self.measured(forwarding)?;
        if *measured.next_probe.get_or_insert(first_probe) > now || others.is_empty() {
            return None;
        }
        measured.next_probe = Some(now + Duration::from_millis(self.probing_ms));
        let mut tickets =
            others.iter().zip((1..=others.len()).rev()).flat_map(|(face, weight)| std::iter::repeat_n(face, weight));
        others
            .iter()
            .find(|&&face| measured.standing(face) == Standing::Unmeasured)
            .or_else(|| tickets.nth(draw))
            .copied()
    }
}

impl Strategy for Asf {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        let hops = self.ranked_hops(forwarding);
        if forwarding.entry().has_pending_upstream(forwarding.now()) {
            if let Some(face) =
                forwarding.hop_to_retry(&hops).filter(|&face| self.suppression.lets_pass_to(forwarding, face))
            {
                self.send(forwarding, face, Variant::Plain);
            }
            return;
        }
        let Some((best, others)) = hops.split_first() else { return forwarding.no_route() };
        self.send(forwarding, best.face, Variant::Plain);
        if let Some(face) = self.hop_to_probe(forwarding, &others.iter().map(|hop| hop.face).collect::<Vec<_>>()) {
            self.send(forwarding, face, Variant::NewNonce);
        }
    }

    fn on_nack(&self, forwarding: &mut Forwarding<'_>, from: FaceId, _: NackReason) {
        if let Some(record) = self.measured(forwarding).and_then(|measured| measured.upstream(from)) {
            (record.is_failing, record.awaited) = (true, None);
        }
        forwarding.relay_nacks();
    }

    fn on_data(
        &self,
        forwarding: &mut Forwarding<'_>,
        from: FaceId,
        data: &Data<'_>,
        _: &Headers<'_>,
    ) -> Option<Vec<u8>> {
        let rtt = forwarding.now() - forwarding.entry().upstream(from)?.sent;
        self.measured(forwarding)?.upstream(from)?.answered(data, rtt);
        None
    }

    /// The slower of an Interest and its probe finds the PIT entry gone.
    fn on_late_data(&self, engine: &mut Engine, from: FaceId, data: &Data<'_>) {
        let record = engine.measurements.longest_match(data.name()).and_then(|measured| measured.upstream(from));
        if let Some(record) = record
            && let Some((_, sent)) = record.awaited.take_if(|(name, _)| data.name().starts_with(name.as_name()))
        {
            record.answered(data, engine.now - sent);
        }
    }
}

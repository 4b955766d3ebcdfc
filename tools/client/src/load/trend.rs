//! Whether the hit ratio held still while it was measured.
//!
//! Each consumer's requests are cut, in order, into the same number of slices, so the slices of several consumers and
//! runs can be added. A drift is a difference between the early slices and the rest that chance does not explain.
//! Chance is gauged by the steps between neighbouring slices, which a slow drift hardly widens.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

const SLICES: usize = 40;
const FEWEST_SLICES: usize = 8;
/// The early part is tried as each of these fractions, since a cache may warm in moments or throughout.
const EARLY_PARTS: [(usize, &str); 3] = [(10, "tenth"), (4, "quarter"), (2, "half")];
/// A drift matters if it moves the whole ratio by this share of it, but by an amount within these.
const LEAST_EFFECT: f64 = 0.05;
const LEAST_EFFECT_WITHIN: [f64; 2] = [0.002, 0.005];
/// In standard errors. Chance gives this about once in a thousand runs.
const CLEAR: f64 = 4.0;
/// Caches seldom get worse as they go on, so it takes more to believe that.
const CLEAR_FALL: f64 = 5.0;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Slice {
    requests: u64,
    segments: u64,
    hits: u64,
    /// These three are summed over the requests, and give their variance.
    segments_squared: f64,
    hits_squared: f64,
    hits_by_segments: f64,
}

impl Slice {
    fn of_request(segments: u64, hits: u64) -> Self {
        Self {
            requests: 1,
            segments,
            hits,
            segments_squared: (segments as f64).powi(2),
            hits_squared: (hits as f64).powi(2),
            hits_by_segments: hits as f64 * segments as f64,
        }
    }

    fn sum(slices: &[Self]) -> Self {
        let mut total = Self::default();
        for slice in slices {
            total.add(slice);
        }
        total
    }

    fn add(&mut self, other: &Self) {
        self.requests += other.requests;
        self.segments += other.segments;
        self.hits += other.hits;
        self.segments_squared += other.segments_squared;
        self.hits_squared += other.hits_squared;
        self.hits_by_segments += other.hits_by_segments;
    }

    fn hit_ratio(&self) -> f64 {
        self.hits as f64 / self.segments.max(1) as f64
    }

    /// If its requests were independent. Contents of very different sizes make it more than a coin's.
    fn variance_per_request(&self) -> f64 {
        let ratio = self.hit_ratio();
        let residuals = self.hits_squared - 2.0 * ratio * self.hits_by_segments + ratio * ratio * self.segments_squared;
        residuals * self.requests as f64 / (self.segments.max(1) as f64).powi(2)
    }

    fn standard_errors_above(&self, other: &Self, variance_per_request: f64) -> f64 {
        let variance = variance_per_request / self.requests as f64 + variance_per_request / other.requests as f64;
        (self.hit_ratio() - other.hit_ratio()) / variance.sqrt()
    }
}

/// A hit ratio that differs between the start of a run and the rest.
#[derive(Clone, Copy, Debug)]
pub struct Drift {
    part: &'static str,
    early: f64,
    late: f64,
    sureness: f64,
}

impl Drift {
    /// Whether it needs no other evidence.
    pub fn is_clear(&self) -> bool {
        self.sureness >= if self.is_rising() { CLEAR } else { CLEAR_FALL }
    }

    /// The difference, in standard errors.
    pub fn sureness(&self) -> f64 {
        self.sureness
    }

    pub fn is_rising(&self) -> bool {
        self.late > self.early
    }
}

impl fmt::Display for Drift {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { part, early, late, .. } = self;
        write!(out, "the hit ratio was still drifting: {early:.3} in the first {part} of the requests, {late:.3} after")
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Trend {
    slices: Vec<Slice>,
}

impl Trend {
    /// For request number `place`, from 0, of `requests`.
    pub(super) fn record(&mut self, place: u64, requests: u64, segments: u64, hits: u64) {
        self.slices.resize(SLICES, Slice::default());
        let at = u128::from(place) * SLICES as u128 / u128::from(requests.max(1));
        self.slices[(at as usize).min(SLICES - 1)].add(&Slice::of_request(segments, hits));
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.slices.resize(SLICES, Slice::default());
        for (slice, added) in self.slices.iter_mut().zip(&other.slices) {
            slice.add(added);
        }
    }

    /// The slices with requests in them, between these shares of the run.
    fn filled(&self, part: Range<f64>) -> Vec<Slice> {
        let place = |share: f64| (share * SLICES as f64) as usize;
        let within = self.slices.iter().take(place(part.end)).skip(place(part.start));
        within.filter(|slice| slice.requests > 0).copied().collect()
    }

    pub(super) fn standard_error(&self) -> f64 {
        let slices = self.filled(0.0..1.0);
        (variance_per_request(&slices) / Slice::sum(&slices).requests.max(1) as f64).sqrt()
    }

    pub(super) fn is_clearly_above_end_of(&self, earlier: &Self) -> bool {
        let slices = self.filled(0.0..1.0);
        let last_half = Slice::sum(&earlier.filled(0.5..1.0));
        Slice::sum(&slices).standard_errors_above(&last_half, variance_per_request(&slices)) >= CLEAR
    }

    /// The surest drift that matters, between these shares of the run.
    pub(super) fn drift(&self, within: Range<f64>) -> Option<Drift> {
        let slices = self.filled(within);
        if slices.len() < FEWEST_SLICES {
            return None;
        }
        let whole = Slice::sum(&slices).hit_ratio();
        let variance = variance_per_request(&slices);
        let least_effect = (LEAST_EFFECT * whole).clamp(LEAST_EFFECT_WITHIN[0], LEAST_EFFECT_WITHIN[1]);
        let mut drifts = Vec::new();
        for (fraction, part) in EARLY_PARTS {
            let (early, late) = slices.split_at(slices.len().div_ceil(fraction));
            let early = Slice::sum(early);
            let late = Slice::sum(late);
            if (late.hit_ratio() - whole).abs() > least_effect {
                let sureness = late.standard_errors_above(&early, variance).abs();
                drifts.push(Drift { part, early: early.hit_ratio(), late: late.hit_ratio(), sureness });
            }
        }
        drifts.into_iter().max_by(|a, b| a.sureness.total_cmp(&b.sureness))
    }
}

/// Requests are not quite independent, and the steps between slices show that.
fn variance_per_request(slices: &[Slice]) -> f64 {
    // A cache that warms in moments makes a steep start, which is no chance.
    let steps = slices[slices.len() / 10..].windows(2);
    let count = steps.len().max(1);
    let mut squares = 0.0;
    for pair in steps {
        let step = pair[1].hit_ratio() - pair[0].hit_ratio();
        squares += step * step / (1.0 / pair[0].requests as f64 + 1.0 / pair[1].requests as f64);
    }
    (squares / count as f64).max(Slice::sum(slices).variance_per_request())
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    /// `chance` gives that of a hit at each share of the run.
    fn trend(seed: u64, requests: u64, most_segments: u64, chance: impl Fn(f64) -> f64) -> Trend {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let mut trend = Trend::default();
        for place in 0..requests {
            let segments = (most_segments as f64).powf(random.random()) as u64;
            let is_hit = random.random_bool(chance(place as f64 / requests as f64));
            trend.record(place, requests, segments, if is_hit { segments } else { 0 });
        }
        trend
    }

    fn is_clear(trend: &Trend, share: f64) -> bool {
        trend.drift(0.0..share).is_some_and(|drift| drift.is_clear())
    }

    #[test]
    fn chance_is_seldom_taken_for_a_drift() {
        for (requests, most_segments, chance) in [(100, 1, 0.5), (2000, 1, 0.02), (2000, 1, 0.4), (2000, 100, 0.4)] {
            let alarms = (0..1000).filter(|&seed| is_clear(&trend(seed, requests, most_segments, |_| chance), 1.0));
            assert!(alarms.count() <= 4, "{requests} {most_segments} {chance}");
        }
    }

    #[test]
    fn slow_and_sudden_drifts_are_found() {
        for seed in 0..20 {
            assert!(is_clear(&trend(seed, 10_000, 1, |at| 0.35 + 0.15 * at), 1.0));
            assert!(is_clear(&trend(seed, 10_000, 1, |at| if at < 0.05 { 0.1 } else { 0.5 }), 1.0));
        }
    }

    #[test]
    fn only_the_given_share_of_a_run_is_judged() {
        let broken = trend(1, 10_000, 1, |at| if at < 0.5 { 0.5 } else { 0.1 });
        assert!(is_clear(&broken, 1.0) && !broken.drift(0.0..1.0).unwrap().is_rising());
        assert!(!is_clear(&broken, 0.5));
    }

    #[test]
    fn a_ratio_that_never_varies_has_no_drift() {
        for chance in [0.0, 1.0] {
            assert!(trend(1, 1000, 1, |_| chance).drift(0.0..1.0).is_none());
        }
    }
}

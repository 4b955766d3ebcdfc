//! Which content is asked for next, and when.
//!
//! Contents follow a Zipf-Mandelbrot law or a trace. Ranks are drawn by rejection, with no table, so a catalogue of a
//! billion contents costs no memory. A seed fixes the whole sequence, and with it a simulation's results: the order of
//! the draws and of the arithmetic here is part of those results.

use std::sync::Arc;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::Trace;

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Arrivals {
    /// Requests a second.
    Poisson(f64),
    Constant(f64),
    /// This many at a time, each as soon as another ends.
    Window(usize),
    /// At the times of the demand's trace, of which the tick `from` is the start and each tick takes so many `seconds`.
    Traced {
        from: f64,
        seconds: f64,
    },
}

/// One Poisson process, whose arrivals several consumers take in turn. With one each, they would drift apart.
#[derive(Clone, Copy, Debug)]
pub struct SharedClock {
    seed: u64,
    turn: u64,
    consumers: u64,
}

impl SharedClock {
    /// All `consumers` give the same `seed`, and each its own `turn`, from 0.
    pub fn new(seed: u64, turn: u64, consumers: u64) -> Self {
        Self { seed, turn, consumers }
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Demand {
    pub contents: u64,
    /// Rank k, from 1, is asked for in proportion to 1 / (k + `plateau`)^`zipf`. Zero is uniform.
    pub zipf: f64,
    pub plateau: f64,
    /// After each so many requests, popularity moves on by so many contents.
    pub shift: Option<(u64, u64)>,
    /// Gives the contents instead, starting over at its end.
    pub trace: Option<Arc<Trace>>,
}

impl Default for Demand {
    fn default() -> Self {
        Self { contents: 1000, zipf: 0.8, plateau: 0.0, shift: None, trace: None }
    }
}

impl Demand {
    pub const MAX_ZIPF: f64 = 10.0;
    pub const MAX_PLATEAU: f64 = 1e6;
    pub const MAX_CONTENTS: u64 = 1_000_000_000;

    /// Whether every request is drawn by the same law, so that warm caches give a steady hit ratio.
    pub fn is_steady(&self) -> bool {
        self.trace.is_none() && self.shift.is_none()
    }

    /// A warning if so many `requests`, warm-up included, outlast the trace.
    pub fn repetition_warning(&self, requests: u64) -> Option<String> {
        let length = self.trace.as_ref()?.requests().len() as u64;
        if requests <= length {
            return None;
        }
        Some(format!(
            "the trace has {length} requests and the run makes {requests}, so it starts over and its repeats can be \
             hits; ask for fewer requests or a shorter warm-up"
        ))
    }

    /// Draws from the smooth curve through the ranks' weights, and keeps a draw
    /// with the share of its rank's stretch of that curve that is really its own.
    fn rank(&self, random: &mut impl Rng) -> u64 {
        // On a scale where the first rank is at 1, with exp_m1 and ln_1p, no exponent loses precision.
        let unit = 1.0 + self.plateau;
        let power = 1.0 - self.zipf;
        let area = |from: f64, width: f64| {
            let log = (width / from).ln_1p();
            let integral = if power == 0.0 { log } else { (power * log).exp_m1() / power };
            (from / unit).powf(power) * unit * integral
        };
        let start = 0.5 + self.plateau;
        let whole = (self.contents as f64 / start).ln_1p();
        loop {
            let share = random.random::<f64>();
            let log = if power == 0.0 { share * whole } else { (share * (power * whole).exp_m1()).ln_1p() / power };
            let index = ((start * log.exp_m1()) as u64).min(self.contents.saturating_sub(1));
            let from = start + index as f64;
            let weight = ((from + 0.5) / unit).powf(-self.zipf);
            if random.random::<f64>() * area(from, 1.0) <= weight {
                return index;
            }
        }
    }

    fn content(&self, request: u64, random: &mut impl Rng) -> u64 {
        if let Some(trace) = &self.trace {
            let requests = trace.requests();
            return requests[(request % requests.len() as u64) as usize].content.into();
        }
        let moved = match self.shift {
            Some((every, by)) => u128::from(request / every.max(1)) * u128::from(by),
            None => 0,
        };
        ((u128::from(self.rank(random)) + moved) % u128::from(self.contents.max(1))) as u64
    }
}

/// Contents and times come from separate streams, so that a change of rate leaves the contents as they were.
pub(super) struct Workload {
    pub(super) demand: Demand,
    contents: Pcg64Mcg,
    times: Pcg64Mcg,
    clock: Option<SharedClock>,
}

impl Workload {
    pub(super) fn new(demand: Demand, seed: u64) -> Self {
        Self { demand, contents: Pcg64Mcg::seed_from_u64(seed), times: Pcg64Mcg::seed_from_u64(!seed), clock: None }
    }

    pub(super) fn with_clock(mut self, clock: Option<SharedClock>) -> Self {
        if let Some(clock) = clock {
            self.times = Pcg64Mcg::seed_from_u64(clock.seed);
        }
        self.clock = clock;
        self
    }

    /// The seconds until the shared process has had so many `arrivals`. `rate` is this consumer's part of it.
    fn shared_gap(&mut self, clock: SharedClock, arrivals: u64, rate: f64) -> f64 {
        let sum: f64 = (0..arrivals).map(|_| self.times.sample::<f64, _>(rand_distr::Exp1)).sum();
        sum / (rate * clock.consumers as f64)
    }

    pub(super) fn content(&mut self, request: u64) -> u64 {
        self.demand.content(request, &mut self.contents)
    }

    /// From the start until the `request` with this place in the trace; `None` unless the trace says that.
    pub(super) fn traced_time(&self, arrivals: Arrivals, request: u64) -> Option<Duration> {
        let Arrivals::Traced { from, seconds } = arrivals else { return None };
        let tick = self.demand.trace.as_ref()?.times()?.ticks().get(request as usize)?;
        Some(Duration::try_from_secs_f64((tick - from).max(0.0) * seconds).unwrap_or(Duration::MAX))
    }

    /// The time until the next request; `None` where that depends on the answers.
    pub(super) fn gap(&mut self, arrivals: Arrivals) -> Option<Duration> {
        let seconds = match arrivals {
            Arrivals::Poisson(rate) => match self.clock {
                Some(clock) => self.shared_gap(clock, clock.consumers, rate),
                None => self.times.sample::<f64, _>(rand_distr::Exp1) / rate,
            },
            Arrivals::Constant(rate) => 1.0 / rate,
            Arrivals::Window(_) | Arrivals::Traced { .. } => return None,
        };
        Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    }

    /// The time until the first request. At a constant rate it is random, or consumers would march in step.
    pub(super) fn first_gap(&mut self, arrivals: Arrivals) -> Option<Duration> {
        if let Arrivals::Poisson(rate) = arrivals
            && let Some(clock) = self.clock
        {
            let seconds = self.shared_gap(clock, clock.turn + 1, rate);
            return Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        }
        let share = if matches!(arrivals, Arrivals::Constant(_)) { self.times.random() } else { 1.0 };
        let gap = self.gap(arrivals)?;
        Some(Duration::try_from_secs_f64(gap.as_secs_f64() * share).unwrap_or(gap))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_follow_zipf_mandelbrot() {
        for (zipf, plateau) in [(0.0, 0.0), (0.8, 0.0), (1.0, 0.0), (0.7, 0.7), (1.5, 20.0), (10.0, 0.0), (10.0, 1e6)] {
            let mut workload = Workload::new(Demand { contents: 20, zipf, plateau, ..Demand::default() }, 1);
            let (mut counts, weight) = ([0.0; 20], |index: usize| (index as f64 + 1.0 + plateau).powf(-zipf));
            (0..100_000).for_each(|request| counts[workload.content(request) as usize] += 1.0);
            for (index, count) in counts.into_iter().enumerate() {
                let expected = 100_000.0 * weight(index) / (0..20).map(weight).sum::<f64>();
                assert!(
                    (count - expected).abs() < 1.0 + 4.0 * expected.sqrt(),
                    "{zipf} {plateau} rank {index}: {count}"
                );
            }
        }
    }

    #[test]
    fn popularity_shifts() {
        let mut workload =
            Workload::new(Demand { contents: 10, zipf: 10.0, shift: Some((2, 4)), ..Demand::default() }, 1);
        assert_eq!([0, 1, 2, 3, 4, 5, 6].map(|request| workload.content(request)), [0, 0, 4, 4, 8, 8, 2]);
    }
}

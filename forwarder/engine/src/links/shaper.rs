//! Link emulation, since not every kernel has netem. The simulator's links use the same model.

use std::collections::VecDeque;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{DropReason, Time};

/// What a link does to the frames sent one way. The default does nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    pub delay: Duration,
    /// Each frame's delay is off by up to this either way, so frames may overtake.
    pub jitter: Duration,
    /// Frames lost in a million.
    pub loss_ppm: u32,
    /// Bits a second.
    pub rate: Option<u64>,
    /// How many frames may wait for their turn at that rate.
    pub queue: usize,
}

impl Default for Shape {
    fn default() -> Self {
        Self { delay: Duration::ZERO, jitter: Duration::ZERO, loss_ppm: 0, rate: None, queue: 100 }
    }
}

impl Shape {
    pub const ALL_LOST: u32 = 1_000_000;

    /// A share from 0 to 1 as `loss_ppm`.
    pub fn ppm(share: f64) -> u32 {
        (share * f64::from(Self::ALL_LOST)).round() as u32
    }
}

pub struct Shaper {
    /// When each frame that is being sent, or waits to be, will have left.
    leaving: VecDeque<Time>,
    random: Pcg64Mcg,
    probe_random: Pcg64Mcg,
}

impl Shaper {
    pub fn new(seed: u64) -> Self {
        Self {
            leaving: VecDeque::new(),
            random: Pcg64Mcg::seed_from_u64(seed),
            probe_random: Pcg64Mcg::seed_from_u64(!seed),
        }
    }

    /// When a frame of `size` bytes that is sent now arrives.
    #[inline]
    pub fn arrival(&mut self, shape: &Shape, now: Time, size: usize) -> Result<Time, DropReason> {
        let mut left = now;
        if let Some(rate) = shape.rate {
            while self.leaving.front().is_some_and(|&at| at <= now) {
                self.leaving.pop_front();
            }
            if self.leaving.len() > shape.queue {
                return Err(DropReason::QueueFull);
            }
            let turn = self.leaving.back().copied().unwrap_or(now);
            left = turn + Duration::from_nanos(size as u64 * 8_000_000_000 / rate.max(1));
            self.leaving.push_back(left);
        }
        travel(shape, left, &mut self.random)
    }

    /// The same for a liveness probe or its answer. It waits its turn and may be lost, but takes no room and changes
    /// nothing for the other frames, so an experiment gives the same figures with probes as without.
    pub fn probe_arrival(&mut self, shape: &Shape, now: Time) -> Result<Time, DropReason> {
        let turn = self.leaving.back().map_or(now, |&last| last.max(now));
        travel(shape, turn, &mut self.probe_random)
    }
}

/// When a frame that has `left` arrives.
#[inline]
fn travel(shape: &Shape, left: Time, random: &mut Pcg64Mcg) -> Result<Time, DropReason> {
    if shape.loss_ppm > 0 && random.random_range(0..Shape::ALL_LOST) < shape.loss_ppm {
        return Err(DropReason::EmulatedLoss);
    }
    if shape.jitter.is_zero() {
        return Ok(left + shape.delay);
    }
    let drawn = shape.jitter.mul_f64(2.0 * random.random::<f64>());
    Ok(left + (shape.delay + drawn).saturating_sub(shape.jitter))
}

//! The ranges and ticks of a chart's axes.

use super::data::{Chart, Scale, distinct, highest_in};
use super::numbers::format_number;

/// So few swept values each get a tick.
const MAX_OWN_TICKS: usize = 8;
const STEPS: f64 = 6.0;
/// Of the x axis, at each end, so that no marker sits on the frame.
const PADDING: f64 = 0.04;

pub(super) struct Tick {
    /// From 0 to 1, along the axis.
    pub(super) share: f64,
    pub(super) label: String,
}

/// 1, 2 or 5 times a power of ten, and at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

pub(super) struct YAxis {
    step: f64,
    steps: u32,
}

impl YAxis {
    pub(super) fn of(chart: &Chart) -> Self {
        let highest = highest_in(&chart.series).max(chart.least_top);
        let highest = if highest.is_normal() { highest } else { 1.0 };
        let step = round_step(highest / (STEPS + 1.0));
        Self { step, steps: (highest / step - 1e-9).ceil() as u32 }
    }

    pub(super) fn share(&self, y: f64) -> f64 {
        (y / (self.step * f64::from(self.steps))).clamp(0.0, 1.0)
    }

    pub(super) fn ticks(&self) -> Vec<Tick> {
        let values = (0..=self.steps).map(|steps| f64::from(steps) * self.step);
        values.map(|value| Tick { share: self.share(value), label: format_number(value) }).collect()
    }
}

pub(super) struct XAxis<'a> {
    scale: &'a Scale,
    /// Of all points, each once and in rising order.
    values: Vec<f64>,
}

impl<'a> XAxis<'a> {
    pub(super) fn of(chart: &'a Chart) -> Self {
        let points = chart.series.iter().flat_map(|series| &series.points);
        Self { scale: &chart.scale, values: distinct(points.map(|point| point.x)) }
    }

    fn ends(&self) -> (f64, f64) {
        (self.values.first().copied().unwrap_or(0.0), self.values.last().copied().unwrap_or(0.0))
    }

    pub(super) fn share(&self, x: f64) -> f64 {
        let scaled: fn(f64) -> f64 = match self.scale {
            Scale::Categories(names) => return (x + 0.5) / names.len() as f64,
            Scale::Logarithmic => f64::ln,
            Scale::Linear => |x| x,
        };
        let (least, most) = self.ends();
        if most <= least {
            return 0.5;
        }
        PADDING + (1.0 - 2.0 * PADDING) * (scaled(x) - scaled(least)) / (scaled(most) - scaled(least))
    }

    pub(super) fn ticks(&self) -> Vec<Tick> {
        let tick = |x: f64, label: String| Tick { share: self.share(x), label };
        let (least, most) = self.ends();
        let values: Vec<f64> = match self.scale {
            Scale::Categories(names) => {
                return names.iter().zip(0..).map(|(name, at)| tick(at.into(), name.clone())).collect();
            }
            _ if self.values.len() <= MAX_OWN_TICKS => self.values.clone(),
            Scale::Logarithmic => {
                let digits: &[f64] = if most / least > 1000.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
                (-12..19).flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power))).collect()
            }
            Scale::Linear => {
                let step = round_step((most - least) / (STEPS + 1.0));
                (-1..=STEPS as i32 + 2).map(|steps| ((least / step).ceil() + f64::from(steps)) * step).collect()
            }
        };
        let ticks = values.into_iter().map(|x| tick(x, format_number(x)));
        ticks.filter(|tick| (0.0..=1.0).contains(&tick.share)).collect()
    }
}

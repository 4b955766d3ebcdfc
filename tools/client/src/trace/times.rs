//! When each request of a trace was made, for playing it at its own pace.
//!
//! The times are sorted, while the requests keep the file's order: a server logs a request when it ends, so its times
//! are a little out of order. Whole-numbered times are rounded ones, and the requests of one tick are spread over it.

use std::ops::Range;
use std::time::Duration;

/// The years 1989 to 2039, in seconds since 1970.
pub(super) const LIKELY_DATES: Range<f64> = 6e8..2.2e9;
const UNITS: [(&str, Duration); 4] = [
    ("s", Duration::from_secs(1)),
    ("ms", Duration::from_millis(1)),
    ("us", Duration::from_micros(1)),
    ("ns", Duration::from_nanos(1)),
];

#[derive(Clone, Debug)]
pub struct TraceTimes {
    ticks: Vec<f64>,
    unit: Option<Duration>,
}

impl TraceTimes {
    /// `times` is not empty. `unit` is what the format or a title says of them.
    pub(super) fn new(mut times: Vec<f64>, unit: Option<Duration>) -> Self {
        times.sort_unstable_by(f64::total_cmp);
        let first = times[0];
        let are_whole = times.iter().all(|time| time.fract() == 0.0);
        for tick in times.chunk_by_mut(|one, other| one == other) {
            let spacing = if are_whole { 1.0 / tick.len() as f64 } else { 0.0 };
            for (place, time) in tick.iter_mut().enumerate() {
                *time = *time - first + place as f64 * spacing;
            }
        }
        let of_date =
            UNITS.iter().map(|&(_, unit)| unit).find(|unit| LIKELY_DATES.contains(&(first * unit.as_secs_f64())));
        Self { ticks: times, unit: of_date.or(unit) }
    }

    /// By request, since the first, in the file's own unit.
    pub fn ticks(&self) -> &[f64] {
        &self.ticks
    }

    /// `None` where nothing in the file tells it.
    pub fn unit(&self) -> Option<Duration> {
        self.unit
    }
}

/// The unit that a column's title ends in, as `due_ms` and `time (s)` do.
pub(super) fn unit_in_title(title: &str) -> Option<Duration> {
    let lower = title.to_lowercase();
    let last_word = lower.rsplit(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty())?;
    let last_word = last_word.strip_prefix("timestamp").unwrap_or(last_word);
    UNITS.iter().find(|(name, _)| *name == last_word).map(|&(_, unit)| unit)
}

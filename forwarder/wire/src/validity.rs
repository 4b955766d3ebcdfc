use std::time::Duration;

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};

use crate::tlv::{self, WriteTlv};
use crate::{Malformed, types};

const ON_THE_WIRE: &str = "%Y%m%dT%H%M%S";
const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);

fn calendar(unix_ms: i64) -> DateTime {
    EPOCH.saturating_add(SignedDuration::from_millis(unix_ms))
}

/// A ValidityPeriod, in Unix milliseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Validity {
    not_before: i64,
    not_after: i64,
}

impl Validity {
    /// The wire has whole seconds, up to the year 9999.
    pub fn new(not_before_ms: i64, not_after_ms: i64) -> Self {
        Self { not_before: not_before_ms, not_after: not_after_ms }
    }

    pub(crate) fn parse(value: &[u8]) -> Result<Self, Malformed> {
        let time = |kind| {
            let text = tlv::find(value, kind)?.ok_or(Malformed::MissingField)?.value;
            let time = DateTime::strptime(ON_THE_WIRE, text).map_err(|_| Malformed::BadField)?;
            Ok::<_, Malformed>(time.duration_since(EPOCH).as_millis() as i64)
        };
        Ok(Self { not_before: time(types::NOT_BEFORE)?, not_after: time(types::NOT_AFTER)? })
    }

    pub(crate) fn encode(self, out: &mut Vec<u8>) {
        out.tlv_nested(types::VALIDITY_PERIOD, |out| {
            for (kind, time) in [(types::NOT_BEFORE, self.not_before), (types::NOT_AFTER, self.not_after)] {
                out.tlv(kind, calendar(time).strftime(ON_THE_WIRE).to_string().as_bytes());
            }
        });
    }

    pub fn not_before_ms(self) -> i64 {
        self.not_before
    }

    pub fn not_after_ms(self) -> i64 {
        self.not_after
    }

    /// How much of the period is left, if `unix_ms` is within it.
    pub fn remaining(self, unix_ms: u64) -> Option<Duration> {
        let now = i64::try_from(unix_ms).ok()?;
        if now < self.not_before || now > self.not_after {
            return None;
        }
        Some(Duration::from_millis(self.not_after.abs_diff(now)))
    }

    /// Writes either end for people, as `2030-01-31T12:00:00Z`.
    pub fn show(unix_ms: i64) -> String {
        calendar(unix_ms).strftime("%Y-%m-%dT%H:%M:%SZ").to_string()
    }
}

//! The flags that say how long a certificate is valid.

use clap::{Args, value_parser};
use jiff::Timestamp;
use jiff::civil::{DateTime, date};
use ndnd_keychain::unix_ms;
use ndnd_wire::Validity;

use crate::failure::{Failure, Outcome};

/// Both as in ndnsec.
pub(super) const ISSUED_DAYS: u32 = 365;
pub(super) const SELF_SIGNED_DAYS: u32 = 7305;
const DAY_MS: i64 = 86_400_000;
/// So that a host whose clock is somewhat behind takes a new certificate.
const BACKDATED_MS: i64 = 3_600_000;

#[derive(Args)]
pub(super) struct PeriodArgs {
    /// How long it is valid [default: 365 if issued, and 20 years if self-signed]
    #[arg(long, value_name = "N", conflicts_with = "not_after", value_parser = value_parser!(u32).range(1..=365_000))]
    days: Option<u32>,
    /// Its start, such as 2030-01-31 or 2030-01-31T12:00:00, in UTC [default: an hour ago]
    #[arg(long, value_name = "TIME", value_parser = time_in_ms)]
    not_before: Option<i64>,
    /// Its end
    #[arg(long, value_name = "TIME", value_parser = time_in_ms)]
    not_after: Option<i64>,
}

fn time_in_ms(text: &str) -> Result<i64, &'static str> {
    let in_utc = || Some(text.parse::<DateTime>().ok()?.duration_since(date(1970, 1, 1).into()).as_millis() as i64);
    let time = text.parse().map(Timestamp::as_millisecond).ok().or_else(in_utc);
    time.filter(|&ms| ms >= 0).ok_or("write a time from 1970 on, such as 2030-01-31 or 2030-01-31T12:00:00")
}

impl PeriodArgs {
    pub(super) fn validity(&self, default_days: u32) -> Outcome<Validity> {
        let now = unix_ms().cast_signed();
        let not_before = self.not_before.unwrap_or(now - BACKDATED_MS);
        let length = i64::from(self.days.unwrap_or(default_days)) * DAY_MS;
        let not_after = self.not_after.unwrap_or(self.not_before.unwrap_or(now) + length);
        if not_after <= not_before {
            let (start, end) = (Validity::show(not_before), Validity::show(not_after));
            return Err(Failure::Usage(format!("the certificate would end at {end}, but start only at {start}")));
        }
        Ok(Validity::new(not_before, not_after))
    }
}

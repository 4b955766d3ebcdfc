//! Single values and their units, as topology files write them.

use std::str::FromStr;

use ndnd_text::{BitRate, Period};

use super::notes::shortened;

#[derive(Clone, Copy)]
pub(super) struct TimeUnit(&'static str);

impl TimeUnit {
    pub(super) const MILLISECOND: Self = Self("ms");
    pub(super) const SECOND: Self = Self("s");

    pub(super) fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace(['µ', 'μ'], "u");
        let symbol = match name.as_str() {
            "ns" | "nsec" | "nanosec" | "nanosecond" | "nanoseconds" => "ns",
            "us" | "usec" | "micros" | "microsec" | "microsecond" | "microseconds" => "µs",
            "ms" | "msec" | "millis" | "millisec" | "millisecond" | "milliseconds" => "ms",
            "s" | "sec" | "secs" | "second" | "seconds" => "s",
            "min" | "minute" | "minutes" => "min",
            "h" => "h",
            _ => return None,
        };
        Some(Self(symbol))
    }

    /// FNSS's `delay_unit` may be `m` for minutes, which anywhere else could be metres.
    pub(super) fn named_by_fnss(name: &str) -> Option<Self> {
        Self::named(if name == "m" { "min" } else { name })
    }

    pub(super) fn symbol(self) -> &'static str {
        self.0
    }
}

#[derive(Clone, Copy)]
pub(super) struct RateUnit {
    prefix: &'static str,
    multiple: f64,
    counts_bytes: bool,
}

impl RateUnit {
    pub(super) const BIT: Self = Self { prefix: "", multiple: 1.0, counts_bytes: false };
    pub(super) const MEGABIT: Self = Self { prefix: "M", multiple: 1e6, counts_bytes: false };

    /// As in FNSS, a capital `B` among small letters is a byte: `Mbps` and `MBps` differ.
    pub(super) fn named(name: &str) -> Option<Self> {
        let name = name.trim().replace('/', "");
        let is_binary = name.get(1..2) == Some("i");
        let (prefix, multiple) = match name.chars().next()?.to_ascii_lowercase() {
            'k' if is_binary => ("Ki", 1024.0),
            'm' if is_binary => ("Mi", 1024.0 * 1024.0),
            'g' if is_binary => ("Gi", 1024.0 * 1024.0 * 1024.0),
            'k' => ("k", 1e3),
            'm' => ("M", 1e6),
            'g' => ("G", 1e9),
            't' => ("T", 1e12),
            _ => ("", 1.0),
        };
        let base = &name[prefix.len()..];
        let counts_bytes = match base.to_ascii_lowercase().as_str() {
            _ if matches!(base, "B" | "Bs" | "Bps") => true,
            "byte" | "bytes" | "bytess" | "bytespersec" => true,
            "b" | "bs" | "bps" | "bit" | "bits" | "bitss" | "bitpersec" | "bitspersec" => false,
            _ => return None,
        };
        Some(Self { prefix, multiple, counts_bytes })
    }

    pub(super) fn symbol(self) -> String {
        format!("{}{}/s", self.prefix, if self.counts_bytes { "B" } else { "bit" })
    }

    fn bits_per_second(self) -> f64 {
        if self.counts_bytes { 8.0 * self.multiple } else { self.multiple }
    }
}

pub(super) struct Quantity<'a> {
    pub(super) number: f64,
    /// Empty for a bare number.
    pub(super) unit: &'a str,
}

impl<'a> Quantity<'a> {
    /// A finite number, and whatever follows it.
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim();
        let unit_start = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
        let number: f64 = text[..unit_start].parse().ok()?;
        if number.is_finite() { Some(Self { number, unit: text[unit_start..].trim() }) } else { None }
    }
}

pub(super) fn is_bare_number(text: &str) -> bool {
    Quantity::parse(text).is_some_and(|quantity| quantity.unit.is_empty())
}

/// A bare number is milliseconds.
pub(super) fn parse_delay(text: &str) -> Result<Period, String> {
    parse_delay_in(TimeUnit::MILLISECOND, text)
}

/// `bare_unit` is that of a number which has none.
pub(super) fn parse_delay_in(bare_unit: TimeUnit, text: &str) -> Result<Period, String> {
    let invalid = || format!("`{}` is not a delay such as 10 or 10ms", shortened(text));
    let Quantity { number, unit } = Quantity::parse(text).ok_or_else(invalid)?;
    let unit = if unit.is_empty() { bare_unit } else { TimeUnit::named(unit).ok_or_else(invalid)? };
    format!("{number} {}", unit.symbol()).parse().map_err(|_| invalid())
}

/// `bare_unit` is that of a number which has none. Files write 0 for a rate that is not known.
pub(super) fn parse_rate_in(bare_unit: RateUnit, text: &str) -> Result<Option<BitRate>, String> {
    let invalid = || format!("`{}` is not a rate such as 10 or 10Mbps", shortened(text));
    let Quantity { number, unit } = Quantity::parse(text).ok_or_else(invalid)?;
    let unit = if unit.is_empty() { bare_unit } else { RateUnit::named(unit).ok_or_else(invalid)? };
    if number < 0.0 {
        return Err(invalid());
    }
    let bits = (number * unit.bits_per_second()).round();
    Ok(if bits >= 1.0 { Some(BitRate(bits as u64)) } else { None })
}

pub(super) fn parse_weight(text: &str) -> Result<f64, String> {
    match Quantity::parse(text) {
        Some(Quantity { number, unit: "" }) if number >= 0.0 => Ok(number),
        _ => Err(format!("`{}` is not a weight, which is a number from 0 up", shortened(text))),
    }
}

/// A number no further from 0 than `limit`; `what` names it in the error.
pub(super) fn parse_coordinate(what: &str, text: &str, limit: f64) -> Result<f64, String> {
    let value: f64 = parse_value(what, text)?;
    if value.abs() <= limit { Ok(value) } else { Err(format!("`{}` is not a valid {what}", shortened(text))) }
}

/// `what` names the value in the error.
pub(super) fn parse_value<T: FromStr>(what: &str, text: &str) -> Result<T, String> {
    text.trim().parse().map_err(|_| format!("`{}` is not a valid {what}", shortened(text)))
}

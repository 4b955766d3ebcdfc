//! Quantities as people write them: sizes, times, rates and shares.
//!
//! Each is read from a number and a unit, in any letter case and with or without a space between. Sizes, times and
//! rates are kept as a whole number of their smallest unit, to which a fraction is rounded, and are written in the
//! largest unit that divides them, so writing loses nothing. A negative or overflowing number is an error.

use std::fmt;
use std::marker::PhantomData;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not {expected}")]
pub struct UnitError {
    text: String,
    expected: &'static str,
}

impl UnitError {
    fn new(text: &str, expected: &'static str) -> Self {
        Self { text: text.into(), expected }
    }
}

/// A number and one of `units`, in the smallest unit. Each unit is a name and its size in the smallest.
fn quantity(text: &str, units: &[(&str, u64)]) -> Option<u64> {
    let lower = text.trim().to_ascii_lowercase();
    let (number, unit) = lower.split_at(lower.find(char::is_alphabetic).unwrap_or(lower.len()));
    let &(_, scale) = units.iter().find(|(name, _)| *name == unit)?;
    // A large whole number would lose digits as a float.
    if let Ok(whole) = number.trim().parse::<u64>() {
        return whole.checked_mul(scale);
    }
    let scaled = number.trim().parse::<f64>().ok()? * scale as f64;
    if (0.0..u64::MAX as f64).contains(&scaled) { Some(scaled.round() as u64) } else { None }
}

/// Writes `value` in the largest of `units` that divides it.
fn show(value: u64, units: &[(&str, u64)], out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let (name, scale) =
        units.iter().rfind(|(_, scale)| value >= *scale && value.is_multiple_of(*scale)).unwrap_or(&units[0]);
    write!(out, "{} {name}", value / scale)
}

/// A number of bytes: `1500`, `8 kB`, `512 MiB`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ByteSize(pub u64);

impl FromStr for ByteSize {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let decimal = [("", 1), ("b", 1), ("kb", 1000), ("mb", 1_000_000), ("gb", 1_000_000_000)];
        let binary = [("kib", 1 << 10), ("mib", 1 << 20), ("gib", 1 << 30), ("tib", 1 << 40)];
        let bytes = quantity(text, &[&decimal[..], &binary].concat());
        bytes.map(Self).ok_or_else(|| UnitError::new(text, "a size such as 1500, \"8 kB\" or \"512 MiB\""))
    }
}

impl fmt::Display for ByteSize {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [("B", 1), ("kB", 1000), ("KiB", 1 << 10), ("MB", 1_000_000), ("MiB", 1 << 20), ("GiB", 1 << 30)];
        show(self.0, &units, out)
    }
}

/// A length of time, always with its unit: `10 ms`, `2.5 s`, `10 min`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Period(pub Duration);

const SECOND: u64 = 1_000_000_000;
const TIME_UNITS: [(&str, u64); 7] = [
    ("ns", 1),
    ("µs", 1000),
    ("us", 1000),
    ("ms", 1_000_000),
    ("s", SECOND),
    ("min", 60 * SECOND),
    ("h", 3600 * SECOND),
];

impl FromStr for Period {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        if text.trim() == "0" {
            return Ok(Self::default());
        }
        let expected = "a time with a unit, such as \"10 ms\", \"2.5 s\" or \"10 min\"";
        let nanos = quantity(text, &TIME_UNITS).ok_or_else(|| UnitError::new(text, expected))?;
        Ok(Self(Duration::from_nanos(nanos)))
    }
}

impl fmt::Display for Period {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(self.0.as_nanos().try_into().unwrap_or(u64::MAX), &TIME_UNITS, out)
    }
}

/// Bits a second, always with a unit: `1 Mbit/s`, `10mbps`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitRate(pub u64);

const RATE_UNITS: [(&str, u64); 4] = [("bit/s", 1), ("kbit/s", 1000), ("Mbit/s", 1_000_000), ("Gbit/s", 1_000_000_000)];

impl FromStr for BitRate {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let invalid = || UnitError::new(text, "a rate above 0 in bits, such as \"1 Mbit/s\" or \"100 kbps\"");
        let lower = text.trim().to_ascii_lowercase();
        let bare = ["bit/s", "bps", "bit"].iter().find_map(|unit| lower.strip_suffix(unit)).ok_or_else(invalid)?;
        match quantity(bare, &[("", 1), ("k", 1000), ("m", 1_000_000), ("g", 1_000_000_000)]) {
            Some(0) | None => Err(invalid()),
            Some(rate) => Ok(Self(rate)),
        }
    }
}

impl fmt::Display for BitRate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(self.0, &RATE_UNITS, out)
    }
}

/// A part of a whole: `0.02` or `"2%"`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Share(pub f64);

impl FromStr for Share {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let invalid = || UnitError::new(text, "a share from 0 to 1, or a percentage such as \"2%\"");
        let number = |digits: &str| digits.trim().parse::<f64>().map_err(|_| invalid());
        let share = match text.trim().strip_suffix('%') {
            Some(percent) => number(percent)? / 100.0,
            None => number(text)?,
        };
        if (0.0..=1.0).contains(&share) { Ok(Self(share)) } else { Err(invalid()) }
    }
}

impl fmt::Display for Share {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// `1 link`, or `2 links`.
#[doc(hidden)]
pub fn counted(count: u64, noun: &str) -> String {
    if count == 1 { format!("1 {noun}") } else { format!("{count} {noun}s") }
}

/// Reads a quantity from a string or a bare number.
struct QuantityVisitor<T>(PhantomData<T>);

impl<T: FromStr<Err = UnitError>> de::Visitor<'_> for QuantityVisitor<T> {
    type Value = T;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a number with its unit, in quotes")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }
}

macro_rules! as_text {
    ($($quantity:ty),*) => {$(
        impl<'de> Deserialize<'de> for $quantity {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(QuantityVisitor(PhantomData))
            }
        }

        impl Serialize for $quantity {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    )*};
}

as_text!(BitRate, ByteSize, Period, Share);

//! How long a warm-up is, as it is written.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const AUTO: &str = "auto";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Warmup {
    Requests(u64),
    /// A pilot run in the simulator finds the number.
    Auto,
}

impl Serialize for Warmup {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Requests(requests) => serializer.serialize_u64(requests),
            Self::Auto => serializer.serialize_str(AUTO),
        }
    }
}

impl<'de> Deserialize<'de> for Warmup {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            Number(u64),
            Text(String),
        }
        match Written::deserialize(deserializer) {
            Ok(Written::Number(requests)) => Ok(Self::Requests(requests)),
            Ok(Written::Text(text)) if text.trim().eq_ignore_ascii_case(AUTO) => Ok(Self::Auto),
            _ => Err(D::Error::custom("expected a whole number of requests, or \"auto\"")),
        }
    }
}

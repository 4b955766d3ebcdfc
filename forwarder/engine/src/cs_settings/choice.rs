use std::fmt::Display;
use std::str::FromStr;

use ndnd_cache::Script;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A policy or a placement rule as a file names it. With a script, `kind` is the default.
pub(super) struct Choice<Kind> {
    pub(super) kind: Kind,
    pub(super) script: Option<Script>,
}

impl<Kind: Display> Serialize for Choice<Kind> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.script {
            Some(script) => serializer.collect_str(&script.path().display()),
            None => serializer.collect_str(&self.kind),
        }
    }
}

impl<'de, Kind: Default + FromStr<Err: Display>> Deserialize<'de> for Choice<Kind> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        if let Some(script) = Script::named(&name) {
            return Ok(Self { kind: Kind::default(), script: Some(script) });
        }
        if name.trim().eq_ignore_ascii_case("nearest-replica") {
            return Err(D::Error::custom("`nearest-replica` is only a placement for all of a simulated network"));
        }
        Ok(Self { kind: name.trim().parse().map_err(D::Error::custom)?, script: None })
    }
}

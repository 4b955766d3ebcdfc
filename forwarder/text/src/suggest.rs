use std::fmt;

use serde::de::{Deserialize, Deserializer, IntoDeserializer};

/// A name is suggested only above this sum of two measures of similarity, each from 0 to 1.
const MIN_SIMILARITY: f64 = 0.85;
/// A longer list of valid names would bury the message.
const MAX_LISTED: usize = 24;

/// A name that is not among the valid ones, with the nearest that is.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct UnknownName {
    what: &'static str,
    given: String,
    valid: Vec<String>,
}

impl UnknownName {
    pub fn new<'a>(what: &'static str, given: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        Self { what, given: given.into(), valid: valid.into_iter().map(String::from).collect() }
    }

    fn nearest(&self) -> Option<&String> {
        let given = normalized(&self.given);
        let mut nearest = None;
        let mut highest = MIN_SIMILARITY;
        for name in &self.valid {
            let candidate = normalized(name);
            let mut similarity =
                strsim::normalized_damerau_levenshtein(&given, &candidate) + strsim::jaro_winkler(&given, &candidate);
            // Both measures make too much of one slip in a short name, as in `upd`.
            if given.len() > 2 && strsim::damerau_levenshtein(&given, &candidate) == 1 {
                similarity += 1.0;
            }
            if similarity > highest {
                nearest = Some(name);
                highest = similarity;
            }
        }
        nearest
    }
}

impl fmt::Display for UnknownName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "unknown {} `{}`", self.what, self.given.escape_debug())?;
        if let Some(nearest) = self.nearest() {
            write!(out, "; did you mean `{nearest}`?")?;
        }
        if (1..=MAX_LISTED).contains(&self.valid.len()) {
            write!(out, " (valid: {})", self.valid.join(", "))?;
        }
        Ok(())
    }
}

fn normalized(name: &str) -> String {
    name.trim().to_lowercase().replace('_', "-")
}

/// The option called `given`, whatever its letter case and whether it is spelled with `-` or `_`.
pub fn choose<'a, T>(
    what: &'static str,
    given: &str,
    options: &'a [(&'static str, T)],
) -> Result<&'a (&'static str, T), UnknownName> {
    let wanted = normalized(given);
    let found = options.iter().find(|(name, _)| normalized(name) == wanted);
    found.ok_or_else(|| UnknownName::new(what, given, options.iter().map(|(name, _)| *name)))
}

/// Reads a variant that serde knows in lower case, however it was written. For `#[serde(deserialize_with)]`.
pub fn in_any_case<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<T, D::Error> {
    T::deserialize(normalized(&String::deserialize(deserializer)?).into_deserializer())
}

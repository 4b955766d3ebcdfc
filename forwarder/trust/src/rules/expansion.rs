//! Making a name from what a regex has matched in another.

use ndnd_wire::tlv::WriteTlv;
use ndnd_wire::{Name, NameBuf, component};
use nom::character::complete::usize as number;
use serde::{Deserialize, Serialize};

use super::name_regex::NameRegex;
use super::pattern::{RegexError, split_component};

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    /// `\0`
    WholeName,
    /// `\1` is 0.
    Group(usize),
    /// `<text>`
    Literal(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Written {
    regex: NameRegex,
    expand: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct Expansion {
    written: Written,
    parts: Vec<Part>,
}

fn first_part(text: &str, groups: usize) -> Result<(Part, &str), RegexError> {
    if let Some(opened) = text.strip_prefix('<') {
        let (inside, rest) = split_component(opened)?;
        return Ok((Part::Literal(inside.into()), rest));
    }
    match text.strip_prefix('\\').and_then(|digits| number::<_, ()>(digits).ok()) {
        Some((rest, 0)) => Ok((Part::WholeName, rest)),
        Some((rest, group)) if group <= groups => Ok((Part::Group(group - 1), rest)),
        Some((_, group)) => Err(RegexError(format!("it refers to group {group}, and the regex has {groups}"))),
        None => Err(RegexError("an expansion is made of back references such as \\1, and components in `<>`".into())),
    }
}

impl Expansion {
    pub fn new(regex: NameRegex, expand: &str) -> Result<Self, RegexError> {
        let mut parts = Vec::new();
        let mut rest = expand;
        while !rest.is_empty() {
            let (part, after) = first_part(rest, regex.group_count())?;
            parts.push(part);
            rest = after;
        }
        Ok(Self { written: Written { regex, expand: expand.into() }, parts })
    }

    /// `None` unless the regex matches.
    pub fn apply(&self, name: Name<'_>) -> Option<NameBuf> {
        let found = self.written.regex.find(name)?;
        let mut made = Vec::new();
        for part in &self.parts {
            match part {
                Part::WholeName => made.extend_from_slice(name.as_bytes()),
                Part::Group(group) => found.append_group(*group, &mut made),
                Part::Literal(text) => made.tlv(component::GENERIC.into(), text.as_bytes()),
            }
        }
        Some(Name::from_bytes(&made).to_buf())
    }
}

impl TryFrom<Written> for Expansion {
    type Error = RegexError;

    fn try_from(written: Written) -> Result<Self, RegexError> {
        Self::new(written.regex, &written.expand)
    }
}

impl From<Expansion> for Written {
    fn from(expansion: Expansion) -> Self {
        expansion.written
    }
}

//! The text form of names.

use std::fmt::{self, Write};
use std::str::FromStr;

use ndnd_text::serde_as_text;

use crate::tlv::{self, WriteTlv};
use crate::{Component, Name, NameBuf, component};

const DIGESTS: [(u16, &str); 2] =
    [(component::IMPLICIT_DIGEST, "sha256digest"), (component::PARAMETERS_DIGEST, "params-sha256")];
const NUMBERS: [(u16, &str); 5] = [
    (component::SEGMENT, "seg"),
    (component::BYTE_OFFSET, "off"),
    (component::VERSION, "v"),
    (component::TIMESTAMP, "t"),
    (component::SEQUENCE, "seq"),
];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the name component `{component}` {problem}")]
pub struct UriError {
    component: String,
    problem: &'static str,
}

fn label_of(table: &[(u16, &'static str)], kind: u16) -> Option<&'static str> {
    table.iter().find(|entry| entry.0 == kind).map(|entry| entry.1)
}

fn kind_of(table: &[(u16, &str)], label: &str) -> Option<u16> {
    table.iter().find(|entry| entry.1 == label).map(|entry| entry.0)
}

impl fmt::Display for Component<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(label) = label_of(&DIGESTS, self.kind) {
            write!(out, "{label}=")?;
            return self.value.iter().try_for_each(|byte| write!(out, "{byte:02x}"));
        }
        // A padded number prints as bytes, or the URI would read back as another name.
        let number = tlv::uint(self.value).filter(|&number| tlv::uint_width(number) == self.value.len());
        if let (Some(label), Some(number)) = (label_of(&NUMBERS, self.kind), number) {
            return write!(out, "{label}={number}");
        }
        if self.kind != component::GENERIC {
            write!(out, "{}=", self.kind)?;
        }
        if self.value.iter().all(|&byte| byte == b'.') {
            out.write_str("...")?;
        }
        self.value.iter().try_for_each(|&byte| match byte {
            b'A'..=b'Z' | b'a'..=b'z' | b'0'..=b'9' | b'-' | b'.' | b'_' | b'~' => out.write_char(byte.into()),
            _ => write!(out, "%{byte:02X}"),
        })
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() { out.write_char('/') } else { self.components().try_for_each(|c| write!(out, "/{c}")) }
    }
}

impl fmt::Debug for Name<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl fmt::Display for NameBuf {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.as_name(), out)
    }
}

impl fmt::Debug for NameBuf {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

fn hex_byte(digits: &[u8]) -> Option<u8> {
    let digit = |at: usize| char::from(*digits.get(at)?).to_digit(16);
    Some((digit(0)? * 16 + digit(1)?) as u8)
}

fn decimal<T: FromStr>(text: &str) -> Option<T> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

fn unescape(text: &str) -> Result<Vec<u8>, &'static str> {
    let (mut rest, mut value) = (text.as_bytes(), Vec::new());
    while let [first, tail @ ..] = rest {
        let (byte, digits) = match first {
            b'%' => (hex_byte(tail).ok_or("has a % without two hex digits; write %25 for a percent sign")?, 2),
            _ => (*first, 0),
        };
        value.push(byte);
        rest = &tail[digits..];
    }
    if value.iter().all(|&byte| byte == b'.') {
        value.truncate(value.len().checked_sub(3).ok_or("is not allowed; a value of only periods needs three more")?);
    }
    Ok(value)
}

fn append_component(text: &str, out: &mut Vec<u8>) -> Result<(), &'static str> {
    let (label, rest) = text.split_once('=').unwrap_or(("8", text));
    if let Some(kind) = kind_of(&NUMBERS, label) {
        out.tlv_uint(kind.into(), decimal(rest).ok_or("needs a whole number")?);
        return Ok(());
    }
    let (kind, value) = match kind_of(&DIGESTS, label) {
        Some(kind) => (kind, rest.as_bytes().chunks(2).map(hex_byte).collect::<Option<_>>().unwrap_or_default()),
        None => {
            let kind = decimal(label).filter(|&kind| kind != 0);
            (kind.ok_or("has an unknown type before `=`; write %3D for an equals sign")?, unescape(rest)?)
        }
    };
    Component::checked(kind.into(), &value).map_err(|_| "needs a digest of 64 hex digits")?;
    out.tlv(kind.into(), &value);
    Ok(())
}

impl FromStr for NameBuf {
    type Err = UriError;

    fn from_str(uri: &str) -> Result<Self, UriError> {
        let mut path = uri.strip_prefix("ndn:").unwrap_or(uri);
        if let Some(authority) = uri.strip_prefix("ndn://") {
            path = authority.split_once('/').map_or("", |(_, path)| path);
        }
        let mut bytes = Vec::new();
        for text in path.split('/').filter(|text| !text.is_empty()) {
            append_component(text, &mut bytes).map_err(|problem| UriError { component: text.into(), problem })?;
        }
        Ok(Self(bytes.into()))
    }
}

serde_as_text!(NameBuf);

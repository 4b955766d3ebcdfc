//! The text form of names: the NDN URI scheme.
//!
//! A component is written `TYPE=VALUE`, with the value percent-encoded and the type left out where it is generic.
//! Digests and the numbers of the naming conventions have labels instead, as in `sha256digest=…` and `seg=3`. Since
//! `.` and `..` mean something else in a URI, a value of only periods, or an empty one, is written with three more.
//! Whatever a valid name prints as reads back as the same name.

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
    table.iter().find(|&&(known, _)| known == kind).map(|&(_, label)| label)
}

fn kind_of(table: &[(u16, &str)], label: &str) -> Option<u16> {
    table.iter().find(|&&(_, known)| known == label).map(|&(kind, _)| kind)
}

impl fmt::Display for Component<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(label) = label_of(&DIGESTS, self.kind) {
            write!(out, "{label}=")?;
            for byte in self.value {
                write!(out, "{byte:02x}")?;
            }
            return Ok(());
        }
        // A padded number prints as bytes, or the URI would read back as another name.
        if let Some(label) = label_of(&NUMBERS, self.kind)
            && let Some(number) = tlv::uint(self.value)
            && tlv::uint_width(number) == self.value.len()
        {
            return write!(out, "{label}={number}");
        }
        if self.kind != component::GENERIC {
            write!(out, "{}=", self.kind)?;
        }
        if self.value.iter().all(|&byte| byte == b'.') {
            out.write_str("...")?;
        }
        for &byte in self.value {
            if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
                out.write_char(byte.into())?;
            } else {
                write!(out, "%{byte:02X}")?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return out.write_char('/');
        }
        for component in self.components() {
            write!(out, "/{component}")?;
        }
        Ok(())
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
    // `parse` alone would accept a leading `+`.
    if text.bytes().all(|byte| byte.is_ascii_digit()) { text.parse().ok() } else { None }
}

fn unescape(text: &str) -> Result<Vec<u8>, &'static str> {
    let mut value = Vec::new();
    let mut rest = text.as_bytes();
    while let [first, tail @ ..] = rest {
        if *first == b'%' {
            value.push(hex_byte(tail).ok_or("has a % without two hex digits; write %25 for a percent sign")?);
            rest = &tail[2..];
        } else {
            value.push(*first);
            rest = tail;
        }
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
    if let Some(kind) = kind_of(&DIGESTS, label) {
        let digest: Option<Vec<u8>> = rest.as_bytes().chunks(2).map(hex_byte).collect();
        return append_checked(kind, &digest.unwrap_or_default(), out);
    }
    let Some(kind @ 1..) = decimal::<u16>(label) else {
        return Err("has an unknown type before `=`; write %3D for an equals sign");
    };
    append_checked(kind, &unescape(rest)?, out)
}

fn append_checked(kind: u16, value: &[u8], out: &mut Vec<u8>) -> Result<(), &'static str> {
    Component::checked(kind.into(), value).map_err(|_| "needs a digest of 64 hex digits")?;
    out.tlv(kind.into(), value);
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

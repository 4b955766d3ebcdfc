//! The field that a web log may have before the client's.
//!
//! A name there is the virtual host, and part of the key. But `X-Forwarded-For` is logged in the same place, and a
//! client in the key would hide the hits between clients. A list or a quoted field is that header. A bare address may
//! be either, so it is left out of the key, with a warning if that makes a difference.

use std::borrow::Cow;
use std::net::{IpAddr, SocketAddr};

#[derive(Default)]
pub(super) struct VirtualHosts {
    are_in_keys: bool,
    first_address: Option<String>,
    has_other_address: bool,
}

impl VirtualHosts {
    /// The key of a `line` that asks for `url`.
    pub(super) fn key_of<'a>(&mut self, line: &str, url: Cow<'a, str>) -> Cow<'a, str> {
        let Some(field) = field_before_client(line) else { return url };
        // The header is `-` if it is missing, and some proxies write `unknown`.
        if field.contains([',', '"', '\'']) || matches!(field, "-" | "unknown") {
            return url;
        }
        if field.parse::<IpAddr>().is_ok() || field.parse::<SocketAddr>().is_ok() {
            self.has_other_address |= self.first_address.get_or_insert_with(|| field.into()) != field;
            return url;
        }
        self.are_in_keys = true;
        format!("{field} {url}").into()
    }

    pub(super) fn are_in_keys(&self) -> bool {
        self.are_in_keys
    }

    pub(super) fn warning(&self) -> Option<String> {
        if !self.has_other_address {
            return None;
        }
        Some(format!(
            "the addresses that lines start with, such as `{}`, are taken as clients or proxies and are not part of \
             the key; remove them if they are, or replace them by names if they are virtual hosts",
            self.first_address.as_ref()?
        ))
    }
}

/// A user's name may have spaces, so the place of the unused `%l` field tells whether there is one.
fn field_before_client(line: &str) -> Option<&str> {
    let (origin, _rest) = line.split_once(" [")?;
    let mut fields = origin.split_ascii_whitespace();
    let first = fields.next()?;
    // The client may be the last of a list.
    let client = fields.find(|field| !field.ends_with(','))?;
    let ident = fields.next()?;
    let _user = fields.next()?;
    if client != "-" && ident == "-" { Some(first) } else { None }
}

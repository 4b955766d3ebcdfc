//! The routes of one configured face, packed, since a file may have a million and they are kept until a reload.

use ndnd_wire::Name;

use super::entries::{FaceConfig, RouteConfig};

struct Packed {
    cost: u64,
    prefix_size: u32,
    no_inherit: bool,
    capture: bool,
}

#[derive(Default)]
pub(crate) struct RouteList {
    /// End to end.
    prefixes: Vec<u8>,
    routes: Vec<Packed>,
}

impl RouteList {
    pub(crate) fn push(&mut self, route: &RouteConfig) {
        let &RouteConfig { ref prefix, cost, no_inherit, capture, .. } = route;
        let prefix = prefix.as_name().as_bytes();
        self.prefixes.extend_from_slice(prefix);
        self.routes.push(Packed { cost, prefix_size: prefix.len() as u32, no_inherit, capture });
    }

    /// As the file has them for `face`.
    pub(crate) fn over<'a>(&'a self, face: &'a FaceConfig) -> impl Iterator<Item = RouteConfig> {
        let mut unread = &self.prefixes[..];
        self.routes.iter().map(move |&Packed { cost, prefix_size, no_inherit, capture }| {
            let (prefix, rest) = unread.split_at(prefix_size as usize);
            unread = rest;
            let prefix = Name::from_bytes(prefix).to_buf();
            RouteConfig { prefix, via: face.uri.clone(), dev: face.dev.clone(), cost, no_inherit, capture }
        })
    }
}

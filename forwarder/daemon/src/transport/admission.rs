//! The limits on faces that peers open.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::net::IpAddr;

pub(super) struct Admission {
    limit: usize,
    open: usize,
    by_host: HashMap<IpAddr, usize>,
}

impl Admission {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, open: 0, by_host: HashMap::new() }
    }

    /// Another host may hold no more than is still free, so that it cannot lock the rest out.
    pub(super) fn admits(&self, host: Option<IpAddr>) -> bool {
        let held = host.and_then(|host| self.by_host.get(&host)).copied().unwrap_or(0);
        held < self.limit.saturating_sub(self.open)
    }

    pub(super) fn opened(&mut self, host: Option<IpAddr>) {
        self.open += 1;
        if let Some(host) = host.filter(|host| !host.is_loopback()) {
            *self.by_host.entry(host).or_default() += 1;
        }
    }

    pub(super) fn closed(&mut self, host: Option<IpAddr>) {
        self.open -= 1;
        let Some(host) = host else { return };
        let Entry::Occupied(mut held) = self.by_host.entry(host) else { return };
        *held.get_mut() -= 1;
        if *held.get() == 0 {
            held.remove();
        }
    }
}

//! The limits on faces that peers open.

use std::collections::HashMap;
use std::net::IpAddr;

#[derive(Default)]
pub(super) struct Admission {
    open: usize,
    by_host: HashMap<IpAddr, usize>,
}

impl Admission {
    /// Another host may hold no more than is still free, so that it cannot lock the rest out.
    pub(super) fn admits(&self, host: Option<IpAddr>, limit: usize) -> bool {
        host.and_then(|host| self.by_host.get(&host)).unwrap_or(&0) < &limit.saturating_sub(self.open)
    }

    pub(super) fn opened(&mut self, host: Option<IpAddr>) {
        self.open += 1;
        if let Some(host) = host.filter(|host| !host.is_loopback()) {
            *self.by_host.entry(host).or_default() += 1;
        }
    }

    pub(super) fn closed(&mut self, host: Option<IpAddr>) {
        self.open -= 1;
        if let Some((host, held)) = host.and_then(|host| self.by_host.remove_entry(&host)).filter(|(_, held)| *held > 1)
        {
            self.by_host.insert(host, held - 1);
        }
    }
}

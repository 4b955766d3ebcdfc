//! Who has sent the latest of a socket's backlog. One batch of trains is too few to tell.

use std::collections::VecDeque;
use std::net::IpAddr;

use super::peer::Peer;

const REMEMBERED: usize = 64;
const FEWEST_TO_JUDGE: usize = 16;

/// A datagram or a train.
#[derive(Clone, Copy)]
pub(super) struct Sending {
    pub(super) peer: Peer,
    /// The local address that it came to.
    pub(super) to: Option<IpAddr>,
    pub(super) datagrams: usize,
}

/// What the kernel has had to drop.
#[derive(Clone, Copy)]
pub(super) struct Overflow {
    pub(super) datagrams: u64,
    /// From a peer that has sent over a quarter of the backlog.
    pub(super) heavy: Option<Sending>,
}

#[derive(Default)]
pub(super) struct Backlog {
    latest: VecDeque<Sending>,
}

impl Backlog {
    pub(super) fn add(&mut self, sendings: impl Iterator<Item = Sending>) {
        self.latest.extend(sendings);
        self.latest.drain(..self.latest.len().saturating_sub(REMEMBERED));
    }

    pub(super) fn clear(&mut self) {
        self.latest.clear();
    }

    /// The kernel counts a train as one drop, so each is taken to have been as long as those that it kept.
    pub(super) fn overflow_of(&self, drops: u32) -> Overflow {
        let total: usize = self.latest.iter().map(|sending| sending.datagrams).sum();
        let datagrams = (u64::from(drops) * total as u64).checked_div(self.latest.len() as u64).unwrap_or(drops.into());
        let heavy = self.latest.iter().copied().find(|sending| 4 * self.datagrams_from(sending.peer) > total);
        Overflow { datagrams, heavy: heavy.filter(|_| self.latest.len() >= FEWEST_TO_JUDGE) }
    }

    fn datagrams_from(&self, peer: Peer) -> usize {
        self.latest.iter().filter(|sending| sending.peer == peer).map(|sending| sending.datagrams).sum()
    }
}

//! The policy that `docs/caching.md` walks through, run against a loop that defeats LRU.

use ndnd_cache::{Cache, Item, Limits, Policy, PolicyKind, PolicyOptions, Queue, Slot};

/// Evicts the most recently used.
struct Mru(Queue);

fn build(_: &PolicyOptions, _seed: u64) -> Box<dyn Policy> {
    Box::new(Mru(Queue::default()))
}

impl Policy for Mru {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.0.push(slot);
    }

    fn hit(&mut self, slot: Slot, _face: u64) {
        self.0.renew(slot);
    }

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.0.newest().inspect(|&victim| self.0.remove(victim))
    }
}

/// Ten times round five names, with room for four.
fn hits_in_a_loop(policy: Box<dyn Policy>) -> usize {
    let (mut cache, mut slots) = (Cache::new(policy, Limits::new(4, u64::MAX)), [None; 5]);
    let is_hit = |&name: &usize| match slots[name] {
        Some(slot) => cache.hit(slot, 0).is_some(),
        None => {
            slots[name] = cache.insert(&Item::new(name as u64, 1), || name, |victim| slots[victim] = None);
            false
        }
    };
    (0..5).cycle().take(50).filter(is_hit).count()
}

fn main() {
    let options = PolicyOptions::default();
    println!(
        "mru {} hits, lru {}",
        hits_in_a_loop(build(&options, 0)),
        hits_in_a_loop(PolicyKind::default().build(&options, 0))
    );
}

#[test]
fn mru_wins_where_lru_gets_nothing() {
    let options = PolicyOptions::default();
    assert_eq!(hits_in_a_loop(PolicyKind::default().build(&options, 0)), 0);
    assert!(hits_in_a_loop(build(&options, 0)) > 30);
}

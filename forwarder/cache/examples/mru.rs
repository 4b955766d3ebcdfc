//! The policy that `docs/caching.md` walks through, run against a loop that defeats LRU.

use ndnd_cache::{Cache, Item, Limits, Policy, PolicyKind, PolicyOptions, Queue, Slot};

/// Evicts the most recently used.
struct Mru {
    queue: Queue,
}

fn build(_: &PolicyOptions, _seed: u64) -> Box<dyn Policy> {
    Box::new(Mru { queue: Queue::default() })
}

impl Policy for Mru {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.queue.push(slot);
    }

    fn hit(&mut self, slot: Slot, _face: u64) {
        self.queue.renew(slot);
    }

    fn remove(&mut self, slot: Slot) {
        self.queue.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let victim = self.queue.newest()?;
        self.queue.remove(victim);
        Some(victim)
    }
}

/// Ten times round five names, with room for four.
fn hits_in_a_loop(policy: Box<dyn Policy>) -> usize {
    let mut cache = Cache::new(policy, Limits::new(4, u64::MAX));
    let mut slots = [None; 5];
    let mut hits = 0;
    for name in (0..5).cycle().take(50) {
        if let Some(slot) = slots[name] {
            cache.hit(slot, 0);
            hits += 1;
        } else {
            slots[name] = cache.insert(&Item::new(name as u64, 1), || name, |victim| slots[victim] = None);
        }
    }
    hits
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

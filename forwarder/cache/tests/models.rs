//! Runs every policy through random operations, beside models that scan, written straight from the definitions.

use std::collections::{BTreeMap, BTreeSet};

use ndnd_cache::{Cache, Item, Limits, PolicyKind, PolicyOptions};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Any other policy is checked against the limits alone; the built-in ones have tests of their own below.
const MODELLED: [&str; 11] =
    ["lru", "fifo", "priority-fifo", "lfu", "lfu-aging", "lfuda", "gdsf", "energy", "lrud", "pcp-edge", "sieve"];

struct Entry {
    key: u64,
    size: u32,
    hops: u16,
    count: u64,
    inserted: u64,
    used: u64,
    floor: f64,
    visited: bool,
}

#[derive(Default)]
struct Model {
    policy: &'static str,
    /// In order of insertion.
    entries: Vec<Entry>,
    clock: u64,
    floor: f64,
    /// The key at which SIEVE's next sweep starts.
    hand: Option<u64>,
}

fn options() -> PolicyOptions {
    let mut options = PolicyOptions::default();
    (options.lfu_max_count, options.lfu_mean_limit) = (12, 2);
    options
}

impl Model {
    fn rank(&self, entry: &Entry) -> f64 {
        match self.policy {
            "lru" | "lrud" => 0.0,
            "fifo" | "priority-fifo" => entry.inserted as f64,
            "lfu" | "lfu-aging" => entry.count as f64,
            "lfuda" => entry.floor + entry.count as f64,
            "gdsf" => entry.floor + entry.count as f64 / entry.size as f64,
            "pcp-edge" => entry.floor + entry.hops as f64,
            "energy" => {
                let base = 1.0 / (1.0 + (entry.size.max(1024) as f64 / 1024.0).log10()) + (entry.count - 1) as f64;
                base / (2.0 + (self.clock + 1 - entry.used) as f64).log2()
            }
            other => panic!("{other} has no model"),
        }
    }

    fn evict(&mut self) -> u64 {
        if self.policy == "sieve" {
            let mut at = self.entries.iter().position(|entry| Some(entry.key) == self.hand).unwrap_or(0);
            while std::mem::take(&mut self.entries[at].visited) {
                at = (at + 1) % self.entries.len();
            }
            self.hand = Some(self.entries[at].key);
            return self.remove(self.entries[at].key);
        }
        let mut ranked: Vec<_> =
            self.entries.iter().map(|entry| (self.rank(entry), entry.used, entry.hops, entry.key)).collect();
        ranked.sort_by(|a, b| a.partial_cmp(b).unwrap());
        let second_is_nearer = self.policy == "lrud" && ranked.len() > 1 && ranked[1].2 < ranked[0].2;
        self.floor = ranked[0].0;
        self.remove(ranked[usize::from(second_is_nearer)].3)
    }

    fn remove(&mut self, key: u64) -> u64 {
        let at = self.entries.iter().position(|entry| entry.key == key).unwrap();
        self.entries.remove(at);
        if self.hand == Some(key) {
            self.hand = self.entries.get(at).map(|next| next.key);
        }
        key
    }

    fn bytes(&self) -> u64 {
        self.entries.iter().map(|entry| entry.size as u64).sum()
    }

    /// Checks that `victims` are what it takes to get within the limits, and no more.
    fn shrink(&mut self, packets: u64, bytes: u64, victims: &[u64]) {
        let mut victims = victims.iter().copied();
        while self.entries.len() as u64 > packets || self.bytes() > bytes {
            let victim = victims.next().expect("a limit is broken");
            assert_eq!(
                victim,
                if MODELLED.contains(&self.policy) { self.evict() } else { self.remove(victim) },
                "{}",
                self.policy
            );
        }
        assert_eq!(victims.next(), None, "{} evicted too much", self.policy);
    }

    fn insert(&mut self, key: u64, size: u32, hops: u16) {
        self.clock += 1;
        let (inserted, used, floor) = (self.clock, self.clock, self.floor);
        self.entries.push(Entry { key, size, hops, count: 1, inserted, used, floor, visited: false });
    }

    fn hit(&mut self, key: u64) {
        self.clock += 1;
        let entry = self.entries.iter_mut().find(|entry| entry.key == key).unwrap();
        (entry.count, entry.used, entry.floor, entry.visited) = (entry.count + 1, self.clock, self.floor, true);
        if self.policy == "lfu-aging" {
            entry.count = entry.count.min(12);
            if self.entries.iter().map(|entry| entry.count).sum::<u64>() > 2 * self.entries.len() as u64 {
                self.entries.iter_mut().for_each(|entry| entry.count = entry.count.div_ceil(2));
            }
        }
    }
}

fn exercise(kind: PolicyKind, seed: u64) {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut cache = Cache::new(kind.build(&options(), seed), Limits::new(100, 300_000));
    let (mut model, mut slots, mut evictions) = (Model { policy: kind.name(), ..Model::default() }, BTreeMap::new(), 0);
    for step in (0..15_000).rev() {
        let (key, choice, mut victims) =
            ((random.random::<f64>().powi(3) * 1000.0) as u64, random.random_range(0..500), Vec::new());
        if choice == 0 || step == 0 {
            // The last one empties the cache, so the policy must know every entry.
            let limits = Limits::new(random.random_range(0..150).min(step), random.random_range(0..450_000));
            cache.resize(limits, |victim| victims.push(victim));
            model.shrink(limits.packets, limits.bytes, &victims);
        } else if let Some(slot) = slots.get(&key).copied().filter(|_| choice >= 50) {
            assert_eq!(cache.hit(slot, step % 3), Some(&key));
            model.hit(key);
        } else {
            // An erasure, a replacement, or an insertion.
            if let Some(slot) = slots.remove(&key) {
                assert_eq!(cache.remove(slot), Some(model.remove(key)));
            }
            let size = if seed.is_multiple_of(2) { random.random_range(50..8800) } else { 1024 << (key % 3) };
            let (mut item, hops, limits) = (Item::new(key, size), random.random_range(0..6), cache.limits());
            (item.origin_hops, item.fetch_hops, item.waiting) = (Some(hops), Some(hops), &[1]);
            if choice >= 25 {
                let slot = cache.insert(&item, || key, |victim| victims.push(victim));
                assert_eq!(slot.is_some(), limits.packets > 0 && size as u64 <= limits.bytes);
                if let Some(slot) = slot {
                    model.shrink(limits.packets - 1, limits.bytes - size as u64, &victims);
                    model.insert(key, size, hops);
                    slots.insert(key, slot);
                }
            }
        }
        evictions += victims.iter().filter_map(|victim| slots.remove(victim)).count();
        assert_eq!((cache.len(), cache.bytes()), (model.entries.len(), model.bytes()), "{kind}, seed {seed}");
    }
    assert!(evictions > 1000 && cache.is_empty());
}

#[test]
fn every_policy_keeps_the_limits_and_evicts_what_its_model_does() {
    PolicyKind::all().for_each(|kind| (0..6).for_each(|seed| exercise(kind, seed)));
}

fn cache_of(policy: &str, packets: u64) -> Cache<u64> {
    Cache::new(
        policy.parse::<PolicyKind>().unwrap().build(&PolicyOptions::default(), 1),
        Limits::new(packets, u64::MAX),
    )
}

/// Its decay is random, so the model follows every way that it could have gone.
#[test]
fn pcp_core_evicts_what_some_run_of_its_model_does() {
    let (mut cache, mut random) = (cache_of("pcp-core", 4), Pcg64Mcg::seed_from_u64(1));
    // For each key: its slot, c, last use, and the faces of S1 with whether each has hit.
    let mut held = BTreeMap::<u64, (_, u64, u64, BTreeMap<u64, bool>)>::new();
    let (mut worlds, mut decay_mattered) = (BTreeSet::from([BTreeMap::<u64, u64>::new()]), 0);
    let changed = |world: &BTreeMap<u64, u64>, key: u64, by: i64| {
        let value = world.get(&key).unwrap_or(&0).saturating_add_signed(by);
        world.clone().into_iter().chain([(key, value)]).collect::<BTreeMap<_, _>>()
    };
    for step in 0..3000 {
        let (key, face) = (random.random_range(0..10), random.random_range(0..3));
        if let Some((slot, cost, used, faces)) = held.get_mut(&key) {
            cache.hit(*slot, face);
            let sign = faces.insert(face, faces.contains_key(&face)).map_or(1, |has_hit| i64::from(has_hit) - 1);
            (*used, worlds) = (step, worlds.iter().map(|world| changed(world, key, sign * *cost as i64)).collect());
            continue;
        }
        let (mut item, cost, waiting, mut victim) =
            (Item::new(key, 1), random.random_range(1..4), &[0, 1][..1 + face as usize % 2], None);
        (item.fetch_hops, item.waiting) = (Some(cost), waiting);
        let slot = cache.insert(&item, || key, |evicted| victim = Some(evicted)).unwrap();
        if let Some(victim) = victim {
            let before = worlds.len();
            worlds
                .retain(|world| world.iter().min_by_key(|(key, value)| (**value, held[*key].2)).unwrap().0 == &victim);
            assert!(!worlds.is_empty(), "step {step}");
            decay_mattered += usize::from(worlds.len() < before);
            held.remove(&victim);
            let decayed =
                worlds.iter().flat_map(|world| held.iter().map(|(key, entry)| changed(world, *key, -(entry.1 as i64))));
            worlds = decayed.map(|world| world.into_iter().filter(|(key, _)| *key != victim).collect()).collect();
        }
        worlds = worlds.iter().map(|world| changed(world, key, waiting.len() as i64 * i64::from(cost))).collect();
        held.insert(key, (slot, cost.into(), step, waiting.iter().map(|&face| (face, false)).collect()));
    }
    assert!(decay_mattered > 100);
}

#[test]
fn random_evicts_entries_of_every_age_alike() {
    let (mut cache, mut by_age, mut evicted) = (cache_of("random", 4), Vec::new(), [0; 4]);
    for key in 0..20_004 {
        cache.insert(
            &Item::new(key, 1),
            || key,
            |victim| {
                let age = by_age.iter().position(|&held| held == victim).unwrap();
                evicted[age] += 1;
                by_age.remove(age);
            },
        );
        by_age.push(key);
    }
    assert!(evicted.iter().all(|count| (4750..5250).contains(count)), "{evicted:?}");
}

/// The keys that are held after `requests`, and the victims in order.
fn replay(mut cache: Cache<u64>, requests: impl IntoIterator<Item = u64>) -> (Vec<u64>, Vec<u64>) {
    let (mut slots, mut victims) = (BTreeMap::new(), Vec::new());
    for key in requests {
        if slots.get(&key).and_then(|&slot| cache.hit(slot, 0)).is_none() {
            let slot = cache.insert(
                &Item::new(key, 1),
                || key,
                |victim| victims.extend(slots.remove(&victim).map(|_| victim)),
            );
            slots.insert(key, slot.unwrap());
        }
    }
    (slots.into_keys().collect(), victims)
}

#[test]
fn the_modern_policies_keep_popular_entries_through_a_scan() {
    for (policy, kept) in [("lru", 0), ("sieve", 50), ("s3-fifo", 50), ("arc", 50), ("w-tinylfu", 50)] {
        let (held, _) = replay(cache_of(policy, 100), (0..50).cycle().take(250).chain(1000..1500));
        assert_eq!(held.iter().filter(|&&key| key < 50).count(), kept, "{policy}");
    }
}

#[test]
fn a_ghosts_return_is_rewarded() {
    // 3 comes back from B1, which raises p to 1: T2 then gives way twice while T1 holds one entry.
    assert_eq!(replay(cache_of("arc", 3), [1, 1, 2, 2, 3, 4, 3, 5, 6]).1, [3, 1, 2, 4]);
    // 0 comes back into the main queue, and so outlasts the newcomers that follow.
    assert!(replay(cache_of("s3-fifo", 10), (0..11).chain([0]).chain(20..40)).0.contains(&0));
}

#[test]
fn a_new_policy_takes_over_in_order_of_use() {
    for kind in PolicyKind::all() {
        let mut cache = cache_of("fifo", 50);
        let slots: Vec<_> = (0..50).map(|key| cache.insert(&Item::new(key, 1), || key, drop).unwrap()).collect();
        cache.hit(slots[0], 0);
        cache.replace_policy(kind.build(&PolicyOptions::default(), 1), |&key| Item::new(key, 1));
        let mut victims = Vec::new();
        cache.resize(Limits::new(0, 0), |victim| victims.push(victim));
        assert_eq!(victims.iter().collect::<BTreeSet<_>>().len(), 50, "{kind}");
        assert!(kind.name() != "lru" || (victims[0], victims[49]) == (1, 0));
    }
}

#[test]
fn energy_admission_follows_the_size_term() {
    let mut options = PolicyOptions::default();
    options.energy_admission = true;
    let mut cache = Cache::new("energy".parse::<PolicyKind>().unwrap().build(&options, 1), Limits::new(10, u64::MAX));
    let mut admitted = |size| (0..10_000).filter_map(|key| cache.insert(&Item::new(key, size), || (), drop)).count();
    assert_eq!(admitted(500), 10_000);
    assert!((4800..5200).contains(&admitted(10_240)));
}

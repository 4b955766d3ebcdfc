//! Runs each policy beside a model that finds every victim by scanning, straight from the definition.

use std::collections::BTreeMap;

use ndnd_cache::{Cache, Item, Limits, PolicyKind, PolicyOptions};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

struct Entry {
    key: u64,
    size: u32,
    count: u64,
    inserted: u64,
    used: u64,
    floor: f64,
}

#[derive(Default)]
struct Model {
    policy: &'static str,
    entries: Vec<Entry>,
    clock: u64,
    floor: f64,
}

impl Model {
    fn rank(&self, entry: &Entry) -> f64 {
        match self.policy {
            "lru" => 0.0,
            "fifo" | "priority-fifo" => entry.inserted as f64,
            "lfuda" => entry.floor + entry.count as f64,
            "energy" => {
                let base = 1.0 / (1.0 + (entry.size.max(1024) as f64 / 1024.0).log10()) + (entry.count - 1) as f64;
                base / (2.0 + (self.clock + 1 - entry.used) as f64).log2()
            }
            other => panic!("no model of {other}"),
        }
    }

    fn shrink(&mut self, packets: u64, bytes: u64) -> Vec<u64> {
        let mut victims = Vec::new();
        while self.entries.len() as u64 > packets || self.entries.iter().map(|e| e.size as u64).sum::<u64>() > bytes {
            let ranks = self.entries.iter().enumerate().map(|(at, entry)| (self.rank(entry), entry.used, at));
            let (rank, _, at) = ranks.min_by(|a, b| a.partial_cmp(b).unwrap()).unwrap();
            self.floor = rank;
            victims.push(self.entries.remove(at).key);
        }
        victims
    }

    fn insert(&mut self, key: u64, size: u32, limits: Limits) -> Vec<u64> {
        if limits.packets == 0 || size as u64 > limits.bytes {
            return Vec::new();
        }
        let victims = self.shrink(limits.packets - 1, limits.bytes - size as u64);
        self.clock += 1;
        self.entries.push(Entry { key, size, count: 1, inserted: self.clock, used: self.clock, floor: self.floor });
        victims
    }

    fn hit(&mut self, key: u64) {
        self.clock += 1;
        let entry = self.entries.iter_mut().find(|entry| entry.key == key).unwrap();
        (entry.count, entry.used, entry.floor) = (entry.count + 1, self.clock, self.floor);
    }
}

#[test]
fn every_policy_evicts_what_its_model_does() {
    for (kind, seed) in PolicyKind::all().flat_map(|kind| (0..8).map(move |seed| (kind, seed))) {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let mut cache = Cache::new(kind.build(&PolicyOptions::default(), seed), Limits::new(200, 600_000));
        let (mut model, mut slots) = (Model { policy: kind.name(), ..Model::default() }, BTreeMap::new());
        let mut evictions = 0;
        for step in 0..20_000 {
            let key = (random.random::<f64>().powi(3) * 2000.0) as u64;
            let size = if seed % 2 == 0 { random.random_range(50..8800) } else { 1024 << (key % 3) };
            let (mut victims, mut expected) = (Vec::new(), Vec::new());
            match (random.random_range(0..1000), slots.get(&key).copied()) {
                (0, _) => {
                    let limits = Limits::new(random.random_range(0..300), random.random_range(0..900_000));
                    cache.resize(limits, |victim| victims.push(victim));
                    expected = model.shrink(limits.packets, limits.bytes);
                }
                (..50, Some(slot)) => {
                    assert_eq!(cache.remove(slot), Some(key));
                    slots.remove(&key);
                    model.entries.retain(|entry| entry.key != key);
                }
                (_, Some(slot)) => {
                    assert_eq!(cache.hit(slot, 0), Some(&key));
                    model.hit(key);
                }
                (_, None) => {
                    let slot = cache.insert(&Item::new(key, size), || key, |victim| victims.push(victim));
                    slots.extend(slot.map(|slot| (key, slot)));
                    expected = model.insert(key, size, cache.limits());
                }
            }
            assert_eq!(victims, expected, "{kind:?}, seed {seed}, step {step}");
            evictions += victims.iter().filter_map(|victim| slots.remove(victim)).count();
            assert_eq!(cache.len(), model.entries.len());
        }
        assert!(evictions > 1000);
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

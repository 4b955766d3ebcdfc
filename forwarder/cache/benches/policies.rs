//! Each policy's cost for one request to a full cache, and its ratio to LRU's in the same run.
//!
//! Demand is Zipf 0.8 over ten times the capacity; sizes, distances and faces are mixed.

use std::time::Instant;

use ndnd_cache::{Cache, Item, Limits, PolicyKind, PolicyOptions};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

const ENTRIES: [usize; 3] = [1000, 100_000, 1_000_000];
const TIMED: usize = 1_000_000;
const ROUNDS: usize = 5;

/// A cache that has been filled and turned over. Given more requests, it says how many nanoseconds each took.
fn warmed(kind: PolicyKind, entries: usize, warm_up: &[u32]) -> impl FnMut(&[u32]) -> f64 + use<> {
    let mut cache = Cache::new(kind.build(&PolicyOptions::default(), 1), Limits::new(entries as u64, u64::MAX));
    let mut slots = vec![None; 10 * entries];
    let mut run = move |requests: &[u32]| {
        let started = Instant::now();
        for (at, &name) in requests.iter().enumerate() {
            let (key, face) = (u64::from(name).wrapping_mul(0x9e37_79b9_7f4a_7c15), [at as u64 % 4]);
            if slots[name as usize].and_then(|slot| cache.hit(slot, face[0])).is_none() {
                let mut item = Item::new(key, 100 + (key >> 32) as u32 % 8700);
                (item.origin_hops, item.fetch_hops, item.waiting) =
                    (Some((key >> 60) as u16), Some(1 + (key >> 61) as u16), &face);
                slots[name as usize] = cache.insert(&item, || name, |victim| slots[victim as usize] = None);
            }
        }
        started.elapsed().as_nanos() as f64 / requests.len() as f64
    };
    run(warm_up);
    run
}

/// The medians of the cost and of its ratio to LRU's. The two take turns, since a machine's speed drifts.
fn cost(kind: PolicyKind, entries: usize, requests: &[u32]) -> [f64; 2] {
    let (warm_up, timed) = requests.split_at(requests.len() - ROUNDS * TIMED);
    let (mut policy, mut lru) = (warmed(kind, entries, warm_up), warmed(PolicyKind::default(), entries, warm_up));
    let (costs, ratios) =
        timed.chunks(TIMED).map(|round| (policy(round), lru(round))).map(|(own, lru)| (own, own / lru)).unzip();
    [costs, ratios].map(|mut rounds: Vec<f64>| {
        rounds.sort_by(f64::total_cmp);
        rounds[ROUNDS / 2]
    })
}

fn main() {
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let columns = ENTRIES.map(|entries| {
        let zipf = |_| (random.random::<f64>().powi(5) * (10 * entries) as f64) as u32;
        let requests: Vec<u32> = (0..5 * entries + ROUNDS * TIMED).map(zipf).collect();
        PolicyKind::all().map(|kind| cost(kind, entries, &requests)).collect::<Vec<_>>()
    });
    println!("| Policy | 1,000 entries | 100,000 | 1,000,000 |\n|---|---|---|---|");
    for (row, kind) in PolicyKind::all().enumerate() {
        let cells = columns.each_ref().map(|costs| format!("{:.0} ns ({:.1}×)", costs[row][0], costs[row][1]));
        println!("| `{kind}` | {} |", cells.join(" | "));
    }
}

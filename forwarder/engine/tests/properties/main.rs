//! Drives an engine at random, from fixed seeds.

mod laws;
mod script;

use rand::{RngCore, SeedableRng};

#[test]
fn data_goes_only_to_those_who_asked_and_every_table_empties() {
    let mut delivered = 0;
    for seed in 0..1500 {
        let mut script = [0; 3000];
        rand_pcg::Pcg64Mcg::seed_from_u64(seed).fill_bytes(&mut script);
        delivered += std::panic::catch_unwind(|| laws::engine(&script)).unwrap_or_else(|_| panic!("with seed {seed}"));
    }
    assert!(delivered > 5000, "the scripts moved only {delivered} Data");
}

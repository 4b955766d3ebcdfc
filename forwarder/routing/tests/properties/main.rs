//! Random scripts, of the kind that the fuzzer searches.

mod laws;

use rand::{RngCore, SeedableRng};
use rand_pcg::Pcg64Mcg;

#[test]
fn a_router_keeps_its_bounds_whatever_it_is_sent() {
    let mut script = vec![0; 20_000];
    let mut filled = 0;
    for seed in 0..200 {
        Pcg64Mcg::seed_from_u64(seed).fill_bytes(&mut script);
        filled += u32::from(laws::router(&script));
    }
    assert!(filled > 0, "no script reached the prefix table's limit");
}

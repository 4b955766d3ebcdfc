//! What differs from run to run: the wall clock and the system's randomness.

use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

pub(crate) fn unix_ms() -> u64 {
    SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_millis() as u64
}

pub(crate) fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0)
}

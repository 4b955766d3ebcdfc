//! A trace through one cache, with the forwarder's own policy code.
//!
//! There are no packets: each request is a hit, or else its content is offered to the cache. Belady's
//! policy is here too, as the bound that no real one beats when sizes are equal. It must know when each content is next
//! wanted, and is told that through the argument in which other policies get the requesting face.

mod curves;
mod playing;

pub use curves::miss_ratio_curves;
pub use playing::{Candidate, Replayed, replay, replay_after_warmup, replay_script};

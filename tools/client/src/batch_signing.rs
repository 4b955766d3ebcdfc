//! Signing the Data that are ready together.
//!
//! Each gets a signature of its own, so any consumer can check it. But checking one costs far more than making it. So
//! the first of a run may also sign the digests of the others, and then ours checks one signature for the whole run.

use ndnd_trust::SigningKey;
use ndnd_wire::{Data, MAX_PACKET_SIZE, Signer, sha256};

use crate::parallel;

const LONGEST_RUN: usize = 16;
const DIGEST_SIZE: usize = 32;
/// For the digests' type and lengths, and a PIT token.
const SPARE_BYTES: usize = 64;
/// A smaller Data may have been sized to fit one Ethernet frame, and must not grow.
const LEAST_TO_VOUCH: usize = 1500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Vouching {
    Off,
    On,
}

/// Cuts `packets` so that each run's first has room for the others' digests.
fn runs<'a, 'b>(mut packets: &'a [Data<'b>], key: &SigningKey, vouching: Vouching) -> Vec<&'a [Data<'b>]> {
    let mut runs = Vec::new();
    while let Some(size) = packets.first().map(|first| first.wire().len()) {
        let room = MAX_PACKET_SIZE.saturating_sub(size + key.overhead() + SPARE_BYTES);
        let others = if vouching == Vouching::On && size >= LEAST_TO_VOUCH { room / DIGEST_SIZE } else { 0 };
        let (run, rest) = packets.split_at((1 + others).min(LONGEST_RUN).min(packets.len()));
        runs.push(run);
        packets = rest;
    }
    runs
}

/// Returns them in the same order.
pub(crate) fn sign(packets: &[Data<'_>], key: &SigningKey, vouching: Vouching) -> Vec<Vec<u8>> {
    let sign_run = |run: &&[Data<'_>]| {
        let (mut signed, digests): (Vec<_>, Vec<_>) = parallel::map(&run[1..], |data| {
            let wire = data.signed_by(key, &[]);
            let digest = sha256(&wire);
            (wire, digest)
        })
        .into_iter()
        .unzip();
        signed.insert(0, run[0].signed_by(key, &digests));
        signed
    };
    parallel::map(&runs(packets, key, vouching), sign_run).into_iter().flatten().collect()
}

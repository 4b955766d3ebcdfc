//! Damages valid messages at random, from a fixed seed.

mod laws;

use std::time::Duration;

use ndnd_wire::mgmt::{Announcement, Parameters, Record};
use ndnd_wire::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestRunner};

fn name(uri: &str) -> NameBuf {
    uri.parse().unwrap()
}

fn check_damaged(samples: Vec<Vec<u8>>, law: fn(&[u8]) -> bool) {
    assert!(samples.iter().all(|sample| law(sample)));
    let config = ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 30_000, ..ProptestConfig::default() };
    let edits = vec((any::<Index>(), prop_oneof![any::<u8>(), 0..36u8]), 1..4);
    let outcome = TestRunner::new(config).run(&(select(samples), edits), |(mut wire, edits)| {
        edits.into_iter().for_each(|(at, byte)| *at.get_mut(&mut wire) = byte);
        law(&wire);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_packet_is_refused_or_survives_rewriting() {
    let (a, hint) = (name("/a/seg=1"), [name("/h")]);
    let interest = InterestBuilder::new(a.as_name(), 1).lifetime(Duration::from_secs(1));
    let samples = vec![
        interest.can_be_prefix(true).must_be_fresh(true).forwarding_hint(&hint).hop_limit(Some(2)).to_vec(),
        interest.digest_signed(1, 2).to_vec(),
        DataBuilder::new(a.as_name(), b"x").freshness(Duration::from_secs(1)).final_block(a.as_name()).to_vec(),
        Announcement::encode(a.as_name(), Duration::from_secs(1), 1),
    ];
    check_damaged(samples, laws::packet);
}

#[test]
fn a_frame_is_refused_or_survives_encoding() {
    let (mut frame, mut wire) = (Frame::new(b"part", Headers::default()), Vec::new());
    (frame.sequence, frame.fragment, frame.tx_sequence) = (Some(1), Some((1, 2)), Some(3));
    (frame.headers.pit_token, frame.headers.nack) = (Some(&b"token"[..]), Some(NackReason::NoRoute));
    (frame.headers.no_cache, frame.headers.path_report) = (true, Some(PathReport::default()));
    frame.encode_acking(&[4, 5], &mut wire);
    check_damaged(vec![wire], laws::frame);
}

#[test]
fn parameters_are_refused_or_survive_encoding() {
    let with_uri = |uri: &str| Parameters::default().name(name("/a")).cost(300).uri(uri.to_string()).to_vec();
    let uris = ["udp4://192.0.2.1:6363", "tcp://[fe80::1%eth0]", "ether://[02:00:00:00:00:01]", "dev://eth1"];
    check_damaged(uris.map(with_uri).into(), laws::parameters);
}

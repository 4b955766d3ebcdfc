//! Runs of segments that one signature vouches for.

use std::io::{Seek, Write};
use std::time::Duration;

use ndnd_client::*;
use ndnd_engine::Time;
use ndnd_trust::{Distrust, KeyType, NamedKey, SigningKey};
use ndnd_wire::*;

fn name(text: &str) -> NameBuf {
    text.parse().unwrap()
}

fn key(identity: &str) -> SigningKey {
    let key = NamedKey::generate(name(identity).as_name(), KeyType::Ecdsa);
    let certificate = key.self_signed(Validity::new(0, i64::MAX), 1).unwrap();
    SigningKey::new(key, certificate, &[]).unwrap()
}

/// The first 20 segments, asked for all at once.
fn segments(key: &SigningKey, size: u16) -> Vec<Vec<u8>> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&[7; 200_000]).and_then(|()| file.rewind()).unwrap();
    let publication = Publication::new(name("/a/v=1").as_name(), file, size, Duration::ZERO).unwrap();
    let mut producer = Producer::new(publication).signed_by(Some(key.clone())).unwrap().vouching();
    let mut out = Vec::new();
    for number in 0..20 {
        let interest = InterestBuilder::new(name(&format!("/a/v=1/seg={number}")).as_name(), 0).to_vec();
        deliver(&mut producer, Time::ZERO, &interest, &mut out).unwrap();
    }
    producer.poll(Time::ZERO, &mut out).unwrap();
    tlv::elements(&out).map(|packet| packet.unwrap().wire.to_vec()).collect()
}

struct Counter(usize);

impl App for Counter {
    fn poll(&mut self, _: Time, _: &mut Vec<u8>) -> Result<Next, Error> {
        Ok(Next::Done)
    }

    fn on_data(&mut self, _: Time, _: &Data<'_>, _: &Headers<'_>) -> Result<(), Error> {
        self.0 += 1;
        Ok(())
    }
}

/// How many are let through, and whether a forgery was found.
fn check(anchors: &[&SigningKey], packets: &[Vec<u8>]) -> (usize, bool) {
    let anchors: Vec<_> = anchors.iter().map(|key| key.certificate().clone()).collect();
    let (mut trust, mut counter) = (Trust::new(&anchors, &[]), Counter(0));
    let mut guarded = trust.guard(&mut counter);
    for packet in packets {
        deliver(&mut guarded, Time::ZERO, packet, &mut Vec::new()).unwrap();
    }
    let outcome = guarded.poll(Time::ZERO, &mut Vec::new());
    drop(guarded);
    (counter.0, matches!(outcome, Err(Error::Untrusted(_, why)) if matches!(*why, Distrust::Forged { .. })))
}

#[test]
fn runs_fit_their_packets_and_each_segment_also_stands_alone() {
    let key = key("/a");
    for (size, vouched) in [(1200, 0), (8000, 18), (8400, 16)] {
        let packets = segments(&key, size);
        assert!(packets.iter().all(|packet| packet.len() <= MAX_PACKET_SIZE));
        let digests = packets.iter().map(|packet| Data::parse(packet).unwrap().vouched_digests().len());
        assert_eq!(digests.sum::<usize>(), vouched, "{size}");
        assert_eq!(check(&[&key], &packets), (20, false));
        assert!(packets.chunks(1).all(|alone| check(&[&key], alone) == (1, false)));
    }
}

#[test]
fn a_forgery_is_found_wherever_it_stands_in_a_run() {
    let key = key("/a");
    let packets = segments(&key, 8000);
    for forged in 0..packets.len() {
        for at in [4000, packets[forged].len() - 1] {
            let mut packets = packets.clone();
            packets[forged][at] ^= 1;
            assert_eq!(check(&[&key], &packets), (forged, true));
        }
    }
}

#[test]
fn a_key_cannot_vouch_for_anothers_packet() {
    let (victim, insider) = (key("/a"), key("/b"));
    let mut forged = segments(&victim, 1200).remove(1);
    forged[600] ^= 1;
    let own = DataBuilder::new(name("/b/1").as_name(), &[]).to_vec();
    let voucher = Data::parse(&own).unwrap().signed_by(&insider, &[sha256(&forged)]);
    assert_eq!(check(&[&victim, &insider], &[voucher, forged]), (1, true));
}

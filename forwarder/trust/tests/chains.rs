//! Following chains, with the calendar given.

use ndnd_trust::*;
use ndnd_wire::{Data, DataBuilder, NameBuf, Validity};

const DAY: u64 = 86_400_000;

fn name(text: &str) -> NameBuf {
    text.parse().unwrap()
}

/// Valid from day 0 to `last_day`.
fn key(identity: &str, issuer: Option<&SigningKey>, last_day: u64) -> SigningKey {
    let key = NamedKey::generate(name(identity).as_name(), KeyType::Ecdsa);
    let validity = Validity::new(0, (last_day * DAY).cast_signed());
    let request = key.self_signed(validity, 1).unwrap();
    let certificate = issuer.map_or(request.clone(), |issuer| issuer.issue(&request, validity, 2).unwrap());
    SigningKey::new(key, certificate, issuer.map_or(&[], SigningKey::chain)).unwrap()
}

fn verifier(anchor: &SigningKey) -> Verifier {
    Verifier::new(anchor.chain(), Hierarchy, 100)
}

fn signed(data_name: &str, key: &SigningKey) -> Vec<u8> {
    DataBuilder::new(name(data_name).as_name(), b"content").signer(Some(key)).to_vec()
}

/// Fetches what is missing from `chain`, and returns how many it took.
fn verify(verifier: &mut Verifier, wire: &[u8], chain: &[Certificate], day: u64) -> Result<usize, Distrust> {
    let data = Data::parse(wire).unwrap();
    let mut fetched = Vec::new();
    for _ in 0..100 {
        match verifier.verify(&Signed::data(&data), &fetched, day * DAY) {
            Ok(_) => return Ok(fetched.len()),
            Err(Doubt::Refused(distrust)) => return Err(distrust),
            Err(Doubt::Missing(wanted)) => {
                let found = chain.iter().find(|certificate| *certificate.name() == wanted);
                fetched.push(found.ok_or(Distrust::NoCertificate(wanted))?.clone());
            }
        }
    }
    panic!("it asks for ever");
}

#[test]
fn a_chain_is_fetched_once_and_trusted_only_while_all_of_it_is_valid() {
    let root = key("/lab", None, 30);
    let site = key("/lab/site", Some(&root), 10);
    let alice = key("/lab/site/alice", Some(&site), 20);
    let (mut verifier, data) = (verifier(&root), signed("/lab/site/alice/1", &alice));
    assert_eq!(verify(&mut verifier, &data, alice.chain(), 1), Ok(2));
    assert_eq!(verify(&mut verifier, &data, alice.chain(), 9), Ok(0));
    let expired = Distrust::Expired { certificate: site.certificate().name().clone(), since_ms: 10 * DAY as i64 };
    assert_eq!(verify(&mut verifier, &data, alice.chain(), 11), Err(expired));
}

#[test]
fn no_changed_bit_of_a_packet_or_its_certificate_is_trusted() {
    let root = key("/lab", None, 30);
    let alice = key("/lab/alice", Some(&root), 30);
    let data = signed("/lab/alice/1", &alice);
    let flips = |wire: &[u8]| {
        let flipped = |at: usize| [&wire[..at], &[wire[at] ^ 1], &wire[at + 1..]].concat();
        (0..wire.len()).map(flipped).filter(|wire| Data::parse(wire).is_ok()).collect::<Vec<_>>()
    };
    for changed in flips(&data) {
        assert!(verify(&mut verifier(&root), &changed, alice.chain(), 1).is_err());
    }
    // One verifier for all, so that no forgery may stay in the way of the real one.
    let mut verifier = verifier(&root);
    for changed in flips(alice.certificate().wire()).iter().filter_map(|wire| Certificate::parse(wire).ok()) {
        assert!(verify(&mut verifier, &data, &[changed], 1).is_err());
    }
    assert_eq!(verify(&mut verifier, &data, alice.chain(), 1), Ok(1));
}

#[test]
fn a_key_cannot_certify_its_issuers_identity() {
    let root = key("/lab", None, 30);
    let tricky = key("/lab/KEY", Some(&root), 30);
    let usurper = key("/lab", Some(&tricky), 30);
    let refused = verify(&mut verifier(&root), &signed("/lab/1", &usurper), usurper.chain(), 1);
    assert!(matches!(refused, Err(Distrust::NotAllowed { signer, .. }) if signer == name("/lab/KEY")));
}

#[test]
fn a_chain_ends_after_25_certificates() {
    let root = key("/lab", None, 30);
    let last = (0..25).fold(root.clone(), |issuer, _| key("/lab", Some(&issuer), 30));
    let mut informed = verifier(&root);
    assert_eq!(verify(&mut informed, &signed("/lab/1", &last), last.chain(), 1), Ok(25));
    let beyond = key("/lab", Some(&last), 30);
    for mut verifier in [informed, verifier(&root)] {
        assert_eq!(verify(&mut verifier, &signed("/lab/1", &beyond), beyond.chain(), 1), Err(Distrust::TooLong(25)));
    }
}

#![no_main]

use std::sync::LazyLock;

use ndnd_trust::{Certificate, Hierarchy, KeyType, NamedKey, Signed, SigningKey, Verifier};
use ndnd_wire::{Data, DataBuilder, NameBuf, Validity};

/// An anchor, a certificate from it, and a Data that its key has signed.
static REAL: LazyLock<[Vec<u8>; 3]> = LazyLock::new(|| {
    let name = |text: &str| text.parse::<NameBuf>().unwrap();
    let validity = Validity::new(0, 1_000_000);
    let [root, user] = ["/a", "/a/b"].map(|identity| NamedKey::generate(name(identity).as_name(), KeyType::Ed25519));
    let root = SigningKey::new(root.clone(), root.self_signed(validity, 1).unwrap(), &[]).unwrap();
    let issued = root.issue(&user.self_signed(validity, 1).unwrap(), validity, 2).unwrap();
    let user = SigningKey::new(user, issued, &[]).unwrap();
    let data = DataBuilder::new(name("/a/b/c").as_name(), b"real").signer(Some(&user)).to_vec();
    [root.certificate().wire().to_vec(), user.certificate().wire().to_vec(), data]
});

#[derive(Debug, arbitrary::Arbitrary)]
struct Change<'a> {
    at: u16,
    removed: u8,
    inserted: &'a [u8],
}

// Each step replaces some bytes of one of those, and then takes it as a certificate and tries it as a Data.
libfuzzer_sys::fuzz_target!(|steps: Vec<(u8, Vec<Change<'_>>)>| {
    let mut verifier = Verifier::new(&[Certificate::parse(&REAL[0]).unwrap()], Hierarchy, 4);
    let mut fetched = Vec::new();
    for (which, changes) in steps {
        let mut wire = REAL[usize::from(which) % REAL.len()].clone();
        for Change { at, removed, inserted } in changes {
            let start = usize::from(at).min(wire.len());
            wire.splice(start..(start + usize::from(removed)).min(wire.len()), inserted.iter().copied());
        }
        if let Ok(certificate) = Certificate::parse(&wire) {
            fetched.insert(0, certificate);
        }
        if let Ok(data) = Data::parse(&wire)
            && verifier.verify(&Signed::data(&data), &fetched, 5).is_ok()
        {
            let mut real = REAL.iter().map(|wire| Data::parse(wire).unwrap());
            assert!(real.any(|real| real.name() == data.name() && real.content == data.content));
        }
    }
});

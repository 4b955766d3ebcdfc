use ndnd_wire::mgmt::FaceUri;
use ndnd_wire::{Name, NameBuf};
use proptest::prelude::*;

fn name(uri: &str) -> NameBuf {
    uri.parse().unwrap()
}

#[test]
fn uris_encode_as_the_specification_says() {
    for (uri, bytes) in [
        ("/", &b""[..]),
        ("/a/%00%FF", b"\x08\x01a\x08\x02\x00\xff"),
        ("/.../....", b"\x08\x00\x08\x01."),
        ("/32=metadata", b"\x20\x08metadata"),
        ("/seg=0/off=256/v=65536/t=1/seq=2", b"\x32\x01\0\x34\x02\x01\0\x36\x04\0\x01\0\0\x38\x01\x01\x3a\x01\x02"),
        ("/50=abc", b"\x32\x03abc"),
        ("/50=%00%01", b"\x32\x02\0\x01"),
        ("/65535=x", b"\xfd\xff\xff\x01x"),
    ] {
        assert_eq!(name(uri).as_name().as_bytes(), bytes, "{uri}");
        assert_eq!(name(uri).to_string(), uri);
    }
    let digest = format!("/sha256digest={}", "Ab".repeat(32));
    assert_eq!(name(&digest).to_string(), digest.to_lowercase());
    for spelling in ["ndn:/a/b", "ndn://authority/a/b", "a/b/", "/8=a/%62"] {
        assert_eq!(name(spelling), name("/a/b"));
    }
}

#[test]
fn bad_uris_name_the_component() {
    for bad in [".", "..", "seg=x", "seg=-1", "0=a", "65536=a", "a=b", "%4", "%zz", "sha256digest=00", "1=short"] {
        let error = format!("/ok/{bad}").parse::<NameBuf>().unwrap_err();
        assert!(error.to_string().contains(&format!("`{bad}`")), "{error}");
    }
}

#[test]
fn face_uris_become_canonical_or_say_why_not() {
    for (text, shown, canonical) in [
        ("udp://Router2", "udp://router2:6363", false),
        ("UDP://192.0.2.1", "udp4://192.0.2.1:6363", true),
        ("tcp://[2001:DB8:0::1]:7", "tcp6://[2001:db8::1]:7", true),
        ("udp6://[fe80::1%eth0]", "udp6://[fe80::1%eth0]:6363", true),
        ("ether://[02:AB:00:00:00:01]", "ether://[02:ab:00:00:00:01]", true),
    ] {
        let uri: FaceUri = text.parse().unwrap();
        assert_eq!((uri.to_string().as_str(), uri.is_canonical()), (shown, canonical));
    }
    for (text, cause) in [
        ("router2", "not a face URI"),
        ("udp://a:0", "not a port"),
        ("udp://::1", "brackets"),
        ("udp6://192.0.2.1", "IP version"),
        ("udp://192.0.2", "not a host name"),
        ("ether://[02:00]", "not a MAC"),
        ("sctp://a", "unknown scheme `sctp`"),
    ] {
        let error = text.parse::<FaceUri>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

fn components() -> impl Strategy<Value = Vec<(u16, Vec<u8>)>> {
    let kind = prop_oneof![Just(8u16), Just(50), 3u16..];
    let value = prop_oneof![prop::collection::vec(any::<u8>(), 0..4), (0..300usize).prop_map(|n| vec![b'.'; n])];
    prop::collection::vec((kind, value), 0..4)
}

fn build(parts: &[(u16, Vec<u8>)]) -> NameBuf {
    parts.iter().fold(Name::default().to_buf(), |name, (kind, value)| name.as_name().with(*kind, value))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(3000) })]

    #[test]
    fn every_name_survives_its_uri(parts in components()) {
        prop_assert_eq!(name(&build(&parts).to_string()), build(&parts));
    }

    #[test]
    fn order_is_by_type_then_length_then_bytes(left in components(), right in components()) {
        let key = |parts: &[(u16, Vec<u8>)]| parts.iter().map(|(k, v)| (*k, v.len(), v.clone())).collect::<Vec<_>>();
        prop_assert_eq!(build(&left).cmp(&build(&right)), key(&left).cmp(&key(&right)));
        prop_assert_eq!(build(&left).as_name().starts_with(build(&right).as_name()), left.starts_with(&right));
    }
}

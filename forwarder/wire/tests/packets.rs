use std::time::Duration;

use ndnd_wire::mgmt::{Parameters, Record, Response};
use ndnd_wire::tlv::{WriteTlv, complete_frame};
use ndnd_wire::*;

const NAME: &[u8] = b"\x07\x03\x08\x01a";
const NONCE: &[u8] = b"\x0a\x04\0\0\0\x07";
const SIGNED: &[u8] = b"\x16\x03\x1b\x01\0\x17\0";

fn tlv(kind: u32, parts: &[&[u8]]) -> Vec<u8> {
    let mut out = Vec::new();
    out.tlv(kind, &parts.concat());
    out
}

fn name(uri: &str) -> NameBuf {
    uri.parse().unwrap()
}

#[test]
fn an_interest_has_the_specified_bytes() {
    let (a, hint) = (name("/a"), [name("/h")]);
    let wire = InterestBuilder::new(a.as_name(), 7)
        .can_be_prefix(true)
        .must_be_fresh(true)
        .forwarding_hint(&hint)
        .lifetime(Duration::from_millis(256))
        .hop_limit(Some(9))
        .to_vec();
    assert_eq!(wire, tlv(5, &[NAME, b"\x21\0\x12\0\x1e\x05\x07\x03\x08\x01h", NONCE, b"\x0c\x02\x01\0\x22\x01\x09"]));
    let read = Interest::parse(&wire).unwrap();
    assert!(read.can_be_prefix && read.must_be_fresh);
    assert_eq!((read.nonce, read.lifetime.as_millis(), read.hop_limit), (Some(7), 256, Some(9)));
    assert_eq!(read.forwarding_hint().collect::<Vec<_>>(), hint);
    assert!(std::ptr::eq(read.name().as_bytes(), &wire[4..7]), "the name is read in place");
}

#[test]
fn malformed_packets_give_their_cause() {
    use Malformed::*;
    for (wire, cause) in [
        (tlv(5, &[]), MissingField),
        (tlv(5, &[NONCE, NAME]), MissingField),
        (tlv(5, &[b"\x07\0"]), BadName),
        (tlv(5, &[b"\x07\x03\x01\x01a"]), BadName),
        (tlv(5, &[b"\x07\x06\xfe\0\x01\0\0\0"]), BadName),
        (tlv(5, &[NAME, b"\0\0"]), BadType),
        (tlv(5, &[NAME, b"\x0a\x01\0"]), BadField),
        (tlv(5, &[NAME, b"\x0c\x03\0\0\0"]), BadField),
        (tlv(5, &[NAME, NONCE, NONCE]), CriticalField),
        (tlv(5, &[NAME, NONCE, b"\x12\0"]), CriticalField),
        (tlv(5, &[NAME, b"\xc9\0"]), CriticalField),
        (tlv(5, &[NAME, b"\x24\0"]), ParametersDigest),
        (tlv(5, &[&tlv(7, &[&tlv(2, &[&[0; 32]])])]), ParametersDigest),
        (tlv(5, &[&tlv(7, &[&tlv(2, &[&[0; 32]])]), b"\x24\0"]), ParametersDigest),
        (tlv(5, &[NAME, b"\x0a\x09"]), Truncated),
        ([tlv(5, &[NAME]), vec![0]].concat(), TrailingBytes),
        (tlv(6, &[NAME]), MissingField),
        (tlv(6, &[NAME, b"\x17\0"]), MissingField),
        (tlv(6, &[NAME, SIGNED, b"\x15\0"]), CriticalField),
        (tlv(6, &[NAME, &tlv(21, &[&[0; 8800]]), SIGNED]), TooLarge),
        (tlv(9, &[]), UnknownPacket),
    ] {
        assert_eq!(Packet::parse(&wire).unwrap_err(), cause, "{wire:02x?}");
    }
}

#[test]
fn packets_may_evolve() {
    let wire = tlv(5, &[NAME, b"\xc8\x01x", NONCE, b"\x22\x01\x05\x22\x01\x06"]);
    assert_eq!(Interest::parse(&wire).unwrap().hop_limit, Some(5));
    let delegation = tlv(5, &[NAME, &tlv(30, &[&tlv(31, &[b"\x1e\x01\x01", NAME])])]);
    assert_eq!(Interest::parse(&delegation).unwrap().forwarding_hint().collect::<Vec<_>>(), [name("/a")]);
    let info = tlv(22, &[b"\x1b\x01\x03", &tlv(253, &[])]);
    let data = tlv(6, &[b"\x07\0", &tlv(20, &[b"\x19\x01\x09\x81\0"]), b"\xc8\0", &info, b"\x17\0"]);
    assert_eq!(Data::parse(&data).unwrap().freshness.as_millis(), 9);
}

#[test]
fn a_padded_length_does_not_change_a_name() {
    let wire = tlv(5, &[&tlv(7, &[b"\xfd\0\x08\xfd\0\x01a"])]);
    assert_eq!(Interest::parse(&wire).unwrap().name(), name("/a").as_name());
}

#[test]
fn rewriting_keeps_unknown_fields_and_the_signature() {
    let wire = tlv(5, &[NAME, &tlv(30, &[NAME]), b"\xc8\x01x\x0c\x01\x09"]);
    let mut out = Vec::new();
    Interest::parse(&wire).unwrap().rewrite(7, Some(3), false, &mut out);
    assert_eq!(out, tlv(5, &[NAME, b"\xc8\x01x", NONCE, b"\x0c\x01\x09\x22\x01\x03"]));

    let (signed, mut out) = (InterestBuilder::new(name("/a").as_name(), 1).digest_signed(55, 1).to_vec(), Vec::new());
    Interest::parse(&signed).unwrap().rewrite(2, Some(3), true, &mut out);
    let interest = Interest::parse(&out).unwrap();
    let signature = interest.signature().unwrap();
    assert!(signature.digest_holds());
    assert_eq!((signature.info.time_ms, interest.nonce), (Some(55), Some(2)));
}

#[test]
fn interests_match_by_name_prefix_or_digest() {
    let mut wire = DataBuilder::new(name("/a/b").as_name(), b"hello").to_vec();
    let data = Data::parse(&wire).unwrap();
    let matches = |name: NameBuf, prefix| {
        Interest::parse(&InterestBuilder::new(name.as_name(), 1).can_be_prefix(prefix).to_vec()).unwrap().matches(&data)
    };
    assert!(matches(name("/a/b"), false) && matches(name("/a"), true) && !matches(name("/a"), false));
    assert!(matches(data.name().with(1, &sha256(&wire)), false) && !matches(data.name().with(1, &[0; 32]), true));
    assert!(data.signature().digest_holds());
    wire[15] ^= 1;
    assert!(!Data::parse(&wire).unwrap().signature().digest_holds());
}

#[test]
fn link_fields_are_written_in_ascending_order() {
    let mut frame = Frame::new(b"xy", Headers::default());
    (frame.sequence, frame.fragment, frame.tx_sequence) = (Some(u64::MAX), Some((0, 2)), Some(4));
    let headers = &mut frame.headers;
    (headers.pit_token, headers.nack, headers.no_cache) = (Some(&b"t"[..]), Some(NackReason::NoRoute), true);
    (headers.incoming_face, headers.next_hop_face, headers.congestion_mark) = (Some(1), Some(2), 1);
    (headers.non_discovery, headers.announcement) = (true, Some(&b"p"[..]));
    let mut wire = Vec::new();
    frame.encode_acking(&[8, 9], &mut wire);
    let kinds: Vec<_> = tlv::elements(&wire[2..]).map(|field| field.unwrap().kind).collect();
    assert_eq!(kinds, [81, 82, 83, 98, 800, 812, 816, 820, 832, 836, 836, 840, 844, 848, 80]);
    let read = Frame::parse(&wire).unwrap();
    assert_eq!((read.headers, read.fragment, read.payload), (frame.headers, frame.fragment, frame.payload));
    assert_eq!(read.acks().collect::<Vec<_>>(), [8, 9]);
}

#[test]
fn only_ignorable_link_fields_are_ignored() {
    let parse = |fields: &[&[u8]]| Frame::parse(&tlv(100, fields)).map(|frame| frame.payload.len());
    let (payload, sequence) = (tlv(80, &[b"x"]), tlv(81, &[&[0; 8]]));
    assert_eq!(parse(&[&tlv(900, &[]), &payload]), Ok(1));
    for kind in [84, 901, 902, 960] {
        assert_eq!(parse(&[&tlv(kind, &[]), &payload]), Err(Malformed::LinkField));
    }
    assert_eq!(parse(&[&payload, &sequence]), Err(Malformed::LinkField));
    assert_eq!(parse(&[&sequence, &sequence]), Err(Malformed::LinkField));
    assert_eq!(parse(&[&tlv(98, &[&[0; 33]])]), Err(Malformed::BadField));
    assert_eq!(parse(&[b"\x53\x01\x02", &payload]), Err(Malformed::BadFragment));
    assert_eq!(parse(&[&sequence, b"\x53\x02\x01\x91", &payload]), Err(Malformed::BadFragment));
}

#[test]
fn streams_are_cut_into_frames() {
    assert_eq!(complete_frame(b"\x05\xfd\x01"), Ok(None));
    assert_eq!(complete_frame(b"\x05\x02a"), Ok(None));
    assert_eq!(complete_frame(b"\x05\x01a\x05"), Ok(Some(3)));
    assert_eq!(complete_frame(b"\x05\xff\xff\xff\xff\xff\xff\xff\xff\xff"), Err(Malformed::TooLarge));
}

#[test]
fn a_command_response_has_the_specified_bytes() {
    let response = Response::ok(Parameters::default().face_id(256).strategy(name("/a")).name(name("/a")));
    let body = tlv(104, &[NAME, b"\x69\x02\x01\0", &tlv(107, &[NAME])]);
    assert_eq!(response.to_vec(), tlv(101, &[b"\x66\x01\xc8\x67\x02OK", &body]));
    assert_eq!(Response::decode(&response.to_vec()), Ok(response));
}

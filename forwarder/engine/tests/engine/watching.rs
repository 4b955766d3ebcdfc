use ndnd_wire::tlv::{self, WriteTlv};

use crate::harness::*;

fn busiest(router: &Router) -> Vec<(String, u64)> {
    router.engine.busiest_prefixes().into_iter().map(|load| (load.prefix.to_string(), load.interests)).collect()
}

#[test]
fn the_busiest_prefixes_are_those_of_the_last_whole_second() {
    let (mut router, down, _) = line();
    router.engine.count_prefixes();
    for uri in ["/a/b/c/1", "/a/b/2", "/a/3", "/c"] {
        router.feed(down, &interest(uri));
    }
    assert_eq!(busiest(&router), []);
    router.wait(1000);
    router.feed(down, &interest("/later/1"));
    assert_eq!(busiest(&router), [("/a/b".into(), 2), ("/a".into(), 1), ("/c".into(), 1)]);
    router.wait(1000);
    assert_eq!(busiest(&router), [("/later".into(), 1)]);
    router.wait(1000);
    assert_eq!(busiest(&router), []);
}

#[test]
fn many_interests_are_estimated_even_if_they_take_turns() {
    let mut router = Router::new();
    let [down] = router.links();
    router.engine.count_prefixes();
    for number in 0..80_000 {
        router.feed(down, &interest(&format!("/{}/{number}", if number % 4 == 0 { "rare" } else { "often" })));
    }
    router.wait(1000);
    let counts: Vec<u64> = busiest(&router).into_iter().map(|(_, count)| count).collect();
    assert!(counts[0].abs_diff(60_000) < 4000 && counts[1].abs_diff(20_000) < 3000, "{counts:?}");
}

#[test]
fn packets_are_kept_only_while_someone_watches() {
    let (mut router, down, up) = line();
    let mut seen_of = |is_watched, uri| {
        router.engine.set_watched(is_watched);
        router.fetch(down, up, &data(uri));
        let mut seen = Vec::new();
        router.engine.take_sightings(|sighting, _| seen.push((sighting.face, sighting.is_incoming)));
        seen
    };
    assert_eq!(seen_of(false, "/1"), []);
    assert_eq!(seen_of(true, "/2"), [(down, true), (up, false), (up, true), (down, false)]);
    assert_eq!(seen_of(false, "/3"), []);
}

/// A frame with one link field, written by hand.
fn with_field(kind: u32, value: &[u8], packet: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    frame.tlv_nested(100, |out| {
        out.tlv(kind, value);
        out.tlv(80, packet);
    });
    frame
}

/// The sub-types above 4 in the first frame's path report.
fn later_numbers_in(sent: &Sent) -> Vec<u32> {
    let fields = tlv::elements(&sent.0[0].1).next().unwrap().unwrap().value;
    let report = tlv::find(fields, 944).unwrap().unwrap().value;
    tlv::elements(report).map(|field| field.unwrap().kind).filter(|&kind| kind > 4).collect()
}

#[test]
fn a_path_report_avoids_the_numbers_of_packets_unless_the_first_release_asks() {
    for (request, expected) in
        [(&[4, 1, 1, 5, 1, 9][..], [5, 6]), (&[4, 1, 1, 5, 1, 9, 15, 0], [9, 11]), (&[], [9, 11])]
    {
        let (mut router, down, up) = line_with(|settings| settings.cs.placement = "lcd".parse().unwrap());
        let onward = router.feed(down, &with_field(940, request, &interest("/a")));
        assert!(!onward.to(up).headers.path_request.unwrap().needs_old_numbers);
        // From the first release: a cache above has kept it, so only that can have set `kept`.
        let sent = router.feed(up, &with_field(944, &[1, 1, 1, 4, 1, 1, 5, 1, 7, 6, 1, 1], &data("/a")));
        assert_eq!(later_numbers_in(&sent), expected);
    }
}

#[test]
fn a_detour_that_has_passed_the_first_release_gets_its_numbers() {
    let to_producer = b"\x01\x04\x02\x00\x00\x09\x03\x03\x08\x01i";
    for (mark, expected) in [(&b""[..], 5), (b"\x0f\x00", 9)] {
        let (mut router, _, up) = line();
        let friend = router.link_with(|spec| spec.options.cooperative = true);
        router.feed(friend, &with_field(948, &[to_producer, mark].concat(), &interest("/a"))).is(&[(up, "I /a")]);
        assert_eq!(later_numbers_in(&router.feed(up, &data("/a"))), [expected]);
    }
}

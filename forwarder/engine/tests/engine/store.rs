use ndnd_text::ByteSize;

use crate::harness::*;

fn by_prefix(uri: &str, fresh: bool) -> Vec<u8> {
    interest_with(uri, |plain| plain.can_be_prefix(true).must_be_fresh(fresh))
}

#[test]
fn stale_data_answers_only_those_who_accept_it() {
    let (mut router, down, up) = line();
    let fresh = || interest_with("/a", |plain| plain.must_be_fresh(true));
    router.fetch(down, up, &data_with("/a", 1, 100));
    router.wait(99);
    router.feed(down, &fresh()).is(&[(down, "D /a")]);
    router.wait(1);
    router.feed(down, &interest("/a")).is(&[(down, "D /a")]);
    router.feed(down, &fresh()).is(&[(up, "I /a")]);
    router.feed(up, &data_with("/a", 2, 100));
    assert_eq!(router.feed(down, &fresh()).to(down).payload, data_with("/a", 2, 100));
    let status = router.engine.cs_status();
    assert_eq!((status.entries, status.hits, status.misses), (2, 3, 2));
}

#[test]
fn a_prefix_finds_the_first_usable_packet_in_name_order() {
    let (mut router, down, up) = line();
    for (uri, fresh_ms) in [("/a/zz", 1000), ("/a/c/1", 1000), ("/a/b/2", 0), ("/a/b/10", 0), ("/ab", 1000)] {
        router.fetch(down, up, &data_with(uri, 1, fresh_ms));
    }
    router.feed(down, &by_prefix("/a", false)).is(&[(down, "D /a/b/2")]);
    router.feed(down, &by_prefix("/a", true)).is(&[(down, "D /a/c/1")]);
    router.feed(down, &by_prefix("/a/b", true)).is(&[(up, "I /a/b")]);
    router.feed(down, &interest("/a")).is(&[(up, "I /a")]);
}

#[test]
fn a_prefix_works_among_many_packets_and_in_deep_names() {
    let (mut router, down, up) = line();
    (0..5000).for_each(|n| router.fetch(down, up, &data_with(&format!("/a/seg={n}"), 1, n / 4999 * 1000)));
    router.feed(down, &by_prefix("/a", false)).is(&[(down, "D /a/seg=0")]);
    router.feed(down, &by_prefix("/a", true)).is(&[(down, "D /a/seg=4999")]);
    let deep = "/d".repeat(40);
    router.fetch(down, up, &data(&format!("{deep}/a/1")));
    router.fetch(down, up, &data(&format!("{deep}/b/1")));
    router.feed(down, &by_prefix(&format!("{deep}/b"), false)).is(&[(down, &format!("D {deep}/b/1"))]);
}

#[test]
fn an_implicit_digest_must_match() {
    let (mut router, down, up) = line();
    let ask = |digest: [u8; 32]| interest(&name("/a").as_name().with(1, &digest).to_string());
    router.fetch(down, up, &data("/a"));
    assert_eq!(router.feed(down, &ask(sha256(&data("/a")))).faces(), [down]);
    assert_eq!(router.feed(down, &ask([0; 32])).faces(), [up]);
}

#[test]
fn both_limits_hold_under_the_chosen_policy() {
    let size = data_with("/1", 1000, 0).len() as u64;
    for (policy, packets, bytes, kept) in [("lru", 2, u64::MAX, "/1"), ("fifo", 100, 3 * size - 1, "/2")] {
        let (mut router, down, up) = line_with(|settings| {
            (settings.cs.policy, settings.cs.max_packets, settings.cs.max_bytes) =
                (policy.parse().unwrap(), packets, ByteSize(bytes));
        });
        router.fetch(down, up, &data_with("/1", 1000, 0));
        router.fetch(down, up, &data_with("/2", 1000, 0));
        router.feed(down, &interest("/1"));
        router.fetch(down, up, &data_with("/3", 1000, 0));
        assert_eq!(router.engine.cs_status().entries, 2);
        assert_eq!(router.feed(down, &interest(kept)).faces(), [down], "{policy}");
    }
}

#[test]
fn unasked_and_no_cache_data_is_not_kept() {
    let (mut router, down, up) = line();
    let [intruder] = router.links();
    router.feed(up, &data("/unsolicited"));
    router.feed(down, &interest("/private"));
    router.feed(up, &framed(&data("/private"), |headers| headers.no_cache = true)).is(&[(down, "D /private")]);
    router.feed(intruder, &interest("/planted"));
    router.feed(intruder, &data("/planted"));
    router.feed(down, &interest("/raced"));
    assert!(router.feed(intruder, &data("/raced")).to(down).headers.no_cache);
    assert_eq!(router.drops("unasked-data-not-cached"), 2);
    assert_eq!(router.engine.cs_status().entries, 0);
}

#[test]
fn the_unsolicited_policy_chooses_by_scope() {
    use Unsolicited::*;
    for (policy, kept) in [
        (DropAll, [false, false]),
        (AdmitLocal, [true, false]),
        (AdmitNetwork, [false, true]),
        (AdmitAll, [true, true]),
    ] {
        let (mut router, down, up) = line_with(|settings| settings.cs.unsolicited = policy);
        let app = router.app();
        router.feed(app, &data("/local"));
        router.feed(up, &data("/network"));
        assert_eq!(["/local", "/network"].map(|uri| router.feed(down, &interest(uri)).faces() == [down]), kept);
    }
}

#[test]
fn a_name_with_padded_lengths_is_the_same_name() {
    let (mut router, down, up) = line();
    let padded = b"\x06\x0e\x07\x05\x08\xfd\0\x01a\x16\x03\x1b\x01\0\x17\0";
    router.fetch(down, up, padded);
    assert_eq!(router.feed(down, &interest("/a")).to(down).payload, padded);
}

#[test]
fn management_is_neither_cached_nor_counted() {
    let mut router = Router::new();
    let app = router.app();
    router.ok(app, "rib/register", about("/a"));
    assert_eq!(router.feed(app, &by_prefix("/localhost/nfd/status/general", true)).faces(), [app]);
    let status = router.engine.cs_status();
    assert_eq!((status.entries, status.hits, status.misses), (0, 0, 0));
}

#[test]
fn priority_fifo_evicts_the_unsolicited_then_the_stale_then_the_oldest() {
    let (mut router, down, up) = line_with(|settings| {
        (settings.cs.policy, settings.cs.max_packets) = ("priority_fifo".parse().unwrap(), 3);
        settings.cs.unsolicited = Unsolicited::AdmitAll;
    });
    router.fetch(down, up, &data_with("/old", 1, 60_000));
    router.fetch(down, up, &data_with("/stale", 1, 10));
    router.feed(up, &data_with("/unasked", 1, 60_000));
    router.wait(10);
    for (newcomer, victim) in [("/1", "/unasked"), ("/2", "/stale"), ("/3", "/old")] {
        assert_eq!(router.feed(down, &interest(victim)).faces(), [down]);
        router.fetch(down, up, &data_with(newcomer, 1, 60_000));
        assert_eq!(router.feed(down, &interest(victim)).faces(), [up]);
    }
}

#[test]
fn hits_and_misses_are_counted_in_bytes_and_as_satisfied() {
    let (mut router, down, up) = line();
    let packet = data_with("/a", 100, 0);
    router.fetch(down, up, &packet);
    router.feed(down, &interest("/a"));
    router.feed(down, &interest("/a"));
    let (details, size) = (router.engine.cs_details(), packet.len() as u64);
    assert_eq!((details.hit_bytes, details.miss_bytes), (2 * size, size));
    assert_eq!(router.engine.general_status().satisfied_interests, 3);
}

#[test]
fn a_neighbours_management_and_a_trace_are_not_cached() {
    let mut router = Router::new();
    let (app, [up]) = (router.app(), router.links());
    router.route("/", up, 0);
    router.route("/localhop", up, 0);
    router.fetch(app, up, &data("/localhop/nfd/rib/list"));
    router.fetch(app, up, &data(&probe::name_for(name("/a").as_name(), 1).to_string()));
    assert_eq!((router.engine.cs_status().entries, router.engine.cs_details().miss_bytes), (0, 0));
}

#[test]
fn a_trace_ends_at_a_store_only_if_that_would_answer() {
    let (mut router, down, up) = line();
    let app = router.app();
    router.fetch(down, up, &data("/a/1"));
    let trace = |router: &mut Router, target: &str| {
        let uri = probe::name_for(name(target).as_name(), router.engine.general_status().in_interests).to_string();
        router.feed(down, &interest_with(&uri, |plain| plain.hop_limit(Some(5)))).faces()
    };
    assert_eq!(["/a/1", "/a", "/b"].map(|target| trace(&mut router, target)), [[down], [up], [up]]);
    router.ok(app, "cs/config", Parameters::default().flags(0).mask(2));
    assert_eq!(trace(&mut router, "/a/1"), [up]);
}

#[test]
fn evictions_are_counted_and_a_store_that_admits_nothing_is_no_cache() {
    let (mut router, down, up) = line_with(|settings| settings.cs.max_packets = 2);
    (0..5).for_each(|n| router.fetch(down, up, &data(&format!("/{n}"))));
    assert_eq!(router.engine.cs_details().evictions, 3);
    let app = router.app();
    router.ok(app, "cs/config", Parameters::default().flags(0).mask(1));
    let asked = framed(&interest("/a"), |headers| headers.path_request = Some(PathRequest::default()));
    assert_eq!(router.feed(down, &asked).to(up).headers.path_request.unwrap().caches, 0);
}

fn set_cs(router: &mut Router, set: impl FnOnce(&mut CsSettings)) {
    let mut cs = router.engine.settings().cs.clone();
    set(&mut cs);
    router.engine.set_cs(cs);
}

#[test]
fn a_new_policy_takes_over_what_is_stored_and_a_new_size_keeps_its_order() {
    let (mut router, down, up) = line_with(|settings| settings.cs.max_packets = 2);
    let is_stored = |router: &mut Router, uri| router.feed(down, &interest(uri)).faces() == [down];
    router.fetch(down, up, &data_with("/old", 1, 60_000));
    router.fetch(down, up, &data_with("/stale", 1, 10));
    set_cs(&mut router, |cs| cs.policy = "priority_fifo".parse().unwrap());
    router.wait(10);
    router.fetch(down, up, &data_with("/new", 1, 60_000));
    assert_eq!([is_stored(&mut router, "/old"), is_stored(&mut router, "/stale")], [true, false]);

    set_cs(&mut router, |cs| cs.policy = "lfu".parse().unwrap());
    for uri in ["/old", "/old", "/old", "/new"] {
        assert!(is_stored(&mut router, uri));
    }
    set_cs(&mut router, |cs| cs.max_packets = 3);
    set_cs(&mut router, |cs| cs.max_packets = 1);
    assert_eq!([is_stored(&mut router, "/old"), is_stored(&mut router, "/new")], [true, false]);
}

#[test]
fn a_new_placement_rule_or_a_new_option_of_it_takes_effect() {
    let (mut router, down, up) = line_with(|settings| settings.cs.probability = 0.0);
    set_cs(&mut router, |cs| cs.placement = "bernoulli".parse().unwrap());
    router.fetch(down, up, &data("/a"));
    assert_eq!(router.engine.cs_status().entries, 0);
    set_cs(&mut router, |cs| cs.probability = 1.0);
    router.fetch(down, up, &data("/a"));
    assert_eq!(router.engine.cs_status().entries, 1);
}

#[test]
fn the_upstream_is_told_how_many_packets_fit() {
    let size = data_with("/1", 100, 0).len() as u64;
    let told = |max_packets, max_bytes| {
        let (mut router, down, up) = line_with(|settings| {
            settings.cs.max_packets = max_packets;
            settings.cs.max_bytes = ByteSize(max_bytes);
        });
        router.fetch(down, up, &data_with("/0", 100, 0));
        router.fetch(down, up, &data_with("/1", 100, 0));
        let asked = framed(&interest("/2"), |headers| headers.path_request = Some(PathRequest::default()));
        let request = router.feed(down, &asked).to(up).headers.path_request.unwrap();
        (request.caches, request.capacity)
    };
    assert_eq!([told(5, 7 * size), told(9, 7 * size), told(0, size), told(5, 0)], [(1, 5), (1, 7), (0, 0), (0, 0)]);
}

fn by_digest(packet: &[u8]) -> Vec<u8> {
    interest(&Data::parse(packet).unwrap().name().with(1, &sha256(packet)).to_string())
}

#[test]
fn packets_that_share_a_name_are_all_kept_under_every_policy() {
    for policy in ["lru", "arc", "s3-fifo", "w-tinylfu", "lfu"] {
        let (mut router, down, up) = line_with(|settings| settings.cs.policy = policy.parse().unwrap());
        let packets: Vec<_> = (0..10).map(|size| data_with("/a", size, 0)).collect();
        for packet in &packets {
            assert_eq!(router.feed(down, &by_digest(packet)).faces(), [up]);
            router.feed(up, packet);
        }
        for packet in &packets {
            assert_eq!(router.feed(down, &by_digest(packet)).to(down).payload, packet);
        }
        assert_eq!(router.feed(down, &interest("/a")).to(down).payload, packets[9]);
        assert_eq!(router.feed(down, &by_prefix("/a", false)).to(down).payload, packets[9]);
        let status = router.engine.cs_status();
        assert_eq!((status.entries, status.hits), (10, 12), "{policy}");
    }
}

#[test]
fn an_older_packet_of_a_name_answers_when_the_newest_cannot_and_is_never_held_twice() {
    let (mut router, down, up) = line_with(|settings| {
        settings.cs.max_packets = 2;
        settings.cs.unsolicited = Unsolicited::AdmitAll;
    });
    let (lasting, stale) = (data_with("/a", 1, 1000), data_with("/a", 2, 0));
    for packet in [&lasting, &stale, &lasting, &stale] {
        router.feed(up, packet);
    }
    assert_eq!((router.engine.cs_status().entries, router.engine.cs_details().evictions), (2, 0));
    let fresh = interest_with("/a", |plain| plain.must_be_fresh(true));
    assert_eq!(router.feed(down, &fresh).to(down).payload, lasting);
    router.feed(up, &data("/b"));
    assert_eq!(router.feed(down, &interest("/a")).to(down).payload, lasting);
    router.engine.empty_cs();
    assert_eq!(router.feed(down, &by_digest(&lasting)).faces(), [up]);
}

#[test]
fn erasing_some_takes_the_first_by_name() {
    let (mut router, down, up) = line();
    let app = router.app();
    ["/a/c", "/a/a", "/a/b"].into_iter().for_each(|uri| router.fetch(down, up, &data(uri)));
    router.ok(app, "cs/erase", about("/a").count(2));
    router.feed(down, &by_prefix("/a", false)).is(&[(down, "D /a/c")]);
}

#[test]
fn data_is_cached_after_its_consumer_has_left() {
    for strategy in ["best-route", "multicast", "asf", "access", "self-learning"] {
        let (mut router, down, up) = line();
        let [leaver] = router.links();
        router.strategy("/", strategy);
        router.fetch(down, up, &data("/a/0"));
        router.feed(leaver, &interest("/a/1")).is(&[(up, "I /a/1")]);
        router.engine.close_face(leaver);
        router.wait(3000).is(&[]);
        router.feed(up, &data("/a/1")).is(&[]);
        router.feed(down, &interest("/a/1")).is(&[(down, "D /a/1")]);
        assert_eq!(router.engine.general_status().pit_entries, 0, "{strategy}");
    }
}

#[test]
fn a_consumer_that_comes_back_takes_over_its_entry() {
    let (mut router, down, up) = line();
    let [leaver] = router.links();
    router.feed(leaver, &interest_with("/a", |plain| plain.lifetime(ms(100))));
    router.engine.close_face(leaver);
    router.feed(down, &interest("/a")).is(&[]);
    router.wait(1000);
    router.feed(up, &data("/a")).is(&[(down, "D /a")]);
    assert_eq!(router.engine.cs_details().aggregated, 0);
}

#[test]
fn consumers_that_leave_hold_one_share_of_the_pit_and_not_for_long() {
    let (mut router, down, up) = line_with(|settings| settings.limits.pit_entries = 100);
    for round in 0..3 {
        for leaver in router.links::<20>() {
            for number in 0..100 {
                let uri = format!("/{leaver}/{number}");
                router.feed(leaver, &interest_with(&uri, |plain| plain.lifetime(ms(1 << 30))));
            }
            router.engine.close_face(leaver);
        }
        assert_eq!(router.engine.general_status().pit_entries, 50);
        router.fetch(down, up, &data(&format!("/modest/{round}")));
        router.wait(10_000);
        assert_eq!(router.engine.general_status().pit_entries, 0);
    }
}

/// A router that asks a peer at one address, with the face of its other address and a stranger's.
fn two_addresses() -> (Router, [FaceId; 4]) {
    let mut router = Router::new();
    let asked = router.link_with(|spec| spec.may_answer_from_elsewhere = true);
    let [down, other, stranger] = router.links();
    router.route("/", asked, 0);
    (router, [down, asked, other, stranger])
}

#[test]
fn an_upstream_that_answers_from_another_address_is_known_by_its_token() {
    let (mut router, [down, asked, other, stranger]) = two_addresses();
    let mut is_cached = |uri: &str, from, echo: fn(&[u8]) -> Option<Vec<u8>>| {
        let token = echo(router.feed(down, &interest(uri)).to(asked).headers.pit_token.unwrap_or_default());
        let sent = router.feed(from, &framed(&data(uri), |headers| headers.pit_token = token.as_deref()));
        let is_cached = router.feed(down, &interest(uri)).faces() == [down];
        assert_eq!(sent.to(down).headers.no_cache, !is_cached);
        is_cached
    };
    assert!(is_cached("/1", other, |token| Some(token.to_vec())));
    assert!(is_cached("/2", other, |_| None));
    assert!(!is_cached("/3", stranger, |_| None));
    assert!(!is_cached("/4", stranger, |_| Some(vec![0; 8])));
    assert!(is_cached("/5", other, |_| None));
    let refused = interest("/6");
    router.feed(down, &refused);
    router.feed(stranger, &nack(&refused, NackReason::NoRoute)).is(&[]);
    router.feed(other, &nack(&refused, NackReason::NoRoute)).is(&[(down, "NoRoute /6")]);
    assert_eq!(router.drops("unasked-data-not-cached"), 2);
}

#[test]
fn the_token_stops_once_the_face_itself_answers_and_is_no_other_faces() {
    let (mut router, [down, asked, other, _]) = two_addresses();
    let second = router.link_with(|spec| spec.may_answer_from_elsewhere = true);
    router.route("/second", second, 0);
    let its_own = router.feed(down, &interest("/second/1")).to(second).headers.pit_token.unwrap().to_vec();
    router.fetch(down, asked, &data("/1"));
    assert_eq!(router.feed(down, &interest("/2")).to(asked).headers.pit_token, None);
    let sent = router.feed(other, &framed(&data("/2"), |headers| headers.pit_token = Some(&its_own)));
    assert!(sent.to(down).headers.no_cache);
    assert!(router.feed(down, &interest("/3")).to(asked).headers.pit_token.is_some());
}

#[test]
fn a_consumer_that_has_left_does_not_prolong_anothers_entry_for_days() {
    let (mut router, down, _) = line();
    let [leaver] = router.links();
    router.feed(leaver, &interest_with("/a", |plain| plain.lifetime(ms(1 << 30))));
    router.feed(down, &interest("/a"));
    router.engine.close_face(leaver);
    router.wait(10_000);
    assert_eq!(router.engine.general_status().pit_entries, 0);
}

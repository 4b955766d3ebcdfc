use crate::harness::*;

#[test]
fn the_longest_prefix_wins_and_no_route_is_nacked() {
    let mut router = Router::new();
    let [down, short, long] = router.links();
    router.route("/a", short, 0);
    router.route("/a/b", long, 0);
    router.feed(down, &interest("/a/b/c")).is(&[(long, "I /a/b/c")]);
    router.feed(down, &interest("/a/bc")).is(&[(short, "I /a/bc")]);
    router.feed(down, &interest("/b")).is(&[(down, "NoRoute /b")]);
    router.feed(short, &interest("/a/x")).is(&[(short, "NoRoute /a/x")]);
    assert_eq!(router.engine.general_status().pit_entries, 2);
}

#[test]
fn interests_are_aggregated_and_each_gets_its_token_back() {
    let (mut router, first, up) = line();
    let [second] = router.links();
    let sent = router.feed(first, &framed(&interest("/a"), |headers| headers.pit_token = Some(b"one")));
    assert_eq!(sent.to(up).headers.pit_token, None);
    router.feed(second, &framed(&interest("/a"), |headers| headers.pit_token = Some(b"two"))).is(&[]);
    let sent = router.feed(up, &data("/a"));
    assert_eq!([first, second].map(|face| sent.to(face).headers.pit_token.unwrap()), [b"one", b"two"]);
    router.feed(up, &data("/a")).is(&[]);
    assert_eq!(router.drops("unsolicited-data"), 1);
}

#[test]
fn one_data_satisfies_every_kind_of_entry_and_goes_once_to_a_face() {
    let (mut router, down, up) = line();
    let [by_prefix, by_digest, by_wrong_digest, too_short] = router.links();
    let (packet, with_digest) = (data("/a/b"), |digest: [u8; 32]| name("/a/b").as_name().with(1, &digest).to_string());
    router.feed(down, &interest("/a/b"));
    router.feed(down, &interest_with("/a/b", |plain| plain.must_be_fresh(true)));
    router.feed(by_prefix, &interest_with("/a", |plain| plain.can_be_prefix(true)));
    router.feed(by_digest, &interest(&with_digest(sha256(&packet))));
    router.feed(by_wrong_digest, &interest(&with_digest([0; 32])));
    router.feed(too_short, &interest("/a"));
    router.feed(up, &packet).is(&[(down, "D /a/b"), (by_prefix, "D /a/b"), (by_digest, "D /a/b")]);
}

#[test]
fn a_nonce_seen_before_is_a_loop_until_it_is_forgotten() {
    let (mut router, down, up) = line();
    let [other] = router.links();
    let packet = interest_with("/a", |plain| plain.lifetime(ms(100)));
    router.feed(down, &packet).is(&[(up, "I /a")]);
    router.feed(other, &packet).is(&[(other, "Duplicate /a")]);
    router.wait(50);
    router.feed(down, &packet).is(&[(up, "I /a")]);
    router.wait(6000);
    router.feed(other, &packet).is(&[(other, "Duplicate /a")]);
    router.wait(300);
    router.feed(other, &packet).is(&[(up, "I /a")]);
}

#[test]
fn a_satisfied_nonce_is_dead_only_if_the_store_cannot_end_its_loop() {
    let (mut router, down, up) = line();
    for (uri, fresh_ms, expected) in [("/brief", 0, "Duplicate /brief"), ("/lasting", 10_000, "D /lasting")] {
        let packet = interest_with(uri, |plain| plain.must_be_fresh(true));
        router.feed(down, &packet);
        router.feed(up, &data_with(uri, 1, fresh_ms));
        router.feed(down, &packet).is(&[(down, expected)]);
    }
}

#[test]
fn each_downstream_waits_for_its_own_lifetime() {
    let (mut router, brief, up) = line();
    let [patient] = router.links();
    router.feed(brief, &interest_with("/a", |plain| plain.lifetime(ms(100))));
    router.feed(patient, &interest_with("/a", |plain| plain.lifetime(ms(u64::MAX))));
    router.feed(brief, &interest("/b"));
    router.wait(60_000).is(&[]);
    router.feed(up, &data("/a")).is(&[(patient, "D /a")]);
    let status = router.engine.general_status();
    assert_eq!((status.pit_entries, status.satisfied_interests, status.unsatisfied_interests), (0, 1, 1));
    assert_eq!(router.engine.next_deadline(), Time::NEVER);
}

#[test]
fn the_hop_limit_counts_down_to_local_faces_only() {
    let (mut router, down, up) = line_with(|settings| settings.default_hop_limit = Some(9));
    let app = router.app();
    router.route("/app", app, 0);
    let mut left = |uri, limit, face| {
        let sent = router.feed(down, &interest_with(uri, |plain| plain.hop_limit(limit)));
        sent.faces().contains(&face).then(|| Interest::parse(sent.to(face).payload).unwrap().hop_limit.unwrap())
    };
    assert_eq!([left("/a", Some(5), up), left("/b", None, up), left("/c", Some(1), up)], [Some(4), Some(9), None]);
    assert_eq!([left("/app/a", Some(1), app), left("/app/b", Some(0), app)], [Some(0), None]);
}

#[test]
fn a_missing_nonce_is_added() {
    let (mut router, down, up) = line();
    let sent = router.feed(down, b"\x05\x05\x07\x03\x08\x01a");
    assert!(Interest::parse(sent.to(up).payload).unwrap().nonce.is_some());
}

#[test]
fn scoped_names_stay_in_scope() {
    let (mut router, remote, up) = line();
    let (app, server) = (router.app(), router.app());
    router.route("/localhost/x", server, 0);
    router.feed(remote, &interest("/localhost/x")).is(&[]);
    router.feed(app, &interest("/localhost/x")).is(&[(server, "I /localhost/x")]);
    router.feed(up, &data("/localhost/x")).is(&[]);
    router.feed(app, &interest("/localhop/a")).is(&[(up, "I /localhop/a")]);
    router.feed(remote, &interest("/localhop/b")).is(&[(remote, "NoRoute /localhop/b")]);
    assert_eq!(router.drops("scope"), 2);
}

#[test]
fn a_hint_routes_until_its_region() {
    let mut router = Router::with(|settings| settings.regions = vec![name("/here/lab")]);
    let [down, by_name, by_hint] = router.links();
    router.route("/a", by_name, 0);
    router.route("/far", by_hint, 0);
    let hinted = |uri, hints: &[NameBuf]| InterestBuilder::new(name(uri).as_name(), 1).forwarding_hint(hints).to_vec();
    router.feed(down, &hinted("/a/1", &[name("/nowhere"), name("/far")])).is(&[(by_hint, "I /a/1")]);
    let sent = router.feed(down, &hinted("/a/2", &[name("/far"), name("/here")]));
    assert!(!Interest::parse(sent.to(by_name).payload).unwrap().has_forwarding_hint());
}

#[test]
fn a_shared_link_has_no_nacks_and_only_an_ad_hoc_one_takes_packets_back() {
    let mut router = Router::new();
    let shared = router.link_with(|spec| spec.link_type = LinkType::MultiAccess);
    let ad_hoc = router.link_with(|spec| spec.link_type = LinkType::AdHoc);
    router.route("/shared", shared, 0);
    router.route("/ad-hoc", ad_hoc, 0);
    router.feed(shared, &interest("/shared/1")).is(&[]);
    router.feed(ad_hoc, &interest("/ad-hoc")).is(&[(ad_hoc, "I /ad-hoc")]);
    let ([down], packet) = (router.links(), interest("/shared/2"));
    router.feed(down, &packet);
    router.feed(shared, &nack(&packet, NackReason::NoRoute)).is(&[]);
}

#[test]
fn a_closed_face_leaves_no_routes_or_records() {
    let (mut router, down, up) = line();
    let [other] = router.links();
    router.feed(down, &interest("/a"));
    router.feed(other, &interest("/b"));
    router.engine.close_face(down);
    router.engine.close_face(up);
    router.sent().is(&[]);
    router.feed(other, &interest("/b")).is(&[(other, "NoRoute /b")]);
    router.feed(other, &interest("/a")).is(&[(other, "NoRoute /a")]);
    assert_eq!(router.engine.general_status().pit_entries, 0);
}

#[test]
fn a_flooding_face_gets_half_the_pit_and_others_the_rest() {
    let (mut router, flood, up) = line_with(|settings| settings.limits.pit_entries = 100);
    let [modest] = router.links();
    let mut forwarded =
        |round| (0..200).filter(|n| router.feed(flood, &interest(&format!("/{round}/{n}"))).faces() == [up]).count();
    assert_eq!((forwarded(1), forwarded(2)), (50, 0));
    router.feed(flood, &interest("/more")).is(&[(flood, "Congestion /more")]);
    router.fetch(modest, up, &data("/modest"));
    router.wait(5000);
    router.fetch(flood, up, &data("/later"));
}

#[test]
fn a_nonce_that_only_waits_here_or_was_only_sent_is_a_loop() {
    let (mut router, down, up) = line();
    let [waiting, other] = router.links();
    let (forwarded, aggregated) = (interest("/a"), interest("/a"));
    router.feed(down, &forwarded).is(&[(up, "I /a")]);
    router.feed(waiting, &aggregated).is(&[]);
    router.feed(other, &aggregated).is(&[(other, "Duplicate /a")]);
    // This takes the first nonce's place in the in-record.
    router.feed(down, &interest("/a")).is(&[]);
    router.feed(other, &forwarded).is(&[(other, "Duplicate /a")]);
}

#[test]
fn a_link_field_on_the_wrong_kind_of_packet_drops_it() {
    let (mut router, down, up) = line();
    let (asked, answer) = (interest("/a"), data("/a"));
    let announcement = Announcement::encode(name("/a").as_name(), ms(1000), 1);
    router.feed(down, &asked);
    for nack in [None, Some(NackReason::NoRoute)] {
        router.feed(up, &framed(&asked, |headers| (headers.nack, headers.no_cache) = (nack, true))).is(&[]);
        let announced =
            framed(&asked, |headers| (headers.nack, headers.announcement) = (nack, Some(&announcement[..])));
        router.feed(up, &announced).is(&[]);
    }
    for (packet, nack) in [(&asked, Some(NackReason::NoRoute)), (&answer, None)] {
        router.feed(up, &framed(packet, |headers| (headers.nack, headers.non_discovery) = (nack, true))).is(&[]);
        router.feed(up, &framed(packet, |headers| (headers.nack, headers.next_hop_face) = (nack, Some(1)))).is(&[]);
    }
    assert_eq!(router.drops(DropReason::MisplacedField.label()), 8);
}

#[test]
fn an_upstream_whose_interest_has_expired_is_not_waited_for() {
    let (mut router, down, up) = line();
    let [patient] = router.links();
    router.feed(down, &interest_with("/expired", |plain| plain.lifetime(ms(2)))).is(&[(up, "I /expired")]);
    router.feed(patient, &interest("/expired")).is(&[]);
    router.wait(2);
    router.feed(down, &interest("/expired")).is(&[(up, "I /expired")]);
}

#[test]
fn an_interest_waits_ten_days_at_most() {
    const TEN_DAYS_MS: u64 = 864_000_000;
    let (mut router, down, _) = line();
    router.feed(down, &interest_with("/a", |plain| plain.lifetime(ms(2 * TEN_DAYS_MS))));
    router.wait(TEN_DAYS_MS - 1000);
    assert_eq!(router.engine.general_status().pit_entries, 1);
    router.wait(2000);
    assert_eq!(router.engine.general_status().pit_entries, 0);
}

#[test]
fn a_shorter_name_matches_only_if_it_can_be_a_prefix() {
    let (mut router, exact, up) = line();
    let [by_prefix] = router.links();
    router.feed(exact, &interest("/a"));
    router.feed(by_prefix, &interest_with("/a", |plain| plain.can_be_prefix(true)));
    router.feed(up, &data("/a/b")).is(&[(by_prefix, "D /a/b")]);
}

#[test]
fn a_retransmission_takes_the_strategy_that_its_name_has_by_then() {
    let (mut router, down, up) = line();
    let [second] = router.links();
    router.route("/", second, 1);
    router.feed(down, &interest("/a"));
    router.strategy("/a", "multicast");
    router.wait(500);
    router.feed(down, &interest("/a")).is(&[(up, "I /a"), (second, "I /a")]);
}

#[test]
fn a_new_hop_gets_what_waits_under_its_prefix_for_another_face() {
    let mut router = Router::new();
    router.strategy("/", "multicast");
    let [one, other] = router.links();
    router.feed(one, &interest("/a/1"));
    router.feed(one, &interest("/a/2"));
    router.feed(other, &interest("/a/2"));
    router.feed(other, &interest("/b"));
    router.route("/a", one, 0).is(&[(one, "I /a/2")]);
}

#[test]
fn retransmissions_do_not_use_up_a_faces_share_of_the_pit() {
    let (mut router, down, up) = line_with(|settings| settings.limits.pit_entries = 10);
    for _ in 0..20 {
        router.feed(down, &interest("/a"));
    }
    router.fetch(down, up, &data("/b"));
    assert_eq!(router.drops("pit-full"), 0);
}

#[test]
fn a_dead_nonce_is_of_the_name_with_its_digest() {
    let (mut router, down, up) = line();
    let ask = |name: &NameBuf| InterestBuilder::new(name.as_name(), 7).lifetime(ms(10)).to_vec();
    let [one, other] = [1, 2].map(|byte| name("/a").as_name().with(1, &[byte; 32]));
    router.feed(down, &ask(&one));
    router.wait(20);
    assert_eq!([&one, &other, &name("/a")].map(|name| router.feed(down, &ask(name)).faces()), [[down], [up], [up]]);
}

#[test]
fn self_learnings_fields_cross_a_router_with_any_other_strategy() {
    let announcement = Announcement::encode(name("/a").as_name(), ms(1000), 1);
    for strategy in ["best-route", "multicast", "asf", "access", "random"] {
        let (mut router, down, up) = line();
        router.strategy("/", strategy);
        let asked = framed(&interest("/a/1"), |headers| headers.non_discovery = true);
        assert!(router.feed(down, &asked).to(up).headers.non_discovery, "{strategy}");
        assert!(!router.feed(down, &interest("/a/2")).to(up).headers.non_discovery, "{strategy}");
        let sent = router.feed(up, &framed(&data("/a/2"), |headers| headers.announcement = Some(&announcement)));
        assert_eq!(sent.to(down).headers.announcement, Some(&announcement[..]), "{strategy}");
    }
}

#[test]
fn equal_costs_keep_the_order_in_which_they_became_next_hops() {
    let mut router = Router::new();
    let [down, first, second] = router.links();
    router.route("/a/b", down, 9);
    router.route("/a", first, 0);
    router.route("/a/b", second, 0);
    router.feed(down, &interest("/a/b")).is(&[(first, "I /a/b")]);
}

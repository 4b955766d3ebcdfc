use crate::harness::*;

/// A router with a downstream, a cheap upstream and a dear one.
fn fork(strategy: &str) -> (Router, FaceId, FaceId, FaceId) {
    let mut router = Router::new();
    let [down, cheap, dear] = router.links();
    router.route("/a", dear, 20);
    router.route("/a", cheap, 10);
    router.strategy("/", strategy);
    (router, down, cheap, dear)
}

#[test]
fn best_route_retries_other_hops_after_a_growing_pause() {
    let (mut router, down, cheap, dear) = fork("best-route");
    let mut retry_after = |pause| {
        router.wait(pause);
        router.feed(down, &interest("/a")).faces()
    };
    assert_eq!(
        [0, 9, 1, 19, 1, 40].map(&mut retry_after),
        [vec![cheap], vec![], vec![dear], vec![], vec![cheap], vec![dear]]
    );
}

#[test]
fn suppression_takes_parameters() {
    let (mut router, down, _, dear) = fork("best-route/retx-suppression-initial~100");
    router.feed(down, &interest("/a"));
    router.wait(99);
    router.feed(down, &interest("/a")).is(&[]);
    router.wait(1);
    router.feed(down, &interest("/a")).is(&[(dear, "I /a")]);
}

#[test]
fn a_hop_that_is_down_is_passed_over_but_is_still_a_route() {
    let (mut router, down, cheap, dear) = fork("best-route");
    router.engine.set_face_up(cheap, false);
    router.feed(down, &interest("/a/1")).is(&[(dear, "I /a/1")]);
    router.engine.set_face_up(dear, false);
    router.feed(down, &interest("/a/2")).is(&[]);
}

#[test]
fn the_mildest_nack_goes_down_once_every_upstream_has_sent_one() {
    let (mut router, down, cheap, dear) = fork("best-route");
    let (first, second) = (interest("/a"), interest("/a"));
    router.feed(down, &first);
    router.wait(10);
    router.feed(down, &second);
    router.feed(dear, &nack(&first, NackReason::NoRoute)).is(&[]);
    assert_eq!(router.drops("unexpected-nack"), 1);
    router.feed(cheap, &nack(&first, NackReason::Congestion)).is(&[]);
    let sent = router.feed(dear, &nack(&second, NackReason::NoRoute));
    assert_eq!(sent.is(&[(down, "Congestion /a")]).to(down).payload, second);
    assert_eq!(router.engine.general_status().pit_entries, 0);
}

#[test]
fn multicast_reaches_every_hop_and_those_that_come_later() {
    let (mut router, down, cheap, dear) = fork("multicast");
    let ([late], packet) = (router.links(), interest("/a"));
    router.feed(down, &packet).is(&[(cheap, "I /a"), (dear, "I /a")]);
    router.feed(down, &interest("/a")).is(&[]);
    router.feed(cheap, &nack(&packet, NackReason::NoRoute)).is(&[]);
    router.feed(down, &interest("/b")).is(&[]);
    router.route("/b", late, 0).is(&[(late, "I /b")]);
    router.route("/a", down, 0).is(&[]);
    router.feed(dear, &data("/a")).is(&[(down, "D /a")]);
}

#[test]
fn bad_strategy_names_say_what_is_wrong() {
    for (text, cause) in [
        ("multicats", "did you mean `multicast`?"),
        ("/other/best-route", "unknown strategy"),
        ("best-route/v=4", "only version 5"),
        ("best-route/v=5/x", "key~value"),
        ("best-route/retx-supression-max~9", "did you mean `retx-suppression-max`?"),
        ("best-route/retx-suppression-max~9", "at least retx-suppression-initial"),
        ("best-route/retx-suppression-multiplier~NaN", "at least 1"),
    ] {
        let error = text.parse::<StrategyChoice>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn random_spreads_interests_evenly() {
    let (mut router, down, cheap, _) = fork("random");
    let to_cheap = (0..1000).filter(|n| router.feed(down, &interest(&format!("/a/{n}"))).faces() == [cheap]).count();
    assert!((450..550).contains(&to_cheap), "{to_cheap}");
    router.feed(down, &interest("/b")).is(&[(down, "NoRoute /b")]);
}

#[test]
fn access_stays_with_the_hop_that_answered_until_it_is_late() {
    let (mut router, down, cheap, dear) = fork("access");
    router.feed(down, &interest("/a/1")).is(&[(cheap, "I /a/1"), (dear, "I /a/1")]);
    router.wait(99);
    router.feed(down, &interest("/a/1")).is(&[]);
    router.feed(dear, &data("/a/1"));
    router.feed(down, &interest("/a/2")).is(&[(dear, "I /a/2")]);
    router.wait(296).is(&[]);
    router.wait(1).is(&[(cheap, "I /a/2")]);
    router.feed(cheap, &data("/a/2"));
    router.feed(down, &interest("/a/3")).is(&[(cheap, "I /a/3")]);
    router.feed(down, &interest("/b")).is(&[]);
    router.wait(20_000);
    assert_eq!((router.engine.general_status().measurements_entries, router.engine.next_deadline()), (0, Time::NEVER));
}

/// Asks once a second, with each upstream answering after its delay or never. Returns where each Interest went.
fn ask_each_second(
    router: &mut Router,
    down: FaceId,
    seconds: std::ops::Range<u32>,
    delays: &[(FaceId, u64)],
) -> Vec<Vec<FaceId>> {
    let ask = |second| {
        let (uri, mut waited) = (format!("/a/{second}"), 0);
        let sent = router.feed(down, &interest(&uri));
        let nonces: std::collections::HashSet<_> =
            sent.0.iter().map(|(_, wire)| Interest::parse(wire).unwrap().nonce).collect();
        assert_eq!(nonces.len(), sent.0.len(), "a probe has a nonce of its own");
        for &(face, delay) in delays.iter().filter(|(face, _)| sent.faces().contains(face)) {
            router.wait(delay - std::mem::replace(&mut waited, delay));
            router.feed(face, &data(&uri));
        }
        router.wait(1000 - waited);
        sent.faces()
    };
    seconds.map(ask).collect()
}

#[test]
fn asf_probes_its_way_to_the_faster_hop_and_leaves_it_after_three_timeouts() {
    let (mut router, down, cheap, dear) = fork("asf");
    let used = ask_each_second(&mut router, down, 0..10, &[(dear, 10), (cheap, 50)]);
    assert_eq!((used[0][0], &used[9]), (cheap, &vec![dear]));
    assert_eq!(used.iter().filter(|faces| faces.len() == 2).count(), 1);
    assert_eq!(ask_each_second(&mut router, down, 10..15, &[(cheap, 50)]).concat(), [dear, dear, dear, cheap, cheap]);
}

#[test]
fn asf_measures_a_probe_that_comes_second_and_leaves_a_hop_that_nacks() {
    let (mut router, down, cheap, dear) = fork("asf/probing-interval~1000");
    let [slowest] = router.links();
    router.route("/a", slowest, 15);
    ask_each_second(&mut router, down, 0..10, &[(cheap, 10), (dear, 100), (slowest, 150)]);
    let packet = interest("/a/x");
    assert_eq!(router.feed(down, &packet).faces()[0], cheap);
    router.feed(cheap, &nack(&packet, NackReason::Congestion));
    assert_eq!(router.feed(down, &interest("/a/y")).faces()[0], dear);
}

#[test]
fn self_learning_floods_once_and_then_follows_the_announced_prefix() {
    let [mut near, mut far] = [Router::new(), Router::new()];
    let ([link, elsewhere], [back]) = (near.links(), far.links());
    let (consumer, producer) = (near.app(), far.app());
    far.route("/a", producer, 0);
    [&mut near, &mut far].into_iter().for_each(|router| router.strategy("/", "self-learning"));

    let flooded = near.feed(consumer, &interest("/a/1"));
    far.feed(back, &flooded.is(&[(link, "I /a/1"), (elsewhere, "I /a/1")]).0[0].1).is(&[(producer, "I /a/1")]);
    near.feed(link, &far.feed(producer, &data("/a/1")).0[0].1).is(&[(consumer, "D /a/1")]);
    let learned = near.engine.rib_statuses().next().unwrap();
    assert_eq!(
        (learned.prefix, learned.routes[0].origin, learned.routes[0].expiration_ms),
        (name("/a"), 129, Some(600_000))
    );

    let directed = near.feed(consumer, &interest("/a/2"));
    assert!(directed.is(&[(link, "I /a/2")]).to(link).headers.non_discovery);
    far.engine.close_face(producer);
    near.feed(link, &far.feed(back, &directed.0[0].1).0[0].1).is(&[(consumer, "NoRoute /a/2")]);
    assert_eq!(near.engine.rib_statuses().count(), 0);

    let unrelated = Announcement::encode(name("/other").as_name(), ms(1000), 1);
    near.feed(consumer, &interest("/a/3"));
    near.feed(link, &framed(&data("/a/3"), |headers| headers.announcement = Some(&unrelated)));
    assert_eq!(near.engine.rib_statuses().count(), 0);
}

#[test]
fn self_learning_passes_on_only_an_announcement_that_it_has_room_for() {
    let mut router = Router::with(|settings| settings.limits.routes = 2);
    let [down, up] = router.links();
    router.strategy("/", "self-learning");
    let passed_on = ["/a", "/b"].map(|prefix| {
        let announcement = Announcement::encode(name(prefix).as_name(), ms(1000), 1);
        router.feed(down, &interest(prefix));
        let sent = router.feed(up, &framed(&data(prefix), |headers| headers.announcement = Some(&announcement)));
        sent.to(down).headers.announcement.is_some()
    });
    assert_eq!((passed_on, router.drops("routes-full")), ([true, false], 1));
}

#[test]
fn self_learning_floods_neither_back_nor_to_applications() {
    let mut router = Router::new();
    router.strategy("/", "self-learning");
    let (_app, [down, other]) = (router.app(), router.links());
    router.feed(down, &interest("/a")).is(&[(other, "I /a")]);
}

#[test]
fn access_keeps_nothing_of_an_interest_that_has_no_route() {
    let mut router = Router::new();
    router.strategy("/", "access");
    let [down] = router.links();
    router.feed(down, &interest("/a")).is(&[]);
    assert_eq!((router.engine.general_status().pit_entries, router.drops("no-route")), (0, 1));
}

#[test]
fn only_multicast_is_silent_about_a_loop() {
    for strategy in ["multicast", "best-route", "asf", "access", "random", "self-learning"] {
        let (mut router, down, _, _) = fork(strategy);
        let ([neighbour], packet) = (router.links(), interest("/a"));
        router.feed(down, &packet);
        let expected = if strategy == "multicast" { vec![] } else { vec![(neighbour, "Duplicate /a")] };
        router.feed(neighbour, &packet).is(&expected);
        assert_eq!(router.drops("loop"), 1);
    }
}

#[test]
fn multicast_sends_to_hops_that_come_by_inheritance() {
    let mut router = Router::new();
    let [down, general, special] = router.links();
    router.strategy("/", "multicast");
    router.route("/", general, 0);
    let mut capturing = Route::new(special, 0);
    capturing.flags = 2;
    router.engine.add_route(name("/a").as_name(), capturing).unwrap();
    router.feed(down, &interest("/a/1")).is(&[(special, "I /a/1")]);
    router.route("/a", special, 0).is(&[(general, "I /a/1")]);
}

#[test]
fn asf_measures_apart_for_each_prefix_that_it_was_chosen_for() {
    let mut router = Router::new();
    let [down, one, other] = router.links();
    router.route("/", one, 0);
    router.route("/", other, 0);
    router.strategy("/a", "asf");
    router.strategy("/b", "asf");
    let mut answered = 0;
    for number in 0..20 {
        for (prefix, server) in [("/a", one), ("/b", other)] {
            let (uri, packet) = (format!("{prefix}/{number}"), interest(&format!("{prefix}/{number}")));
            for face in router.feed(down, &packet).faces() {
                router.feed(face, &if face == server { data(&uri) } else { nack(&packet, NackReason::NoRoute) });
                answered += usize::from(face == server);
            }
        }
    }
    assert_eq!(answered, 39);
}

#[test]
fn a_strategy_sees_no_measurements_but_its_own() {
    let (mut router, down, cheap, dear) = fork("asf");
    router.strategy("/a/b", "access");
    router.fetch(down, cheap, &data("/a/1"));
    router.feed(down, &interest("/a/b/1")).is(&[(cheap, "I /a/b/1"), (dear, "I /a/b/1")]);
    router.strategy("/", "access");
    router.feed(down, &interest("/a/2")).is(&[(cheap, "I /a/2"), (dear, "I /a/2")]);
}

#[test]
fn a_new_strategy_takes_over_what_is_pending() {
    let (mut router, down, cheap, _) = fork("best-route");
    let ([late], packet) = (router.links(), interest("/a"));
    router.feed(down, &packet);
    router.strategy("/a", "multicast");
    router.route("/a", late, 30).is(&[(late, "I /a")]);
    router.feed(late, &nack(&packet, NackReason::NoRoute));
    router.feed(cheap, &nack(&packet, NackReason::NoRoute)).is(&[]);
}

#[test]
fn self_learning_does_not_flood_what_has_a_route_back_to_its_sender() {
    let mut router = Router::new();
    router.strategy("/", "self-learning");
    let (producer, [_elsewhere]) = (router.app(), router.links());
    router.route("/a", producer, 0);
    router.feed(producer, &interest("/a/1")).is(&[]);
    router.feed(producer, &framed(&interest("/a/2"), |headers| headers.non_discovery = true)).is(&[]);
}

#[test]
fn self_learning_announces_a_prefix_of_the_data_and_not_of_its_hint() {
    let mut router = Router::new();
    router.strategy("/", "self-learning");
    let (producer, [down], hint) = (router.app(), router.links(), [name("/site")]);
    router.route("/site", producer, 0);
    router.route("/a", producer, 0);
    router.feed(down, &InterestBuilder::new(name("/a/1").as_name(), 1).forwarding_hint(&hint).to_vec());
    let sent = router.feed(producer, &data("/a/1"));
    assert_eq!(Announcement::parse(sent.to(down).headers.announcement.unwrap()).unwrap().prefix().to_buf(), name("/a"));
}

#[test]
fn access_sends_nothing_back_and_keeps_nothing_that_it_could_not_send() {
    let mut router = Router::new();
    router.strategy("/", "access");
    let ([down], radio) = (router.links(), router.link_with(|spec| spec.link_type = LinkType::AdHoc));
    router.route("/", radio, 0);
    router.feed(radio, &interest("/a")).is(&[]);
    router.feed(down, &interest_with("/b", |plain| plain.hop_limit(Some(1)))).is(&[]);
    assert_eq!(router.engine.general_status().pit_entries, 0);
}

#[test]
fn only_a_downstreams_repeat_lengthens_multicasts_pause() {
    let mut router = Router::new();
    let [down, general, special] = router.links();
    router.strategy("/", "multicast");
    router.route("/", general, 0);
    router.feed(down, &interest("/a"));
    router.route("/a", special, 0).is(&[(general, "I /a"), (special, "I /a")]);
    router.wait(10);
    router.feed(down, &interest_with("/a", |plain| plain.hop_limit(Some(1)))).is(&[]);
    let mut repeat_after = |pause| {
        router.wait(pause);
        router.feed(down, &interest("/a")).faces().len()
    };
    assert_eq!([0, 19, 1].map(&mut repeat_after), [2, 0, 2]);
}

#[test]
fn a_downstream_without_a_route_cannot_end_what_is_pending_for_another() {
    for strategy in ["random", "self-learning"] {
        let mut router = Router::new();
        let ([down, up, stranger], hint) = (router.links(), [name("/nowhere")]);
        router.strategy("/", strategy);
        router.route("/a", up, 0);
        router.feed(down, &interest("/a"));
        let hinted = InterestBuilder::new(name("/a").as_name(), 0).forwarding_hint(&hint).to_vec();
        router.feed(stranger, &framed(&hinted, |headers| headers.non_discovery = true)).is(&[(stranger, "NoRoute /a")]);
        router.feed(up, &data("/a")).is(&[(down, "D /a")]);
    }
}

#[test]
fn self_learning_passes_on_no_route_whichever_nack_comes_last() {
    for reasons in [[NackReason::NoRoute, NackReason::Congestion], [NackReason::Congestion, NackReason::NoRoute]] {
        let (mut router, down, cheap, dear) = fork("self-learning");
        let packet = interest("/a");
        router.feed(down, &packet);
        router.feed(cheap, &nack(&packet, reasons[0])).is(&[]);
        router.feed(dear, &nack(&packet, reasons[1])).is(&[(down, "NoRoute /a")]);
    }
}

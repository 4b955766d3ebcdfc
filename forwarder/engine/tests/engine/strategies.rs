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

//! Where each rule leaves copies, and which links Data crosses.

use crate::harness::*;
use crate::network::Network;

/// The consumer at `a`, the producer at `z`, and caches at `b`, `d` and `e`.
const LINE: &str = "ab bc cd de ez";

fn placing(rule: &str) -> impl Fn(char, &mut CsSettings) {
    move |_, cs| cs.placement = rule.parse().unwrap()
}

/// The share of many different names that each cache of the line keeps, and the most copies of one.
fn shares(network: &mut Network) -> ([f64; 3], usize) {
    let mut copies = |n| {
        assert_eq!(network.fetch("a", &format!("/p/{n}")).data, "ze ed dc cb ba");
        network.copies(&format!("/p/{n}"))
    };
    let copies: Vec<String> = (0..2000).map(&mut copies).collect();
    let share = |cache| copies.iter().filter(|at| at.contains(cache)).count() as f64 / 2000.0;
    (['b', 'd', 'e'].map(share), copies.iter().map(String::len).max().unwrap())
}

#[track_caller]
fn assert_near(found: [f64; 3], expected: [f64; 3]) {
    let spread = |p: f64| 4.0 * (p * (1.0 - p) / 2000.0).sqrt();
    assert!(found.iter().zip(expected).all(|(found, p)| (found - p).abs() <= spread(p)), "{found:?}");
}

#[test]
fn lce_copies_everywhere_and_reports_the_way() {
    let mut network = Network::new(LINE, 'z', "bde", placing("lce"));
    assert_eq!(network.fetch("a", "/p/1").path(), (Some(5), Some(5), false));
    assert_eq!(network.copies("/p/1"), "bde");
    let again = network.fetch("a", "/p/1");
    assert_eq!((again.path(), &*again.data), ((Some(1), Some(5), true), "ba"));
}

#[test]
fn lcd_moves_a_copy_down_one_cache_at_a_time() {
    let mut network = Network::new(LINE, 'z', "bde", placing("lcd"));
    for (data, copies) in [("ze ed dc cb ba", "e"), ("ed dc cb ba", "de"), ("dc cb ba", "bde"), ("ba", "bde")] {
        assert_eq!((network.fetch("a", "/p/1").data, network.copies("/p/1")), (data.into(), copies.into()));
    }
}

#[test]
fn the_random_rules_keep_their_shares() {
    let mut bernoulli =
        Network::new(LINE, 'z', "bde", |_, cs| (cs.placement, cs.probability) = ("bernoulli".parse().unwrap(), 0.2));
    assert_near(shares(&mut bernoulli).0, [0.2; 3]);

    let (found, most_copies) = shares(&mut Network::new(LINE, 'z', "bde", placing("random-one")));
    assert_near(found, [1.0 / 3.0; 3]);
    assert!(most_copies == 1 && (found.iter().sum::<f64>() - 1.0).abs() < 1e-9);

    // N counts from the previous node: c is no cache, but e is one.
    let expected =
        [(1.0, 3.0), (3.0, 2.0), (3.0, 1.0)].map(|(caches, x): (f64, f64)| caches / 10.0 * (x / 3.0).powi(3));
    assert_near(shares(&mut Network::new(LINE, 'z', "bde", placing("probcache"))).0, expected);
}

#[test]
fn progressive_also_keeps_what_many_faces_or_many_requests_want() {
    let rule = |theta2| {
        move |id, cs: &mut CsSettings| {
            (cs.placement, cs.edge, cs.theta2) = ("progressive".parse().unwrap(), "ab".contains(id), theta2)
        }
    };
    let mut network = Network::new("ac bc cd de ez", 'z', "abcde", rule(None));
    network.fetch("a", "/p/alone");
    assert_eq!(network.fetch("ab", "/p/shared").reached_producer, 1);
    assert_eq!([network.copies("/p/alone"), network.copies("/p/shared")], ["e", "ce"]);
    assert_eq!(network.router('c').engine.cs_details().aggregated, 1);

    let mut network = Network::new("ac bc cd de ez", 'z', "abcde", rule(Some(2)));
    (0..2).for_each(|_| drop(network.fetch("a", "/p/twice")));
    assert_eq!(network.copies("/p/twice"), "ade");
}

#[test]
fn behind_a_stock_forwarder_hops_are_unknown_and_each_side_places_alone() {
    let mut network = Network::new(LINE, 'z', "bde", placing("lcd"));
    network.stock = vec!['c'];
    assert_eq!(network.fetch("a", "/p/1").path(), (None, None, false));
    assert_eq!(network.copies("/p/1"), "be");
    assert_eq!(network.fetch("a", "/p/1").path(), (Some(1), None, true));
}

#[test]
fn traffic_that_does_not_ask_carries_nothing_and_a_garbled_field_is_ignored() {
    let (mut router, down, up) = line();
    let packet = interest("/a");
    assert_eq!(router.feed(down, &packet).0, [(up, packet)]);
    let garbled =
        [&[100, 6 + data("/a").len() as u8 + 1, 0xfd, 0x03, 0xb0, 1, 9, 80, data("/a").len() as u8][..], &data("/a")]
            .concat();
    assert_eq!(router.feed(up, &garbled).0, [(down, data("/a"))]);

    let (mut router, down, up) = line_with(|settings| settings.cs.policy = "lrud".parse().unwrap());
    assert!(router.feed(down, &interest("/a")).to(up).headers.path_request.is_some());
    assert_eq!(router.feed(up, &data("/a")).0, [(down, data("/a"))]);
}

/// The cache `k` hangs off the way from `a` to `z`, so a detour crosses `b` and `c` twice.
const SPUR: &str = "ab bz bc ck";

#[test]
fn each_hash_routing_rule_brings_data_back_its_own_way() {
    for (rule, data, copies) in [
        ("hash-symmetric", "zb bc ck kc cb ba", "k"),
        ("hash-asymmetric", "zb ba", ""),
        ("hash-multicast", "zb bc ba ck", "k"),
    ] {
        let mut network = Network::new(SPUR, 'z', "k", placing(rule));
        let miss = network.fetch("a", "/p/1");
        assert_eq!(
            (&*miss.interests, &*miss.data, network.copies("/p/1")),
            ("ab bc ck kc cb bz", data, copies.into()),
            "{rule}"
        );
        assert_eq!((miss.path().0, network.pending()), (Some(if rule == "hash-symmetric" { 6 } else { 2 }), 0));
        let again = network.fetch("a", "/p/1");
        assert_eq!((&*again.data, again.path().2), if copies == "k" { ("kc cb ba", true) } else { (data, false) });
        assert_eq!((network.fetch("a", "/p/missing").nacks, network.pending()), (1, 0));
    }
}

#[test]
fn asymmetric_keeps_data_whose_way_crosses_the_cache() {
    let mut network = Network::new(SPUR, 'z', "b", placing("hash-asymmetric"));
    assert_eq!((network.fetch("a", "/p/1").data, network.copies("/p/1")), ("zb ba".into(), "b".into()));
}

#[test]
fn any_router_can_be_ingress_cache_and_egress_at_once() {
    for rule in ["hash-symmetric", "hash-asymmetric", "hash-multicast"] {
        for cache in ["a", "b", "k", "z"] {
            let mut network = Network::new(SPUR, 'z', cache, placing(rule));
            let outcome = network.fetch("abck", "/p/1");
            assert_eq!((outcome.reports.len(), network.pending()), (4, 0), "{rule} at {cache}");
        }
    }
    let mut alone = Router::with(|settings| {
        (settings.name, settings.cs.domain, settings.cs.placement) =
            (name("/r"), vec![name("/r")], "hash-multicast".parse().unwrap());
    });
    let (consumer, producer) = (alone.app(), alone.app());
    alone.route("/p", producer, 0);
    alone.fetch(consumer, producer, &data("/p/1"));
    alone.feed(consumer, &interest("/p/1")).is(&[(consumer, "D /p/1")]);
}

#[test]
fn names_spread_evenly_and_only_a_dead_caches_names_move() {
    let mut network = Network::new("ab bz bk bl bm", 'z', "klm", placing("hash-symmetric"));
    let home = |network: &mut Network, n| {
        let outcome = network.fetch("a", &format!("/p/{n}"));
        assert_eq!(outcome.reports.len(), 1, "every request gets its Data");
        (outcome.interests.chars().nth(4).unwrap(), outcome.took_ms)
    };
    let before: Vec<char> = (0..300).map(|n| home(&mut network, n).0).collect();
    assert!("klm".chars().all(|cache| (75..125).contains(&before.iter().filter(|&&home| home == cache).count())));
    assert!((0..300).all(|n| network.copies(&format!("/p/{n}")) == before[n].to_string()));

    network.dead = vec!['k'];
    let after: Vec<(char, u64)> = (0..300).map(|n| home(&mut network, n)).collect();
    assert!(before.iter().zip(&after).all(|(&before, &(after, _))| before == 'k' || before == after));
    assert_eq!(after.iter().filter(|(_, took_ms)| *took_ms > 500).count(), 3, "after three strikes it is passed over");

    network.dead.clear();
    network.routers.values_mut().for_each(|router| drop(router.wait(5000)));
    assert!((0..300).all(|n| home(&mut network, n).0 == before[n]));
}

#[test]
fn steering_is_neither_sent_to_nor_obeyed_from_other_faces() {
    let mut network = Network::new(SPUR, 'z', "k", placing("hash-multicast"));
    let cache = network.router('k');
    let [stranger] = cache.links();
    let copy_for_k = b"\x01\x04\x05\x02\x01\x09\x02\x03\x08\x01k";
    cache.feed(stranger, &framed(&data("/p/planted"), |headers| headers.steering = Some(copy_for_k)));
    cache.feed(FaceId(257), &framed(&data("/p/invited"), |headers| headers.steering = Some(copy_for_k)));
    assert_eq!([network.copies("/p/planted"), network.copies("/p/invited")], ["", "k"]);

    let (mut router, down, up) = line_with(|settings| {
        (settings.name, settings.cs.domain, settings.cs.placement) =
            (name("/a"), vec![name("/k")], "hash-symmetric".parse().unwrap());
    });
    assert_eq!(router.feed(down, &interest("/p/1")).to(up).headers.steering, None);
    router.feed(up, &data("/p/1")).is(&[(down, "D /p/1")]);
}

const MESH: &str = "az bz cz a=b b=c a=c";

#[test]
fn siblings_answer_from_their_stores_alone() {
    let mut network = Network::new(MESH, 'z', "abc", placing("lce"));
    let miss = network.fetch("a", "/p/1");
    assert_eq!((&*miss.interests, &*miss.data), ("ab ac az", "za"));
    assert!(miss.took_ms < 10, "their refusals end the wait");
    let lent = network.fetch("b", "/p/1");
    assert_eq!((&*lent.interests, &*lent.data, lent.path()), ("ba bc", "ab", (Some(1), Some(2), true)));
    assert_eq!((network.copies("/p/1"), network.router('a').engine.cs_details().sibling_hits), ("a".into(), 1));
    assert_eq!((network.fetch("abc", "/p/2").reports.len(), network.pending()), (3, 0));
}

#[test]
fn a_silent_sibling_costs_only_the_wait_and_answers_can_be_kept() {
    let mut network = Network::new(MESH, 'z', "abc", |_, cs| cs.keep_sibling_data = true);
    network.dead = vec!['c'];
    assert!((50..60).contains(&network.fetch("a", "/p/1").took_ms));
    assert!(network.fetch("b", "/p/1").took_ms < 10);
    assert_eq!(network.copies("/p/1"), "ab");
}

#[test]
fn policy_placement_and_limits_change_live_and_keep_what_fits() {
    let (mut router, down, up) = line();
    let app = router.app();
    (0..10).for_each(|n| router.fetch(down, up, &data(&format!("/{n}"))));
    router.feed(down, &interest("/0"));
    let size = data("/0").len() as u64;
    router.ok(
        app,
        "cs/config",
        Parameters::default().policy("fifo".to_string()).placement("lcd".to_string()).max_bytes(3 * size),
    );
    let details = router.engine.cs_details();
    assert_eq!((&*details.policy, &*details.placement, details.bytes, details.evictions), ("fifo", "lcd", 3 * size, 7));
    assert!(["/0", "/8", "/9"].iter().all(|uri| router.feed(down, &interest(uri)).faces() == [down]));
    assert_eq!(router.command(app, "cs/config", Parameters::default().policy("lur".to_string())).code, 404);
    assert_eq!(router.command(app, "cs/config", Parameters::default().policy("mine.lua".to_string())).code, 403);
    assert_eq!(router.command(app, "cs/config", Parameters::default().placement("/a/B.LUA ".to_string())).code, 403);
    assert_eq!(
        router.command(app, "cs/config", Parameters::default().placement("hash-symmetric".to_string())).code,
        409
    );
}

#[test]
fn a_stock_forwarder_wrongly_marked_cooperative_costs_one_wait() {
    for stock in ['b', 'c', 'd'] {
        let mut network = Network::new("ab bc cd dz zk", 'z', "k", |id, cs| {
            cs.placement = if id == stock { "lce" } else { "hash-multicast" }.parse().unwrap();
            cs.detour_wait.0 = ms(100);
        });
        network.stock = vec![stock];
        let [first, second] = ["/p/1", "/p/2"].map(|uri| network.fetch("a", uri));
        assert_eq!((first.reports.len(), second.reports.len()), (1, 1), "{stock}");
        assert!(second.took_ms < 20, "{stock}");
    }
}

#[test]
fn a_face_that_waits_in_two_entries_counts_once() {
    for (faces, stored) in [(1, 0), (2, 1)] {
        let (mut router, down, up) = line_with(|settings| settings.cs.placement = "progressive".parse().unwrap());
        let waiting = [down, router.links::<1>()[0]];
        router.feed(waiting[0], &interest("/a"));
        router.feed(waiting[faces - 1], &interest_with("/a", |plain| plain.can_be_prefix(true)));
        let mut report = PathReport::default();
        (report.hops, report.caches, report.kept) = (Some(3), 2, true);
        router.feed(up, &framed(&data("/a"), |headers| headers.path_report = Some(report)));
        assert_eq!(router.engine.cs_status().entries, stored);
    }
}

//! Routing among our own routers.

use crate::harness::*;
use crate::mesh::{Mesh, START_UNIX_S, Setup};

const RING: &str = "ab bc cd de ef fa";

fn extended(_: char, setup: &mut Setup) {
    setup.routing.extended = true;
}

fn line(routers: usize) -> String {
    let ids: Vec<char> = ('a'..='z').take(routers).collect();
    ids.windows(2).map(String::from_iter).collect::<Vec<_>>().join(" ")
}

#[test]
fn what_a_program_registers_is_announced_and_withdrawn() {
    let mut mesh = Mesh::new("ab bc");
    for prefix in ["/p", "/localhost/p", "/localhop/p"] {
        mesh.register('c', prefix);
    }
    mesh.engine('c').set_announced([name("/configured")].into());
    let static_route = Route::new(mesh.face('c', 'b'), 0);
    mesh.engine('c').add_route(name("/static").as_name(), static_route).unwrap();
    mesh.wait(20);
    let hops =
        ["/p", "/configured", "/lab/c", "/localhost/p", "/localhop/p", "/static"].map(|prefix| mesh.hops('a', prefix));
    assert_eq!(hops, ["b2", "b2", "b2", "", "", ""]);
    mesh.unregister('c', "/p");
    mesh.engine('c').set_announced([].into());
    mesh.wait(20);
    assert_eq!(mesh.hops('a', "/p") + &mesh.hops('a', "/configured"), "");
    assert_eq!(mesh.total(|status| status.warnings.len() as u64), 0);
}

#[test]
fn a_second_hop_is_installed_only_where_it_is_nearer() {
    let mut mesh = Mesh::new(RING);
    mesh.register('a', "/p");
    mesh.wait(50);
    assert_eq!(['b', 'c', 'd', 'e', 'f'].map(|id| mesh.hops(id, "/p")), ["a1", "b2", "c3 e3", "f2", "a1"]);
}

#[test]
fn of_several_announcers_the_nearest_is_used_unless_the_strategy_floods() {
    let mut mesh = Mesh::new("ab bc cd");
    mesh.register('a', "/p");
    mesh.register('d', "/p");
    mesh.wait(50);
    let hops = |mesh: &Mesh| ['a', 'b', 'c', 'd'].map(|id| mesh.hops(id, "/p"));
    assert_eq!(hops(&mesh), ["@0", "a1", "d1", "@0"]);
    for id in ['a', 'b', 'c', 'd'] {
        mesh.engine(id).set_strategy(name("/p/sync").as_name(), "multicast".parse().unwrap()).unwrap();
    }
    mesh.wait(1);
    assert_eq!(hops(&mesh), ["@0 b3", "a1 c2", "d1 b2", "@0 c3"]);
    mesh.unregister('a', "/p");
    mesh.wait(50);
    assert_eq!(hops(&mesh), ["b3", "c2", "d1", "@0"]);
}

#[test]
fn static_routes_mix_in_but_a_shorter_one_draws_nothing() {
    let mut mesh = Mesh::new("ab ac");
    mesh.register('b', "/p");
    let (to_b, to_c) = (mesh.face('a', 'b'), mesh.face('a', 'c'));
    mesh.engine('a').add_route(Name::default(), Route::new(to_c, 0)).unwrap();
    mesh.wait(50);
    assert_eq!(mesh.hops('a', "/p"), "b1");
    mesh.engine('a').add_route(name("/p").as_name(), Route::new(to_c, 5)).unwrap();
    mesh.engine('a').remove_route(name("/p").as_name(), to_b, origin::NLSR);
    mesh.wait(1);
    assert_eq!(mesh.hops('a', "/p"), "b1 c5", "a route that was removed by hand comes back");
    mesh.unregister('b', "/p");
    mesh.wait(50);
    assert_eq!(mesh.hops('a', "/p"), "c5");
}

#[test]
fn traffic_goes_round_a_silent_cut_and_is_never_refused() {
    for set in [extended as fn(char, &mut Setup), |_, _| {}] {
        for (one, other) in [('a', 'b'), ('b', 'c')] {
            let mut mesh = Mesh::with(RING, set);
            mesh.register('c', "/p");
            mesh.wait(3000);
            mesh.cut(one, other);
            for number in 0..1000 {
                mesh.send_from_app('a', &interest(&format!("/p/{number}")));
                mesh.wait(2);
            }
            let delivered = mesh.take_delivered('a');
            assert!(delivered.iter().all(|wire| Frame::parse(wire).unwrap().headers.nack.is_none()));
            assert!(delivered.len() > 500, "only {} came back within two seconds", delivered.len());
            assert_eq!(mesh.hops('a', "/p"), "f4");
            mesh.silent.clear();
            mesh.wait(1500);
            assert_eq!(mesh.hops('a', "/p"), "b2");
        }
    }
}

#[test]
fn an_interest_that_comes_just_before_its_route_waits_for_it() {
    let mut mesh = Mesh::new("ab bc");
    mesh.register('c', "/p");
    mesh.wait(2000);
    let mut nacks_within = |milliseconds, uri: &str, restarts: bool| {
        if restarts {
            mesh.start('a', |_| {});
        }
        mesh.send_from_app('a', &interest(uri));
        mesh.wait(milliseconds);
        Vec::from_iter(mesh.take_delivered('a').iter().map(|wire| Frame::parse(wire).unwrap().headers.nack))
    };
    assert_eq!(nacks_within(100, "/p/1", true), [None]);
    assert_eq!(nacks_within(1100, "/nowhere/1", true), [Some(NackReason::NoRoute)]);
    assert_eq!(nacks_within(1, "/nowhere/2", false), [Some(NackReason::NoRoute)]);
}

#[test]
fn a_face_that_goes_down_is_routed_round_at_once() {
    let mut mesh = Mesh::new("ab bc ca");
    mesh.register('b', "/p");
    mesh.wait(50);
    let face = mesh.face('a', 'b');
    mesh.engine('a').set_face_up(face, false);
    assert_eq!(mesh.hops('a', "/p"), "c2");
}

#[test]
fn a_link_that_works_one_way_is_not_used_even_without_liveness() {
    let mut mesh = Mesh::new("ab bc ca");
    for (id, other) in [('a', 'b'), ('b', 'a')] {
        let face = mesh.face(id, other);
        mesh.engine(id).set_face_options(face, FaceOptions::new(Persistency::Persistent));
    }
    mesh.silent.insert(('a', 'b'));
    mesh.wait(15_000);
    assert_eq!([mesh.hops('a', "/lab/b"), mesh.hops('b', "/lab/a")], ["c2", "c2"]);
}

#[test]
fn a_lost_router_is_named_and_in_the_end_forgotten() {
    let mut mesh = Mesh::new("ab bc");
    mesh.register('c', "/p");
    mesh.wait(50);
    mesh.engine('c').say_goodbye();
    mesh.wait(3);
    mesh.cut('b', 'c');
    mesh.wait(2100);
    assert_eq!((mesh.hops('a', "/p"), mesh.status('a').lost_routers), (String::new(), 1));
    let lost_router = |mesh: &mut Mesh, stamp| {
        let asked = probe::name_for(name("/p/x").as_name(), stamp).to_string();
        mesh.send_from_app('a', &interest_with(&asked, |plain| plain.hop_limit(Some(1))));
        mesh.wait(1);
        let answer = mesh.take_delivered('a').pop().unwrap();
        probe::Answer::parse(Data::parse(Frame::parse(&answer).unwrap().payload).unwrap().content).unwrap().lost_router
    };
    assert_eq!(lost_router(&mut mesh, 1), Some(name("/lab/c")));
    mesh.wait(601_000);
    assert_eq!((lost_router(&mut mesh, 2), mesh.status('a').lost_routers), (None, 0));
}

#[test]
fn a_restarted_router_is_back_whatever_its_clock_says() {
    for set in [extended as fn(char, &mut Setup), |_, _| {}] {
        for unix_s in [START_UNIX_S + 100, START_UNIX_S, START_UNIX_S - 1, 0] {
            let mut mesh = Mesh::with("ab bc", set);
            mesh.register('c', "/old");
            mesh.wait(100);
            mesh.start('c', |setup| {
                set('c', setup);
                setup.unix_s = unix_s;
            });
            mesh.wait(1);
            mesh.register('c', "/new");
            mesh.wait(200);
            assert_eq!([mesh.hops('a', "/old"), mesh.hops('a', "/new")], ["", "b2"], "at {unix_s}");
            assert_eq!(mesh.total(|status| status.warnings.len() as u64), 0);
        }
    }
}

#[test]
fn two_routers_with_one_name_find_out_however_far_apart() {
    for (routers, later_s) in [(2, 0), (3, 0), (3, 50), (6, 0), (6, 50)] {
        let last = ('a'..='z').nth(routers - 1).unwrap();
        let mut mesh = Mesh::with(&line(routers), |id, setup| {
            if id == last {
                setup.name = name("/lab/a");
                setup.unix_s += later_s;
            }
        });
        mesh.wait(70_000);
        assert!(mesh.warns('a', "two routers are called /lab/a") && mesh.warns(last, "two routers are called /lab/a"));
        assert!(mesh.total(|status| status.out_packets) < 600 * routers as u64, "they do not fight without end");
        mesh.start(last, |_| {});
        mesh.register('a', "/p");
        mesh.wait(85_000);
        assert_eq!(mesh.hops(last, "/p").chars().last(), char::from_digit(routers as u32 - 1, 10));
        assert_eq!(mesh.total(|status| status.warnings.len() as u64), 0);
    }
}

#[test]
fn beyond_fifteen_hops_takes_the_extended_mode() {
    let mut compatible = Mesh::new(&line(18));
    compatible.wait(4000);
    assert_eq!([compatible.hops('a', "/lab/p"), compatible.hops('a', "/lab/q")], ["b15", ""]);
    assert!(compatible.warns('a', "more than 15 hops"));
    assert_eq!(Mesh::with(&line(18), extended).hops('a', "/lab/r"), "b17");
}

#[test]
fn costs_steer_routes_and_can_change() {
    let mut mesh = Mesh::with("ab bc ca", extended);
    mesh.set_links('a', &[('b', 1000), ('c', 20)]);
    mesh.wait(100);
    assert_eq!([mesh.hops('a', "/lab/b"), mesh.hops('b', "/lab/a")], ["c21 b1000", "a1"]);
    mesh.set_links('a', &[('b', 3), ('c', 20)]);
    mesh.wait(100);
    assert_eq!([mesh.hops('a', "/lab/b"), mesh.hops('a', "/lab/c")], ["b3 c21", "b4 c20"]);
}

#[test]
fn an_extended_network_does_not_count_to_infinity() {
    let mut mesh = Mesh::with("ab bc ca cd db de", extended);
    let before = mesh.total(|status| status.route_changes);
    let face = mesh.face('d', 'e');
    mesh.engine('d').set_face_up(face, false);
    mesh.wait(100);
    assert_eq!(['a', 'b', 'c', 'd'].map(|id| mesh.status(id).lost_routers), [1; 4]);
    assert!(mesh.total(|status| status.route_changes) - before < 12);
}

#[test]
fn the_two_modes_and_other_networks_do_not_mix() {
    let mesh = Mesh::with("ab bc", |id, setup| match id {
        'a' => setup.routing.extended = true,
        'c' => setup.name = name("/other/c"),
        _ => {}
    });
    assert_eq!(mesh.total(|status| status.neighbors), 0);
    assert!(mesh.warns('b', "/lab/a has `routing.extended` and /lab/b has not") && mesh.warns('b', "network /other"));
}

#[test]
fn one_end_is_enough_to_make_neighbours_and_to_part_them() {
    let mut mesh = Mesh::with("ab", extended);
    mesh.set_links('b', &[]);
    mesh.set_links('a', &[('b', 7)]);
    mesh.wait(1100);
    assert_eq!(mesh.hops('b', "/lab/a"), "a7");
    mesh.set_links('a', &[]);
    mesh.wait(10);
    assert_eq!(mesh.total(|status| status.neighbors), 0);
}

#[test]
fn a_deep_queue_of_data_is_no_failure() {
    let mut mesh = Mesh::new("ab");
    mesh.register('b', "/p");
    mesh.wait(3000);
    let before = mesh.total(|status| status.route_changes);
    for number in 0..400 {
        mesh.queues.insert(('b', 'a'), (20 * number).min(3500));
        mesh.send_from_app('a', &interest(&format!("/p/{number}")));
        mesh.wait(100);
    }
    assert_eq!(mesh.total(|status| status.route_changes), before);
}

#[test]
fn an_idle_link_that_is_cut_is_noticed_within_two_seconds() {
    let mut mesh = Mesh::new("ab bc ca");
    mesh.wait(5000);
    mesh.cut('a', 'b');
    mesh.wait(2000);
    assert_eq!([mesh.hops('a', "/lab/b"), mesh.hops('b', "/lab/a")], ["c2", "c2"]);
    let neighbor = mesh.engine('a').routing().unwrap().neighbors().remove(0);
    assert_eq!((neighbor.name, &*neighbor.state), (Some(name("/lab/b")), "down"));
}

#[test]
fn a_lost_hello_is_soon_repeated() {
    let mut mesh = Mesh::with("ab bc", extended);
    mesh.wait(600);
    mesh.cut('a', 'b');
    mesh.set_links('b', &[('a', 1), ('c', 9)]);
    mesh.wait(20);
    mesh.silent.clear();
    assert_eq!(mesh.hops('a', "/lab/c"), "b2");
    mesh.wait(100);
    assert_eq!(mesh.hops('a', "/lab/c"), "b10");
}

#[test]
fn a_domain_of_unknown_routers_is_warned_of() {
    let mut mesh = Mesh::with("ab", |id, setup| {
        setup.cs.placement = "hash-symmetric".parse().unwrap();
        setup.cs.domain = vec![name(if id == 'a' { "/net/b" } else { "/lab/a" })];
    });
    mesh.wait(4000);
    assert!(mesh.warns('a', "no cache of `cs.domain`") && mesh.status('b').warnings.is_empty());
}

#[test]
fn a_lost_vector_is_made_up_for() {
    let mut mesh = Mesh::new("ab bc");
    mesh.cut('b', 'c');
    mesh.register('c', "/p");
    mesh.wait(20);
    mesh.silent.clear();
    assert_eq!(mesh.hops('a', "/p"), "");
    mesh.wait(1100);
    assert_eq!(mesh.hops('a', "/p"), "b2");
}

#[test]
fn thousands_of_prefixes_reach_a_router_that_comes_late_or_was_away() {
    let mut mesh = Mesh::new("ab bc");
    for number in 0..3000 {
        mesh.register('c', &format!("/many/{number}"));
    }
    mesh.wait(200);
    mesh.start('a', |_| {});
    mesh.wait(200);
    assert_eq!(mesh.status('a').prefixes, 3000);
    mesh.cut('b', 'c');
    for number in 0..500 {
        mesh.unregister('c', &format!("/many/{number}"));
        mesh.wait(10);
    }
    mesh.silent.clear();
    mesh.wait(2000);
    assert_eq!(
        (mesh.status('a').prefixes, mesh.hops('a', "/many/499"), mesh.hops('a', "/many/500")),
        (2500, "".into(), "b2".into())
    );
}

#[test]
fn tables_keep_to_their_limits_and_say_so() {
    let mut mesh = Mesh::with(&line(6), |id, setup| {
        if id == 'a' {
            setup.routing.max_routers = 3;
            setup.routing.max_prefixes = 10;
        }
    });
    for number in 0..15 {
        mesh.register('b', &format!("/p/{number}"));
    }
    mesh.wait(1100);
    assert_eq!((mesh.status('a').routers, mesh.status('a').prefixes), (3, 10));
    assert!(mesh.warns('a', "max_routers") && mesh.warns('a', "max_prefixes"));
    for number in 0..5 {
        mesh.unregister('b', &format!("/p/{number}"));
    }
    mesh.wait(4000);
    assert_eq!((mesh.status('a').prefixes, mesh.hops('a', "/p/9")), (10, "b1".into()));
}

#[test]
fn routings_packets_meet_neither_the_store_nor_the_pit() {
    let mut mesh = Mesh::new(RING);
    mesh.register('a', "/p");
    mesh.wait(3000);
    assert!(mesh.status('c').in_packets > 20);
    let engine = mesh.engine('c');
    let (store, general) = (engine.cs_status(), engine.general_status());
    assert_eq!([store.hits, store.misses, store.entries, general.pit_entries, general.unsatisfied_interests], [0; 5]);
    assert_eq!(engine.drops().count(), 0);
}

#[test]
fn hash_routing_needs_no_route_or_face_by_hand() {
    let mut mesh = Mesh::with("ab bc bd", |id, setup| {
        setup.cs.placement = "hash-symmetric".parse().unwrap();
        setup.cs.domain = vec![name("/lab/d")];
        setup.cs.max_packets = if id == 'd' { 10 } else { 0 };
    });
    mesh.register('c', "/p");
    mesh.wait(1100);
    for _ in 0..2 {
        mesh.send_from_app('a', &interest("/p/1"));
        mesh.wait(50);
    }
    assert_eq!((mesh.take_delivered('a').len(), mesh.take_delivered('c').len()), (2, 1));
    assert_eq!(mesh.engine('d').cs_status().hits, 1);
}

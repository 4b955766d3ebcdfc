use crate::harness::*;

#[test]
fn a_warm_engine_allocates_only_the_packets_that_it_stores() {
    for (sizes, allowed) in [(1, 0), (7, 1000)] {
        let (mut router, down, up) = line_with(|settings| settings.cs.max_packets = 99);
        let exchange = |at: usize| {
            let uri = format!("/video/{at:05}/segment");
            (interest(&uri), data_with(&uri, 1000 + at % sizes * 20, 0), interest(&uri))
        };
        let mut run = |numbers: std::ops::Range<usize>| {
            let exchanges: Vec<_> = numbers.map(exchange).collect();
            allocation_counter::measure(|| {
                for (miss, data, hit) in &exchanges {
                    router.now = router.now + ms(1);
                    router.engine.advance(router.now);
                    for (face, wire) in [(down, miss), (up, data), (down, hit)] {
                        router.engine.receive(face, 0, wire);
                    }
                    assert_eq!(router.engine.outbox().len(), 3);
                    router.engine.outbox().clear();
                }
            })
        };
        run(0..1000);
        assert_eq!(run(1000..2000).count_total, allowed);
    }
}

#[test]
fn long_names_and_further_downstreams_allocate_nothing() {
    let (mut router, _, up) = line_with(|settings| settings.cs.max_packets = 9);
    let downstreams = router.links::<5>();
    let mut run = |numbers: std::ops::Range<usize>| {
        let uris = numbers.map(|at| format!("/video/{}/{at:05}", "long".repeat(100)));
        let asking = |uri: &str| framed(&interest(uri), |headers| headers.pit_token = Some(&[7; 32]));
        let exchanges: Vec<_> = uris.map(|uri| (downstreams.map(|face| (face, asking(&uri))), data(&uri))).collect();
        allocation_counter::measure(|| {
            for (interests, data) in &exchanges {
                for (face, wire) in interests {
                    router.engine.receive(*face, 0, wire);
                }
                router.engine.receive(up, 0, data);
                assert_eq!(router.engine.outbox().len(), 6);
                router.engine.outbox().clear();
            }
        })
    };
    run(0..1000);
    assert_eq!(run(1000..2000).count_total, 0);
}

#[test]
fn routes_that_go_give_their_memory_back_and_leave_the_others_whole() {
    let mut router = Router::new();
    let [down, kept, closed] = router.links();
    let held = allocation_counter::measure(|| {
        for at in 0..20_000 {
            router.route(&format!("/a/{at}"), if at % 100 == 0 { kept } else { closed }, 0);
        }
        router.engine.close_face(closed);
    });
    assert!(held.bytes_current < held.bytes_max as i64 / 5, "{held:?}");
    assert_eq!(router.engine.rib_statuses().count(), 200);
    router.fetch(down, kept, &data("/a/1900/x"));
    router.engine.close_face(kept);
    assert_eq!(router.engine.rib_statuses().count(), 0);
}

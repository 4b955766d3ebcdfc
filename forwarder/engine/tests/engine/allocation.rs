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

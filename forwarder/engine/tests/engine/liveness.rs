use crate::fork::{Fork, OnProbe, is_probe};
use crate::harness::*;

const HOUR_OF_PINGS: usize = 36_000;
const CUT: [u32; 2] = [100, 100];

fn slowest(delays: &[Option<u64>]) -> u64 {
    delays.iter().map(|delay| delay.expect("a ping was lost")).max().unwrap()
}

#[test]
fn a_cut_loses_no_ping_and_the_link_is_taken_back() {
    for (on_probe, loss) in [
        (OnProbe::AsItsEngineDoes, CUT),
        (OnProbe::AsItsEngineDoes, [100, 0]),
        (OnProbe::AsItsEngineDoes, [0, 100]),
        (OnProbe::SendsData, CUT),
    ] {
        let mut fork = Fork::new();
        fork.neighbours[0].on_probe = on_probe;
        fork.ping(1);
        fork.neighbours[0].loss = loss;
        assert!((700..800).contains(&slowest(&fork.ping(20))));
        assert_eq!((fork.is_up(0), fork.status(1).in_data), (false, 20));

        fork.neighbours[0].loss = [0, 0];
        fork.wait(1010);
        assert_eq!(slowest(&fork.ping(5)), 2);
        assert_eq!((fork.times_down(0), fork.status(0).in_data, fork.status(1).in_data), (1, 6, 20));
    }
}

#[test]
fn a_link_that_is_cut_before_its_first_use_fails_over() {
    let mut fork = Fork::new();
    fork.wait(10);
    fork.neighbours[0].loss = CUT;
    assert!(slowest(&fork.ping(20)) < 800);
}

#[test]
fn a_face_is_probed_unused_only_if_a_prefix_has_another_neighbour_beside_it() {
    let mut router = Router::new();
    let (app, [other]) = (router.app(), router.links());
    let face = router.link_with(|spec| spec.options.liveness = true);
    router.route("/a/b", face, 0);
    router.route("/a", app, 0);
    router.route("/c", other, 0);
    assert_eq!(router.wait(5000).faces(), []);
    router.route("/", other, 0);
    assert_eq!(router.wait(5000).faces(), [face; 3]);
}

#[test]
fn only_our_own_dataset_has_the_state() {
    let mut router = Router::new();
    let app = router.app();
    let states = ["list", "details"].map(|verb| {
        let asked = interest_with(&format!("/localhost/nfd/faces/{verb}"), |plain| plain.can_be_prefix(true));
        let sent = router.feed(app, &asked);
        let face = FaceStatus::decode_all(Data::parse(sent.to(app).payload).unwrap().content).unwrap().pop().unwrap();
        (face.state, face.times_down)
    });
    assert_eq!(states, [(None, None), (Some(FaceState::Up), Some(0))]);
}

#[test]
fn a_neighbour_that_starts_late_is_asked_when_its_link_comes_or_it_probes() {
    for by_link in [true, false] {
        let mut fork = Fork::new();
        let (face, back) = (fork.neighbours[0].face, fork.neighbours[0].back);
        fork.neighbours[0].loss = CUT;
        fork.wait(60_000);
        assert_eq!((fork.neighbours[0].probes, fork.router.engine.next_deadline()), (3, Time::NEVER));
        fork.neighbours[0].loss = [0, 0];
        if by_link {
            fork.router.engine.set_face_up(face, false);
            fork.router.engine.set_face_up(face, true);
        } else {
            fork.router.engine.receive(face, 0, &interest("/localhop/ndnd-alive/seq=1/32=ndnd-trace"));
        }
        fork.wait(10);
        assert_eq!(fork.neighbours[0].router.engine.traffic(back).unwrap().0.interests, 0);
        fork.neighbours[0].loss = CUT;
        assert!(slowest(&fork.ping(20)) < 800);
    }
}

#[test]
fn a_neighbour_that_has_stopped_answering_probes_but_works_is_taken_back_and_then_left_alone() {
    let mut fork = Fork::new();
    fork.ping(1);
    fork.neighbours[0].on_probe = OnProbe::Ignores;
    for _ in 0..6 {
        fork.neighbours[0].produces = false;
        fork.ping(10);
        fork.neighbours[0].produces = true;
        assert_eq!(slowest(&fork.ping(110)), 2);
        assert!(fork.is_up(0));
    }
    assert_eq!(fork.times_down(0), 3);
}

#[test]
fn a_trial_does_not_hold_up_the_nack_of_the_hop_in_use() {
    let mut router = Router::new();
    let (consumer, [second]) = (router.app(), router.links());
    let first = router.link_with(|spec| spec.options.liveness = true);
    router.route("/", first, 0);
    router.route("/", second, 1);
    for _ in 0..10 {
        router.engine.report_unreachable(first);
        router.wait(1000);
    }
    let asked = interest("/a");
    router.feed(consumer, &asked).is(&[(second, "I /a"), (first, "I /a")]);
    router.feed(consumer, &interest("/b")).is(&[(second, "I /b")]);
    router.feed(second, &nack(&asked, NackReason::Congestion)).is(&[(consumer, "Congestion /a")]);
}

#[test]
fn a_new_link_to_a_silent_neighbour_does_not_bring_it_up() {
    let mut fork = Fork::new();
    fork.ping(1);
    fork.neighbours[0].loss = CUT;
    fork.ping(10);
    let face = fork.neighbours[0].face;
    for (loss, is_up) in [(CUT, false), ([0, 0], true)] {
        fork.router.engine.set_face_up(face, false);
        let probes = fork.neighbours[0].probes;
        fork.wait(5000);
        assert_eq!(fork.neighbours[0].probes, probes);
        fork.neighbours[0].loss = loss;
        fork.router.engine.set_face_up(face, true);
        fork.wait(10);
        assert_eq!((fork.is_up(0), fork.times_down(0)), (is_up, 1));
    }
}

#[test]
fn a_face_that_dies_while_it_is_held_down_stays_down() {
    let mut fork = Fork::new();
    fork.ping(1);
    let face = fork.neighbours[0].face;
    for hold_ms in [0, 0, 0, 1000, 2000, 4000, 10] {
        fork.router.engine.set_face_up(face, false);
        fork.router.engine.set_face_up(face, true);
        fork.wait(hold_ms);
    }
    fork.neighbours[0].loss = CUT;
    fork.wait(60_000);
    assert_eq!((fork.is_up(0), fork.times_down(0)), (false, 7));
}

#[test]
fn every_strategy_that_picks_a_hop_fails_over() {
    for strategy in ["best-route", "random", "asf", "access"] {
        let mut fork = Fork::new();
        fork.router.strategy("/", strategy);
        fork.ping(20);
        for link in [0, 1] {
            fork.neighbours[link].loss = CUT;
            assert!(slowest(&fork.ping(40)) < 800, "{strategy}");
            fork.neighbours[link].loss = [0, 0];
            fork.wait(2000);
        }
    }
}

#[test]
fn an_hour_of_loss_or_of_long_round_trips_marks_no_face_down() {
    for (loss, delay_ms, produces) in [(10, 1, true), (0, 300, true), (10, 300, true), (10, 1, false)] {
        let mut fork = Fork::new();
        let neighbour = &mut fork.neighbours[0];
        (neighbour.loss, neighbour.delay_ms, neighbour.produces) = ([loss; 2], delay_ms, produces);
        fork.ping(HOUR_OF_PINGS);
        assert_eq!((fork.times_down(0), fork.status(1).out_interests), (0, 0));
        // It was proven all along, so its silence did count.
        fork.neighbours[0].loss = CUT;
        fork.ping(100);
        assert!(!fork.is_up(0));
    }
}

#[test]
fn an_answered_link_needs_one_probe_and_no_timer() {
    let mut fork = Fork::new();
    fork.wait(2000);
    fork.wakes = 0;
    fork.ping(1000);
    assert_eq!((fork.neighbours.each_ref().map(|neighbour| neighbour.probes), fork.wakes), ([1, 1], 0));
    assert_eq!(fork.router.engine.next_deadline(), Time::NEVER);
    let (near, far) = (fork.status(0), fork.neighbours[0].router.engine.traffic(fork.neighbours[0].back).unwrap());
    assert_eq!((near.out_interests, near.in_nacks, far.0.interests, far.1.nacks), (1000, 0, 1000, 0));
    assert_eq!((near.out_bytes, near.in_bytes), (far.0.bytes, far.1.bytes));
}

#[test]
fn a_peer_that_answers_no_probe_is_seldom_asked_and_never_dead_for_its_silence() {
    let mut fork = Fork::new();
    fork.neighbours[0].on_probe = OnProbe::Ignores;
    fork.ping(6000);
    assert!((10..25).contains(&fork.neighbours[0].probes));
    fork.neighbours[0].loss = CUT;
    fork.ping(600);
    assert!(fork.times_down(0) == 0 && fork.neighbours[0].probes < 85);
    fork.wait(20_000);
    assert_eq!(fork.router.engine.next_deadline(), Time::NEVER);
}

#[test]
fn a_neighbour_that_is_heard_but_does_not_answer_gets_longer() {
    let mut fork = Fork::new();
    fork.ping(1);
    fork.router.route("/q", fork.consumer, 0);
    let Fork { neighbours: [neighbour, _], .. } = &mut fork;
    neighbour.router.route("/q", neighbour.back, 0);
    neighbour.loss = [100, 0];
    let states = [(); 30].map(|()| {
        fork.neighbour_gets(0, fork.neighbours[0].producer, &interest(&format!("/q/{}", fork.router.now.as_nanos())));
        fork.ping(1);
        fork.is_up(0)
    });
    assert_eq!(states.iter().position(|is_up| !is_up), Some(22));
}

#[test]
fn the_kernels_word_counts_at_once_and_for_a_stranger_only_while_it_is_repeated() {
    let mut fork = Fork::new();
    (fork.neighbours[0].loss, fork.neighbours[0].on_probe) = (CUT, OnProbe::Ignores);
    assert_eq!(fork.ping(1), [None]);
    for _ in 0..5 {
        fork.router.engine.report_unreachable(fork.neighbours[0].face);
        fork.wait(4000);
        assert_eq!((fork.is_up(0), fork.status(1).in_data), (false, 1));
    }
    fork.wait(3100);
    assert!(fork.is_up(0));
}

#[test]
fn a_lost_carrier_or_a_closed_face_moves_what_was_waiting_at_once() {
    for closes in [false, true] {
        let mut fork = Fork::new();
        fork.wait(2000);
        fork.neighbours[0].produces = false;
        assert_eq!(fork.ping(1), [None]);
        let face = fork.neighbours[0].face;
        if closes {
            fork.router.engine.close_face(face)
        } else {
            fork.router.engine.set_face_up(face, false)
        }
        fork.wait(2);
        assert_eq!(fork.status(1).in_data, 1);
        assert_eq!(fork.router.engine.next_deadline(), Time::NEVER);
    }
}

#[test]
fn a_hop_that_is_down_still_gets_what_has_no_other_way() {
    let mut fork = Fork::new();
    fork.router.engine.close_face(fork.neighbours[1].face);
    fork.ping(1);
    fork.neighbours[0].loss = CUT;
    fork.ping(10);
    fork.neighbours[0].loss = [0, 0];
    assert!(!fork.is_up(0));
    assert_eq!((fork.ping(1), fork.is_up(0)), (vec![Some(2)], true));
}

#[test]
fn a_flapping_link_changes_state_ever_more_seldom_and_is_forgiven() {
    for by_carrier in [false, true] {
        let mut fork = Fork::new();
        let flap = |fork: &mut Fork| {
            for works in [true, false] {
                fork.neighbours[0].loss = if works { [0, 0] } else { CUT };
                fork.router.engine.set_face_up(fork.neighbours[0].face, works || !by_carrier);
                fork.ping(15);
            }
            fork.neighbours[0].loss = [0, 0];
            fork.router.engine.set_face_up(fork.neighbours[0].face, true);
        };
        (0..200).for_each(|_| flap(&mut fork));
        let most = if by_carrier { 5 } else { 28 };
        assert!((4..=most).contains(&fork.times_down(0)), "{} of 200", fork.times_down(0));
        fork.wait(34_000);
        assert!(fork.is_up(0));
        fork.wait(300_000);
        flap(&mut fork);
        fork.wait(1010);
        assert!(fork.is_up(0));
    }
}

#[test]
fn a_shared_link_is_damped_too_and_waiting_for_the_first_carrier_is_no_failure() {
    let mut router = Router::new();
    let face = router.link_with(|spec| (spec.options.liveness, spec.link_type) = (true, LinkType::MultiAccess));
    for _ in 0..100 {
        router.engine.set_face_up(face, false);
        router.engine.set_face_up(face, true);
        router.wait(100);
    }
    assert_eq!(router.engine.face_statuses().last().unwrap().times_down, Some(4));
}

#[test]
fn asf_avoids_a_live_neighbour_whose_own_way_is_dead() {
    let mut fork = Fork::new();
    fork.router.strategy("/", "asf");
    fork.ping(20);
    fork.neighbours[0].produces = false;
    fork.ping(20);
    assert_eq!((slowest(&fork.ping(20)), fork.times_down(0)), (2, 0));
}

#[test]
fn answers_that_waited_out_a_stall_do_not_slow_the_next_detection() {
    let mut fork = Fork::new();
    fork.ping(1);
    fork.neighbours[0].delay_ms = 5000;
    fork.ping(30);
    fork.neighbours[0].delay_ms = 1;
    fork.wait(12_000);
    fork.neighbours[0].loss = CUT;
    assert!(slowest(&fork.ping(20)) < 800);
}

#[test]
fn a_round_trip_that_has_grown_is_learned() {
    let mut fork = Fork::new();
    fork.ping(1);
    (fork.neighbours[0].delay_ms, fork.neighbours[0].produces) = (1000, false);
    fork.ping(1000);
    assert!(fork.is_up(0) && fork.times_down(0) <= 2);
}

#[test]
fn it_can_be_tuned_and_turned_off() {
    let mut fork = Fork::with(|settings| {
        settings.liveness.probes = 2;
        settings.liveness.silence.0 = ms(20);
        settings.liveness.interval.0 = ms(10);
    });
    fork.ping(1);
    fork.neighbours[0].loss = CUT;
    assert!(slowest(&fork.ping(5)) < 70);

    let face = fork.neighbours[0].face;
    fork.router.engine.set_face_options(face, FaceOptions::new(Persistency::Persistent));
    let probes = fork.neighbours[0].probes;
    fork.router.engine.report_unreachable(face);
    assert_eq!((fork.ping(50), fork.is_up(0), fork.neighbours[0].probes), (vec![None; 50], true, probes));
}

#[test]
fn a_probes_answer_counts_only_on_its_own_face_and_also_in_fragments() {
    let mut router = Router::new();
    let [one, other] = [(); 2].map(|()| router.link_with(|spec| spec.options.liveness = true));
    router.engine.report_unreachable(one);
    router.engine.report_unreachable(other);
    let probes = router.wait(50);
    assert!(probes.0.iter().all(|(_, wire)| is_probe(wire)));
    let answer = nack(probes.to(one).payload, NackReason::NoRoute);
    let states =
        |router: &Router| router.engine.face_statuses().skip(3).map(|face| face.state.unwrap()).collect::<Vec<_>>();
    router.feed(other, &answer);
    assert_eq!(states(&router), [FaceState::Down; 2]);

    let answer = data(&Interest::parse(probes.to(one).payload).unwrap().name().to_string());
    for (index, part) in answer.chunks(answer.len().div_ceil(2)).enumerate() {
        let (mut frame, mut wire) = (Frame::new(part, Headers::default()), Vec::new());
        (frame.sequence, frame.fragment) = (Some(index as u64), Some((index as u16, 2)));
        frame.encode(&mut wire);
        router.feed(one, &wire);
    }
    assert_eq!((states(&router), router.drops("unsolicited-data")), (vec![FaceState::Up, FaceState::Down], 0));
}

fn three_hops(retries: bool, strategy: &str) -> (Router, FaceId, [FaceId; 3]) {
    let mut router = Router::with(|settings| settings.retry_after_nack = retries);
    router.strategy("/", strategy);
    let (consumer, hops) = (router.app(), router.links());
    for (cost, hop) in hops.into_iter().enumerate() {
        router.route("/", hop, cost as u64);
    }
    (router, consumer, hops)
}

#[test]
fn after_a_nack_each_unused_hop_is_tried_and_the_cause_is_passed_on() {
    use NackReason::*;
    for strategy in ["best-route", "asf"] {
        for (reasons, passed_on) in [([NoRoute, Duplicate, NoRoute], "NoRoute /a"), ([Congestion; 3], "Congestion /a")]
        {
            let (mut router, consumer, hops) = three_hops(true, strategy);
            let asked = interest("/a");
            router.feed(consumer, &asked).is(&[(hops[0], "I /a")]);
            assert_eq!(router.feed(hops[0], &nack(&asked, reasons[0])).0, [(hops[1], asked.clone())]);
            router.feed(hops[1], &nack(&asked, reasons[1])).is(&[(hops[2], "I /a")]);
            router.feed(hops[2], &nack(&asked, reasons[2])).is(&[(consumer, passed_on)]);
        }
    }
}

#[test]
fn a_nack_is_passed_on_where_retrying_is_off_or_of_no_use() {
    for (retries, reason, passed_on) in
        [(false, NackReason::NoRoute, "NoRoute /a"), (true, NackReason::Duplicate, "Duplicate /a")]
    {
        let (mut router, consumer, hops) = three_hops(retries, "best-route");
        let asked = interest("/a");
        router.feed(consumer, &asked);
        router.feed(hops[0], &nack(&asked, reason)).is(&[(consumer, passed_on)]);
    }

    let (mut router, consumer, [first, waiting, down]) = three_hops(true, "best-route");
    router.engine.set_face_up(down, false);
    let asked = interest("/a");
    router.feed(consumer, &asked);
    router.feed(waiting, &interest("/a")).is(&[]);
    router.feed(first, &nack(&asked, NackReason::NoRoute)).is(&[(consumer, "NoRoute /a"), (waiting, "NoRoute /a")]);
}

#[test]
fn an_interest_whose_sender_named_its_hop_goes_to_no_other() {
    let (mut router, consumer, hops) = three_hops(true, "best-route");
    router.ok(consumer, "faces/update", Parameters::default().flags(1).mask(1));
    let asked = interest("/a");
    router.feed(consumer, &framed(&asked, |headers| headers.next_hop_face = Some(hops[2].0)));
    router.feed(hops[2], &nack(&asked, NackReason::NoRoute)).is(&[(consumer, "NoRoute /a")]);
}

#[test]
fn what_fails_over_has_a_new_nonce_and_its_nack_is_passed_on() {
    let mut router = Router::new();
    let (consumer, [second]) = (router.app(), router.links());
    let first = router.link_with(|spec| spec.options.liveness = true);
    router.route("/", first, 0);
    router.route("/", second, 1);
    let asked = interest("/a");
    router.feed(consumer, &asked);
    router.engine.set_face_up(first, false);
    let again = router.sent().is(&[(second, "I /a")]).to(second).payload.to_vec();
    assert_ne!(Interest::parse(&again).unwrap().nonce, Interest::parse(&asked).unwrap().nonce);
    assert_eq!(router.feed(second, &nack(&again, NackReason::NoRoute)).to(consumer).payload, asked);
}

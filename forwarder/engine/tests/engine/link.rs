use crate::harness::*;

/// The frames in which a link with this MTU carries `packet` to a peer that asked with a token.
fn fragments(packet: &[u8], mtu: usize) -> Vec<Vec<u8>> {
    let mut router = Router::new();
    let (down, up) = (router.link_with(|spec| spec.options.mtu = Some(mtu)), router.app());
    router.route("/", up, 0);
    let uri = Data::parse(packet).unwrap().name().to_string();
    router.feed(down, &framed(&interest(&uri), |headers| headers.pit_token = Some(b"token")));
    router.feed(up, packet).0.into_iter().map(|(_, frame)| frame).collect()
}

fn largest_data(uri: &str) -> Vec<u8> {
    data_with(uri, 8000 + MAX_PACKET_SIZE - data_with(uri, 8000, 0).len(), 0)
}

#[test]
fn the_largest_packet_crosses_any_mtu_in_any_order() {
    let packet = largest_data("/a");
    for mtu in [64, 300, 1500, 8800] {
        let mut frames = fragments(&packet, mtu);
        assert!(frames.len() > 1 && frames.iter().all(|frame| frame.len() <= mtu));
        assert_eq!(Frame::parse(&frames[0]).unwrap().headers.pit_token, Some(&b"token"[..]));
        let (mut router, _, up) = line();
        let app = router.app();
        router.feed(app, &interest("/a"));
        frames.reverse();
        frames.insert(0, frames[0].clone());
        let sent: Vec<_> = frames.iter().flat_map(|frame| router.feed(up, frame).0).collect();
        assert_eq!(sent, [(app, packet.clone())], "MTU {mtu}");
    }
}

#[test]
fn sequence_numbers_wrap() {
    let (mut router, down, up) = line();
    let packet = interest("/wrapped");
    let sent = packet.chunks(packet.len() / 2 + 1).zip(0..).map(|(part, index)| {
        let (mut frame, mut wire) = (Frame::new(part, Headers::default()), Vec::new());
        (frame.sequence, frame.fragment) = (Some(u64::MAX.wrapping_add(index)), Some((index as u16, 2)));
        frame.encode(&mut wire);
        router.feed(down, &wire).faces()
    });
    assert_eq!(sent.collect::<Vec<_>>(), [vec![], vec![up]]);
}

#[test]
fn senders_on_a_shared_link_do_not_mix() {
    let (mut router, down, up) = line();
    router.feed(down, &interest("/a"));
    router.feed(down, &interest("/b"));
    // Both come from fresh engines with one seed, so their sequence numbers collide.
    for (a, b) in fragments(&data_with("/a", 3000, 0), 1500).iter().zip(&fragments(&data_with("/b", 3000, 0), 1500)) {
        router.engine.receive(up, 1, a);
        router.engine.receive(up, 2, b);
    }
    router.sent().is(&[(down, "D /a"), (down, "D /b")]);
}

#[test]
fn an_incomplete_packet_is_given_up_half_a_second_after_its_last_fragment() {
    let frames = fragments(&data_with("/a", 3000, 0), 1500);
    for (pause, delivered) in [(499, 1), (500, 0)] {
        let (mut router, down, up) = line();
        router.feed(down, &interest("/a"));
        let sent = frames.iter().flat_map(|frame| {
            router.wait(pause);
            router.feed(up, frame).0
        });
        assert_eq!(sent.count(), delivered);
        assert_eq!(router.drops("reassembly-timeout") > 0, delivered == 0);
    }
}

#[test]
fn a_stream_gets_the_largest_packet_without_headers_that_do_not_fit() {
    let (mut router, _, up) = line();
    let (app, producer) = (router.app(), router.app());
    router.engine.close_face(up);
    router.route("/", producer, 0);
    router.feed(app, &framed(&interest("/a"), |headers| headers.pit_token = Some(b"token")));
    assert_eq!(router.feed(producer, &largest_data("/a")).0, [(app, largest_data("/a"))]);
}

#[test]
fn bad_frames_are_counted_by_reason_and_disturb_nothing() {
    let (mut router, down, up) = line();
    let good = interest("/a");
    for (frame, reason) in [
        (good[..5].to_vec(), "malformed-truncated"),
        ([&good[..], b"\0"].concat(), "malformed-trailing-bytes"),
        (b"\x09\0".to_vec(), "malformed-packet-type"),
        (b"\x64\x02\x54\0".to_vec(), "malformed-link-field"),
        (data_with("/a", 8800, 0), "malformed-too-large"),
        (nack(&data("/a"), NackReason::NoRoute), "misplaced-link-field"),
        (framed(&good, |headers| headers.next_hop_face = Some(up.0)), "next-hop-refused"),
    ] {
        router.feed(down, &frame).is(&[]);
        assert_eq!(router.drops(reason), 1, "{reason}");
    }
    router.feed(down, b"\x64\0").is(&[]);
    assert_eq!(router.engine.drops().count(), 7);
    router.fetch(down, up, &data("/a"));
}

#[test]
fn an_on_demand_face_closes_when_idle() {
    let mut router = Router::new();
    let [on_demand, persistent] = [Persistency::OnDemand, Persistency::Persistent].map(|persistency| {
        router.link_with(|spec| (spec.idle_timeout, spec.options.persistency) = (Some(ms(1000)), persistency))
    });
    router.wait(900);
    router.feed(on_demand, b"\x64\0");
    router.wait(999);
    assert!(router.engine.face(on_demand).is_some());
    router.wait(1);
    assert!(matches!(router.engine.poll_event(), Some(Event::FaceClosed(face)) if face == on_demand));
    assert!(router.engine.face(persistent).is_some());
}

#[test]
fn frames_keep_to_the_path_mtu_only_for_peers_that_reassemble() {
    let mut router = Router::new();
    let [chosen, accepted] = [Persistency::Persistent, Persistency::OnDemand].map(|persistency| {
        router.link_with(|spec| (spec.path_mtu, spec.options.persistency) = (Some(1472), persistency))
    });
    router.route("/", chosen, 0);
    let hinting = router.feed(accepted, &interest("/a")).0.remove(0).1;
    assert_eq!(router.feed(chosen, &data_with("/a", 4000, 0)).faces(), [accepted]);
    assert_eq!(router.feed(chosen, &interest("/a")).faces(), [chosen; 3]);
    assert_eq!(router.feed(accepted, &hinting).faces(), [accepted; 3]);
}

/// A router whose reliable link leads to everything but `/here`, with an application for that.
fn reliable_end() -> (Router, FaceId, FaceId) {
    let mut router = Router::new();
    let (app, link) =
        (router.app(), router.link_with(|spec| (spec.options.reliability, spec.options.mtu) = (true, Some(1500))));
    router.route("/", link, 0);
    (router, app, link)
}

#[test]
fn a_lost_fragment_is_repeated_once_three_later_ones_are_acknowledged() {
    let ((mut near, consumer, link), (mut far, producer, _)) = (reliable_end(), reliable_end());
    far.route("/a", producer, 0);
    let asked = near.feed(consumer, &interest("/a")).0.remove(0).1;
    far.feed(link, &asked).is(&[(producer, "I /a")]);
    let fragments = far.feed(producer, &data_with("/a", 8000, 0)).0;
    assert!(fragments.iter().all(|(_, frame)| frame.len() <= 1500));
    assert!(fragments[1..].iter().all(|(_, frame)| near.feed(link, frame).0.is_empty()));
    assert!(near.wait(4).0.is_empty());
    let repeated = far.feed(link, &near.wait(1).0[0].1).0;
    assert_eq!(repeated.len(), 1);
    near.feed(link, &repeated[0].1).is(&[(consumer, "D /a")]);
    far.feed(link, &near.wait(5).0[0].1);
    assert!(near.wait(10_000).0.is_empty() && far.wait(10_000).0.is_empty());
}

#[test]
fn an_unacknowledged_frame_is_repeated_three_times_and_taken_once() {
    let ((mut near, consumer, link), (mut far, producer, _)) = (reliable_end(), reliable_end());
    far.route("/a", producer, 0);
    let mut frames = near.feed(consumer, &interest("/a")).0;
    frames.extend(near.wait(10_000).0);
    assert_eq!((frames.len(), near.drops("unacknowledged")), (4, 1));
    frames.iter().for_each(|(_, frame)| drop(far.feed(link, frame)));
    assert_eq!(far.engine.traffic(link).unwrap().0.interests, 1);
    assert_eq!(far.wait(5).to(link).acks().count(), 4);
}

#[test]
fn a_long_queue_is_marked_ever_more_often_and_marks_travel_on() {
    let (mut router, down, up) = line();
    let app = router.app();
    router.ok(app, "faces/update", Parameters::default().face_id(down.0).flags(4).mask(4));
    router.feed(down, &interest("/a"));
    assert_eq!(
        router.feed(up, &framed(&data("/a"), |headers| headers.congestion_mark = 1)).to(down).headers.congestion_mark,
        1
    );
    let mut marked_at = |queued| -> Vec<u64> {
        router.engine.set_queued_bytes(down, queued);
        let is_marked = |_: &u64| {
            router.wait(1);
            router.feed(down, &interest("/a")).to(down).headers.congestion_mark > 0
        };
        (0..250).filter(is_marked).collect()
    };
    assert_eq!(
        [marked_at(65_537), marked_at(65_536), marked_at(65_537)],
        [vec![100, 171, 229], vec![], vec![100, 171, 229]]
    );
}

#[test]
fn a_shaped_face_delays_paces_and_drops() {
    let (mut router, down, up) = line();
    let (mut options, mut shape) = (FaceOptions::new(Persistency::Persistent), Shape::default());
    (shape.delay, shape.rate, shape.queue) = (ms(10), Some(interest("/0").len() as u64 * 8 * 1000), 2);
    options.shape = Some(shape);
    router.engine.set_face_options(up, options);
    assert!((0..4).all(|n| router.feed(down, &interest(&format!("/{n}"))).0.is_empty()));
    assert_eq!([10, 1, 1, 1, 1].map(|wait| router.wait(wait).0.len()), [0, 1, 1, 1, 0]);
    assert_eq!(router.drops("queue-full"), 1);

    (shape.rate, shape.jitter, shape.loss_ppm) = (None, ms(2), Shape::ppm(0.25));
    let mut shaper = Shaper::new(1);
    let delays: Vec<_> =
        (0..10_000).filter_map(|_| shaper.arrival(&shape, Time::ZERO, 1).ok()).map(|at| at - Time::ZERO).collect();
    assert!((7350..7650).contains(&delays.len()));
    assert_eq!([delays.iter().min(), delays.iter().max()].map(|delay| delay.unwrap().as_millis()), [8, 11]);
}

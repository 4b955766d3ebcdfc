use crate::harness::*;

/// A router that has passed on Interests for `/0` to `/COUNT` from a peer that takes trains.
fn asked(count: usize, set: impl FnOnce(&mut FaceSpec)) -> (Router, FaceId, FaceId) {
    let mut router = Router::new();
    let up = router.app();
    let down = router.link_with(|spec| {
        spec.sends_trains = true;
        set(spec);
    });
    router.route("/", up, 0);
    for at in 0..count {
        router.feed(down, &interest(&format!("/{at:03}")));
    }
    (router, down, up)
}

fn packets_of(sizes: impl IntoIterator<Item = usize>) -> Vec<Vec<u8>> {
    sizes.into_iter().enumerate().map(|(at, size)| data_with(&format!("/{at:03}"), size, 0)).collect()
}

fn burst(packets: &[Vec<u8>], set: impl FnOnce(&mut FaceSpec)) -> Vec<Vec<u8>> {
    let (mut router, down, up) = asked(packets.len(), set);
    let frames: Vec<_> = packets.iter().flat_map(|packet| router.feed(up, packet).0).map(|(_, frame)| frame).collect();
    let (_, sent) = router.engine.traffic(down).unwrap();
    assert_eq!(sent.bytes, frames.iter().map(|frame| frame.len() as u64).sum::<u64>());
    frames
}

fn joined(frames: &[Vec<u8>]) -> Vec<u8> {
    frames.iter().flat_map(|frame| Frame::parse(frame).unwrap().payload).copied().collect()
}

fn runs_of_one_size(frames: &[Vec<u8>]) -> usize {
    frames.chunk_by(|a, b| a.len() == b.len()).count()
}

#[test]
fn the_fragments_of_a_packet_have_one_size_and_are_no_more() {
    for mtu in [576, 1232, 1452, 1472, 4000] {
        let mut uneven = 0;
        for size in (mtu..8700).step_by(7) {
            let packets = packets_of([size]);
            let frames = burst(&packets, |spec| spec.options.mtu = Some(mtu));
            let plain = burst(&packets, |spec| (spec.options.mtu, spec.sends_trains) = (Some(mtu), false));
            assert!(frames.iter().all(|frame| frame.len() <= mtu) && frames.len() <= plain.len());
            assert_eq!(joined(&frames), packets[0]);
            uneven += usize::from(runs_of_one_size(&frames) > 1);
        }
        // Only where the frames are full, and the last is short by less than a padding field.
        assert!(uneven <= 10, "{uneven} with an MTU of {mtu}");
    }
}

#[test]
fn a_burst_of_slightly_different_sizes_makes_few_trains_and_keeps_its_order() {
    for mtu in [1472, 8800] {
        for least in (0..300).chain([1024, 1370, 8000]) {
            let packets = packets_of((0..60).map(|at| least + at * 7 % 3));
            let frames = burst(&packets, |spec| spec.options.mtu = Some(mtu));
            assert_eq!(joined(&frames), packets.concat());
            assert!(frames.iter().all(|frame| frame.len() <= mtu));
            assert!(runs_of_one_size(&frames) <= 5, "{} from {least} bytes", runs_of_one_size(&frames));
        }
    }
}

#[test]
fn packets_are_padded_only_where_that_helps_and_the_peer_is_a_forwarder() {
    let ragged = packets_of((0..20).map(|at| 1000 + at % 3));
    assert_ne!(burst(&ragged, |_| {}), ragged);
    assert_eq!(burst(&ragged[..3], |_| {}), ragged[..3]);
    assert_eq!(burst(&ragged, |spec| spec.sends_trains = false), ragged);
    assert_eq!(burst(&ragged, |spec| spec.options.persistency = Persistency::OnDemand), ragged);
    for packets in [packets_of([1000; 20]), packets_of((0..20).map(|at| 1000 + at % 2 * 500))] {
        assert_eq!(burst(&packets, |_| {}), packets);
    }
    let (mut router, down, up) = asked(ragged.len(), |_| {});
    for packet in &ragged {
        router.wait(1);
        assert_eq!(router.feed(up, packet).0, [(down, packet.clone())]);
    }
}

#[test]
fn padding_never_makes_ip_fragment_a_frame_that_fitted() {
    for least in 1360..1410 {
        let packets = packets_of((0..20).map(|at| least + at % 3));
        let frames = burst(&packets, |spec| (spec.options.mtu, spec.path_mtu) = (Some(8800), Some(1472)));
        assert!(frames.iter().zip(&packets).all(|(frame, packet)| frame.len() <= packet.len().max(1472)));
    }
}

#[test]
fn a_batch_has_the_outcome_of_its_frames_one_by_one() {
    let (mut singly, down, up) = line();
    let (mut batched, ..) = line();
    let mut frames = Vec::new();
    for at in 0..50 {
        let uri = format!("/a/{}", at % 20);
        let packet = data(&uri);
        let full_name = name(&uri).as_name().with(component::IMPLICIT_DIGEST, &sha256(&packet));
        frames.push((down, interest_with(&uri, |plain| plain.hop_limit(Some(at % 3)))));
        frames.push((down, interest(&full_name.to_string())));
        frames.push((up, packet[..packet.len() - usize::from(at % 7 == 0)].to_vec()));
        frames.push((down, framed(&interest(&uri), |headers| headers.pit_token = Some(b"token"))));
        frames.push((up, nack(&interest(&uri), NackReason::NoRoute)));
    }
    let expected: Vec<_> = frames.iter().flat_map(|(face, frame)| singly.feed(*face, frame).0).collect();
    let batch: Vec<_> = frames.iter().map(|(face, frame)| Arrived { face: *face, sender: 0, frame }).collect();
    batched.engine.receive_batch(&batch);
    assert!(singly.engine.cs_status().hits > 50);
    assert_eq!(batched.sent().0, expected);
    assert!(batched.engine.drops().eq(singly.engine.drops()));
}

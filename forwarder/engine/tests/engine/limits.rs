//! Past each limit there is a counted refusal, and memory comes back afterwards.

use crate::harness::*;

fn flood(router: &mut Router, face: FaceId, count: usize, uri: impl Fn(usize) -> String) {
    (0..count).for_each(|number| drop(router.feed(face, &interest(&uri(number)))));
}

fn fragment(sequence: u64) -> Vec<u8> {
    let (mut frame, mut wire) = (Frame::new(&[0; 1000], Headers::default()), Vec::new());
    (frame.sequence, frame.fragment) = (Some(sequence), Some((0, 2)));
    frame.encode(&mut wire);
    wire
}

#[test]
fn long_names_use_up_the_pits_bytes() {
    let (mut router, down, _) = line_with(|settings| settings.limits.pit_bytes.0 = 200_000);
    flood(&mut router, down, 100, |number| format!("/{number}/{}", "x".repeat(5000)));
    assert_eq!((router.engine.general_status().pit_entries, router.drops("pit-full")), (10, 90));
}

#[test]
fn the_upstreams_of_a_multicast_count_as_its_bytes() {
    let (mut router, down, _) = line_with(|settings| settings.limits.pit_bytes.0 = 20_000);
    router.strategy("/", "multicast");
    router.links::<200>().into_iter().for_each(|up| drop(router.route("/", up, 0)));
    let reached = router.feed(down, &interest("/a")).faces().len();
    assert!((100..200).contains(&reached));
    assert_eq!(router.drops("pit-full"), 201 - reached as u64);
    router.wait(5000);
    assert_eq!(router.feed(down, &interest("/b")).faces().len(), reached);
}

#[test]
fn floods_from_face_after_face_leave_room_for_a_modest_one() {
    let (mut router, modest, up) = line_with(|settings| settings.limits.pit_entries = 4096);
    for face in router.links::<40>() {
        flood(&mut router, face, 2100, |number| format!("/{face}/{number}"));
    }
    router.fetch(modest, up, &data("/modest"));
}

#[test]
fn a_full_pit_leaves_management_a_small_reserve() {
    let (mut router, _, _) = line_with(|settings| settings.limits.pit_entries = 100);
    for face in router.links::<30>() {
        flood(&mut router, face, 100, |number| format!("/{face}/{number}"));
    }
    assert_eq!(router.engine.general_status().pit_entries, 100);
    let operator = router.app();
    router.feed(operator, &interest("/other")).is(&[(operator, "Congestion /other")]);
    router.ok(operator, "rib/register", about("/mine"));

    // These wait for events that have not happened.
    let mut wait_for_events = |apps: usize| {
        for _ in 0..apps {
            let app = router.app();
            flood(&mut router, app, 20, |number| {
                format!("/localhost/nfd/faces/events/seq={}", 1000 * app.0 + number as u64)
            });
        }
        router.engine.general_status().pit_entries
    };
    assert_eq!(wait_for_events(1), 100 + 8);
    assert_eq!(wait_for_events(50), 100 + 256);
}

#[test]
fn the_oldest_dead_nonces_are_forgotten() {
    let (mut router, down, up) = line_with(|settings| settings.limits.dead_nonces = 2);
    let sent = ["/a", "/b", "/c"].map(interest);
    for wire in &sent {
        router.feed(down, wire);
        router.feed(up, &nack(wire, NackReason::NoRoute));
    }
    assert_eq!(router.drops("dead-nonces-full"), 1);
    router.feed(down, &sent[0]).is(&[(up, "I /a")]);
    router.feed(down, &sent[1]).is(&[(down, "Duplicate /b")]);
}

#[test]
fn incomplete_packets_push_out_only_their_own_faces() {
    let (mut router, down, up) = line_with(|settings| settings.limits.reassembly_bytes.0 = 200_000);
    let (wire, mut halves) = (interest("/whole"), [Vec::new(), Vec::new()]);
    for (index, part) in wire.chunks(wire.len().div_ceil(2)).enumerate() {
        let mut frame = Frame::new(part, Headers::default());
        (frame.sequence, frame.fragment) = (Some(index as u64), Some((index as u16, 2)));
        frame.encode(&mut halves[index]);
    }
    router.feed(down, &halves[0]);
    (0..100).for_each(|number| drop(router.feed(up, &fragment(2 * number))));
    assert_eq!(router.drops("reassembly-full"), 96);
    router.feed(down, &halves[1]).is(&[(up, "I /whole")]);
}

#[test]
fn a_full_route_table_refuses_until_one_goes() {
    let mut router = Router::with(|settings| settings.limits.routes = 3);
    let app = router.app();
    let codes = ["/a", "/b", "/c", "/a"].map(|prefix| router.command(app, "rib/register", about(prefix)).code);
    assert_eq!((codes, router.drops("routes-full")), ([200, 200, 503, 200], 1));
    router.ok(app, "rib/unregister", about("/a"));
    router.ok(app, "rib/register", about("/c"));
}

#[test]
fn further_prefixes_go_unmeasured_but_are_served() {
    let (mut router, down, up) = line_with(|settings| settings.limits.measurements = 2);
    router.strategy("/", "access");
    (0..5).for_each(|number| router.fetch(down, up, &data(&format!("/{number}/x"))));
    assert_eq!((router.engine.general_status().measurements_entries, router.drops("measurements-full")), (2, 3));
}

#[test]
fn the_oldest_dataset_snapshots_go() {
    let mut router = Router::with(|settings| settings.limits.dataset_bytes.0 = 128 << 10);
    let app = router.app();
    for _ in 0..5 {
        router.feed(app, &interest_with("/localhost/nfd/faces/list", |ask| ask.can_be_prefix(true))).to(app);
    }
    assert_eq!(router.drops("datasets-full"), 3);
}

#[test]
fn memory_comes_back_while_other_interests_go_on_waiting() {
    let (mut router, down, up) = line();
    let [patient, app] = router.links();
    let used = allocation_counter::measure(|| {
        flood(&mut router, down, 50_000, |number| format!("/flood/{number}"));
        router.feed(patient, &interest_with("/kept", |ask| ask.lifetime(ms(60_000))));
        router.feed(patient, &interest_with("/expiring", |ask| ask.lifetime(ms(30_000))));
        (0..200).for_each(|number| drop(router.feed(down, &fragment(2 * number))));
        router.wait(20_000);
        (0..20_000).for_each(|number| drop(router.route(&format!("/route/{number}"), app, 0)));
        router.engine.close_face(app);
    });
    assert!(used.bytes_max > 20_000_000 && used.bytes_current < 100_000, "{used:?}");
    router.wait(9_999);
    assert_eq!(router.engine.general_status().pit_entries, 2);
    router.wait(1);
    assert_eq!(router.engine.general_status().pit_entries, 1);
    router.feed(up, &data("/kept")).is(&[(patient, "D /kept")]);
}

#[test]
fn a_step_of_the_calendar_changes_no_timer() {
    for unix_ms in [0, 4_000_000_000_000] {
        let (mut router, down, up) = line();
        let app = router.app();
        router.engine.set_unix_time(1_800_000_000_000);
        router.ok(app, "rib/register", about("/lease").expiration_ms(4000));
        router.fetch(down, up, &data_with("/fresh", 1, 4000));
        router.feed(down, &interest("/pending"));
        router.engine.set_unix_time(unix_ms);
        for (wait, left, fresh_from) in [(3999, 1, down), (1, 0, up)] {
            router.wait(wait);
            assert_eq!(
                (router.engine.general_status().pit_entries, router.engine.rib_statuses().count()),
                (left, 1 + left as usize)
            );
            assert_eq!(
                router.feed(down, &interest_with("/fresh", |ask| ask.must_be_fresh(true))).faces(),
                [fresh_from]
            );
        }
    }
}

#[test]
fn each_origin_counts_against_the_route_limit() {
    let mut router = Router::with(|settings| settings.limits.routes = 3);
    let app = router.app();
    let codes = [0, 1, 2, 1].map(|origin| router.command(app, "rib/register", about("/a").origin(origin)).code);
    assert_eq!(codes, [200, 200, 503, 200]);
    assert_eq!(router.command(app, "fib/add-nexthop", about("/a")).code, 503);
    assert_eq!(router.drops("routes-full"), 2);
}

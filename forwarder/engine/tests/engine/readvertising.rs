//! Passing routes on to a routing daemon, and to a hub.

use crate::harness::*;

/// The commands that went to `face`, each with its Interest.
fn commands(sent: &Sent, face: FaceId) -> Vec<(String, Vec<u8>)> {
    let read = |wire: &Vec<u8>| {
        let packet = Frame::parse(wire).unwrap().payload.to_vec();
        let interest = Interest::parse(&packet).unwrap();
        assert!(interest.signature().is_some());
        let parts: Vec<_> = interest.name().components().collect();
        let asked = Parameters::decode(parts[4].value).unwrap();
        let numbers = [("cost", asked.cost), ("origin", asked.origin), ("expires", asked.expiration_ms)].into_iter();
        let numbers: String = numbers.filter_map(|(key, value)| Some(format!(" {key}={}", value?))).collect();
        (format!("{} {} {}{numbers}", parts[1], parts[3], asked.name.unwrap()), packet.clone())
    };
    sent.0.iter().filter(|(to, _)| *to == face).map(|(_, wire)| read(wire)).collect()
}

/// Lets time pass, and answers with `code` whatever `face` was sent meanwhile.
fn answer_after(router: &mut Router, milliseconds: u64, face: FaceId, code: Option<u64>) -> Vec<String> {
    let (texts, interests): (Vec<_>, Vec<_>) = commands(&router.wait(milliseconds), face).into_iter().unzip();
    for (interest, code) in interests.iter().zip(code.into_iter().cycle()) {
        let response = Response::error(code, "").to_vec();
        router.feed(face, &DataBuilder::new(Interest::parse(interest).unwrap().name(), &response).to_vec());
    }
    texts
}

fn with_origin(router: &mut Router, prefix: &str, face: FaceId, origin: u64, cost: u64) {
    let mut route = Route::new(face, cost);
    route.origin = origin;
    router.engine.add_route(name(prefix).as_name(), route).unwrap();
}

/// A host with a program, and a face to its hub.
fn host() -> (Router, FaceId, FaceId) {
    let mut router = Router::with(|settings| settings.propagation = Some(PropagationSettings::default()));
    let (app, [hub]) = (router.app(), router.links());
    (router, app, hub)
}

const OK: Option<u64> = Some(200);
const NOTHING: [&str; 0] = [];
const REGISTER: &str = "nfd register /a cost=15 origin=65 expires=255000";
const UNREGISTER: &str = "nfd unregister /a origin=65";

#[test]
fn nlsr_hears_of_clients_routes_for_as_long_as_one_is_left() {
    let mut router = Router::with(|settings| settings.readvertise_nlsr = true);
    let (nlsr, [one, other]) = (router.app(), router.links());
    with_origin(&mut router, "/early", one, origin::CLIENT, 15);
    router.route("/static", one, 0);
    router.route("/localhost/nlsr", nlsr, 0);
    assert_eq!(answer_after(&mut router, 0, nlsr, Some(205)), ["nlsr register /early cost=15"]);
    with_origin(&mut router, "/early", other, origin::CLIENT, 20);
    assert_eq!(answer_after(&mut router, 60_000, nlsr, OK), NOTHING);
    router.engine.close_face(one);
    assert_eq!(answer_after(&mut router, 0, nlsr, OK), ["nlsr register /early cost=20"]);
    assert_eq!(answer_after(&mut router, 3_600_000, nlsr, OK), ["nlsr register /early cost=20"]);
    router.engine.close_face(other);
    assert_eq!(answer_after(&mut router, 0, nlsr, OK), ["nlsr unregister /early"]);
    router.wait(10_000);
    assert_eq!(router.engine.next_deadline(), Time::NEVER);
}

#[test]
fn a_restarted_nlsr_is_told_everything_again() {
    let mut router = Router::with(|settings| settings.readvertise_nlsr = true);
    let [client] = router.links();
    with_origin(&mut router, "/a", client, origin::CLIENT, 0);
    for _ in 0..2 {
        let nlsr = router.app();
        router.route("/localhost/nlsr", nlsr, 0);
        assert_eq!(answer_after(&mut router, 0, nlsr, OK), ["nlsr register /a cost=0"]);
        router.engine.close_face(nlsr);
    }
}

#[test]
fn neither_is_on_unless_asked_for() {
    let mut router = Router::new();
    let (app, [hub]) = (router.app(), router.links());
    router.route("/localhost/nlsr", app, 0);
    router.route("/localhop/nfd", hub, 0);
    with_origin(&mut router, "/a", app, origin::CLIENT, 0);
    router.wait(1000).is(&[]);
}

#[test]
fn a_hub_hears_only_of_what_programs_here_serve() {
    let (mut router, app, hub) = host();
    for prefix in ["/a", "/", "/localhost/a", "/localhop/a"] {
        router.route(prefix, app, 0);
    }
    router.route("/", hub, 0);
    router.route("/elsewhere", hub, 0);
    router.route("/black-hole", FaceId(255), 0);
    router.wait(1000).is(&[]);
    router.route("/localhop/nfd", hub, 0);
    assert_eq!(answer_after(&mut router, 0, hub, OK), [REGISTER]);
    assert_eq!(answer_after(&mut router, 24_999, hub, OK), NOTHING);
    assert_eq!(answer_after(&mut router, 1, hub, OK), [REGISTER]);
    router.engine.close_face(app);
    assert_eq!(answer_after(&mut router, 0, hub, OK), [UNREGISTER]);
    assert_eq!(answer_after(&mut router, 100_000, hub, OK), NOTHING);
}

#[test]
fn failures_are_retried_ever_more_slowly_but_at_once_when_the_link_is_back() {
    let (mut router, app, hub) = host();
    router.route("/localhop/nfd", hub, 0);
    router.route("/a", app, 0);
    assert_eq!(answer_after(&mut router, 0, hub, None), [REGISTER]);
    for (seconds, code) in [(10 + 50, 403), (100, 403), (200, 200), (25, 403), (50, 403)] {
        assert_eq!(answer_after(&mut router, seconds * 1000 - 1, hub, None), NOTHING);
        assert_eq!(answer_after(&mut router, 1, hub, Some(code)), [REGISTER]);
    }
    router.engine.set_face_up(hub, false);
    router.engine.set_face_up(hub, true);
    assert_eq!(answer_after(&mut router, 0, hub, OK), [REGISTER]);
}

#[test]
fn a_nack_ends_the_wait_and_adding_the_route_again_ends_the_pause() {
    let (mut router, app, hub) = host();
    router.route("/localhop/nfd", hub, 0);
    router.route("/a", app, 0);
    let [(_, command)] = &commands(&router.wait(0), hub)[..] else { panic!("not one command") };
    router.feed(hub, &nack(command, NackReason::NoRoute)).is(&[]);
    assert_eq!(answer_after(&mut router, 50_000, hub, Some(403)), [REGISTER]);
    router.route("/localhop/nfd", hub, 0);
    assert_eq!(answer_after(&mut router, 0, hub, OK), [REGISTER]);
}

#[test]
fn a_withdrawal_waits_for_the_registration_and_is_given_up_in_the_end() {
    let (mut router, app, hub) = host();
    router.route("/localhop/nfd", hub, 0);
    router.route("/a", app, 0);
    assert_eq!(answer_after(&mut router, 0, hub, None), [REGISTER]);
    router.engine.close_face(app);
    assert_eq!(answer_after(&mut router, 9999, hub, None), NOTHING);
    assert_eq!(answer_after(&mut router, 1, hub, None), [UNREGISTER]);
    assert_eq!(answer_after(&mut router, 24 * 3_600_000, hub, None), [UNREGISTER; 8]);
    assert_eq!(router.engine.next_deadline(), Time::NEVER);
}

#[test]
fn many_prefixes_reach_a_real_hub_a_few_at_a_time() {
    let (mut host, app, to_hub) = host();
    let mut anyone = Access::default();
    anyone.anyone = true;
    let mut hub = Router::with(|settings| settings.authority.localhop = Some(anyone));
    let [to_host, consumer] = hub.links();
    host.route("/localhop/nfd", to_hub, 0);
    (0..100).for_each(|number| _ = host.route(&format!("/a/{number}"), app, 0));
    let mut batches = Vec::new();
    for _ in 0..5 {
        let sent = host.wait(0);
        batches.push(sent.0.len());
        for (_, command) in sent.0 {
            host.feed(to_hub, &hub.feed(to_host, &command).0[0].1);
        }
    }
    assert_eq!(batches, [32, 32, 32, 4, 0]);
    hub.feed(consumer, &interest("/a/99/x")).is(&[(to_host, "I /a/99/x")]);
    hub.wait(255_000);
    assert_eq!(hub.engine.rib_statuses().count(), 0);
}

use crate::harness::*;

fn hops(router: &Router, prefix: &str) -> Vec<(FaceId, u64)> {
    let entry = router.engine.fib_statuses().find(|entry| entry.prefix == name(prefix));
    entry.iter().flat_map(|entry| &entry.next_hops).map(|hop| (FaceId(hop.face_id), hop.cost)).collect()
}

fn dataset(router: &mut Router, app: FaceId, uri: &str) -> Vec<u8> {
    let mut ask =
        interest_with(&format!("/localhost/nfd/{uri}"), |plain| plain.can_be_prefix(true).must_be_fresh(true));
    let mut content = Vec::new();
    loop {
        let sent = router.feed(app, &ask);
        let segment = Data::parse(sent.to(app).payload).unwrap();
        let (versioned, number) = segment.name().split_number(component::SEGMENT).unwrap();
        content.extend_from_slice(segment.content);
        if segment.final_segment() == Some(number) {
            return content;
        }
        ask = interest(&versioned.with_number(component::SEGMENT, number + 1).to_string());
    }
}

#[test]
fn registering_answers_with_exactly_the_fields_that_clients_require() {
    let mut router = Router::new();
    let app = router.app();
    assert_eq!(router.ok(app, "rib/register", about("/a")), about("/a").face_id(app.0).origin(0).cost(0).flags(1));
    assert_eq!(hops(&router, "/a"), [(app, 0)]);
    for _ in 0..2 {
        assert_eq!(router.ok(app, "rib/unregister", about("/a")), about("/a").face_id(app.0).origin(0));
        assert_eq!(hops(&router, "/a"), []);
    }
}

#[test]
fn routes_are_inherited_until_captured() {
    let mut router = Router::new();
    let (app, [root, private, child, captor]) = (router.app(), router.links());
    for (prefix, face, cost, flags) in [
        ("/a/b/c", child, 9, 1),
        ("/a/b/c", root, 50, 0),
        ("/a/x/y", child, 1, 1),
        ("/a/x", captor, 3, 3),
        ("/a/b", private, 2, 0),
        ("/", root, 5, 1),
    ] {
        router.ok(app, "rib/register", about(prefix).face_id(face.0).cost(cost).flags(flags));
    }
    assert_eq!(hops(&router, "/a/b"), [(private, 2), (root, 5)]);
    assert_eq!(hops(&router, "/a/b/c"), [(child, 9), (root, 50)]);
    assert_eq!(hops(&router, "/a/x/y"), [(child, 1), (captor, 3)]);
    router.engine.close_face(captor);
    assert_eq!(hops(&router, "/a/x/y"), [(child, 1), (root, 5)]);
    assert_eq!(hops(&router, "/localhost/nfd"), [(FaceId(1), 0)]);
}

#[test]
fn routes_of_each_origin_expire_and_renew_on_their_own() {
    let mut router = Router::new();
    let app = router.app();
    router.ok(app, "rib/register", about("/a").origin(128).cost(9).expiration_ms(i64::MAX as u64));
    router.ok(app, "rib/register", about("/a").cost(1).expiration_ms(1000));
    router.wait(900);
    router.ok(app, "rib/register", about("/a").cost(2).expiration_ms(1000));
    router.wait(999);
    assert_eq!(hops(&router, "/a"), [(app, 2)]);
    router.wait(1);
    assert_eq!(hops(&router, "/a"), [(app, 9)]);
    assert_eq!(router.engine.rib_statuses().next().unwrap().routes[0].expiration_ms, None);
}

#[test]
fn next_hops_can_be_set_beside_the_rib() {
    let mut router = Router::new();
    let (app, [link]) = (router.app(), router.links());
    router.route("/", link, 1);
    assert_eq!(router.ok(app, "fib/add-nexthop", about("/a").cost(7)), about("/a").face_id(app.0).cost(7));
    assert_eq!((hops(&router, "/a"), router.engine.rib_statuses().count()), (vec![(app, 7)], 1));
    router.ok(app, "fib/remove-nexthop", about("/a"));
    router.ok(app, "fib/remove-nexthop", about("/").face_id(link.0));
    assert_eq!(router.engine.fib_statuses().count(), 1);
}

#[test]
fn bad_commands_get_their_status() {
    let mut router = Router::with(|settings| settings.limits.routes = 2);
    let (app, [link], none) = (router.app(), router.links(), Parameters::default);
    router.route("/full", link, 0);
    for (verb, parameters, code) in [
        ("rib/register", none(), 400),
        ("rib/register", about(&"/a".repeat(33)), 414),
        ("rib/register", about("/a").face_id(999), 410),
        ("rib/register", about("/a"), 503),
        ("rib/frobnicate", none(), 501),
        ("fib/remove-nexthop", about("/localhost/nfd").face_id(1), 403),
        ("faces/create", none().uri("udp://host".to_string()), 400),
        ("faces/create", none().uri("sctp://192.0.2.1".to_string()), 406),
        ("faces/create", none().uri("udp4://192.0.2.1:1".to_string()).persistency(Persistency::OnDemand), 406),
        ("faces/update", none().face_id(999), 404),
        ("faces/update", none().flags(1), 400),
        ("faces/update", none().face_id(link.0).flags(1).mask(1), 409),
        ("faces/update", none().face_id(link.0).mtu(63), 409),
        ("faces/update", none().persistency(Persistency::Permanent), 409),
        ("faces/destroy", none(), 400),
        ("faces/destroy", none().face_id(1), 403),
        ("strategy-choice/set", about("/a").strategy(name("/nosuch")), 404),
        ("strategy-choice/set", about("/a").strategy(name("/localhost/nfd/strategy/multicast/v=5/x")), 409),
        ("strategy-choice/set", about("/a").strategy(name("/localhost/nfd/strategy/multicast/v=5/x~")), 409),
        ("strategy-choice/set", about("/a").strategy(name("/localhost/nfd/strategy/access/v=1/x~1")), 409),
        ("strategy-choice/set", about("/a").strategy(name("/localhost/nfd/strategy/multicast/v=4")), 409),
        ("strategy-choice/set", about("/a").strategy(name("/localhost/nfd/strategy/multicast/v=6")), 404),
        ("strategy-choice/unset", about("/"), 400),
        ("cs/erase", about("/").count(0), 400),
    ] {
        assert_eq!(router.command(app, verb, parameters.clone()).code, code, "{verb} {parameters:?}");
    }
    assert_eq!(router.response_to(app, &interest("/localhost/nfd/rib/register/garbage")).code, 400);
}

#[test]
fn no_remote_face_can_manage() {
    let mut router = Router::new();
    let ([remote], hint) = (router.links(), [name("/localhost/nfd")]);
    for scope in ["localhost", "localhop", "elsewhere"] {
        let command = name(&format!("/{scope}/nfd/rib/register")).as_name().with(8, &about("/a").to_vec());
        router.feed(remote, &InterestBuilder::new(command.as_name(), 1).forwarding_hint(&hint).to_vec());
        router.feed(remote, &interest(&command.to_string()));
    }
    assert_eq!(router.engine.rib_statuses().count(), 0);
}

#[test]
fn the_driver_makes_faces() {
    let mut router = Router::new();
    let app = router.app();
    let parameters = Parameters::default().uri("udp4://192.0.2.1:6363".to_string()).mtu(1280);
    let command = name("/localhost/nfd/faces/create").as_name().with(8, &parameters.to_vec()).to_string();
    let [link] = router.links();
    for (made, code) in [(Made::New(link), 200), (Made::Existing(link), 409)] {
        router.feed(app, &interest(&command)).is(&[]);
        let Some(Event::MakeFace(request)) = router.engine.poll_event() else { panic!("no request") };
        router.engine.face_made(*request, made);
        let response = Response::decode(Data::parse(router.sent().to(app).payload).unwrap().content).unwrap();
        let body = response.body.unwrap();
        assert_eq!(
            (response.code, body.face_id, body.mtu, body.uri),
            (code, Some(link.0), Some(1280), parameters.uri.clone())
        );
    }
}

#[test]
fn local_fields_show_the_way_in_and_choose_the_way_out() {
    let (mut router, down, up) = line();
    let app = router.app();
    router.ok(app, "faces/update", Parameters::default().flags(1).mask(1));
    router.feed(app, &framed(&interest("/a"), |headers| headers.next_hop_face = Some(down.0))).is(&[(down, "I /a")]);
    assert_eq!(router.feed(down, &data("/a")).to(app).headers.incoming_face, Some(down.0));
    assert_eq!(router.feed(app, &interest("/a")).to(app).headers.incoming_face, Some(254));
    assert_eq!(router.feed(up, &interest("/a")).to(up).headers.incoming_face, None);
}

#[test]
fn datasets_come_in_segments_and_can_be_empty_or_filtered() {
    let mut router = Router::new();
    let (app, [link]) = (router.app(), router.links());
    assert_eq!(dataset(&mut router, app, "rib/list"), b"");
    (0..1000).for_each(|n| drop(router.route(&format!("/route/{n}"), link, n)));
    assert_eq!(RibStatus::decode_all(&dataset(&mut router, app, "rib/list")).unwrap().len(), 1000);
    let filter = Name::default().with(8, &FaceQuery::default().scheme("unix".to_string()).to_vec());
    let faces = FaceStatus::decode_all(&dataset(&mut router, app, &format!("faces/query{filter}"))).unwrap();
    assert_eq!(faces.iter().map(|face| face.id).collect::<Vec<_>>(), [app.0]);
    router.wait(10_000);
    assert_eq!(router.engine.next_deadline(), Time::NEVER);
}

#[test]
fn face_events_wait_for_their_turn_and_can_be_caught_up_on() {
    let mut router = Router::new();
    let app = router.app();
    let kind = |sent: Sent| FaceEvent::decode(Data::parse(sent.to(app).payload).unwrap().content).unwrap().kind;
    router.wait(1000);
    router
        .feed(app, &interest_with("/localhost/nfd/faces/events", |plain| plain.can_be_prefix(true).must_be_fresh(true)))
        .is(&[]);
    let [link] = router.links();
    assert_eq!(kind(router.wait(0)), FaceEventKind::Created);
    router.engine.set_face_up(link, false);
    router.engine.set_face_up(link, true);
    router.engine.close_face(link);
    let later = [2, 3, 4].map(|n| kind(router.feed(app, &interest(&format!("/localhost/nfd/faces/events/seq={n}")))));
    assert_eq!(later, [FaceEventKind::Down, FaceEventKind::Up, FaceEventKind::Destroyed]);
    router.feed(app, &interest("/localhost/nfd/faces/events/seq=5")).is(&[]);
}

#[test]
fn the_store_can_be_erased_resized_and_switched_off() {
    let (mut router, down, up) = line();
    let app = router.app();
    (0..300).for_each(|n| router.fetch(down, up, &data(&format!("/a/{n}"))));
    (0..5).for_each(|n| router.fetch(down, up, &data(&format!("/b/{n}"))));
    assert_eq!(router.ok(app, "cs/erase", about("/a")), about("/a").count(256).capacity(256));
    assert_eq!(router.ok(app, "cs/erase", about("/a")), about("/a").count(44));
    let body = router.ok(app, "cs/config", Parameters::default().capacity(2).flags(0).mask(cs_flag::SERVE));
    assert_eq!((body, router.engine.cs_status().entries), (Parameters::default().capacity(2).flags(cs_flag::ADMIT), 2));
    router.feed(down, &interest("/b/4")).is(&[(up, "I /b/4")]);
}

#[test]
fn an_announcement_becomes_a_route_unless_its_signer_must_be_trusted() {
    let wire = Announcement::encode(name("/a").as_name(), ms(5000), 1);
    let announce = |parameters| {
        InterestBuilder::new(name("/localhost/nfd/rib/announce").as_name(), 1).parameters(parameters).to_vec()
    };
    let mut router = Router::new();
    let app = router.app();
    let expected = about("/a").face_id(app.0).origin(129).cost(2048).flags(1).expiration_ms(5000);
    assert_eq!(router.response_to(app, &announce(Some(&wire))).body, Some(expected));
    assert_eq!(router.response_to(app, &announce(None)).code, 400);
    router.wait(5000);
    assert_eq!(hops(&router, "/a"), []);

    let mut strict = Router::with(|settings| settings.authority.announcements = Some(Access::default()));
    let app = strict.app();
    assert_eq!(strict.response_to(app, &announce(Some(&wire))).code, 403);
}

#[test]
fn a_new_face_is_announced_with_the_options_that_it_was_asked_for() {
    let mut router = Router::new();
    let app = router.app();
    router.wait(0);
    router.feed(app, &interest("/localhost/nfd/faces/events/seq=1")).is(&[]);
    let wanted = Parameters::default().uri("udp4://192.0.2.1:6363".to_string()).persistency(Persistency::Permanent);
    let command = name("/localhost/nfd/faces/create").as_name().with(8, &wanted.flags(2).mask(2).to_vec());
    router.feed(app, &interest(&command.to_string()));
    let Some(Event::MakeFace(request)) = router.engine.poll_event() else { panic!("no face was asked for") };
    let [link] = router.links();
    router.engine.set_face_up(link, false);
    router.engine.face_made(*request, Made::New(link));
    router.sent();
    let event = FaceEvent::decode(Data::parse(router.wait(0).to(app).payload).unwrap().content).unwrap();
    assert_eq!((event.kind, event.persistency, event.flags), (FaceEventKind::Created, Persistency::Permanent, 2));
}

#[test]
fn a_strategy_name_that_nfd_takes_is_taken_and_listed_as_given() {
    let (mut router, down, up) = line();
    let (app, [other]) = (router.app(), router.links());
    router.route("/", other, 1);
    for given in ["asf/v=5/n-silent-timeouts~5", "best-route/%FD%05", "multicast/%FD%05/odd~1/retx-suppression-max~10"]
    {
        let strategy = name(&format!("/localhost/nfd/strategy/{given}"));
        let wanted = about("/a").strategy(strategy.clone());
        assert_eq!(router.ok(app, "strategy-choice/set", wanted.clone()), wanted);
        assert!(router.engine.strategy_statuses().any(|choice| choice.strategy == strategy));
    }
    for _ in 0..3 {
        router.feed(down, &interest("/a")).is(&[(up, "I /a"), (other, "I /a")]);
        router.wait(10);
    }
}

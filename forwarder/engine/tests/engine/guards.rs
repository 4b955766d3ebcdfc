//! What a remote face cannot do. The guards on steering are in `placement`, and those on caching in `store`.

use crate::harness::*;

#[test]
fn neither_a_name_nor_a_hint_reaches_localhost() {
    let mut router = Router::new();
    let ([remote], app, hint) = (router.links(), router.app(), [name("/localhost/app")]);
    let friend = router.link_with(|spec| spec.options.cooperative = true);
    router.route("/localhost/app", app, 0);
    let hinted = InterestBuilder::new(name("/x").as_name(), 1).forwarding_hint(&hint).to_vec();
    for face in [remote, friend] {
        router.feed(face, &hinted).is(&[]);
        router.feed(face, &interest("/localhost/app")).is(&[]);
        router.feed(face, &interest_with("/localhost/nfd/faces/list", |ask| ask.can_be_prefix(true))).is(&[]);
    }
    assert_eq!(router.drops("scope"), 6);
}

#[test]
fn localhost_does_not_leave_by_a_route_or_a_chosen_hop() {
    let (mut router, _, up) = line();
    let app = router.app();
    router.ok(app, "faces/update", Parameters::default().flags(1).mask(1));
    router.route("/localhost", up, 0);
    router.feed(app, &interest("/localhost/a")).is(&[]);
    router.feed(app, &framed(&interest("/localhost/b"), |headers| headers.next_hop_face = Some(up.0))).is(&[]);
}

#[test]
fn a_remote_face_cannot_choose_a_next_hop_or_be_allowed_to() {
    let (mut router, remote, _) = line();
    let app = router.app();
    let allow = Parameters::default().face_id(remote.0).flags(1).mask(1);
    assert_eq!(router.command(app, "faces/update", allow).code, 409);
    for chosen in [app.0, 1] {
        router.feed(remote, &framed(&interest("/a"), |headers| headers.next_hop_face = Some(chosen))).is(&[]);
    }
    assert_eq!(router.drops("next-hop-refused"), 2);
}

#[test]
fn localhop_opens_only_routes_to_the_sender() {
    let mut anyone = Access::default();
    anyone.anyone = true;
    let mut router = Router::with(|settings| settings.authority.localhop = Some(anyone));
    let [remote, other] = router.links();
    let mut code = |verb: &str, parameters: Parameters| {
        let command = name(&format!("/localhop/nfd/{verb}")).as_name().with(8, &parameters.to_vec());
        router.response_to(remote, &interest(&command.to_string())).code
    };
    assert_eq!(code("rib/register", about("/a")), 200);
    assert_eq!(code("rib/register", about("/a").face_id(other.0)), 403);
    assert_eq!(code("rib/unregister", about("/a").face_id(other.0)), 403);
    assert_eq!(code("rib/register", about("/localhost/nfd")), 403);
    assert_eq!(code("faces/destroy", Parameters::default().face_id(other.0)), 403);
    assert_eq!(code("cs/erase", about("/")), 403);
    assert_eq!(code("rib/list", Parameters::default()), 501);
}

#[test]
fn a_stranger_cannot_probe_the_store_or_send_a_request_on_a_detour() {
    let (mut router, stranger, up) = line();
    let friend = router.link_with(|spec| spec.options.cooperative = true);
    router.route("/k", friend, 0);
    let (probe, to_cache_k) = (b"\x01\x04\x00\x00\x00\x09", b"\x01\x04\x01\x00\x00\x09\x02\x03\x08\x01k");
    for (uri, field) in [("/a", &probe[..]), ("/b", to_cache_k)] {
        let sent = router.feed(stranger, &framed(&interest(uri), |headers| headers.steering = Some(field)));
        assert_eq!(sent.is(&[(up, &format!("I {uri}"))]).to(up).headers.steering, None);
    }
    let other_friend = router.link_with(|spec| spec.options.cooperative = true);
    router
        .feed(other_friend, &framed(&interest("/c"), |headers| headers.steering = Some(to_cache_k)))
        .is(&[(friend, "I /c")]);
}

//! A neighbour that speaks plain ndn-dv, with packets built here from the protocol's numbers.

use ndnd_wire::tlv::WriteTlv;

use crate::harness::*;

fn element(kind: u32, parts: &[Vec<u8>]) -> Vec<u8> {
    let mut wire = Vec::new();
    wire.tlv(kind, &parts.concat());
    wire
}

fn number(kind: u32, value: u64) -> Vec<u8> {
    let mut wire = Vec::new();
    wire.tlv_uint(kind, value);
    wire
}

fn named(uri: &str) -> Vec<u8> {
    element(7, &[name(uri).as_name().as_bytes().to_vec()])
}

fn vector(router: &str, boot: u64, sequence: u64) -> Vec<u8> {
    element(201, &[element(202, &[named(router), element(210, &[number(212, boot), number(214, sequence)])])])
}

fn carrying(uri: &str, data_uri: &str, content: &[u8]) -> Vec<u8> {
    let carried = DataBuilder::new(name(data_uri).as_name(), content).to_vec();
    InterestBuilder::new(name(uri).as_name(), 1).parameters(Some(&carried)).to_vec()
}

fn entry(destination: &str, next_hop: &str, cost: u64) -> Vec<u8> {
    element(
        202,
        &[element(204, &[named(destination)]), element(206, &[named(next_hop)]), number(208, cost), number(210, 16)],
    )
}

fn only_segment(uri: &str, content: &[u8]) -> Vec<u8> {
    DataBuilder::new(name(uri).as_name(), content).final_block(name("/seg=0").as_name()).to_vec()
}

fn adding(router: &str, prefixes: &[(&str, u64)]) -> Vec<u8> {
    let added = prefixes.iter().flat_map(|&(prefix, cost)| element(304, &[named(prefix), number(208, cost)]));
    element(204, &[named(router)]).into_iter().chain(added).collect()
}

fn names_in(sent: &Sent) -> Vec<String> {
    let name_of = |wire: &[u8]| Packet::parse(Frame::parse(wire).unwrap().payload).unwrap().name().to_string();
    sent.0.iter().map(|(_, wire)| name_of(wire)).collect()
}

const ADVERTISEMENT: &str = "/localhop/lab/go/32=DV/32=ADV/t=7/v=1/seg=0";
const UPDATE: &str = "/lab/32=DV/32=PFS/lab/go/t=7/seq=1/v=0/seg=0";

/// `/lab/us`, which has the advertisement of `/lab/go` and has just asked for its first update.
fn met(advertisement: &[Vec<u8>]) -> (Router, FaceId) {
    let mut router = Router::with(|settings| settings.name = name("/lab/us"));
    router.engine.set_unix_time(5000);
    router.engine.start_routing(RoutingSettings::default()).unwrap();
    let [face] = router.links();
    let hello = carrying(
        "/localhop/lab/32=DV/32=ADS/32=ACT",
        "/localhop/lab/go/32=DV/32=ADV/32=SYNC",
        &vector("/lab/go", 7, 1),
    );
    let sent = names_in(&router.feed(face, &hello));
    assert!(sent[0].starts_with("/localhop/lab/32=DV/32=ADS/32=PSV/params-sha256="), "{sent:?}");
    assert!(sent[1].starts_with("/lab/32=DV/32=PFS/32=svs/v=3/params-sha256="), "{sent:?}");
    assert_eq!(sent[2], ADVERTISEMENT);
    router.feed(face, &only_segment(ADVERTISEMENT, &advertisement.concat()));
    let sync =
        carrying("/lab/32=DV/32=PFS/32=svs/v=3", "/lab/32=DV/32=PFS/lab/go/t=7/32=svs/v=3", &vector("/lab/go", 7, 1));
    assert!(names_in(&router.feed(face, &sync)).contains(&UPDATE.into()));
    (router, face)
}

fn routes(router: &Router) -> Vec<String> {
    router.engine.rib_statuses().map(|entry| format!("{} {}", entry.prefix, entry.routes[0].cost)).collect()
}

#[test]
fn its_routers_and_prefixes_become_routes_within_the_rules() {
    let (mut router, face) = met(&[
        entry("/lab/go", "/lab/go", 0),
        entry("/lab/near", "/lab/near", 14),
        entry("/lab/far", "/lab/near", 15),
        entry("/lab/overflow", "/lab/near", u64::MAX),
        entry("/lab/behind-us", "/lab/us", 2),
        entry("/other/network", "/lab/near", 1),
        entry("/localhost/nfd", "/lab/near", 1),
    ]);
    let deep = "/a".repeat(33);
    let prefixes =
        [("/p", 4), ("/localhost", 0), ("/localhost/nfd", 0), ("/localhop/x", 0), ("/gone", u64::MAX), (&deep, 0)];
    router.feed(face, &only_segment(UPDATE, &adding("/lab/go", &prefixes)));
    assert_eq!(routes(&router), ["/p 5", "/lab/go 1", "/lab/near 15"]);
}

#[test]
fn it_cannot_publish_for_another_router_and_a_bad_packet_is_counted() {
    let (mut router, face) = met(&[entry("/lab/go", "/lab/go", 0)]);
    router.feed(face, &only_segment(UPDATE, &adding("/lab/near", &[("/p", 0)])));
    router.feed(face, &carrying("/localhop/lab/32=DV/32=ADS/32=ACT", "/x", b"noise"));
    assert_eq!(routes(&router), ["/lab/go 1"]);
    assert!(router.engine.routing().unwrap().status().warnings[0].contains("the prefixes of /lab/go cannot be read"));
    assert_eq!(Vec::from_iter(router.engine.drops()), [(DropReason::RoutingRefused, 1)]);
}

#[test]
fn it_gets_our_snapshot_by_way_of_the_metadata() {
    let (mut router, face) = met(&[entry("/lab/go", "/lab/go", 0)]);
    router.engine.set_announced([name("/ours")].into());
    router.wait(10);
    let mut content_of = |uri: &str| {
        let asked = interest_with(uri, |plain| plain.can_be_prefix(true));
        let sent = router.feed(face, &framed(&asked, |headers| headers.pit_token = Some(b"token")));
        assert_eq!(sent.to(face).headers.pit_token, Some(&b"token"[..]));
        let data = Data::parse(sent.to(face).payload).unwrap();
        (data.name().to_string(), data.content.to_vec())
    };
    let snapshots = "/lab/32=DV/32=PFS/lab/us/t=5/32=SNAP";
    let metadata = [named(&format!("{snapshots}/v=2")), element(26, &[number(50, 0)])].concat();
    assert_eq!(
        content_of(&format!("{snapshots}/32=metadata")),
        (format!("{snapshots}/32=metadata/v=2/seg=0"), metadata)
    );
    let snapshot =
        [element(204, &[named("/lab/us")]), element(302, &[]), element(304, &[named("/ours"), number(208, 0)])];
    assert_eq!(content_of(&format!("{snapshots}/v=2/seg=0")).1, snapshot.concat());
}

#[test]
fn an_update_is_passed_on_with_the_askers_token_and_fetched_once() {
    let (mut router, upstream) = met(&[entry("/lab/go", "/lab/go", 0)]);
    let [downstream] = router.links();
    router.feed(downstream, &carrying("/localhop/lab/32=DV/32=ADS/32=ACT", "/x", &vector("/lab/second", 7, 1)));
    let asked = framed(&interest(UPDATE), |headers| headers.pit_token = Some(b"token"));
    router.feed(downstream, &asked).is(&[]);
    let passed_on = router.feed(upstream, &only_segment(UPDATE, &adding("/lab/go", &[("/p", 0)])));
    for sent in [passed_on, router.feed(downstream, &asked)] {
        assert_eq!(
            sent.is(&[(downstream, &format!("D {UPDATE}"))]).to(downstream).headers.pit_token,
            Some(&b"token"[..])
        );
    }
}

#[test]
fn if_it_fetches_nothing_it_may_know_another_run_of_that_second_and_is_shown_a_later_one() {
    for (fetches, boot) in [(true, 5), (false, 6)] {
        let (mut router, face) = met(&[entry("/lab/go", "/lab/go", 0)]);
        let metadata = |boot| interest(&format!("/lab/32=DV/32=PFS/lab/us/t={boot}/32=SNAP/32=metadata"));
        if fetches {
            router.feed(face, &metadata(5));
        }
        for _ in 0..20 {
            router.wait(1000);
        }
        assert_eq!(router.feed(face, &metadata(boot)).faces(), [face]);
    }
}

/// The vectors among `sent`, each as the routers that it lists.
fn vectors_to(face: FaceId, sent: &Sent) -> Vec<String> {
    let routers_in = |wire: &[u8]| {
        let interest = Interest::parse(Frame::parse(wire).unwrap().payload).ok()?;
        interest.name().to_string().find("32=svs")?;
        let entries = tlv::Element::first(Data::parse(interest.parameters()?).unwrap().content).unwrap().value;
        let names = tlv::elements(entries).map(|entry| NameBuf::find_in(entry.unwrap().value).unwrap().to_string());
        Some(names.collect::<Vec<_>>().join(" "))
    };
    sent.0.iter().filter(|(to, _)| *to == face).filter_map(|(_, wire)| routers_in(wire)).collect()
}

#[test]
fn it_hears_of_a_router_once_there_is_a_way_to_it_and_of_one_far_in_the_future_last() {
    let (mut router, go) = met(&[entry("/lab/go", "/lab/go", 0)]);
    let [face] = router.links();
    let ahead = vector("/lab/a", 1_000_000, 1);
    router.feed(face, &carrying("/localhop/lab/32=DV/32=ADS/32=ACT", "/x", &ahead));
    router.wait(10);
    router.feed(face, &carrying("/lab/32=DV/32=PFS/32=svs/v=3", "/x", &ahead));
    assert_eq!(vectors_to(go, &router.wait(10)), [""; 0]);
    router.feed(face, &only_segment("/localhop/lab/a/32=DV/32=ADV/t=1000000/v=1/seg=0", &entry("/lab/a", "/lab/a", 0)));
    assert_eq!(vectors_to(go, &router.wait(10)), ["/lab/go /lab/us /lab/a"]);
    router.wait(1000);
    assert!(router.engine.routing().unwrap().status().warnings[0].starts_with("/lab/a has started with a clock"));
}

#[test]
fn its_routes_go_if_its_hellos_come_but_its_next_advertisement_does_not() {
    let (mut router, face) = met(&[entry("/lab/go", "/lab/go", 0)]);
    for number in 2..27 {
        assert!(number > 20 || routes(&router) == ["/lab/go 1"]);
        router.feed(face, &carrying("/localhop/lab/32=DV/32=ADS/32=ACT", "/x", &vector("/lab/go", 7, number)));
        router.wait(1000);
    }
    assert_eq!((routes(&router).len(), &*router.engine.routing().unwrap().neighbors()[0].state), (0, "heard"));
}

#[test]
fn it_is_waited_for_as_long_as_its_own_kind_would() {
    let (mut router, _) = met(&[entry("/lab/go", "/lab/go", 0)]);
    for (seconds, neighbors) in [(29, 1), (2, 0)] {
        for _ in 0..seconds {
            router.wait(1000);
        }
        assert_eq!(router.engine.routing().unwrap().status().neighbors, neighbors);
    }
    assert!(router.engine.routing().unwrap().status().warnings[0].starts_with("the prefixes of /lab/go do not arrive"));
}

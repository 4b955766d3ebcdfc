//! Routing with keys.

use ndnd_routing::{RoutingKeys, Sender};
use ndnd_trust::{KeyType, NamedKey, SigningKey};

use crate::harness::*;
use crate::mesh::{Mesh, START_UNIX_S, Setup};

const AN_HOUR: u64 = 3600;

fn key(identity: &str, issuer: Option<&SigningKey>, seconds: u64) -> SigningKey {
    let key = NamedKey::generate(name(identity).as_name(), KeyType::Ed25519);
    let validity = Validity::new(0, ((START_UNIX_S + seconds) * 1000).cast_signed());
    let request = key.self_signed(validity, 1).unwrap();
    let certificate = issuer.map_or(request.clone(), |issuer| issuer.issue(&request, validity, 2).unwrap());
    SigningKey::new(key, certificate, &[]).unwrap()
}

fn sign(setup: &mut Setup, key: SigningKey, anchor: &SigningKey) {
    setup.routing.keys = Some(RoutingKeys::new(key, anchor.chain().to_vec()));
}

fn own_key(id: char, anchor: &SigningKey) -> SigningKey {
    key(&format!("/lab/{id}/32=DV"), Some(anchor), AN_HOUR)
}

#[test]
fn prefixes_cross_routers_that_pass_on_the_certificates_too() {
    let anchor = key("/lab", None, AN_HOUR);
    let mut mesh = Mesh::with("ab bc cd", |id, setup| sign(setup, own_key(id, &anchor), &anchor));
    mesh.register('d', "/p");
    mesh.wait(100);
    assert_eq!(mesh.hops('a', "/p"), "b3");

    mesh.start('d', |setup| sign(setup, own_key('d', &anchor), &anchor));
    mesh.register('d', "/new-key");
    mesh.wait(1000);
    assert_eq!((mesh.hops('a', "/p"), mesh.hops('a', "/new-key")), (String::new(), "b3".into()));
    assert_eq!(mesh.total(|status| status.warnings.len() as u64), 0);
}

#[test]
fn a_router_without_a_valid_key_of_its_own_name_is_ignored() {
    let anchor = key("/lab", None, AN_HOUR);
    let stranger = key("/lab", None, AN_HOUR);
    for (intruder, why) in [
        (None, "does not sign"),
        (Some(own_key('x', &stranger)), "not issued by one of"),
        (Some(key("/lab/x/32=DV", None, AN_HOUR)), "self-signed"),
        (Some(own_key('b', &anchor)), "only /lab/x/32=DV may"),
        (Some(own_key('x', &own_key('b', &anchor))), "only /lab issues"),
    ] {
        let mut mesh = Mesh::with("ab bx", |id, setup| match (id, &intruder) {
            ('x', None) => {}
            ('x', Some(key)) => sign(setup, key.clone(), &anchor),
            _ => sign(setup, own_key(id, &anchor), &anchor),
        });
        mesh.register('x', "/stolen");
        mesh.register('a', "/p");
        mesh.wait(5000);
        assert_eq!(mesh.hops('b', "/p"), "a1");
        assert_eq!(
            [mesh.hops('b', "/stolen"), mesh.hops('b', "/lab/x"), mesh.hops('x', "/lab/a")],
            ["", "", ""],
            "{why}"
        );
        assert!(mesh.warns('b', why), "{why}: {:?}", mesh.status('b').warnings);
    }
}

#[test]
fn a_forged_certificate_on_one_link_does_not_refuse_a_hello_on_another() {
    let anchor = key("/lab", None, AN_HOUR);
    let router = |id: char, key: SigningKey| {
        let mut settings = RoutingSettings::default();
        settings.keys = Some(RoutingKeys::new(key, anchor.chain().to_vec()));
        ndnd_routing::Router::new(ms(0), name(&format!("/lab/{id}")), settings, START_UNIX_S, [id as u8; 16])
    };
    let key_of_b = own_key('b', &anchor);
    let real = key_of_b.certificate().wire().to_vec();
    let mut forged = real.clone();
    *forged.last_mut().unwrap() ^= 1;
    let (mut a, mut b) = (router('a', own_key('a', &anchor)), router('b', key_of_b));
    b.add_link(ms(0), 0, 1, true);
    let hello = b.take_outgoing().remove(0).packet;
    for (link, packet) in [(1, &hello), (2, &hello), (2, &forged), (1, &real)] {
        _ = a.on_packet(ms(1), Sender::new(link, None), &Packet::parse(packet).unwrap());
    }
    let heard = a.neighbor_statuses(ms(1));
    assert_eq!(heard.iter().map(|neighbour| neighbour.face_id).collect::<Vec<_>>(), [1]);
}

#[test]
fn a_router_is_dropped_when_its_certificate_expires() {
    let anchor = key("/lab", None, AN_HOUR);
    let mut mesh = Mesh::with("ab", |id, setup| {
        sign(setup, key(&format!("/lab/{id}/32=DV"), Some(&anchor), if id == 'b' { 60 } else { AN_HOUR }), &anchor);
    });
    assert_eq!(mesh.hops('a', "/lab/b"), "b1");
    for id in ['a', 'b'] {
        mesh.engine(id).set_unix_time((START_UNIX_S + 61) * 1000);
    }
    mesh.wait(13_000);
    assert_eq!(mesh.hops('a', "/lab/b"), "");
    assert!(mesh.warns('a', "expired at") && mesh.warns('b', "the other routers ignore this one"));
}

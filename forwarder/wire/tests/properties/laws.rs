//! What must hold for any bytes. The property tests and the fuzz targets both check it.

use ndnd_wire::mgmt::{Announcement, FaceQuery, FaceStatus, FaceUri, Parameters, Record, Response, RibStatus};
use ndnd_wire::{Data, DataBuilder, Frame, Interest, MAX_PACKET_SIZE, Name, NameBuf, Packet, tlv};

fn check_name(name: Name<'_>) {
    assert_eq!(name.to_string().parse::<NameBuf>().unwrap().as_name(), name);
    assert_eq!(name.prefixes().count(), name.len());
}

fn check_interest(interest: &Interest<'_>) {
    check_name(interest.name());
    interest.forwarding_hint().for_each(|hint| check_name(hint.as_name()));
    interest.signature().map(|signature| (signature.digest_holds(), signature.info.key_name()));
    let mut wire = Vec::new();
    interest.rewrite(9, Some(1), true, &mut wire);
    if wire.len() <= MAX_PACKET_SIZE {
        let after = Interest::parse(&wire).unwrap();
        assert_eq!((after.nonce, after.hop_limit), (Some(9), Some(1)));
        assert_eq!((after.name(), after.parameters()), (interest.name(), interest.parameters()));
        assert_eq!(
            (after.can_be_prefix, after.must_be_fresh, after.lifetime),
            (interest.can_be_prefix, interest.must_be_fresh, interest.lifetime)
        );
        assert!(after.forwarding_hint().eq(interest.forwarding_hint()));
    }
}

fn check_data(data: &Data<'_>) {
    check_name(data.name());
    let _ = (data.signature().digest_holds(), data.signature().info.key_name(), Announcement::parse(data.wire()));
    let wire = DataBuilder::new(data.name(), data.content).freshness(data.freshness).content_type(data.content_type);
    let wire = wire.to_vec();
    if wire.len() <= MAX_PACKET_SIZE {
        let after = Data::parse(&wire).unwrap();
        assert_eq!((after.name(), after.content), (data.name(), data.content));
        assert_eq!((after.freshness, after.content_type), (data.freshness, data.content_type));
        assert!(after.signature().digest_holds());
    }
}

/// Each of these says whether the bytes were valid.
pub(crate) fn packet(wire: &[u8]) -> bool {
    match Packet::parse(wire) {
        Ok(Packet::Interest(interest)) => check_interest(&interest),
        Ok(Packet::Data(data)) => check_data(&data),
        Err(_) => return false,
    }
    assert_eq!(tlv::complete_frame(wire), Ok(Some(wire.len())));
    true
}

pub(crate) fn frame(wire: &[u8]) -> bool {
    let Ok(frame) = Frame::parse(wire) else { return false };
    let (acks, mut encoded) = (frame.acks().collect::<Vec<_>>(), Vec::new());
    frame.encode_acking(&acks, &mut encoded);
    let after = Frame::parse(&encoded).unwrap();
    assert_eq!((after.headers, after.payload), (frame.headers, frame.payload));
    assert_eq!(
        (after.sequence, after.fragment, after.tx_sequence),
        (frame.sequence, frame.fragment, frame.tx_sequence)
    );
    assert!(after.acks().eq(acks));
    true
}

fn record<R: Record + PartialEq + std::fmt::Debug>(wire: &[u8]) -> Option<R> {
    R::decode(wire).ok().inspect(|record| assert_eq!(R::decode(&record.to_vec()).as_ref(), Ok(record)))
}

pub(crate) fn parameters(wire: &[u8]) -> bool {
    let _ =
        (record::<Response>(wire), record::<FaceQuery>(wire), record::<FaceStatus>(wire), record::<RibStatus>(wire));
    let Some(parameters) = record::<Parameters>(wire) else { return false };
    parameters.name.iter().chain(&parameters.strategy).for_each(|name| check_name(name.as_name()));
    for uri in parameters.uri.iter().chain(&parameters.local_uri).flat_map(|text| text.parse::<FaceUri>()) {
        assert_eq!(uri.to_string().parse::<FaceUri>().unwrap(), uri);
    }
    true
}

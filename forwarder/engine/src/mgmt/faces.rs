//! The commands of the `faces` module.

use std::time::Duration;

use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{FaceUri, FaceUriError, LinkType, Parameters, Persistency, Scope, face_flag};

use super::{Answer, Command, Refusal};
use crate::face::Face;
use crate::{Engine, Event, FaceId, FaceOptions, Medium, Shape};

/// A `faces/create` that waits for the driver.
#[derive(Debug)]
#[non_exhaustive]
pub struct FaceRequest {
    pub uri: FaceUri,
    pub local_uri: Option<FaceUri>,
    pub persistency: Persistency,
    name: NameBuf,
    wants_details: bool,
    parameters: Parameters,
}

/// How the driver met a [`FaceRequest`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Made {
    New(FaceId),
    Existing(FaceId),
    Unsupported(String),
    Unreachable(String),
}

fn canonical(text: &str) -> Result<FaceUri, Refusal> {
    match text.parse::<FaceUri>() {
        Ok(uri) if uri.is_canonical() => Ok(uri),
        Ok(_) => Err(Refusal::new(400, "the URI is not canonical: it needs an address, not a host name")),
        Err(error @ FaceUriError::Scheme(_)) => Err(Refusal::new(406, error)),
        Err(error) => Err(Refusal::new(400, error)),
    }
}

/// The flags in `mask` set as in `flags`, where a command gives them.
pub(super) fn flag_changes(parameters: &Parameters) -> Result<impl Fn(u64, &mut bool), Refusal> {
    let (flags, mask) = match (parameters.flags, parameters.mask) {
        (Some(flags), Some(mask)) => (flags, mask),
        (None, None) => (0, 0),
        _ => return Err(Refusal::new(400, "Flags and Mask must come together")),
    };
    Ok(move |bit: u64, setting: &mut bool| *setting = if mask & bit == 0 { *setting } else { flags & bit != 0 })
}

/// The face's options as `parameters` would have them.
fn changed_options(face: &Face, parameters: &Parameters) -> Result<FaceOptions, Refusal> {
    let (spec, mut options, change) = (&face.spec, face.spec.options, flag_changes(parameters)?);
    let refused = |text: &str, body: Parameters| Err(Refusal::new(409, text).with_body(body));
    change(face_flag::LOCAL_FIELDS, &mut options.local_fields);
    change(face_flag::RELIABILITY, &mut options.reliability);
    change(face_flag::CONGESTION_MARKING, &mut options.congestion_marking);
    options.marking_interval = parameters.marking_interval_ns.map_or(options.marking_interval, Duration::from_nanos);
    options.congestion_threshold = parameters.congestion_threshold.unwrap_or(options.congestion_threshold);
    if options.local_fields && spec.scope != Scope::Local {
        let body = Parameters::default().flags(face_flag::LOCAL_FIELDS).mask(face_flag::LOCAL_FIELDS);
        return refused("local fields need a local face", body);
    }
    if let Some(persistency) = parameters.persistency.filter(|&wanted| wanted != options.persistency) {
        let can_be_made_again = spec.link_type == LinkType::PointToPoint && spec.uri.parse::<FaceUri>().is_ok();
        if !can_be_made_again {
            return refused("this face's persistency cannot change", Parameters::default().persistency(persistency));
        }
        options.persistency = persistency;
    }
    if let Some(loss_ppm) = parameters.loss_ppm {
        options.shape.get_or_insert_default().loss_ppm = loss_ppm.min(Shape::ALL_LOST.into()) as u32;
    }
    if let Some(mtu) = parameters.mtu {
        if mtu < FaceOptions::MIN_MTU as u64 || spec.medium == Medium::Stream {
            return refused("an MTU is at least 64, and only for UDP and Ethernet", Parameters::default().mtu(mtu));
        }
        // nfdc's `mtu auto` is the largest number.
        options.mtu = mtu.try_into().ok().filter(|_| mtu != u64::MAX);
    }
    Ok(options)
}

pub(super) fn flags(face: &Face) -> u64 {
    let options = &face.spec.options;
    u64::from(options.local_fields) * face_flag::LOCAL_FIELDS
        + u64::from(options.reliability) * face_flag::RELIABILITY
        + u64::from(options.congestion_marking) * face_flag::CONGESTION_MARKING
}

/// python-ndn cannot read an answer with the MTU and marking fields, which are optional. So they go
/// only to a command that sets one, or that is signed with a key, as nfdc's are.
fn wants_details(command: &Command) -> bool {
    let Parameters { mtu, marking_interval_ns, congestion_threshold, .. } = command.parameters;
    let has_key = command.interest.signature().is_some_and(|signature| signature.info.key_name().is_some());
    has_key || mtu.or(marking_interval_ns).or(congestion_threshold).is_some()
}

fn properties(face: &Face, with_details: bool) -> Parameters {
    let options = &face.spec.options;
    let properties = Parameters::default().face_id(face.id.0).flags(flags(face)).persistency(options.persistency);
    if !with_details {
        return properties;
    }
    let marking = properties.marking_interval_ns(options.marking_interval.as_nanos() as u64);
    marking.congestion_threshold(options.congestion_threshold).mtu(face.mtu() as u64)
}

pub(super) fn create(engine: &mut Engine, command: &Command) -> Answer {
    let parameters = command.parameters.clone();
    let uri = canonical(parameters.uri.as_deref().ok_or_else(|| Refusal::missing("Uri"))?)?;
    let local_uri = parameters.local_uri.as_deref().map(canonical).transpose()?;
    let persistency = parameters.persistency.unwrap_or_default();
    flag_changes(&parameters).map(drop)?;
    if persistency == Persistency::OnDemand {
        return Err(Refusal::new(406, "only a peer can make an on-demand face"));
    }
    let request = FaceRequest {
        uri,
        local_uri,
        persistency,
        name: command.interest.name().to_buf(),
        wants_details: wants_details(command),
        parameters,
    };
    engine.events.push_back(Event::MakeFace(Box::new(request)));
    Ok(None)
}

impl Engine {
    /// Answers the `faces/create` command behind `request`.
    pub fn face_made(&mut self, request: FaceRequest, made: Made) {
        let describe = |engine: &Self, id| {
            let face = engine.faces.get(id).ok_or_else(|| Refusal::new(504, "the face closed at once"))?;
            Ok(properties(face, request.wants_details)
                .uri(face.spec.uri.clone())
                .local_uri(face.spec.local_uri.clone()))
        };
        let answer = match made {
            Made::New(id) => self.adopt(id, request.parameters).and_then(|()| describe(self, id)),
            Made::Existing(id) => {
                describe(self, id).and_then(|body| Err(Refusal::new(409, "the face exists").with_body(body)))
            }
            Made::Unsupported(why) => Err(Refusal::new(406, why)),
            Made::Unreachable(why) => Err(Refusal::new(504, why)),
        };
        self.answer(request.name.as_name(), answer.map(Some));
    }

    /// Gives a new face the options that its command asked for, or closes it again.
    fn adopt(&mut self, id: FaceId, parameters: Parameters) -> Result<(), Refusal> {
        let Some(face) = self.faces.get(id) else { return Ok(()) };
        let options = changed_options(face, &parameters).map_err(|refusal| Refusal::new(406, refusal.0.text));
        options.map(|options| self.set_face_options(id, options)).inspect_err(|_| self.close_face(id))
    }
}

pub(super) fn update(engine: &mut Engine, command: &Command) -> Answer {
    let face = engine.faces.get(command.face()).filter(|face| !face.id.is_reserved());
    let options =
        changed_options(face.ok_or_else(|| Refusal::new(404, "there is no such face"))?, &command.parameters)?;
    engine.set_face_options(command.face(), options);
    Ok(engine.faces.get(command.face()).map(|face| properties(face, wants_details(command))))
}

pub(super) fn destroy(engine: &mut Engine, command: &Command) -> Answer {
    let id = command.parameters.face_id.filter(|&id| id != 0).ok_or_else(|| Refusal::missing("FaceId"))?;
    if FaceId(id).is_reserved() && engine.faces.get(FaceId(id)).is_some() {
        return Err(Refusal::new(403, "the forwarder's own faces cannot be destroyed"));
    }
    engine.close_face(FaceId(id));
    Ok(Some(Parameters::default().face_id(id)))
}

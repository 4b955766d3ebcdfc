//! The control commands of the `faces` module.
//!
//! Only the driver can make a face, so `faces/create` goes to it as a [`FaceRequest`], and is answered by
//! [`on_face_made`]. A new face that cannot have the options asked for is closed again.

use std::time::Duration;

use ndnd_wire::mgmt::{FaceUri, FaceUriError, LinkType, Parameters, Persistency, Scope, face_flag};

use super::answer::{Accepted, Answer, Refusal, commands_for};
use super::request::{FlagChanges, Request};
use crate::control::command::Command;
use crate::control::face_request::{FaceRequest, Made};
use crate::control::status::face_flags;
use crate::control::view::View;
use crate::links::Face;
use crate::{FaceId, FaceOptions, FaceSpec, Medium, Shape};

const LONGEST_DELAY: Duration = Duration::from_secs(86_400);

fn canonical(text: &str) -> Result<FaceUri, Refusal> {
    match text.parse::<FaceUri>() {
        Ok(uri) if uri.is_canonical() => Ok(uri),
        Ok(_) => Err(Refusal::new(400, "the URI is not canonical: it needs an address, not a host name")),
        Err(error @ FaceUriError::Scheme(_)) => Err(Refusal::new(406, error)),
        Err(error) => Err(Refusal::new(400, error)),
    }
}

fn change_shape(shape: &mut Option<Shape>, parameters: &Parameters) {
    if let Some(loss_ppm) = parameters.loss_ppm {
        shape.get_or_insert_default().loss_ppm = loss_ppm.min(Shape::ALL_LOST.into()) as u32;
    }
    if let Some(nanos) = parameters.delay_ns {
        shape.get_or_insert_default().delay = Duration::from_nanos(nanos).min(LONGEST_DELAY);
    }
    if let Some(nanos) = parameters.jitter_ns {
        shape.get_or_insert_default().jitter = Duration::from_nanos(nanos).min(LONGEST_DELAY);
    }
    if let Some(rate) = parameters.rate {
        shape.get_or_insert_default().rate = if rate == 0 { None } else { Some(rate) };
    }
    if let Some(queue) = parameters.queue {
        shape.get_or_insert_default().queue = queue.min(u32::MAX.into()) as usize;
    }
}

/// The face's options as `parameters` would have them.
fn changed_options(spec: &FaceSpec, parameters: &Parameters) -> Result<FaceOptions, Refusal> {
    let refused = |text: &str, body: Parameters| Err(Refusal::new(409, text).with_body(body));
    let mut options = spec.options;
    let changes = FlagChanges::new(parameters)?;
    changes.apply(face_flag::LOCAL_FIELDS, &mut options.local_fields);
    changes.apply(face_flag::RELIABILITY, &mut options.reliability);
    changes.apply(face_flag::CONGESTION_MARKING, &mut options.congestion_marking);
    options.marking_interval = parameters.marking_interval_ns.map_or(options.marking_interval, Duration::from_nanos);
    options.congestion_threshold = parameters.congestion_threshold.unwrap_or(options.congestion_threshold);
    if options.local_fields && spec.scope != Scope::Local {
        let body = Parameters::default().flags(face_flag::LOCAL_FIELDS).mask(face_flag::LOCAL_FIELDS);
        return refused("local fields need a local face", body);
    }
    if let Some(persistency) = parameters.persistency
        && persistency != options.persistency
    {
        let can_be_made_again = spec.link_type == LinkType::PointToPoint && spec.uri.parse::<FaceUri>().is_ok();
        if !can_be_made_again {
            return refused("this face's persistency cannot change", Parameters::default().persistency(persistency));
        }
        options.persistency = persistency;
    }
    change_shape(&mut options.shape, parameters);
    if let Some(mtu) = parameters.mtu {
        if mtu < FaceOptions::MIN_MTU as u64 || spec.medium == Medium::Stream {
            return refused("an MTU is at least 64, and only for UDP and Ethernet", Parameters::default().mtu(mtu));
        }
        // nfdc's `mtu auto` is the largest number.
        options.mtu = if mtu == u64::MAX { None } else { mtu.try_into().ok() };
    }
    Ok(options)
}

/// python-ndn cannot read an answer with the MTU and marking fields, which are optional. So they go
/// only to a command that sets one, or that is signed with a key, as nfdc's are.
fn wants_details(request: &Request<'_>) -> bool {
    let Parameters { mtu, marking_interval_ns, congestion_threshold, .. } = request.parameters;
    let has_key = request.interest.signature().is_some_and(|signature| signature.info.key_name().is_some());
    has_key || mtu.is_some() || marking_interval_ns.is_some() || congestion_threshold.is_some()
}

/// Describes the face as it is with `options`.
fn properties(face: &Face, options: &FaceOptions, with_details: bool) -> Parameters {
    let properties =
        Parameters::default().face_id(face.id().0).flags(face_flags(options)).persistency(options.persistency);
    if !with_details {
        return properties;
    }
    properties
        .marking_interval_ns(options.marking_interval.as_nanos() as u64)
        .congestion_threshold(options.congestion_threshold)
        .mtu(face.mtu_under(options) as u64)
}

pub(super) fn create(_: View<'_>, request: &Request<'_>) -> Answer {
    let parameters = request.parameters.clone();
    let uri = canonical(parameters.uri.as_deref().ok_or_else(|| Refusal::missing("Uri"))?)?;
    let local_uri = parameters.local_uri.as_deref().map(canonical).transpose()?;
    let persistency = parameters.persistency.unwrap_or_default();
    FlagChanges::new(&parameters)?;
    if persistency == Persistency::OnDemand {
        return Err(Refusal::new(406, "only a peer can make an on-demand face"));
    }
    let name = request.interest.name().to_buf();
    let wanted = FaceRequest { uri, local_uri, persistency, name, wants_details: wants_details(request), parameters };
    Ok(Accepted::to_be_answered_later(Command::MakeFace(Box::new(wanted))))
}

pub(crate) fn on_face_made(view: View<'_>, request: FaceRequest, made: Made) -> Vec<Command> {
    let answer = answer_made(view, &request, &made);
    let mut commands = Vec::new();
    if let Made::New(id) = made
        && answer.is_err()
    {
        commands.push(Command::CloseFace(id));
    }
    commands.extend(commands_for(request.name.as_name(), answer));
    commands
}

fn answer_made(view: View<'_>, request: &FaceRequest, made: &Made) -> Answer {
    let id = match made {
        Made::New(id) | Made::Existing(id) => *id,
        Made::Unsupported(why) => return Err(Refusal::new(406, why)),
        Made::Unreachable(why) => return Err(Refusal::new(504, why)),
    };
    let face = view.links.get(id).ok_or_else(|| Refusal::new(504, "the face closed at once"))?;
    let spec = face.spec();
    let describe = |options: &FaceOptions| {
        properties(face, options, request.wants_details).uri(spec.uri.clone()).local_uri(spec.local_uri.clone())
    };
    if matches!(made, Made::Existing(_)) {
        return Err(Refusal::new(409, "the face exists").with_body(describe(&spec.options)));
    }
    let options = changed_options(spec, &request.parameters).map_err(|refusal| Refusal::new(406, refusal.text()))?;
    Ok(Accepted::new(Command::SetFaceOptions { face: id, options }, describe(&options)))
}

pub(super) fn update(view: View<'_>, request: &Request<'_>) -> Answer {
    let Some(face) = view.links.get(request.face()).filter(|face| !face.id().is_reserved()) else {
        return Err(Refusal::new(404, "there is no such face"));
    };
    let options = changed_options(face.spec(), &request.parameters)?;
    let body = properties(face, &options, wants_details(request));
    Ok(Accepted::new(Command::SetFaceOptions { face: face.id(), options }, body))
}

pub(super) fn destroy(view: View<'_>, request: &Request<'_>) -> Answer {
    let Some(id @ 1..) = request.parameters.face_id else { return Err(Refusal::missing("FaceId")) };
    if FaceId(id).is_reserved() && view.links.get(FaceId(id)).is_some() {
        return Err(Refusal::new(403, "the forwarder's own faces cannot be destroyed"));
    }
    Ok(Accepted::new(Command::CloseFace(FaceId(id)), Parameters::default().face_id(id)))
}

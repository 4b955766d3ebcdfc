//! The control commands of the `rib` and `fib` modules.

use std::time::Duration;

use ndnd_wire::Name;
use ndnd_wire::mgmt::{Announcement, LOCALHOP_NFD, LOCALHOST_NFD, Parameters, origin, route_flag};

use super::answer::{Accepted, Answer, Refusal};
use super::request::Request;
use crate::control::command::Command;
use crate::control::rib::Route;
use crate::control::view::View;
use crate::{FaceId, Time};

/// A neighbour may ask only for traffic to itself, and none that is this host's own.
fn check_reach(request: &Request<'_>, prefix: Name<'_>) -> Result<(), Refusal> {
    let overreaches =
        request.face() != request.from || prefix.starts_with(Name::LOCALHOST) || prefix.starts_with(LOCALHOP_NFD);
    if overreaches && request.interest.name().starts_with(LOCALHOP_NFD) {
        return Err(Refusal::new(
            403,
            "through /localhop, a route must lead to the sender and be outside /localhost and /localhop/nfd",
        ));
    }
    Ok(())
}

/// The start of every answer here.
fn about(prefix: Name<'_>, face: FaceId) -> Parameters {
    Parameters::default().name(prefix.to_buf()).face_id(face.0)
}

fn add_route(view: View<'_>, prefix: Name<'_>, route: Route, expiration_ms: Option<u64>) -> Answer {
    view.check_hop(prefix, route.face, Some(route.origin))?;
    let body =
        about(prefix, route.face).origin(route.origin).cost(route.cost).flags(route.flags).expiration_ms(expiration_ms);
    Ok(Accepted::new(Command::AddRoute { prefix: prefix.to_buf(), route }, body))
}

pub(super) fn register(view: View<'_>, request: &Request<'_>) -> Answer {
    let prefix = request.prefix()?;
    check_reach(request, prefix)?;
    let asked = &request.parameters;
    let mut route = Route::new(request.face(), asked.cost.unwrap_or(0));
    route.origin = asked.origin.unwrap_or(origin::APP);
    route.flags = asked.flags.unwrap_or(route_flag::CHILD_INHERIT);
    // NLSR's "never", 2^63 - 1, saturates to just that.
    route.expires = asked.expiration_ms.map_or(Time::NEVER, |ms| view.now + Duration::from_millis(ms));
    add_route(view, prefix, route, asked.expiration_ms)
}

pub(super) fn unregister(_: View<'_>, request: &Request<'_>) -> Answer {
    let prefix = request.prefix()?;
    check_reach(request, prefix)?;
    let face = request.face();
    let origin = request.parameters.origin.unwrap_or(origin::APP);
    let body = about(prefix, face).origin(origin);
    Ok(Accepted::new(Command::RemoveRoute { prefix: prefix.to_buf(), face, origin }, body))
}

pub(super) fn announce(view: View<'_>, request: &Request<'_>) -> Answer {
    let announcement = Announcement::parse(request.interest.parameters().unwrap_or_default())
        .map_err(|cause| Refusal::new(400, format!("cannot read the prefix announcement: {cause}")))?;
    check_reach(request, announcement.prefix())?;
    let checked = view.settings.authority.check_announcement(&announcement, view.host.unix_ms);
    let lifetime = checked.map_err(|cause| Refusal::new(403, cause))?;
    let route = Route::announced(request.from, view.now + lifetime, announcement.data.wire().into());
    add_route(view, announcement.prefix(), route, Some(lifetime.as_millis() as u64))
}

pub(super) fn add_next_hop(view: View<'_>, request: &Request<'_>) -> Answer {
    let prefix = request.prefix()?;
    let face = request.face();
    let cost = request.parameters.cost.unwrap_or(0);
    view.check_hop(prefix, face, None)?;
    Ok(Accepted::new(Command::AddNextHop { prefix: prefix.to_buf(), face, cost }, about(prefix, face).cost(cost)))
}

pub(super) fn remove_next_hop(_: View<'_>, request: &Request<'_>) -> Answer {
    let prefix = request.prefix()?;
    let face = request.face();
    if prefix == LOCALHOST_NFD && face == FaceId::MANAGEMENT {
        return Err(Refusal::new(403, "management's own next hop cannot be removed"));
    }
    Ok(Accepted::new(Command::RemoveNextHop { prefix: prefix.to_buf(), face }, about(prefix, face)))
}

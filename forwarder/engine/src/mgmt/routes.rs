//! The commands of the `rib` and `fib` modules.

use std::time::Duration;

use ndnd_wire::Name;
use ndnd_wire::mgmt::{Announcement, LOCALHOP_NFD, LOCALHOST_NFD, Parameters, origin, route_flag};

use super::{Access, Answer, Command, Refusal};
use crate::{Engine, FaceId, Route, Time};

const ANNOUNCED_COST: u64 = 2048;

/// The prefix and face that a command is about, as every answer here repeats them.
fn subject(command: &Command) -> Result<Parameters, Refusal> {
    check_reach(command, command.prefix()?)?;
    Ok(Parameters::default().name(command.prefix()?.to_buf()).face_id(command.face().0))
}

/// A neighbour may ask only for traffic to itself, and none that is this host's own.
fn check_reach(command: &Command, prefix: Name<'_>) -> Result<(), Refusal> {
    let overreaches =
        command.face() != command.from || prefix.starts_with(Name::LOCALHOST) || prefix.starts_with(LOCALHOP_NFD);
    if overreaches && command.interest.name().starts_with(LOCALHOP_NFD) {
        return Err(Refusal::new(
            403,
            "through /localhop, a route must lead to the sender and be outside /localhost and /localhop/nfd",
        ));
    }
    Ok(())
}

pub(super) fn register(engine: &mut Engine, command: &Command) -> Answer {
    let asked = &command.parameters;
    let mut route = Route::new(command.face(), asked.cost.unwrap_or(0));
    route.origin = asked.origin.unwrap_or(origin::APP);
    route.flags = asked.flags.unwrap_or(route_flag::CHILD_INHERIT);
    // NLSR's "never", 2^63 - 1, saturates to just that.
    route.expires = asked.expiration_ms.map_or(Time::NEVER, |ms| engine.now + Duration::from_millis(ms));
    let body =
        subject(command)?.origin(route.origin).cost(route.cost).flags(route.flags).expiration_ms(asked.expiration_ms);
    engine.add_route(command.prefix()?, route)?;
    Ok(Some(body))
}

pub(super) fn unregister(engine: &mut Engine, command: &Command) -> Answer {
    let origin = command.parameters.origin.unwrap_or(origin::APP);
    let body = subject(command)?.origin(origin);
    engine.remove_route(command.prefix()?, command.face(), origin);
    Ok(Some(body))
}

pub(super) fn announce(engine: &mut Engine, command: &Command) -> Answer {
    let announcement = Announcement::parse(command.interest.parameters().unwrap_or_default())
        .map_err(|cause| Refusal::new(400, format!("cannot read the prefix announcement: {cause}")))?;
    check_reach(command, announcement.prefix())?;
    engine.learn_route(&announcement, command.from, Duration::MAX).map(Some)
}

impl Engine {
    /// Adds the route that an announcement asks for, to last `longest` at most, and describes it.
    pub(crate) fn learn_route(
        &mut self,
        announcement: &Announcement<'_>,
        face: FaceId,
        longest: Duration,
    ) -> Result<Parameters, Refusal> {
        let is_admitted = |access: &Access| {
            access.anyone || access.signer_of(&announcement.data.signature(), self.unix_ms()).is_some()
        };
        if !self.settings.authority.announcements.as_ref().is_none_or(is_admitted) {
            return Err(Refusal::new(403, "the prefix announcement is not signed by a trusted key"));
        }
        let valid_for = announcement.validity.map_or(Some(longest), |validity| validity.remaining(self.unix_ms()));
        let valid_for =
            valid_for.ok_or_else(|| Refusal::new(403, "the prefix announcement is outside its validity period"))?;
        let (prefix, lifetime) = (announcement.prefix(), announcement.expiration.min(valid_for).min(longest));
        let mut route = Route::new(face, ANNOUNCED_COST);
        (route.origin, route.expires) = (origin::PREFIX_ANNOUNCEMENT, self.now + lifetime);
        route.announcement = Some(announcement.data.wire().into());
        let body = Parameters::default()
            .name(prefix.to_buf())
            .face_id(face.0)
            .origin(route.origin)
            .cost(route.cost)
            .flags(route.flags);
        self.add_route(prefix, route)?;
        Ok(body.expiration_ms(lifetime.as_millis() as u64))
    }
}

pub(super) fn add_next_hop(engine: &mut Engine, command: &Command) -> Answer {
    let (prefix, face, cost) = (command.prefix()?, command.face(), command.parameters.cost.unwrap_or(0));
    engine.add_hop(prefix, face, |engine| engine.rib.add_direct(prefix, face, cost))?;
    Ok(Some(subject(command)?.cost(cost)))
}

pub(super) fn remove_next_hop(engine: &mut Engine, command: &Command) -> Answer {
    if (command.prefix()?, command.face()) == (LOCALHOST_NFD, FaceId::INTERNAL) {
        return Err(Refusal::new(403, "management's own next hop cannot be removed"));
    }
    engine.rib.remove_direct(command.prefix()?, command.face());
    Ok(Some(subject(command)?))
}

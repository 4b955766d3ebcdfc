//! The commands of the `rib` and `fib` modules.

use std::time::Duration;

use ndnd_wire::mgmt::{LOCALHOST_NFD, Parameters, origin, route_flag};

use super::{Answer, Command, Refusal};
use crate::{Engine, FaceId, Route, Time};

/// The prefix and face that a command is about, as every answer here repeats them.
fn subject(command: &Command) -> Result<Parameters, Refusal> {
    Ok(Parameters::default().name(command.prefix()?.to_buf()).face_id(command.face().0))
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
    engine.remove_route(command.prefix()?, command.face(), origin);
    Ok(Some(subject(command)?.origin(origin)))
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

//! The control commands of the `strategy-choice` and `cs` modules.

use std::str::FromStr;

use ndnd_cache::Script;
use ndnd_text::{ByteSize, UnknownName};
use ndnd_wire::mgmt::{Parameters, cs_flag};

use super::answer::{Accepted, Answer, Refusal};
use super::request::{FlagChanges, Request};
use crate::control::command::Command;
use crate::control::status::cs_flags;
use crate::control::view::View;
use crate::{StrategyChoice, StrategyError};

/// Keeps one command from holding up forwarding; clients repeat it.
const ERASE_LIMIT: u64 = 256;

pub(super) fn set_strategy(view: View<'_>, request: &Request<'_>) -> Answer {
    let name = request.parameters.strategy.as_ref().ok_or_else(|| Refusal::missing("Strategy"))?;
    let (mut choice, warning) = match StrategyChoice::from_nfd_name(name.as_name()) {
        Ok(read) => read,
        Err(error @ StrategyError::Parameter(_)) => return Err(Refusal::new(409, error)),
        Err(error) => return Err(Refusal::new(404, error)),
    };
    let prefix = request.prefix()?.to_buf();
    view.routes.check_choice(prefix.as_name())?;
    if let Some(warning) = warning {
        tracing::warn!("for {prefix}, {warning}");
        choice = choice.called(name.clone());
    }
    let body = Parameters::default().name(prefix.clone()).strategy(choice.name().clone());
    Ok(Accepted::new(Command::SetStrategy { prefix, choice }, body))
}

pub(super) fn unset_strategy(_: View<'_>, request: &Request<'_>) -> Answer {
    let prefix = request.prefix()?;
    if prefix.is_empty() {
        return Err(Refusal::new(400, "the strategy of / can be changed but not unset"));
    }
    Ok(Accepted::new(Command::UnsetStrategy { prefix: prefix.to_buf() }, Parameters::default().name(prefix.to_buf())))
}

/// Whoever may manage the store must not thereby read files, or run code, as the daemon.
fn built_in<Kind: FromStr<Err = UnknownName>>(name: &str) -> Result<Kind, Refusal> {
    if Script::named(name).is_some() {
        return Err(Refusal::new(403, "only the configuration file may name a script"));
    }
    name.parse().map_err(|error| Refusal::new(404, error))
}

pub(super) fn configure_cs(view: View<'_>, request: &Request<'_>) -> Answer {
    let asked = &request.parameters;
    let changes = FlagChanges::new(asked)?;
    let mut flags = view.forwarder.store().flags();
    changes.apply(cs_flag::ADMIT, &mut flags.admits);
    changes.apply(cs_flag::SERVE, &mut flags.serves);

    let mut settings = Box::new(view.settings.cs.clone());
    settings.max_packets = asked.capacity.unwrap_or(settings.max_packets);
    settings.max_bytes = asked.max_bytes.map_or(settings.max_bytes, ByteSize);
    if let Some(policy) = &asked.policy {
        settings.policy = built_in(policy)?;
        settings.policy_script = None;
    }
    if let Some(placement) = &asked.placement {
        settings.placement = built_in(placement)?;
        settings.placement_script = None;
    }
    if let Some((key, why)) = settings.problem() {
        return Err(Refusal::new(409, format!("cs.{key}: {why}")));
    }
    let body = Parameters::default().capacity(settings.max_packets).flags(cs_flags(flags));
    Ok(Accepted::new(Command::ConfigureCs { settings, flags }, body))
}

pub(super) fn erase_cs(view: View<'_>, request: &Request<'_>) -> Answer {
    let prefix = request.prefix()?;
    let wanted = request.parameters.count.unwrap_or(u64::MAX);
    if wanted == 0 {
        return Err(Refusal::new(400, "Count must be above 0"));
    }
    let limit = wanted.min(ERASE_LIMIT) as usize;
    let found = view.forwarder.store().under(prefix).take(limit + 1).count();
    let mut body = Parameters::default().name(prefix.to_buf()).count(found.min(limit) as u64);
    // A Capacity tells the client that there is more.
    if wanted > ERASE_LIMIT && found > limit {
        body = body.capacity(ERASE_LIMIT);
    }
    Ok(Accepted::new(Command::EraseCs { prefix: prefix.to_buf(), limit }, body))
}

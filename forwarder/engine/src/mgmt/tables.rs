//! The commands of the `strategy-choice` and `cs` modules.

use ndnd_text::ByteSize;
use ndnd_wire::mgmt::{Parameters, cs_flag};

use super::faces::flag_changes;
use super::{Answer, Command, Refusal};
use crate::{Engine, StrategyChoice, StrategyError};

/// Keeps one command from holding up forwarding; clients repeat it.
const ERASE_LIMIT: u64 = 256;

pub(super) fn set_strategy(engine: &mut Engine, command: &Command) -> Answer {
    let name = command.parameters.strategy.as_ref().ok_or_else(|| Refusal::missing("Strategy"))?;
    let choice = StrategyChoice::from_name(name.as_name())
        .map_err(|error| Refusal::new(if matches!(error, StrategyError::Parameter(_)) { 409 } else { 404 }, error))?;
    let body = Parameters::default().name(command.prefix()?.to_buf()).strategy(choice.name().clone());
    engine.set_strategy(command.prefix()?, choice)?;
    Ok(Some(body))
}

pub(super) fn unset_strategy(engine: &mut Engine, command: &Command) -> Answer {
    if command.prefix()?.is_empty() {
        return Err(Refusal::new(400, "the strategy of / can be changed but not unset"));
    }
    engine.unset_strategy(command.prefix()?);
    Ok(Some(Parameters::default().name(command.prefix()?.to_buf())))
}

pub(super) fn cs_flags(engine: &Engine) -> u64 {
    u64::from(engine.cs.admits) * cs_flag::ADMIT + u64::from(engine.cs.serves) * cs_flag::SERVE
}

pub(super) fn configure_cs(engine: &mut Engine, command: &Command) -> Answer {
    let change = flag_changes(&command.parameters)?;
    let (asked, mut cs) = (&command.parameters, engine.settings.cs.clone());
    let unknown = |error| Refusal::new(404, error);
    cs.max_packets = asked.capacity.unwrap_or(cs.max_packets);
    cs.max_bytes = asked.max_bytes.map_or(cs.max_bytes, ByteSize);
    cs.policy = asked.policy.as_deref().map_or(Ok(cs.policy), str::parse).map_err(unknown)?;
    cs.placement = asked.placement.as_deref().map_or(Ok(cs.placement), str::parse).map_err(unknown)?;
    if let Some((key, why)) = cs.problem() {
        return Err(Refusal::new(409, format!("cs.{key}: {why}")));
    }
    change(cs_flag::ADMIT, &mut engine.cs.admits);
    change(cs_flag::SERVE, &mut engine.cs.serves);
    engine.set_cs(cs);
    Ok(Some(Parameters::default().capacity(engine.settings.cs.max_packets).flags(cs_flags(engine))))
}

pub(super) fn erase_cs(engine: &mut Engine, command: &Command) -> Answer {
    let (prefix, wanted) = (command.prefix()?, command.parameters.count.unwrap_or(u64::MAX));
    if wanted == 0 {
        return Err(Refusal::new(400, "Count must be above 0"));
    }
    let erased = engine.cs.erase(prefix, wanted.min(ERASE_LIMIT) as usize);
    let was_cut_short = wanted > ERASE_LIMIT && engine.cs.under(prefix).next().is_some();
    let body = Parameters::default().name(prefix.to_buf()).count(erased as u64);
    Ok(Some(body.capacity(was_cut_short.then_some(ERASE_LIMIT))))
}

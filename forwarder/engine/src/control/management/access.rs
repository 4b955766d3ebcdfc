//! Whether a local program may give a control command.

use std::collections::BTreeMap;

use ndnd_wire::{Interest, NameBuf, Signature};

use super::answer::Refusal;
use crate::FaceId;
use crate::control::view::{Host, View};

/// How far a signature's time may be from the clock, in milliseconds.
const GRACE_MS: u64 = 120_000;

pub(super) fn authorize(
    view: View<'_>,
    replays: &mut ReplayGuard,
    module: &str,
    from: FaceId,
    interest: &Interest<'_>,
) -> Result<(), Refusal> {
    let Some(access) = view.settings.authority.modules.get(module) else { return Ok(()) };
    let credentials = view.links.get(from).and_then(|face| face.spec().credentials.as_ref());
    if access.anyone || credentials.is_some_and(|credentials| access.admits_process(credentials)) {
        return Ok(());
    }
    if let Some(signature) = interest.signature()
        && let Some(signer) = access.signer_of(&signature, view.host.unix_ms)
    {
        return replays.check(view.host, signer.key_name().clone(), &signature);
    }
    Err(Refusal::new(403, format!("neither this user nor this key may use `{module}`")))
}

#[derive(Default)]
pub(super) struct ReplayGuard {
    /// The time of each key's latest signature.
    latest: BTreeMap<NameBuf, u64>,
}

impl ReplayGuard {
    /// Accepts a verified signature only if it is recent and later than the key's last.
    pub(super) fn check(&mut self, host: &Host, key: NameBuf, signature: &Signature<'_>) -> Result<(), Refusal> {
        let now = host.unix_ms;
        // What was seen before a restart is forgotten, so nothing from before it can be trusted.
        let started = host.start_unix_ms.unwrap_or(0).min(now);
        let earliest = now.saturating_sub(GRACE_MS).max(started);
        let Some(time) = signature.info.time_ms.filter(|time| (earliest..=now + GRACE_MS).contains(time)) else {
            return Err(Refusal::new(403, "the signature's time is missing, or too far from this host's clock"));
        };
        if self.latest.get(&key).is_some_and(|&latest| time <= latest) {
            return Err(Refusal::new(403, "the signature is no later than this key's last, so it may be a replay"));
        }
        self.latest.retain(|_, time| *time >= earliest);
        self.latest.insert(key, time);
        Ok(())
    }
}

//! Who may manage the forwarder.

use std::collections::BTreeMap;

use ndnd_wire::{NameBuf, Signature};

use super::{Certificate, Refusal};
use crate::{Engine, FaceId};

/// How far a signature's time may be from the clock, in milliseconds.
const GRACE_MS: u64 = 120_000;

/// The user and groups of the process behind a Unix face.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Credentials {
    pub user: u32,
    pub groups: Vec<u32>,
}

/// Admits whoever meets any one of these; by default, nobody.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    pub anyone: bool,
    pub users: Vec<u32>,
    pub groups: Vec<u32>,
    pub certificates: Vec<Certificate>,
}

impl Access {
    fn admits_process(&self, credentials: &Credentials) -> bool {
        self.users.contains(&credentials.user) || credentials.groups.iter().any(|group| self.groups.contains(group))
    }

    pub(super) fn signer_of(&self, signature: &Signature<'_>, unix_ms: u64) -> Option<&Certificate> {
        self.certificates.iter().find(|certificate| certificate.vouches_for(signature, unix_ms))
    }
}

/// By default, any local face may do anything and no other face anything.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Authority {
    /// The modules that are restricted, by their names in commands.
    pub modules: BTreeMap<String, Access>,
    /// Turns on registration through `/localhop`. Its certificates are trust anchors.
    pub localhop: Option<Access>,
    /// Restricts whose prefix announcements are taken.
    pub announcements: Option<Access>,
}

/// The time of each key's latest command.
#[derive(Default)]
pub(super) struct ReplayGuard(BTreeMap<NameBuf, u64>);

impl Engine {
    pub(super) fn authorize(
        &mut self,
        module: &str,
        from: FaceId,
        signature: Option<&Signature<'_>>,
    ) -> Result<(), Refusal> {
        let Some(access) = self.settings.authority.modules.get(module) else { return Ok(()) };
        let credentials = self.faces.get(from).and_then(|face| face.spec.credentials.as_ref());
        if access.anyone || credentials.is_some_and(|credentials| access.admits_process(credentials)) {
            return Ok(());
        }
        let signed = signature
            .and_then(|signature| Some((access.signer_of(signature, self.unix_ms())?.key_name().clone(), signature)));
        let (key, signature) =
            signed.ok_or_else(|| Refusal::new(403, format!("neither this user nor this key may use `{module}`")))?;
        self.refuse_replay(key, signature)
    }

    /// Accepts a verified command only if it is recent and later than the key's last.
    pub(super) fn refuse_replay(&mut self, key: NameBuf, signature: &Signature<'_>) -> Result<(), Refusal> {
        let (now, latest) = (self.unix_ms(), &mut self.management.replays.0);
        // What was seen before a restart is forgotten, so nothing from before it can be trusted.
        let earliest = now.saturating_sub(GRACE_MS).max(self.management.start_unix_ms.unwrap_or(0).min(now));
        let time = signature.info.time_ms.filter(|time| (earliest..=now + GRACE_MS).contains(time));
        let time = time
            .ok_or_else(|| Refusal::new(403, "the signature's time is missing, or too far from this host's clock"))?;
        if latest.get(&key).is_some_and(|&latest| time <= latest) {
            return Err(Refusal::new(403, "the signature is no later than this key's last, so it may be a replay"));
        }
        latest.retain(|_, time| *time >= earliest);
        latest.insert(key, time);
        Ok(())
    }
}

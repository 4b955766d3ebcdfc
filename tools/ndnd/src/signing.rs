//! The flags that choose a key to sign with.

use std::thread;
use std::time::Duration;

use clap::Args;
use ndnd_keychain::{KeyChoice, unix_ms};
use ndnd_trust::SigningKey;
use ndnd_wire::Name;

use crate::failure::Outcome;
use crate::output;

const LOOK_EVERY: Duration = Duration::from_secs(1);

#[derive(Args)]
pub(crate) struct Signing {
    /// Sign with this identity's key, from `ndnd key` [default: DigestSha256]
    #[arg(long, value_name = "IDENTITY", global = true)]
    sign: Option<KeyChoice>,
    /// Sign with a key of ndn-cxx's keychain: id:/IDENTITY, key:/KEY or cert:/CERTIFICATE
    #[arg(short = 'S', long, value_name = "SIGNER", global = true, conflicts_with = "sign", value_parser = KeyChoice::from_signing_info)]
    signing_info: Option<KeyChoice>,
}

/// A producer may run for longer than its certificates last.
fn warn_on_expiry(key: SigningKey) {
    if key.check_validity(unix_ms()).is_err() {
        return;
    }
    // Without the thread there is only no warning.
    _ = thread::Builder::new().spawn(move || {
        loop {
            thread::sleep(LOOK_EVERY);
            if let Err(why) = key.check_validity(unix_ms()) {
                return output::warn(&[format!("nobody trusts these signatures any more: {why}")]);
            }
        }
    });
}

impl Signing {
    pub(crate) fn key(&self) -> Outcome<Option<SigningKey>> {
        let Some(choice) = self.sign.as_ref().or(self.signing_info.as_ref()) else { return Ok(None) };
        let key = choice.find(None)?;
        if let Some(Err(why)) = key.as_ref().map(|key| key.check_validity(unix_ms())) {
            output::warn(&[format!("nobody will trust these signatures: {why}")]);
        }
        Ok(key)
    }

    /// For Data under `prefix`.
    pub(crate) fn key_for(&self, prefix: Name<'_>) -> Outcome<Option<SigningKey>> {
        let key = self.key()?;
        if let Some(key) = &key {
            ndnd_daemon::keep_freed_memory();
            warn_on_expiry(key.clone());
        }
        if let Some(identity) = key.as_ref().map(SigningKey::identity).filter(|&identity| !prefix.starts_with(identity))
        {
            output::warn(&[format!("{prefix} is not under {identity}, so a consumer with --trust will refuse it")]);
        }
        Ok(key)
    }
}

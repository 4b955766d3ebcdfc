//! Warnings about certificates that may not do what was meant.

use ndnd_keychain::{Keychain, unix_ms};
use ndnd_trust::{Certificate, SigningKey};
use ndnd_wire::Validity;

pub(super) fn about_issued(certificate: &Certificate, issuer: &SigningKey) -> Vec<String> {
    let mut doubts = Vec::new();
    let (subject, signer) = (certificate.identity(), issuer.identity());
    if !subject.starts_with(signer) {
        doubts.push(format!("{subject} is not under {signer}, so `--trust` will refuse this certificate"));
    } else if subject == signer && certificate.key_name() != issuer.key().name() {
        doubts.push(format!("this gives another key all the rights of {signer}"));
    }
    let issuers_end = issuer.chain().iter().map(|link| link.validity().not_after_ms()).min().unwrap_or(i64::MAX);
    if let Err(why) = issuer.check_validity(unix_ms()).and_then(|()| certificate.check_validity(unix_ms())) {
        doubts.push(format!("nobody will trust this certificate now: {why}"));
    } else if issuers_end < certificate.validity().not_after_ms() {
        doubts.push(format!(
            "it is trusted only until {}, when an issuer's certificate ends",
            Validity::show(issuers_end)
        ));
    }
    doubts
}

/// Before it is added to `keychain`.
pub(super) fn about_imported(certificate: &Certificate, keychain: &Keychain) -> Vec<String> {
    let mut doubts = Vec::from_iter(certificate.check_validity(unix_ms()).err().map(|why| why.to_string()));
    let identity = certificate.identity();
    let Ok(own) = keychain.signing_key(identity, unix_ms()) else { return doubts };
    let own = own.certificate();
    if keychain.key_of(certificate).is_none() {
        doubts.push(format!("it is not for your key of {identity}, so you cannot sign with it"));
    } else if !own.is_self_signed() && !certificate.is_self_signed() && own.issuer() != certificate.issuer() {
        doubts.push(format!("{identity} has one from another issuer too; `ndnd key list` shows which of them signs"));
    }
    doubts
}

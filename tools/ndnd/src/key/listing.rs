use ndnd_keychain::{Keychain, unix_ms};
use ndnd_trust::{Certificate, Distrust};
use ndnd_wire::{NameBuf, Validity};
use serde::Serialize;

use crate::output;
use crate::table::{self, or_dash};

#[derive(Serialize)]
struct Row<'a> {
    identity: NameBuf,
    certificate: &'a NameBuf,
    issuer: Option<&'a NameBuf>,
    #[serde(rename = "type")]
    kind: &'static str,
    not_before: String,
    not_after: String,
    state: &'static str,
    has_private_key: bool,
    /// Whether `--sign IDENTITY` takes this one.
    signs: bool,
}

fn row<'a>(keychain: &Keychain, certificate: &'a Certificate) -> Row<'a> {
    let has_private_key = keychain.key_of(certificate).is_some();
    let is_chosen = keychain.certificate(certificate.identity(), unix_ms()).is_ok_and(|best| best == certificate);
    let chain = certificate.chain_among(keychain.certificates());
    Row {
        identity: certificate.identity().to_buf(),
        certificate: certificate.name(),
        issuer: certificate.issuer(),
        kind: certificate.key_type(),
        not_before: Validity::show(certificate.validity().not_before_ms()),
        not_after: Validity::show(certificate.validity().not_after_ms()),
        state: match certificate.check_validity(unix_ms()) {
            Ok(()) if chain.iter().any(|link| link.check_validity(unix_ms()).is_err()) => "issuer not valid",
            Ok(()) => "valid",
            Err(Distrust::NotYetValid { .. }) => "not yet valid",
            Err(_) => "expired",
        },
        has_private_key,
        signs: has_private_key && is_chosen,
    }
}

pub(super) fn print(keychain: &Keychain, as_json: bool) {
    let rows: Vec<_> = keychain.certificates().map(|certificate| row(keychain, certificate)).collect();
    if as_json {
        output::json(&rows);
    } else {
        let cells = rows.into_iter().map(
            |Row { identity, certificate, kind, not_after, state, has_private_key, signs, .. }| {
                let key = has_private_key.then_some(if signs { "signs" } else { "spare" });
                vec![identity.to_string(), or_dash(key), kind.into(), state.into(), not_after, certificate.to_string()]
            },
        );
        table::print(&["IDENTITY", "KEY", "TYPE", "STATE", "UNTIL", "CERTIFICATE"], cells);
    }
    let bare =
        keychain.keys().filter(|key| !keychain.certificates().any(|certificate| key.is_certified_by(certificate)));
    output::warn(&Vec::from_iter(bare.map(|key| format!("the key {} has no certificate", key.name()))));
}

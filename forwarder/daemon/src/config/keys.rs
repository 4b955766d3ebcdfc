//! Finding the private keys that a configuration signs with.
//!
//! They are read only at the start: by a reload, the forwarder may have given up the right to.

use std::collections::BTreeMap;

use ndnd_keychain::{KeyChoice, KeychainError, NdnCxxKeychain, unix_ms};
use ndnd_routing::RoutingKeys;
use ndnd_text::TextFile;
use ndnd_trust::SigningKey;
use ndnd_wire::NameBuf;

use super::management::certificates;
use super::model::{Config, Keys};
use super::paths::settle;
use super::problem::Problem;

/// For the paths, which also a reload compares.
pub(super) fn settle_paths(config: &mut Config, file: &TextFile) {
    let anchors = config.routing.iter_mut().flat_map(|routing| &mut routing.trust_anchors);
    for path in anchors.chain(&mut config.router.keychain) {
        settle(path, file);
    }
}

pub(super) fn load(config: &mut Config, file: &TextFile) -> Result<(), Problem> {
    config.keys = Keys { routing: routing_keys(config, file)?, propagation: propagation_keys(config)? };
    Ok(())
}

fn find(config: &Config, setting: &str, choice: &KeyChoice) -> Result<Option<SigningKey>, Problem> {
    choice.find(config.router.keychain.as_deref()).map_err(|error| Problem::new(setting, error))
}

fn routing_keys(config: &mut Config, file: &TextFile) -> Result<Option<RoutingKeys>, Problem> {
    const SETTING: &str = "routing.trust_anchors";
    let Some(routing) = config.routing.as_mut().filter(|routing| !routing.trust_anchors.is_empty()) else {
        return Ok(None);
    };
    let anchors = certificates(&mut routing.trust_anchors, SETTING.into(), file)?;
    let router = config.router_name();
    let Some(key) = find(config, SETTING, &RoutingKeys::identity_of(router.as_name()).into())? else { return Ok(None) };
    // Not for today, since a clock that is wrong at boot may be set a moment later. Routing warns of that.
    let periods = || anchors.iter().chain([key.certificate()]).map(|certificate| certificate.validity());
    let starts: Vec<u64> = periods().map(|period| period.not_before_ms().max(0).cast_unsigned()).collect();
    let chosen = key.certificate().name().clone();
    let keys = RoutingKeys::new(key, anchors);
    match keys.check(&router, unix_ms()) {
        Err(why) if starts.iter().all(|&start| keys.check(&router, start).is_err()) => {
            Err(Problem::new(SETTING, format_args!("the other routers would ignore {router}, with {chosen}: {why}")))
        }
        Err(why) => {
            config.warnings.push(format!("the other routers ignore this one: {why}"));
            Ok(Some(keys))
        }
        Ok(()) => Ok(Some(keys)),
    }
}

fn propagation_keys(config: &mut Config) -> Result<BTreeMap<NameBuf, SigningKey>, Problem> {
    let mut keys = BTreeMap::new();
    let Some(propagation) = config.propagation.clone() else { return Ok(keys) };
    if let Some(choice) = &propagation.sign {
        if let Some(key) = find(config, "propagation.sign", choice)? {
            let doubt = key.check_validity(unix_ms()).err();
            config.warnings.extend(doubt.map(|why| format!("a hub will refuse this host's prefixes: {why}")));
            keys.insert(NameBuf::default(), key);
        }
    } else if propagation.ndn_cxx_identities {
        let found = match NdnCxxKeychain::open() {
            Ok(keychain) => keychain.default_keys().collect(),
            Err(KeychainError::NoHome) => Vec::new(),
            Err(error) => vec![Err(error)],
        };
        for key in found {
            match key {
                Ok(key) => _ = keys.insert(key.identity().to_buf(), key),
                Err(error) => config.warnings.push(format!("prefixes are propagated without a key: {error}")),
            }
        }
    }
    Ok(keys)
}

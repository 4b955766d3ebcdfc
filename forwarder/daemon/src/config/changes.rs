//! How one configuration differs from another, in words.

use std::collections::{HashMap, HashSet};

use ndnd_wire::mgmt::FaceUri;
use toml::{Table, Value};

use super::entries::{FaceConfig, RouteConfig};
use super::model::Config;

const MOST_LISTED: usize = 50;

pub(crate) fn changes_between(old: &Config, new: &Config) -> Vec<String> {
    let mut changes = Vec::new();
    compare("", &table_of(old.without_entries()), &table_of(new.without_entries()), &mut changes);
    compare("cs.", &table_of(&old.cs), &table_of(&new.cs), &mut changes);
    for (before, now) in old.cs.scripts().zip(new.cs.scripts()) {
        if before.path() == now.path() && before != now {
            changes.push(format!("changed the script {}", now.path().display()));
        }
    }
    compare_faces(&old.faces, &new.faces, &mut changes);
    compare_routes(&old.routes, &new.routes, &mut changes);
    let strategies = |config: &Config| -> Table {
        config.strategies.iter().map(|entry| (entry.prefix.to_string(), entry.name.to_string().into())).collect()
    };
    compare("the strategy of ", &strategies(old), &strategies(new), &mut changes);
    if changes.len() > MOST_LISTED {
        let rest = changes.split_off(MOST_LISTED).len();
        changes.push(format!("and {rest} more"));
    }
    changes
}

fn table_of(settings: impl serde::Serialize) -> Table {
    Table::try_from(settings).unwrap_or_default()
}

fn compare(context: &str, old: &Table, new: &Table, changes: &mut Vec<String>) {
    let shown = |value: Option<&Value>| value.map_or("the default".into(), Value::to_string);
    for key in new.keys().chain(old.keys().filter(|key| !new.contains_key(*key))) {
        let shown_key = key.escape_debug();
        match (old.get(key), new.get(key)) {
            (before, now) if before == now => {}
            (Some(Value::Table(before)), Some(Value::Table(now))) => {
                compare(&format!("{context}{shown_key}."), before, now, changes);
            }
            (before, now) => {
                changes.push(format!("changed {context}{shown_key} from {} to {}", shown(before), shown(now)));
            }
        }
    }
}

fn address(uri: &FaceUri, dev: Option<&str>) -> String {
    dev.map_or(uri.to_string(), |dev| format!("{uri} on {dev}"))
}

fn compare_faces(old: &[FaceConfig], new: &[FaceConfig], changes: &mut Vec<String>) {
    let name = |face: &FaceConfig| address(&face.uri, face.dev.as_deref());
    let mut unmatched: HashMap<String, &FaceConfig> = old.iter().map(|face| (name(face), face)).collect();
    for face in new {
        match unmatched.remove(&name(face)) {
            Some(before) => compare(&format!("face {}: ", name(face)), &table_of(before), &table_of(face), changes),
            None => changes.push(format!("added face {}", name(face))),
        }
    }
    changes.extend(
        old.iter().map(name).filter(|name| unmatched.contains_key(name)).map(|name| format!("removed face {name}")),
    );
}

fn compare_routes(old: &[RouteConfig], new: &[RouteConfig], changes: &mut Vec<String>) {
    for (verb, these, others) in [("removed", old, new), ("added", new, old)] {
        let others: HashSet<&RouteConfig> = others.iter().collect();
        for route in these.iter().filter(|route| !others.contains(route)) {
            let via = address(&route.via, route.dev.as_deref());
            let capture = if route.capture { ", capturing" } else { "" };
            let inherit = if route.no_inherit { ", not inherited" } else { "" };
            changes.push(format!("{verb} route {} via {via} at cost {}{capture}{inherit}", route.prefix, route.cost));
        }
    }
}

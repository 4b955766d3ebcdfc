//! A script as a placement rule.

use mlua::Function;
use ndnd_text::FileError;

use super::hooks;
use super::machine::{Driver, Machine, Printing, seconds};
use super::naming::Naming;
use super::source::{Script, ScriptOptions};
use crate::request_counts::RequestCounts;
use crate::{Arrival, Item, Placement};

const DRIVER: Driver =
    Driver { source: include_str!("placement.lua"), hooks: hooks::OF_PLACEMENT, needed: hooks::OF_PLACEMENT };

/// The functions of `placement.lua`.
struct Running {
    machine: Machine,
    note_path: Function,
    keep: Function,
}

impl Running {
    fn new(machine: Machine) -> Result<Self, FileError> {
        Ok(Self { note_path: machine.function("note_path")?, keep: machine.function("keep")?, machine })
    }
}

pub(super) struct ScriptedPlacement {
    script: Result<Running, FileError>,
    /// It makes each Interest longer, so only a script that reads it has it carried.
    needs_betweenness: bool,
    misses: RequestCounts,
    naming: Naming,
}

impl ScriptedPlacement {
    pub(super) fn new(script: &Script, options: &ScriptOptions, seed: u64, printing: Printing) -> Self {
        Self {
            script: Machine::start(script, &DRIVER, options, seed, printing).and_then(Running::new),
            needs_betweenness: script.mentions("betweenness_below"),
            misses: RequestCounts::default(),
            naming: Naming::for_script(script),
        }
    }

    fn ask(&self, script: &Running, arrival: &Arrival, item: &Item<'_>) -> Result<bool, FileError> {
        let path = (
            arrival.served_by_cache,
            arrival.caches_above,
            arrival.kept_above,
            arrival.caches_below,
            arrival.previous_capacity,
            arrival.capacity_below,
            if self.needs_betweenness { Some(arrival.betweenness_below) } else { None },
        );
        script.machine.call::<()>(&script.note_path, path)?;
        let facts = (
            seconds(item.now),
            arrival.capacity,
            self.naming.id(),
            self.naming.name(),
            item.size,
            self.misses.get(item.key),
            seconds(item.stale_at),
            item.fetch_hops,
            item.origin_hops,
            arrival.waiting,
        );
        script.machine.call(&script.keep, facts)
    }
}

impl Placement for ScriptedPlacement {
    fn keeps(&mut self, arrival: &Arrival) -> bool {
        self.keeps_item(arrival, &Item::new(arrival.key, 0))
    }

    fn keeps_item(&mut self, arrival: &Arrival, item: &Item<'_>) -> bool {
        let Ok(script) = &self.script else { return true };
        self.naming.set(item.name);
        self.ask(script, arrival, item).unwrap_or_else(|fault| {
            self.script = Err(fault);
            true
        })
    }

    fn missed(&mut self, key: u64) {
        self.misses.add(key);
    }

    fn needs_betweenness(&self) -> bool {
        self.needs_betweenness
    }

    fn fault(&self) -> Option<&FileError> {
        self.script.as_ref().err()
    }
}

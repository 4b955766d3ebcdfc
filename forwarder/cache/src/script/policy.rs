//! A script as a replacement policy.
//!
//! The order of the entries is kept here, in a heap of the priorities that the script returns. Without priorities they
//! are all equal, and the heap's ties make that LRU: so a script may define only `admit`, and one that has failed
//! leaves a sound policy behind.
//!
//! A call into Lua costs as much as forwarding a packet. So a script that does not follow removals is not called for
//! them, and learns the store's new state with the insertion that they made room for.

use mlua::{Function, IntoLuaMulti};
use ndnd_text::FileError;

use super::hooks;
use super::machine::{Driver, Machine, Printing, seconds};
use super::naming::Naming;
use super::source::{Script, ScriptOptions};
use crate::heap::Heap;
use crate::slot::PerSlot;
use crate::{Item, Limits, Policy, Slot};

const DRIVER: Driver =
    Driver { source: include_str!("policy.lua"), hooks: hooks::OF_POLICY, needed: &["priority", "evict", "admit"] };
const SIGN: u64 = 1 << 63;

/// A number that sorts as `priority` does.
fn to_order(priority: f64) -> u64 {
    // Adding 0 turns -0 into 0, its equal.
    let bits = (priority + 0.0).to_bits();
    if bits & SIGN == 0 { bits | SIGN } else { !bits }
}

fn from_order(order: u64) -> f64 {
    f64::from_bits(if order & SIGN == 0 { !order } else { order & !SIGN })
}

/// The functions of `policy.lua`.
struct Running {
    machine: Machine,
    resize: Function,
    update: Function,
    insert: Function,
    hit: Function,
    /// These three only where the script has a use for them.
    remove: Option<Function>,
    admit: Option<Function>,
    choose: Option<Function>,
}

impl Running {
    fn new(machine: Machine, script: &Script) -> Result<Self, FileError> {
        let follows_removals = machine.defines("remove") || machine.defines("evict") || script.mentions("entries");
        if follows_removals {
            machine.call::<()>(&machine.function("follow_removals")?, ())?;
        }
        Ok(Self {
            resize: machine.function("resize")?,
            update: machine.function("update")?,
            insert: machine.function("insert")?,
            hit: machine.function("hit")?,
            remove: if follows_removals { Some(machine.function("remove")?) } else { None },
            admit: if machine.defines("admit") { Some(machine.function("admit")?) } else { None },
            choose: if machine.defines("evict") { Some(machine.function("choose")?) } else { None },
            machine,
        })
    }
}

pub(super) struct ScriptedPolicy {
    script: Result<Running, FileError>,
    priorities: Heap,
    sizes: PerSlot<u32>,
    bytes: u64,
    /// The last victim's priority.
    floor: f64,
    /// The script has not heard of the latest removal.
    is_behind: bool,
    now: f64,
    naming: Naming,
}

/// The arguments of the driver's `new_entry`, after the time.
fn facts<'a>(item: &Item<'_>, naming: &'a Naming) -> impl IntoLuaMulti + use<'a> {
    (
        naming.id(),
        naming.name(),
        item.size,
        seconds(item.stale_at),
        item.fetch_hops,
        item.origin_hops,
        item.waiting.len(),
    )
}

impl ScriptedPolicy {
    pub(super) fn new(script: &Script, options: &ScriptOptions, seed: u64, printing: Printing) -> Self {
        Self {
            script: Machine::start(script, &DRIVER, options, seed, printing)
                .and_then(|machine| Running::new(machine, script)),
            priorities: Heap::default(),
            sizes: PerSlot::default(),
            bytes: 0,
            floor: 0.0,
            is_behind: false,
            now: 0.0,
            naming: Naming::for_script(script),
        }
    }

    /// What `question` gets from the script; `None` if that has failed, now or earlier.
    #[inline]
    fn ask<T>(&mut self, question: impl FnOnce(&Running, &Self) -> Result<T, FileError>) -> Option<T> {
        match question(self.script.as_ref().ok()?, self) {
            Ok(answer) => Some(answer),
            Err(fault) => {
                self.script = Err(fault);
                self.priorities.change_all(|_| to_order(0.0));
                None
            }
        }
    }

    fn forget(&mut self, slot: Slot, is_evicted: bool) {
        self.priorities.remove(slot);
        self.bytes -= u64::from(self.sizes[slot]);
        let was_told = self.ask(|script, own| {
            let Some(remove) = &script.remove else { return Ok(false) };
            let news = (slot.0 + 1, own.priorities.len(), own.bytes, own.floor, own.now, is_evicted);
            script.machine.call(remove, news).map(|()| true)
        });
        self.is_behind = was_told == Some(false);
    }

    #[inline]
    fn catch_up(&mut self) {
        if std::mem::take(&mut self.is_behind) {
            self.ask(|script, own| {
                script.machine.call::<()>(&script.update, (own.priorities.len(), own.bytes, own.floor))
            });
        }
    }
}

impl Policy for ScriptedPolicy {
    fn admits(&mut self, item: &Item<'_>) -> bool {
        self.now = seconds(item.now);
        if !self.script.as_ref().is_ok_and(|script| script.admit.is_some()) {
            return true;
        }
        self.catch_up();
        self.naming.set(item.name);
        let decision = self.ask(|script, own| match &script.admit {
            Some(admit) => script.machine.call(admit, (own.now, facts(item, &own.naming))),
            None => Ok(true),
        });
        decision.unwrap_or(true)
    }

    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        self.now = seconds(item.now);
        self.sizes.set(slot, item.size);
        self.bytes += u64::from(item.size);
        if let Ok(script) = &mut self.script {
            script.machine.make_room_for(self.priorities.len() + 1);
            self.naming.set(item.name);
        }
        self.is_behind = false;
        let priority = self.ask(|script, own| {
            let packets = own.priorities.len() + 1;
            script
                .machine
                .call(&script.insert, (slot.0 + 1, packets, own.bytes, own.floor, own.now, facts(item, &own.naming)))
        });
        self.priorities.push(slot, to_order(priority.unwrap_or(0.0)));
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.catch_up();
        let priority = self.ask(|script, own| script.machine.call(&script.hit, (slot.0 + 1, own.now)));
        self.priorities.touch(slot, to_order(priority.unwrap_or(0.0)));
    }

    fn remove(&mut self, slot: Slot) {
        self.forget(slot, false);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.priorities.lowest()?;
        let chosen = self.ask(|script, own| match &script.choose {
            Some(choose) => script.machine.call::<Option<u32>>(choose, own.now),
            None => Ok(None),
        });
        let (lowest, _) = self.priorities.lowest()?;
        let victim = chosen.flatten().map_or(lowest, |from_one| Slot(from_one - 1));
        self.floor = from_order(self.priorities.priority(victim));
        self.forget(victim, true);
        Some(victim)
    }

    fn resize(&mut self, limits: Limits) {
        let unlimited = Limits::new(u64::MAX, 1 << 60);
        let packets = if limits.packets >= unlimited.packets { f64::INFINITY } else { limits.packets as f64 };
        let bytes = if limits.bytes >= unlimited.bytes { f64::INFINITY } else { limits.bytes as f64 };
        self.ask(|script, _| script.machine.call::<()>(&script.resize, (packets, bytes)));
    }

    fn needs_path(&self) -> bool {
        true
    }

    fn set_time(&mut self, now: u64) {
        self.now = seconds(now);
    }

    fn fault(&self) -> Option<&FileError> {
        self.script.as_ref().err()
    }
}

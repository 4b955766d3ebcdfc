//! A Lua state with one script in it, held to its limits.
//!
//! Steps are counted by a hook and memory by the allocator. Lua's messages carry
//! the line. Where one does not, as for want of memory, the line is that of the function that the driver last called.

use std::io::Write;
use std::sync::{Arc, Mutex};

use mlua::chunk::ChunkMode;
use mlua::{FromLuaMulti, Function, HookTriggers, IntoLuaMulti, Lua, LuaOptions, StdLib, Table, Value, VmState};
use ndnd_text::{ByteSize, FileError};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::hooks::{self, Misnamed};
use super::source::{Script, ScriptOptions};
use super::steps::{MAX_STEPS, Steps};

const STEPS_BETWEEN_COUNTS: u32 = 1000;
const BASE_MEMORY: usize = 64 << 20;
const MEMORY_FOR_EACH_ENTRY: usize = 4 << 10;
const MAX_PRINTED_LINES: u32 = 100;
/// What Lua's messages call the user's file. They would cut a long path short.
const CHUNK: &str = "script";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Printing {
    On,
    Off,
}

/// What makes a policy or a placement rule of a script.
pub(super) struct Driver {
    pub(super) source: &'static str,
    pub(super) hooks: &'static [&'static str],
    /// The script must define one of these.
    pub(super) needed: &'static [&'static str],
}

pub(super) struct Machine {
    script: Script,
    lua: Lua,
    steps: Arc<Steps>,
    memory_limit: usize,
    /// What the driver returned: its functions, and the hook that is `running`.
    exports: Option<Table>,
}

impl Machine {
    pub(super) fn start(
        script: &Script,
        driver: &Driver,
        options: &ScriptOptions,
        seed: u64,
        printing: Printing,
    ) -> Result<Self, FileError> {
        let text = script.text().ok_or_else(|| script.error(None, "the script has not been read"))?;
        let libraries = StdLib::MATH | StdLib::STRING | StdLib::TABLE;
        let lua = Lua::new_with(libraries, LuaOptions::default()).map_err(|error| script.error(None, error))?;
        let mut machine =
            Self { script: script.clone(), lua, steps: Arc::default(), memory_limit: BASE_MEMORY, exports: None };
        let tools = machine.confine(options, seed, printing).map_err(|error| machine.locate(&error))?;
        let chunk = machine.lua.load(text).set_name(format!("={CHUNK}")).set_mode(ChunkMode::Text);
        chunk.exec().map_err(|error| machine.locate(&error))?;
        machine.check_hooks(driver)?;
        machine.exports = Some(machine.load_driver(driver, options, tools).map_err(|error| machine.locate(&error))?);
        Ok(machine)
    }

    /// Returns the tools that the sandbox has for drivers.
    fn confine(&self, options: &ScriptOptions, seed: u64, printing: Printing) -> mlua::Result<Table> {
        let lua = &self.lua;
        self.steps.renew();
        lua.set_memory_limit(self.memory_limit)?;
        let steps = Arc::clone(&self.steps);
        lua.set_hook(HookTriggers::new().every_nth_instruction(STEPS_BETWEEN_COUNTS), move |lua, _| {
            steps.spend(STEPS_BETWEEN_COUNTS.into()).map_err(|why| error_at_scripts_line(lua, why))?;
            Ok(VmState::Continue)
        })?;
        let steps = Arc::clone(&self.steps);
        let spend = lua.create_function(move |lua, count: f64| {
            steps.spend(count as i64).map_err(|why| error_at_scripts_line(lua, why))
        })?;
        let chance = Arc::new(Mutex::new(Pcg64Mcg::seed_from_u64(seed)));
        let same_chance = Arc::clone(&chance);
        let draw =
            lua.create_function(move |_, ()| Ok(chance.lock().map_or(0.0, |mut chance| chance.random::<f64>())))?;
        let draw_between = lua.create_function(move |_, (least, most): (i64, i64)| {
            Ok(same_chance.lock().map_or(least, |mut chance| chance.random_range(least..=most.max(least))))
        })?;
        lua.globals().set("params", to_lua(lua, &toml::Value::Table(options.params.clone()))?)?;
        let part = |source: &'static str| lua.load(source).set_name("=ndnd");
        part(include_str!("order.lua")).call::<()>(&spend)?;
        part(include_str!("metering.lua")).call::<()>((spend, MAX_STEPS))?;
        part(include_str!("sandbox.lua")).call((draw, draw_between, self.printer(printing)?))
    }

    fn printer(&self, printing: Printing) -> mlua::Result<Function> {
        let file = self.script.file_name();
        let mut lines_left = if printing == Printing::On { MAX_PRINTED_LINES } else { 0 };
        self.lua.create_function_mut(move |_, line: mlua::LuaString| {
            if lines_left > 0 {
                lines_left -= 1;
                let end = if lines_left == 0 { " (and it prints no more)" } else { "" };
                // A name in it may come from a peer.
                let line = line.to_string_lossy().replace(char::is_control, " ");
                let _ = writeln!(std::io::stderr(), "{file}: {line}{end}");
            }
            Ok(())
        })
    }

    fn check_hooks(&self, driver: &Driver) -> Result<(), FileError> {
        let is_own = |function: &Function| function.info().short_src.as_deref() == Some(CHUNK);
        if let Some(Misnamed { line, name, meant }) = hooks::misnamed(&self.lua, driver.hooks, is_own) {
            let problem = format!("ndnd never calls `{name}`; name it `{meant}`, or make it `local` if it is a helper");
            return Err(self.script.error(line, problem));
        }
        if let Some((line, name)) = hooks::never_called(&self.lua, &self.script, driver.hooks) {
            let problem = format!(
                "nothing calls `{name}`; ndnd calls only `{}`, and not if they are `local`",
                driver.hooks.join("`, `")
            );
            return Err(self.script.error(Some(line), problem));
        }
        if !driver.needed.iter().any(|name| self.defines(name)) {
            let names = driver.needed.join("` or `");
            return Err(self.script.error(None, format!("it must define a function `{names}`, without `local`")));
        }
        Ok(())
    }

    fn load_driver(&self, driver: &Driver, options: &ScriptOptions, tools: Table) -> mlua::Result<Table> {
        let hooks = hooks::defined(&self.lua, driver.hooks)?;
        self.lua.load(driver.source).set_name("=ndnd").call((hooks, tools, options.degree, options.betweenness))
    }

    pub(super) fn defines(&self, hook: &str) -> bool {
        self.lua.globals().raw_get::<Function>(hook).is_ok()
    }

    /// One of the driver's functions.
    pub(super) fn function(&self, name: &str) -> Result<Function, FileError> {
        let exports = self.exports.as_ref().expect("a machine that has started has its driver");
        exports.get(name).map_err(|error| self.locate(&error))
    }

    #[inline]
    pub(super) fn call<R: FromLuaMulti>(&self, function: &Function, values: impl IntoLuaMulti) -> Result<R, FileError> {
        self.steps.renew();
        function.call(values).map_err(|error| self.locate(&error))
    }

    /// A large store must not starve its script. The limit never falls.
    pub(super) fn make_room_for(&mut self, entries: usize) {
        let limit = BASE_MEMORY.saturating_add(entries.saturating_mul(MEMORY_FOR_EACH_ENTRY));
        if limit > self.memory_limit {
            self.memory_limit = limit;
            let _ = self.lua.set_memory_limit(limit);
        }
    }

    #[cold]
    fn locate(&self, error: &mlua::Error) -> FileError {
        let whole = error.to_string();
        let message = match root_cause(error) {
            mlua::Error::MemoryError(_) => {
                format!(
                    "this takes more than the limit of {} of memory",
                    ByteSize(self.memory_limit as u64 >> 20 << 20)
                )
            }
            mlua::Error::RuntimeError(text) | mlua::Error::SyntaxError { message: text, .. } => without_place(text),
            other => other.to_string(),
        };
        // Or else reading the line could fail too.
        let _ = self.lua.set_memory_limit(0);
        self.script.error(first_line_in(&whole).or_else(|| self.running_line()), message)
    }

    fn running_line(&self) -> Option<usize> {
        let hook: Table = self.exports.as_ref()?.raw_get("running").ok()?;
        hook.raw_get("line").ok()
    }
}

/// The traceback of an error from a hook has only the line on which the function starts.
fn error_at_scripts_line(lua: &Lua, why: String) -> mlua::Error {
    let line_at = |level: usize| {
        lua.inspect_stack(level, |frame| {
            if frame.source().short_src.as_deref() == Some(CHUNK) { frame.current_line() } else { None }
        })
    };
    match (0..).map_while(line_at).flatten().next() {
        Some(line) => mlua::Error::runtime(format!("{CHUNK}:{line}: {why}")),
        None => mlua::Error::runtime(why),
    }
}

fn root_cause(error: &mlua::Error) -> &mlua::Error {
    match error {
        mlua::Error::CallbackError { cause, .. } => root_cause(cause),
        other => other,
    }
}

/// The first of the script's lines that a message or its traceback names.
fn first_line_in(text: &str) -> Option<usize> {
    let marker = format!("{CHUNK}:");
    text.split(&marker).skip(1).find_map(|rest| rest.split(':').next()?.parse().ok())
}

/// A message without `script:3: ` and without its traceback.
fn without_place(text: &str) -> String {
    let first_line = text.lines().next().unwrap_or_default();
    let has_place = [CHUNK, "ndnd"].iter().any(|chunk| first_line.starts_with(&format!("{chunk}:")));
    let message = match first_line.split_once(": ") {
        Some((_place, message)) if has_place => message,
        _ => first_line,
    };
    message.chars().take(500).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

fn to_lua(lua: &Lua, value: &toml::Value) -> mlua::Result<Value> {
    Ok(match value {
        toml::Value::String(text) => Value::String(lua.create_string(text)?),
        toml::Value::Integer(number) => Value::Integer(*number),
        toml::Value::Float(number) => Value::Number(*number),
        toml::Value::Boolean(flag) => Value::Boolean(*flag),
        toml::Value::Datetime(time) => Value::String(lua.create_string(time.to_string())?),
        toml::Value::Array(items) => {
            let list = lua.create_table()?;
            for item in items {
                list.push(to_lua(lua, item)?)?;
            }
            Value::Table(list)
        }
        toml::Value::Table(fields) => {
            let table = lua.create_table()?;
            for (key, field) in fields {
                table.set(key.as_str(), to_lua(lua, field)?)?;
            }
            Value::Table(table)
        }
    })
}

/// Nanoseconds as a script has them. The greatest stands for never.
pub(super) fn seconds(nanos: u64) -> f64 {
    if nanos == u64::MAX { f64::INFINITY } else { nanos as f64 / 1e9 }
}

//! The functions that a script may define.

use mlua::{Function, Lua, Table, Value};

use super::source::Script;

pub(super) const OF_POLICY: &[&str] = &["priority", "evict", "admit", "insert", "hit", "remove"];
/// Hooks that other simulators have, and we do not.
const FOREIGN: &[&str] = &["init", "miss", "on_miss", "tick"];
pub(super) const OF_PLACEMENT: &[&str] = &["keep"];

/// A script's own function whose name is nearly that of a hook, and which would silently never be called.
pub(super) struct Misnamed {
    pub(super) line: Option<usize>,
    pub(super) name: String,
    pub(super) meant: &'static str,
}

/// Those of `names` that the script has defined, each as a table with its `name`, its `line` and the function to
/// `call`.
pub(super) fn defined(lua: &Lua, names: &[&str]) -> mlua::Result<Table> {
    let hooks = lua.create_table()?;
    for &name in names {
        if let Value::Function(function) = lua.globals().raw_get(name)? {
            let hook = lua.create_table()?;
            hook.set("name", name)?;
            hook.set("line", function.info().line_defined)?;
            hook.set("call", function)?;
            hooks.set(name, hook)?;
        }
    }
    Ok(hooks)
}

/// The first in the file. `is_own` tells the script's functions from the sandbox's.
pub(super) fn misnamed(lua: &Lua, names: &[&'static str], is_own: impl Fn(&Function) -> bool) -> Option<Misnamed> {
    let globals = lua.globals();
    let is_missing = |hook: &str| globals.raw_get::<Function>(hook).is_err();
    let mut found = Vec::new();
    for pair in globals.pairs::<Value, Value>() {
        let Ok((Value::String(name), Value::Function(function))) = pair else { continue };
        let name = name.to_string_lossy();
        let bare = name.to_lowercase();
        let bare = bare.trim_start_matches("on").trim_start_matches('_');
        let is_near = |hook: &str| strsim::damerau_levenshtein(bare, hook) <= usize::from(hook.len() > 3);
        if is_own(&function)
            && let Some(&meant) = names.iter().find(|hook| is_near(hook) && is_missing(hook))
        {
            // Whoever wants to hear of an eviction wants `remove`.
            let meant = if meant == "evict" && bare.len() < name.len() { "remove" } else { meant };
            found.push(Misnamed { line: function.info().line_defined, name, meant });
        }
    }
    found.into_iter().min_by_key(|misnamed| misnamed.line)
}

/// A function that is named like a hook but is none, and that the script does not use either: its line, and its name.
pub(super) fn never_called(lua: &Lua, script: &Script, names: &[&'static str]) -> Option<(usize, &'static str)> {
    let is_hook = |name: &str| names.contains(&name) && lua.globals().raw_get::<Function>(name).is_ok();
    let mut idle = names.iter().chain(FOREIGN).filter(|name| !is_hook(name) && script.count_word(name) == 1);
    idle.find_map(|&name| {
        let start = format!("function {name}(");
        let defines = |line: &str| line.trim_start_matches("local ").starts_with(&start);
        Some((script.text()?.lines().position(defines)? + 1, name))
    })
}

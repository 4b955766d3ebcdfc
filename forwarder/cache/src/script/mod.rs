//! Policies and placement rules that users write in Lua. `docs/scripts.md` says what a script sees.
//!
//! A [`Script`] is a file's text. Each policy or rule that is built from it has a Lua state of its own (`machine`), in
//! which the sandbox has left nothing that reaches outside or differs between runs. Rust calls a small driver in Lua,
//! which keeps the tables that the script sees and calls its functions. The first mistake ends the script for good: the
//! policy goes on as `lru`, the rule as `lce`, and whoever owns it decides whether that will do.

mod hooks;
mod machine;
mod naming;
mod placement;
mod policy;
mod source;
mod steps;

use ndnd_text::FileError;
pub use source::{Script, ScriptOptions};

use self::machine::Printing;
use self::placement::ScriptedPlacement;
use self::policy::ScriptedPolicy;
use crate::{Placement, Policy};

impl Script {
    /// `seed` drives whatever the script leaves to chance.
    pub fn policy(&self, options: &ScriptOptions, seed: u64) -> Box<dyn Policy> {
        Box::new(ScriptedPolicy::new(self, options, seed, Printing::On))
    }

    pub fn placement(&self, options: &ScriptOptions, seed: u64) -> Box<dyn Placement> {
        Box::new(ScriptedPlacement::new(self, options, seed, Printing::On))
    }

    /// Finds the mistakes that show before the first packet.
    pub fn check_policy(&self, options: &ScriptOptions) -> Result<(), FileError> {
        ScriptedPolicy::new(self, options, 0, Printing::Off).fault().cloned().map_or(Ok(()), Err)
    }

    pub fn check_placement(&self, options: &ScriptOptions) -> Result<(), FileError> {
        ScriptedPlacement::new(self, options, 0, Printing::Off).fault().cloned().map_or(Ok(()), Err)
    }
}

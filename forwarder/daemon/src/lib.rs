//! Runs the engine on real sockets and the real clock.

mod alarm;
mod config;
mod daemon;
mod error;
mod face;
mod http;
mod links;
mod log;
mod process;
mod reload;
#[allow(unsafe_code)]
mod sys;
mod task;

pub use config::Config;
pub use daemon::run;
pub use error::StartError;
pub use sys::keep_lookups_built_in;

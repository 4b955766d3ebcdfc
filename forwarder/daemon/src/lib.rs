//! Runs the engine on real sockets and the real clock.

mod alarm;
mod config;
mod daemon;
mod error;
mod face;
mod links;
mod log;
mod process;
#[allow(unsafe_code)]
mod sys;
mod task;

pub use config::Config;
pub use daemon::run;
pub use error::StartError;

//! Runs the engine on real sockets and the real clock.

mod alarm;
mod anchor_refresh;
mod config;
mod configured;
mod daemon;
mod error;
mod http;
mod interfaces;
mod listener;
mod log;
mod membership;
mod process;
mod reload;
mod reload_socket;
mod remote;
mod resolver;
mod routing;
mod signals;
#[allow(unsafe_code)]
mod sys;
mod task;
mod transport;

pub use config::Config;
pub use daemon::run;
pub use error::StartError;
pub use process::{PARENT_VARIABLE, end_with_parent};
pub use reload_socket::{ReloadError, request_reload};
pub use remote::with_zone_name;
pub use sys::{keep_freed_memory, keep_lookups_built_in};

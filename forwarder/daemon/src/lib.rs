//! Runs the engine on real sockets and the real clock.

mod activity;
mod alarm;
mod anchor_refresh;
mod config;
mod configured;
mod control;
mod daemon;
mod error;
mod http;
mod interfaces;
mod listener;
mod log;
mod membership;
mod process;
mod reload;
mod remote;
mod resolver;
mod routing;
mod running;
mod signals;
#[allow(unsafe_code)]
mod sys;
mod task;
mod transport;
mod watchers;

pub use activity::{FaceRates, Rates, Reading};
pub use config::{Config, slip_in};
pub use control::{ControlError, Dump, Forwarder, Passage, Reply, Seen};
pub use daemon::run;
pub use error::StartError;
pub use log::Level;
pub use process::{PARENT_VARIABLE, end_with_parent};
pub use remote::with_zone_name;
pub use sys::{keep_freed_memory, keep_lookups_built_in};

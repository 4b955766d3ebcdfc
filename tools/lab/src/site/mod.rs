//! A site is the nodes of one run that are on one host, with a folder of their own.
//!
//! [`Site::write`] fills the folder with a description of the site and a configuration for each daemon. [`Daemons`]
//! starts one process for each node; producers and consumers are threads that connect to them like any application.
//!
//! A run takes all its sites through the same [`Step`]s, each step ending everywhere before the next begins.
//! Steps share nothing but the folder, so they can be taken in this process or by commands on another host (`remote`).
//! The last leaves the site's result in the folder, and [`gather`] joins those of all sites.

mod actions;
mod consumers;
mod daemons;
mod description;
mod files;
mod greeting;
mod management;
mod remote;
mod routing;
mod scripts;
mod steps;
mod wiring;

pub(crate) use actions::act_during;
pub(crate) use daemons::Daemons;
pub(crate) use description::{Site, copy_traces};
pub(crate) use files::{keep_files, read_json, run_folder};
pub(crate) use greeting::{Endpoint, Greeter};
pub use remote::command_site;
pub(crate) use steps::{Step, gather};
pub(crate) use wiring::{LinkEnd, Wiring};

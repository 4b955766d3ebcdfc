//! From a scenario file to the plans that back ends run. `docs/lab.md` describes each key.
//!
//! A file with its `[sweep]` is a [`Study`]. Each combination of swept values is a *point* of the study, and is a
//! scenario of its own (`config`), which `planning` works out into a [`Plan`]. All of this happens before any run
//! starts, so every mistake is reported early, with the line or the `--set` that it came from.

mod config;
mod inputs;
mod overview;
mod plan;
mod planning;
mod problem;
mod study;
mod sweep;
mod warmup;
mod workload;

pub(crate) use config::Faces;
pub use overview::{Overview, check};
pub(crate) use plan::{Action, Converged, Plan, Role};
pub(crate) use study::{RunId, Study, value_text};
pub(crate) use sweep::SweptKey;
pub(crate) use workload::{Phase, Workload};

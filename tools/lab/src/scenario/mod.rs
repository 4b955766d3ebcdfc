//! From a scenario file to the plans that back ends run. `docs/scenarios.md` describes each key.
//!
//! A file with its `[sweep]` is a [`Study`]. Each combination of swept values is a *point* of the study, and is a
//! scenario of its own (`config`), which `planning` works out into a [`Plan`]. Every point is planned once before any
//! run starts, so every mistake is reported early, with the line or the `--set` that it came from.

mod config;
mod inputs;
mod overview;
mod plan;
mod planned_link;
mod planning;
mod problem;
mod shortest_paths;
mod study;
mod sweep;
mod workload;

pub(crate) use config::Faces;
pub(crate) use inputs::InputFile;
pub use overview::{Overview, check};
pub(crate) use plan::{Action, Converged, Disturbance, Plan, Role};
pub(crate) use planned_link::{Condition, LinkState, Moment, PlannedLink};
pub(crate) use shortest_paths::Graph;
pub(crate) use study::{RunId, Study, value_text};
pub(crate) use workload::{Catalogues, Phase, PlannedWorkload, Traffic, seed_for};

//! The NDN forwarder without sockets, clocks or global randomness.
//!
//! A driver moves an [`Engine`]'s time with [`Engine::advance`], hands it frames with [`Engine::receive`], sends what
//! is in its [`Outbox`], acts on its [`Event`]s, and comes back by [`Engine::next_deadline`].

mod authority;
mod budget;
mod control;
mod cs_settings;
mod drops;
mod engine;
mod face_id;
mod face_map;
mod forwarder;
mod links;
mod routes;
mod rtt;
mod settings;
mod strategy;
mod table;
mod time;

pub use authority::{Access, Authority, Credentials, Validator};
pub use control::{FaceRequest, Made, Route, RoutingView};
pub use cs_settings::{CsSettings, Unsolicited};
pub use drops::DropReason;
pub use engine::{Arrived, Engine, Event, Replica};
pub use face_id::FaceId;
pub use links::{FaceOptions, FaceSpec, Fate, Medium, Outbox, Shape, Shaper, Sighting, Traffic};
pub use ndnd_routing::RoutingSettings;
pub use ndnd_trust::{Certificate, CertificateError};
pub use routes::RouteError;
pub use rtt::RttEstimator;
pub use settings::{Limits, LivenessSettings, PropagationSettings, Settings};
pub use strategy::{StrategyChoice, StrategyError};
pub use time::Time;

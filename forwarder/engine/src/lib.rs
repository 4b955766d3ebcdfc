//! The NDN forwarder without sockets, clocks or global randomness.
//!
//! A driver moves an [`Engine`]'s time with [`Engine::advance`], hands it frames with [`Engine::receive`], sends what
//! is in its [`Outbox`], acts on its [`Event`]s, and comes back by [`Engine::next_deadline`].

mod budget;
mod drops;
mod engine;
mod face;
mod mgmt;
mod pipeline;
mod routing;
mod rtt;
mod settings;
mod steering;
mod strategy;
mod table;
mod time;

pub use drops::DropReason;
pub use engine::{Engine, Event};
pub use face::{FaceId, FaceOptions, FaceSpec, Medium, Outbox, Shape, Shaper, Traffic};
pub use mgmt::{Access, Authority, Certificate, CertificateError, Credentials, FaceRequest, Made};
pub use routing::RouteError;
pub use rtt::RttEstimator;
pub use settings::{CsSettings, Limits, Settings, Unsolicited};
pub use strategy::{StrategyChoice, StrategyError};
pub use table::Route;
pub use time::Time;

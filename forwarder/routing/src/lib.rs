//! ndn-dv as a state machine: packets and the time go in, and packets and route changes come out.
//!
//! Routers tell their neighbours how far they are from every other router, in *advertisements*. Apart from that, each
//! *publishes* its prefixes as a numbered series of updates, which the others learn of from a *state vector*. A prefix's
//! next hops are those towards the routers that announce it. `docs/routing.md` has the packets.
//!
//! Every packet goes to a neighbour and no further: a [`Router`] passes on what others need itself. So routing needs no
//! routes, takes no room in a PIT or a store, and works while those are overloaded. Start reading at `router/mod.rs`.

mod advertiser;
mod clock;
mod fetch;
mod guard;
mod identity;
mod keys;
mod message;
mod names;
mod neighbours;
mod next_hops;
mod object;
mod outbox;
mod paths;
mod prefixes;
mod router;
mod settings;
mod warnings;

pub use keys::RoutingKeys;
pub use message::Beacon;
pub use names::{Names, check_router_name, network_of};
pub use next_hops::Spread;
pub use outbox::{LinkId, Outgoing, Sender, Sign};
pub use paths::Hop;
pub use router::Router;
pub use settings::{MAX_LINK_COST, MAX_NEIGHBOURS, RoutingSettings, check_prefix};

//! The sockets behind the engine's faces.
//!
//! Each transport is a type of its own, made from its part of the configuration. For each piece of work it is
//! lent the engine, the table of faces and the list of ports, and it knows nothing else. Datagram transports read
//! through ports, which the [`Pump`] polls. Connections have a task each, which sends notices.

mod admission;
mod arrivals;
mod backlog;
mod connection;
mod ethernet;
mod ethernet_frame;
mod face_table;
mod kernel_route;
mod lent;
mod notice;
mod peer;
mod port;
mod pump;
mod registry;
mod send_queue;
mod set;
mod supply;
mod target;
mod tcp;
mod tcp_dialler;
mod tcp_socket;
mod transmit;
mod udp;
mod udp_dedicated;
mod udp_multicast;
mod udp_shared;
mod unix;
mod websocket;
mod workers;

pub(crate) use lent::Opened;
pub(crate) use pump::Pump;
pub(crate) use set::Transports;
pub(crate) use supply::Supply;

//! SNDlib's networks, which come as XML and as "native" text with the same content.
//!
//! They are problems in network design. A link's pre-installed capacity is its rate; the modules that could be added,
//! the costs and the demands are ignored. Delays follow from the coordinates, if those are degrees and not pixels.

mod native;
mod network;
mod xml;

pub(super) use native::parse as parse_native;
pub(super) use xml::parse as parse_xml;

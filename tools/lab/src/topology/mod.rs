//! Nodes and links, from files or generated. `docs/topologies.md` describes each format.
//!
//! Each file format has a reader that fills a [`Topology`] through `add_node` and `add_link`, and so does each
//! [`Generator`]. The size limits, and the rules for loops and parallel links, are therefore the same for all. Formats
//! in which the author names the attributes hand their nodes and edges to `element`, and `vocabulary` knows the names.
//! Whatever a reader leaves out or has to guess goes into the topology's `notes`, from which come its [`warnings`].

mod brite;
mod by_degree;
mod edge_list;
mod element;
mod format;
mod generate;
mod gml;
mod graph;
mod graph_file;
mod graphml;
mod link_reader;
mod location;
mod mini_ndn;
mod ndnsim;
mod notes;
mod places;
mod properties;
mod rocketfuel;
mod sndlib;
#[cfg(test)]
mod tests;
mod values;
mod vocabulary;
mod warnings;
mod xml;

pub(crate) use generate::Generator;
pub(crate) use graph::{DEFAULT_DELAY, Topology};
pub(crate) use location::Location;
use ndnd_text::{FileError, TextFile};
pub(crate) use places::estimate_places;
pub(crate) use properties::Properties;
pub(crate) use warnings::warnings;

use format::Format;

pub(crate) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let format = Format::of(file)?;
    let mut topology = match format {
        Format::Gml => gml::parse(file)?,
        Format::GraphMl => graphml::parse(file)?,
        Format::MiniNdn => mini_ndn::parse(file)?,
        Format::NdnSim => ndnsim::parse(file)?,
        Format::Brite => brite::parse(file)?,
        Format::RocketfuelIntra => rocketfuel::parse_intra(file)?,
        Format::RocketfuelCch => rocketfuel::parse_cch(file)?,
        Format::SndlibXml => sndlib::parse_xml(file)?,
        Format::SndlibNative => sndlib::parse_native(file)?,
        Format::EdgeList => edge_list::parse(file)?,
    };
    if topology.nodes().is_empty() {
        let problem = format!("the topology has no nodes; it was read as {}", format.name());
        return Err(FileError::new(file.path(), None, problem));
    }
    topology.finish_file(format.name());
    estimate_places(&mut topology);
    Ok(topology)
}

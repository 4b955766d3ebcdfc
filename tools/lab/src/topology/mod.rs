//! Nodes and links, from files or generated.
//!
//! Each file format has a reader that fills a [`Topology`] through `add_node` and `add_link`, and so does each
//! [`Generator`]. The size limits, and the rules for loops and parallel links, are therefore the same for all. GML and
//! GraphML differ only in syntax, so both readers hand their nodes and edges to `zoo`, which knows the attributes.

mod generate;
mod gml;
mod graph;
mod graphml;
mod location;
mod mini_ndn;
mod ndnsim;
mod properties;
mod values;
mod zoo;

pub(crate) use generate::Generator;
pub(crate) use graph::Topology;
pub(crate) use location::Location;
use ndnd_text::{FileError, TextFile};
pub(crate) use properties::Properties;

/// Tells the format by the content, since `.txt` and `.conf` say little.
pub(crate) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let mut lines = file.text().lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(['#', ';'])).unwrap_or("");
    let mut topology = if first.starts_with('<') {
        graphml::parse(file)?
    } else if first.starts_with('[') {
        mini_ndn::parse(file)?
    } else if first.eq_ignore_ascii_case("router") {
        ndnsim::parse(file)?
    } else if file.text().to_ascii_lowercase().contains("graph") {
        gml::parse(file)?
    } else {
        let problem = "this is not GML, GraphML, a Mini-NDN .conf or an ndnSIM topology";
        return Err(FileError::new(file.path(), None, problem));
    };
    if topology.nodes().is_empty() {
        return Err(FileError::new(file.path(), None, "the topology has no nodes"));
    }
    topology.make_labels_unique();
    Ok(topology)
}

//! Which format a file has.
//!
//! The content decides, since `.txt` and `.conf` say little. Most formats show in the first line that is no comment. An
//! edge list has no mark of its own, so it is what remains, and its reader refuses text that is no map at all.

use ndnd_text::{FileError, TextFile};

use super::{rocketfuel, xml};

#[derive(Clone, Copy)]
pub(super) enum Format {
    Gml,
    GraphMl,
    MiniNdn,
    NdnSim,
    Brite,
    RocketfuelIntra,
    RocketfuelCch,
    SndlibXml,
    SndlibNative,
    EdgeList,
}

impl Format {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gml => "GML",
            Self::GraphMl => "GraphML",
            Self::MiniNdn => "Mini-NDN",
            Self::NdnSim => "ndnSIM",
            Self::Brite => "BRITE",
            Self::RocketfuelIntra => "Rocketfuel .intra",
            Self::RocketfuelCch => "Rocketfuel .cch",
            Self::SndlibXml => "SNDlib XML",
            Self::SndlibNative => "SNDlib native",
            Self::EdgeList => "edge list",
        }
    }

    pub(super) fn of(file: &TextFile) -> Result<Self, FileError> {
        let refuse = |problem: &str| Err(FileError::new(file.path(), None, problem));
        let mut lines = file.text().lines().map(str::trim);
        let Some(first) = lines.find(|line| !line.is_empty() && !line.starts_with(['#', ';'])) else {
            return refuse("this is no topology: the file is empty, or has only comments");
        };
        let first_word = first.split_whitespace().next().unwrap_or("").to_ascii_lowercase();
        if first.starts_with('<') {
            Self::of_xml(file)
        } else if is_json(first) {
            refuse("this is JSON, which is not read as a topology; save the map as GraphML or as an edge list")
        } else if first.starts_with('[') {
            Ok(Self::MiniNdn)
        } else if first.split('#').next().is_some_and(|word| word.trim().eq_ignore_ascii_case("router")) {
            Ok(Self::NdnSim)
        } else if first_word == "topology:" {
            Ok(Self::Brite)
        } else if first_word == "?sndlib" {
            Ok(Self::SndlibNative)
        } else if matches!(first_word.as_str(), "graph" | "digraph" | "strict") && first.contains('{') {
            refuse("this is Graphviz's DOT, which is not read as a topology; save the map as GraphML or GML")
        } else if opens_gml_graph(file.text()) {
            Ok(Self::Gml)
        } else if rocketfuel::is_cch(first) {
            Ok(Self::RocketfuelCch)
        } else if rocketfuel::is_intra(file) {
            Ok(Self::RocketfuelIntra)
        } else {
            Ok(Self::EdgeList)
        }
    }

    fn of_xml(file: &TextFile) -> Result<Self, FileError> {
        let root = xml::root_name(file).map_err(|fault| fault.in_file(file))?;
        match root.to_ascii_lowercase().as_str() {
            "graphml" => Ok(Self::GraphMl),
            "network" => Ok(Self::SndlibXml),
            "html" => Err(FileError::new(file.path(), None, "this is a web page, not a map; download the raw file")),
            _ => Err(xml::other_kind(file, &root)),
        }
    }
}

fn is_json(first_line: &str) -> bool {
    match first_line.strip_prefix('[') {
        Some(rest) => rest.is_empty() || rest.trim_start().starts_with(['{', '[', '"']),
        None => first_line.starts_with('{'),
    }
}

/// Whether `graph [` stands anywhere outside a comment, since `Creator` and the like may come first.
fn opens_gml_graph(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    let words = text.lines().flat_map(|line| line.split_whitespace().take_while(|word| !word.starts_with('#')));
    let mut previous = "";
    for word in words {
        if word.starts_with("graph[") || (previous == "graph" && word.starts_with('[')) {
            return true;
        }
        previous = word;
    }
    false
}

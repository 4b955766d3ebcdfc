//! Nodes and links, from files or generated.

mod generate;
mod gml;
mod graphml;
mod mini_ndn;
mod ndnsim;
mod zoo;

use std::collections::HashMap;
use std::time::Duration;

pub(crate) use generate::Generator;
use ndnd_text::{BitRate, FileError, Period, Share, TextFile, UnknownName};
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

const MAX_NODES: usize = 100_000;
const MAX_LINKS: usize = 1_000_000;
const EARTH_RADIUS_KM: f64 = 6371.0;
/// Light in fibre.
const KM_PER_SECOND: f64 = 200_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Place {
    Earth {
        latitude: f64,
        longitude: f64,
    },
    /// Only for drawing; `y` points up.
    Plane {
        x: f64,
        y: f64,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// Unique: where the file repeats a label, it ends in `#` and the node's id.
    pub(crate) label: String,
    written_as: String,
    pub(crate) place: Option<Place>,
}

/// What a file or a scenario says about a link; the rest comes from the defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Properties {
    pub(crate) delay: Option<Period>,
    pub(crate) jitter: Option<Period>,
    pub(crate) loss: Option<Share>,
    pub(crate) rate: Option<BitRate>,
    pub(crate) queue: Option<u32>,
    pub(crate) mtu: Option<u16>,
    /// For routing, in place of the delay in milliseconds.
    pub(crate) metric: Option<u32>,
}

impl Properties {
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            delay: self.delay.or(other.delay),
            jitter: self.jitter.or(other.jitter),
            loss: self.loss.or(other.loss),
            rate: self.rate.or(other.rate),
            queue: self.queue.or(other.queue),
            mtu: self.mtu.or(other.mtu),
            metric: self.metric.or(other.metric),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) ends: [usize; 2],
    pub(crate) properties: Properties,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Topology {
    pub(crate) nodes: Vec<Node>,
    pub(crate) links: Vec<Link>,
    /// Parallel links and loops, which are left out.
    pub(crate) merged_links: usize,
    by_id: HashMap<String, usize>,
    by_ends: HashMap<[usize; 2], usize>,
}

/// A delay in a topology file, where a bare number is milliseconds.
fn delay_of(text: &str) -> Result<Period, String> {
    let bare = text.trim().parse::<f64>().map(|ms| format!("{ms} ms"));
    bare.as_deref().unwrap_or(text).parse().map_err(|_| format!("`{text}` is not a delay such as 10 or 10ms"))
}

fn parsed<T: std::str::FromStr>(what: &str, text: &str) -> Result<T, String> {
    text.trim().parse().map_err(|_| format!("`{}` is not a valid {what}", text.escape_debug()))
}

impl Topology {
    /// Tells the format by the content, since `.txt` and `.conf` say little.
    pub(crate) fn parse(file: &TextFile) -> Result<Self, FileError> {
        let first = file
            .text()
            .lines()
            .map(str::trim)
            .find(|line| !line.is_empty() && !line.starts_with(['#', ';']))
            .unwrap_or("");
        let mut topology = match first.as_bytes().first() {
            Some(b'<') => graphml::parse(file),
            Some(b'[') => mini_ndn::parse(file),
            _ if first.eq_ignore_ascii_case("router") => ndnsim::parse(file),
            _ if file.text().to_ascii_lowercase().contains("graph") => gml::parse(file),
            _ => Err(FileError::new(
                file.path(),
                None,
                "this is not GML, GraphML, a Mini-NDN .conf or an ndnSIM topology",
            )),
        }?;
        if topology.nodes.is_empty() {
            return Err(FileError::new(file.path(), None, "the topology has no nodes"));
        }
        topology.make_labels_unique();
        Ok(topology)
    }

    pub(crate) fn add_node(&mut self, id: &str, label: Option<&str>, place: Option<Place>) -> Result<usize, String> {
        check_size(self.nodes.len() + 1, 0)?;
        if self.by_id.insert(id.into(), self.nodes.len()).is_some() {
            return Err(format!("the node `{}` is declared twice", id.escape_debug()));
        }
        let label = label.map(str::trim).filter(|label| !label.is_empty()).unwrap_or(id);
        self.nodes.push(Node { label: label.into(), written_as: label.into(), place });
        Ok(self.nodes.len() - 1)
    }

    fn make_labels_unique(&mut self) {
        let mut uses = HashMap::<String, usize>::new();
        self.nodes.iter().for_each(|node| *uses.entry(node.label.clone()).or_default() += 1);
        let mut twins: Vec<(usize, &String)> = self.by_id.iter().map(|(id, &index)| (index, id)).collect();
        twins.retain(|&(index, _)| uses[&self.nodes[index].written_as] > 1);
        twins.sort_unstable();
        for (index, id) in twins {
            let mut label = format!("{}#{id}", self.nodes[index].label);
            // Another node may have been written just so.
            while uses.insert(label.clone(), 1).is_some() {
                label = format!("{label}#{index}");
            }
            self.nodes[index].label = label;
        }
    }

    /// A node by the id that links use.
    pub(crate) fn node(&self, id: &str) -> Result<usize, String> {
        let mut ids: Vec<&str> = Vec::new();
        self.by_id.get(id).copied().ok_or_else(|| {
            ids.extend(self.by_id.keys().map(String::as_str));
            ids.sort_unstable();
            UnknownName::new("node", id, ids).to_string()
        })
    }

    /// The nodes with this label, or else those that it matches with `*` and `?`.
    pub(crate) fn select(&self, pattern: &str) -> Result<Vec<usize>, String> {
        let (wildcard, pattern) = (WildMatch::new(pattern.trim()), pattern.trim());
        let having = |test: &dyn Fn(&Node) -> bool| {
            Some((0..self.nodes.len()).filter(|&at| test(&self.nodes[at])).collect::<Vec<_>>())
                .filter(|found| !found.is_empty())
        };
        having(&|node| node.label == pattern || node.written_as == pattern)
            .or_else(|| having(&|node| wildcard.matches(&node.label)))
            .ok_or_else(|| UnknownName::new("node", pattern, self.nodes.iter().map(|node| &*node.label)).to_string())
    }

    pub(crate) fn select_one(&self, label: &str) -> Result<usize, String> {
        match self.select(label)?[..] {
            [only] => Ok(only),
            ref several => Err(format!(
                "`{label}` is {} nodes, such as `{}`; name one",
                several.len(),
                self.nodes[several[0]].label
            )),
        }
    }

    pub(crate) fn link_between(&self, one: usize, other: usize) -> Option<usize> {
        self.by_ends.get(&[one.min(other), one.max(other)]).copied()
    }

    /// Of parallel links, the one with the least delay stays.
    pub(crate) fn add_link(&mut self, [one, other]: [usize; 2], mut properties: Properties) -> Result<(), String> {
        properties.delay = properties.delay.or_else(|| fibre_delay(self.nodes[one].place?, self.nodes[other].place?));
        match self.link_between(one, other).map(|link| &mut self.links[link].properties) {
            Some(twin) if properties.delay.zip(twin.delay).is_some_and(|(new, old)| new < old) => *twin = properties,
            Some(_) => {}
            None if one == other => {}
            None => return self.push_link([one, other], properties),
        }
        self.merged_links += 1;
        Ok(())
    }

    fn push_link(&mut self, ends @ [one, other]: [usize; 2], properties: Properties) -> Result<(), String> {
        self.by_ends.insert([one.min(other), one.max(other)], self.links.len());
        self.links.push(Link { ends, properties });
        check_size(0, self.links.len())
    }
}

fn check_size(nodes: usize, links: usize) -> Result<(), String> {
    let passed =
        [(nodes, MAX_NODES, "nodes"), (links, MAX_LINKS, "links")].into_iter().find(|(count, most, _)| count > most);
    passed.map_or(Ok(()), |(_, most, what)| Err(format!("there are more than the limit of {most} {what}")))
}

fn fibre_delay(one: Place, other: Place) -> Option<Period> {
    let (Place::Earth { latitude: a, longitude: p }, Place::Earth { latitude: b, longitude: q }) = (one, other) else {
        return None;
    };
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let angle = 2.0
        * (haversine(b - a) + a.to_radians().cos() * b.to_radians().cos() * haversine(q - p)).sqrt().min(1.0).asin();
    Some(Period(Duration::from_micros((angle * EARTH_RADIUS_KM / KM_PER_SECOND * 1e6).round() as u64)))
}

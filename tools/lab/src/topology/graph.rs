//! The graph of nodes and links.
//!
//! Nodes and links are numbered from 0 in the order that they were added, and are never removed. No link is a loop, and
//! at most one joins any two nodes. A node has two names: the id by which its file's links refer to it, and the label
//! by which scenarios and reports do.
//!
//! A link's delay is its own, or else light's time between its ends. Where the place of an end is only estimated, that
//! time counts only if it is longer than the default delay: an estimate is there to prevent a shortcut, and it puts a
//! leaf right on top of its neighbour.

use std::collections::HashMap;
use std::time::Duration;

use ndnd_text::{Period, UnknownName};
use wildmatch::WildMatch;

use super::location::{Location, fibre_delay};
use super::notes::{Notes, shortened};
use super::{Properties, by_degree};

/// Of a link for which neither the file nor the scenario has one.
pub(crate) const DEFAULT_DELAY: Period = Period(Duration::from_millis(1));
const MAX_NODES: usize = 100_000;
const MAX_LINKS: usize = 1_000_000;
const MAX_SUGGESTED_ID: usize = 100;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// Unique: where the file repeats a label, it ends in `#` and the node's id.
    pub(crate) label: String,
    written_as: String,
    /// As the file gives it.
    pub(crate) location: Option<Location>,
    estimate: Option<Location>,
    is_switch: bool,
}

impl Node {
    pub(crate) fn is_switch(&self) -> bool {
        self.is_switch
    }

    fn place(&self) -> Option<Location> {
        self.estimate.or(self.location)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) ends: [usize; 2],
    pub(crate) properties: Properties,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Topology {
    nodes: Vec<Node>,
    links: Vec<Link>,
    merged_links: usize,
    node_by_id: HashMap<String, usize>,
    /// The lower end comes first.
    link_by_ends: HashMap<[usize; 2], usize>,
    allows_choice_by_id: bool,
    format: Option<&'static str>,
    links_from_file: usize,
    /// Of the map's own nodes, before a scenario attached anything to them.
    map_degrees: Vec<usize>,
    notes: Notes,
}

impl Topology {
    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub(crate) fn links(&self) -> &[Link] {
        &self.links
    }

    /// How many parallel links and loops were left out.
    pub(crate) fn merged_links(&self) -> usize {
        self.merged_links
    }

    /// `None` unless it comes from a file.
    pub(crate) fn format(&self) -> Option<&'static str> {
        self.format
    }

    /// Without those that a scenario added.
    pub(super) fn links_from_file(&self) -> &[Link] {
        &self.links[..self.links_from_file]
    }

    pub(crate) fn notes(&self) -> &Notes {
        &self.notes
    }

    pub(super) fn notes_mut(&mut self) -> &mut Notes {
        &mut self.notes
    }

    /// How many nodes have an estimated place.
    pub(crate) fn estimated_nodes(&self) -> usize {
        self.nodes.iter().filter(|node| node.estimate.is_some()).count()
    }

    pub(super) fn set_estimate(&mut self, node: usize, place: Option<Location>) {
        self.nodes[node].estimate = place;
    }

    /// The delay that estimated places give a link without one, if that is longer than `default`.
    pub(crate) fn estimated_delay(&self, link: &Link, default: Period) -> Option<Period> {
        if link.properties.delay.is_some() {
            return None;
        }
        let [one, other] = link.ends;
        let delay = fibre_delay(self.nodes[one].place()?, self.nodes[other].place()?)?;
        if delay > default { Some(delay) } else { None }
    }

    pub(crate) fn takes_default_delay(&self, link: &Link, default: Period) -> bool {
        link.properties.delay.is_none() && self.estimated_delay(link, default).is_none()
    }

    pub(super) fn add_switch(&mut self, id: &str) -> Result<usize, String> {
        let index = self.add_node(id, None, None)?;
        self.nodes[index].is_switch = true;
        Ok(index)
    }

    pub(crate) fn find_or_add_node(&mut self, id: &str) -> Result<usize, String> {
        match self.node_by_id.get(id) {
            Some(&index) => Ok(index),
            None => self.add_node(id, None, None),
        }
    }

    pub(crate) fn add_node(
        &mut self,
        id: &str,
        label: Option<&str>,
        location: Option<Location>,
    ) -> Result<usize, String> {
        let index = self.nodes.len();
        check_node_count(index + 1)?;
        if self.node_by_id.insert(id.into(), index).is_some() {
            return Err(format!("the node `{}` is declared twice", shortened(id)));
        }
        let label = label.map(str::trim).filter(|label| !label.is_empty()).unwrap_or(id);
        self.nodes.push(Node {
            label: label.into(),
            written_as: label.into(),
            location,
            estimate: None,
            is_switch: false,
        });
        Ok(index)
    }

    /// For a format whose users know the nodes by their ids as well as by their labels.
    pub(super) fn allow_choice_by_id(&mut self) {
        self.allows_choice_by_id = true;
    }

    /// Ends the reading of a file.
    pub(super) fn finish_file(&mut self, format: &'static str) {
        self.format = Some(format);
        self.links_from_file = self.links.len();
        self.make_labels_unique();
    }

    fn make_labels_unique(&mut self) {
        let mut uses = HashMap::<String, usize>::new();
        for node in &self.nodes {
            *uses.entry(node.label.clone()).or_default() += 1;
        }
        let mut duplicates: Vec<(usize, &String)> = self.node_by_id.iter().map(|(id, &index)| (index, id)).collect();
        duplicates.retain(|&(index, _)| uses[&self.nodes[index].written_as] > 1);
        duplicates.sort_unstable();
        for (index, id) in duplicates {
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
        if let Some(&index) = self.node_by_id.get(id) {
            return Ok(index);
        }
        let mut ids: Vec<&str> = self.node_by_id.keys().map(String::as_str).collect();
        ids.sort_unstable();
        // Finding the nearest takes time in the product of the two lengths.
        ids.retain(|known| known.len() <= MAX_SUGGESTED_ID);
        Err(UnknownName::new("node", &shortened(id), ids).to_string())
    }

    /// From now on nodes can be chosen by degree, and what is added changes no such choice.
    pub(crate) fn finish_map(&mut self) {
        self.map_degrees = vec![0; self.nodes.len()];
        for end in self.links.iter().flat_map(|link| link.ends) {
            self.map_degrees[end] += 1;
        }
    }

    /// Without those that were attached to it.
    pub(crate) fn map_nodes(&self) -> usize {
        if self.map_degrees.is_empty() { self.nodes.len() } else { self.map_degrees.len() }
    }

    pub(crate) fn has_label(&self, label: &str) -> bool {
        self.node_by_id.contains_key(label) || self.nodes[..self.map_nodes()].iter().any(|node| node.label == label)
    }

    /// The nodes with this label, or else those that it matches with `*` and `?` or by degree; at least one.
    pub(crate) fn select(&self, pattern: &str) -> Result<Vec<usize>, String> {
        let pattern = pattern.trim();
        let mut found = self.nodes_where(|node| node.label == pattern || node.written_as == pattern);
        let wildcard = WildMatch::new(pattern);
        if found.is_empty() {
            found = self.nodes_where(|node| wildcard.matches(&node.label));
        }
        if found.is_empty() && self.allows_choice_by_id {
            found = self.node_by_id.iter().filter(|(id, _)| wildcard.matches(id)).map(|(_, &index)| index).collect();
            found.sort_unstable();
        }
        if found.is_empty()
            && !self.map_degrees.is_empty()
            && let Some(chosen) = by_degree::select(pattern, &self.map_degrees)
        {
            return chosen;
        }
        if found.is_empty() {
            let labels = self.nodes.iter().map(|node| node.label.as_str());
            return Err(UnknownName::new("node", pattern, labels).to_string());
        }
        Ok(found)
    }

    fn nodes_where(&self, test: impl Fn(&Node) -> bool) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&index| test(&self.nodes[index])).collect()
    }

    pub(crate) fn select_one(&self, label: &str) -> Result<usize, String> {
        let found = self.select(label)?;
        if found.len() > 1 {
            let example = &self.nodes[found[0]].label;
            return Err(format!("`{label}` is {} nodes, such as `{example}`; name one", found.len()));
        }
        Ok(found[0])
    }

    pub(crate) fn link_between(&self, one: usize, other: usize) -> Option<usize> {
        self.link_by_ends.get(&[one.min(other), one.max(other)]).copied()
    }

    /// Of parallel links, the one with the least delay stays.
    pub(crate) fn add_link(&mut self, [one, other]: [usize; 2], mut properties: Properties) -> Result<(), String> {
        if one == other {
            self.merged_links += 1;
            return Ok(());
        }
        if properties.delay.is_none()
            && let Some(from) = self.nodes[one].location
            && let Some(to) = self.nodes[other].location
        {
            properties.delay = fibre_delay(from, to);
        }
        if let Some(parallel) = self.link_between(one, other) {
            let kept = &mut self.links[parallel].properties;
            if let Some(new_delay) = properties.delay
                && let Some(old_delay) = kept.delay
                && new_delay < old_delay
            {
                *kept = properties;
            }
            self.merged_links += 1;
            return Ok(());
        }
        self.link_by_ends.insert([one.min(other), one.max(other)], self.links.len());
        self.links.push(Link { ends: [one, other], properties });
        check_link_count(self.links.len())
    }

    /// The link keeps each property that `given` leaves out.
    pub(crate) fn override_link(&mut self, link: usize, given: Properties) {
        let properties = &mut self.links[link].properties;
        *properties = given.or(*properties);
    }
}

pub(super) fn check_node_count(count: usize) -> Result<(), String> {
    if count > MAX_NODES {
        return Err(format!("there are more than the limit of {MAX_NODES} nodes"));
    }
    Ok(())
}

pub(super) fn check_link_count(count: usize) -> Result<(), String> {
    if count > MAX_LINKS {
        return Err(format!("there are more than the limit of {MAX_LINKS} links"));
    }
    Ok(())
}

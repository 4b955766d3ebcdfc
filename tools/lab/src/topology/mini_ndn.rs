//! Mini-NDN's `.conf`: `[nodes]`, `[switches]` and `[links]`. A switch forwards as a router does, but is no cache
//! unless the scenario makes it one. The lab has no radio, so Mini-NDN-Wifi's sections are refused.

use ndnd_text::{BitRate, FileError, TextFile};

use super::graph::check_link_count;
use super::link_reader::doubt_ignored;
use super::notes::shortened;
use super::values::{parse_delay, parse_value};
use super::vocabulary::resemblance;
use super::{Properties, Topology};

const WIRELESS_SECTIONS: [&str; 6] = ["stations", "accesspoints", "cars", "adhocnetwork", "mobility", "wmediumd"];

/// A bare number is Mbit/s.
fn parse_bandwidth(text: &str) -> Result<BitRate, String> {
    parse_value("rate", text).or_else(|_| parse_value("rate", &format!("{text} Mbit/s")))
}

fn add_link(topology: &mut Topology, line: &str) -> Result<(), String> {
    let (one, rest) = line.split_once(':').ok_or("a link is written a:b delay=10ms")?;
    let mut words = rest.split_whitespace();
    let other = words.next().unwrap_or("");
    let ends = [topology.node(one.trim())?, topology.node(other)?];
    let mut properties = Properties::default();
    let mut lookalike = None;
    // `_` stands for no settings.
    for word in words.filter(|&word| word != "_") {
        let Some((key, value)) = word.split_once('=') else {
            return Err(format!("`{word}` is not of the form key=value, without spaces"));
        };
        match key.to_ascii_lowercase().as_str() {
            "delay" => properties.delay = Some(parse_delay(value)?),
            "jitter" => properties.jitter = Some(parse_delay(value)?),
            "loss" => properties.loss = Some(parse_value("loss", &format!("{}%", value.trim_end_matches('%')))?),
            "bw" => properties.rate = Some(parse_bandwidth(value)?),
            "max_queue_size" => properties.queue = Some(parse_value("queue size", value)?),
            _ => {
                topology.notes_mut().ignore(key);
                if let Some(field) = resemblance(key) {
                    lookalike = Some((key, field));
                }
            }
        }
    }
    if let Some((key, field)) = lookalike {
        doubt_ignored(key, field, properties, topology.notes_mut());
    }
    topology.add_link(ends, properties)
}

/// The name that the line of a node or a switch starts with. Its settings are for Mininet and NLSR, and are ignored.
fn read_name<'a>(topology: &mut Topology, line: &'a str) -> &'a str {
    for (key, _value) in line.split([':', ' ', '\t']).filter_map(|word| word.split_once('=')) {
        topology.notes_mut().ignore(key);
    }
    line.split([':', ' ', '\t']).next().unwrap_or(line)
}

fn skip_entry(topology: &mut Topology, section: &str) -> Result<(), String> {
    if WIRELESS_SECTIONS.contains(&section) {
        return Err(format!(
            "[{section}] is for Mini-NDN-Wifi, and wireless networks are not supported; list the nodes under [nodes], \
             and give their [links] a delay, bw and loss"
        ));
    }
    let notes = topology.notes_mut();
    notes.ignore(&format!("[{section}]"));
    if section == "faces" {
        let doubt = "the map's [faces] and their costs are ignored, so routes follow its [links]; give a `metric` in \
                     `topology.links` to steer them";
        notes.doubt(doubt.into());
    }
    Ok(())
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let mut topology = Topology::default();
    let mut section = String::new();
    // Links are read last, since their section may come before that of their nodes.
    let mut link_lines = Vec::new();
    for (line, number) in file.text().lines().map(str::trim).zip(1..) {
        if line.is_empty() || line.starts_with(['#', ';']) {
            continue;
        }
        let fail = |problem: String| file.error_on(number, problem);
        if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            section = shortened(name).to_ascii_lowercase();
        } else if section == "nodes" {
            let name = read_name(&mut topology, line);
            topology.add_node(name, None, None).map_err(fail)?;
        } else if section == "switches" {
            let name = read_name(&mut topology, line);
            topology.add_switch(name).map_err(fail)?;
        } else if section == "links" {
            link_lines.push((line, number));
            check_link_count(link_lines.len()).map_err(fail)?;
        } else {
            skip_entry(&mut topology, &section).map_err(fail)?;
        }
    }
    for (line, number) in link_lines {
        add_link(&mut topology, line).map_err(|problem| file.error_on(number, problem))?;
    }
    Ok(topology)
}

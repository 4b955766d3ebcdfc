//! Mini-NDN's `.conf`: `[nodes]`, `[switches]` and `[links]`. A switch becomes a router.

use ndnd_text::{BitRate, FileError, TextFile};

use super::graph::check_link_count;
use super::values::{parse_delay, parse_value};
use super::{Properties, Topology};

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
    for word in words {
        let Some((key, value)) = word.split_once('=') else {
            return Err(format!("`{word}` is not of the form key=value, without spaces"));
        };
        match key.to_ascii_lowercase().as_str() {
            "delay" => properties.delay = Some(parse_delay(value)?),
            "jitter" => properties.jitter = Some(parse_delay(value)?),
            "loss" => properties.loss = Some(parse_value("loss", &format!("{}%", value.trim_end_matches('%')))?),
            "bw" => properties.rate = Some(parse_bandwidth(value)?),
            "max_queue_size" => properties.queue = Some(parse_value("queue size", value)?),
            _ => {}
        }
    }
    topology.add_link(ends, properties)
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
            section = name.trim().to_ascii_lowercase();
        } else if section == "nodes" || section == "switches" {
            let name = line.split([':', ' ', '\t']).next().unwrap_or(line);
            topology.add_node(name, None, None).map_err(fail)?;
        } else if section == "links" {
            link_lines.push((line, number));
            check_link_count(link_lines.len()).map_err(fail)?;
        }
    }
    for (line, number) in link_lines {
        add_link(&mut topology, line).map_err(|problem| file.error_on(number, problem))?;
    }
    Ok(topology)
}

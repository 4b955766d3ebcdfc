//! Mini-NDN's `.conf`: `[nodes]`, `[switches]` and `[links]`. A switch becomes a router.

use ndnd_text::{FileError, TextFile};

use super::{Properties, Topology, check_size, delay_of, parsed};

fn link(topology: &mut Topology, line: &str) -> Result<(), String> {
    let (one, rest) = line.split_once(':').ok_or("a link is written a:b delay=10ms")?;
    let (mut words, mut properties) = (rest.split_whitespace(), Properties::default());
    let ends = [topology.node(one.trim())?, topology.node(words.next().unwrap_or(""))?];
    for word in words {
        let (key, value) =
            word.split_once('=').ok_or_else(|| format!("`{word}` is not of the form key=value, without spaces"))?;
        match key.to_ascii_lowercase().as_str() {
            "delay" => properties.delay = Some(delay_of(value)?),
            "jitter" => properties.jitter = Some(delay_of(value)?),
            "loss" => properties.loss = Some(parsed("loss", &format!("{}%", value.trim_end_matches('%')))?),
            "bw" => {
                properties.rate = Some(parsed("rate", value).or_else(|_| parsed("rate", &format!("{value} Mbit/s")))?)
            }
            "max_queue_size" => properties.queue = Some(parsed("queue size", value)?),
            _ => {}
        }
    }
    topology.add_link(ends, properties)
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let (mut topology, mut section, mut links) = (Topology::default(), String::new(), Vec::new());
    for (line, number) in file
        .text()
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with(['#', ';']))
    {
        match (line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')), section.as_str()) {
            (Some(name), _) => section = name.trim().to_ascii_lowercase(),
            (None, "nodes" | "switches") => {
                let name = line.split([':', ' ', '\t']).next().unwrap_or(line);
                topology.add_node(name, None, None).map_err(|problem| file.error_on(number, problem))?;
            }
            (None, "links") => {
                links.push((line, number));
                check_size(0, links.len()).map_err(|problem| file.error_on(number, problem))?;
            }
            _ => {}
        }
    }
    links
        .into_iter()
        .try_for_each(|(line, number)| link(&mut topology, line).map_err(|problem| file.error_on(number, problem)))?;
    Ok(topology)
}

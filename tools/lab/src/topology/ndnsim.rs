//! ndnSIM's annotated topology: a `router` section, then a `link` section.

use ndnd_text::{FileError, TextFile};

use super::{Place, Properties, Topology, delay_of, parsed};

/// Columns: name, comment, y, x.
fn router(topology: &mut Topology, words: &[&str]) -> Result<(), String> {
    let coordinate = |at: usize| words.get(at)?.parse().ok().filter(|value: &f64| value.is_finite());
    topology.add_node(words[0], None, coordinate(3).zip(coordinate(2)).map(|(x, y)| Place::Plane { x, y })).map(drop)
}

/// Columns: from, to, rate, metric, delay, queue, error model.
fn link(topology: &mut Topology, words: &[&str]) -> Result<(), String> {
    let ends = [topology.node(words[0])?, topology.node(words.get(1).ok_or("a link needs two routers")?)?];
    let setting =
        |at: usize, key: &str| words.get(at)?.split(',').find_map(|part| part.strip_prefix(key)?.strip_prefix('='));
    if words.len() > 6 && (setting(6, "ErrorRate").is_none() || setting(6, "ErrorUnit") != Some("ERROR_UNIT_PACKET")) {
        return Err("only an ErrorRate with ErrorUnit=ERROR_UNIT_PACKET can be emulated".into());
    }
    let properties = Properties {
        rate: words.get(2).map(|text| parsed("rate", text)).transpose()?,
        metric: words.get(3).map(|text| parsed("metric", text)).transpose()?,
        delay: words.get(4).copied().map(delay_of).transpose()?,
        queue: words.get(5).map(|text| parsed("queue size", setting(5, "MaxPackets").unwrap_or(text))).transpose()?,
        loss: setting(6, "ErrorRate").map(|text| parsed("error rate", text)).transpose()?,
        ..Properties::default()
    };
    topology.add_link(ends, properties)
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let (mut topology, mut in_links) = (Topology::default(), false);
    for (line, number) in file.text().lines().zip(1..) {
        let words: Vec<&str> = line.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        match words[..] {
            [] => {}
            [word] if word.eq_ignore_ascii_case("router") || word.eq_ignore_ascii_case("link") => {
                in_links = word.eq_ignore_ascii_case("link")
            }
            _ => (if in_links { link } else { router })(&mut topology, &words)
                .map_err(|problem| file.error_on(number, problem))?,
        }
    }
    Ok(topology)
}

//! Rocketfuel's maps of ISPs. Both kinds list each link once from each end, which makes one link here.
//!
//! An `.intra` line is `router router number`, and only the file's name says whether the numbers are latencies in ms or
//! routing weights. Weights alone give no delays, so those come from the latencies file beside them, if there is one.
//!
//! A `.cch` line is `uid @place [+] [bb] (degree) [&externals] -> <uid> … {-uid} … =name rN`, or `-uid =name rN` for
//! a router of another ISP. It has no delays.

use std::path::PathBuf;

use ndnd_text::{FileError, TextFile};

use super::graph::check_link_count;
use super::notes::shortened;
use super::values::{is_bare_number, parse_delay, parse_weight};
use super::{Properties, Topology};

/// How many lines are looked at to tell the format.
const SAMPLE_LINES: usize = 20;

/// With their numbers, and without comments and blank lines.
fn lines(file: &TextFile) -> impl Iterator<Item = (&str, usize)> {
    let bare = file.text().lines().map(|line| line.split('#').next().unwrap_or("").trim());
    bare.zip(1..).filter(|(line, _)| !line.is_empty())
}

fn file_name(file: &TextFile) -> String {
    file.path().file_name().unwrap_or_default().to_string_lossy().into()
}

fn three_words(line: &str) -> Option<[&str; 3]> {
    let words: Vec<&str> = line.split_whitespace().take(4).collect();
    words.try_into().ok()
}

/// By its name, or by routers that are named like `New+York,+NY236`.
pub(super) fn is_intra(file: &TextFile) -> bool {
    let has_routers = |line: &str| line.contains(",+") && three_words(line).is_some_and(|[.., n]| is_bare_number(n));
    file_name(file).to_ascii_lowercase().ends_with(".intra")
        || lines(file).take(SAMPLE_LINES).any(|(line, _)| has_routers(line))
}

#[derive(Clone, Copy)]
enum Numbers {
    Latencies,
    Weights,
}

pub(super) fn parse_intra(file: &TextFile) -> Result<Topology, FileError> {
    let mut topology = Topology::default();
    let name = file_name(file).to_ascii_lowercase();
    if !name.contains("weight") {
        add_intra_links(&mut topology, file, Numbers::Latencies)?;
        topology.notes_mut().read_as("column 3", "the delay in ms");
        if !name.contains("latenc") {
            let doubt = "the map's numbers are taken as latencies in ms, which is a guess; put `latencies` or \
                         `weights` in the file's name";
            topology.notes_mut().doubt(doubt.into());
        }
        return Ok(topology);
    }
    add_intra_links(&mut topology, file, Numbers::Weights)?;
    topology.notes_mut().read_as("column 3", "the routing metric");
    if let Some(path) = latencies_beside(file) {
        let latencies = TextFile::read(&path)?;
        add_intra_links(&mut topology, &latencies, Numbers::Latencies)?;
        topology.notes_mut().read_as(&shortened(&file_name(&latencies)), "the delay in ms");
    }
    Ok(topology)
}

fn latencies_beside(weights: &TextFile) -> Option<PathBuf> {
    let path = weights.path().with_file_name(file_name(weights).replace("weights", "latencies"));
    if path != weights.path() && path.is_file() { Some(path) } else { None }
}

fn add_intra_links(topology: &mut Topology, file: &TextFile, numbers: Numbers) -> Result<(), FileError> {
    for (count, (line, number)) in lines(file).enumerate() {
        let fail = |problem: String| file.error_on(number, problem);
        check_link_count(count / 2 + 1).map_err(fail)?;
        add_intra_link(topology, line, numbers).map_err(fail)?;
    }
    Ok(())
}

fn add_intra_link(topology: &mut Topology, line: &str, numbers: Numbers) -> Result<(), String> {
    let [from, to, value] = three_words(line).ok_or("a line of an .intra file is two routers and a number")?;
    let ends = [topology.find_or_add_node(from)?, topology.find_or_add_node(to)?];
    let mut given = Properties::default();
    match numbers {
        Numbers::Latencies => given.delay = Some(parse_delay(value)?),
        Numbers::Weights => given.weight = Some(parse_weight(value)?),
    }
    let Some(link) = topology.link_between(ends[0], ends[1]) else { return topology.add_link(ends, given) };
    let known = topology.links()[link].properties;
    if known.or(given) != given.or(known) {
        let doubt = "the map gives a link different numbers for its two directions, and the first is used for both; \
                     make them equal to choose";
        topology.notes_mut().doubt(doubt.into());
    }
    topology.override_link(link, known.or(given));
    Ok(())
}

struct Router<'a> {
    uid: &'a str,
    /// Empty if unknown.
    place: &'a str,
}

fn router(line: &str) -> Option<Router<'_>> {
    let mut words = line.split_whitespace();
    let uid = words.next()?;
    let is_external = uid.parse::<i64>().ok()? < 0;
    let second = words.next()?;
    if is_external && second.starts_with('=') {
        return Some(Router { uid, place: "" });
    }
    let place = second.strip_prefix('@')?.trim_matches('?');
    if line.contains("->") { Some(Router { uid, place }) } else { None }
}

pub(super) fn is_cch(first_line: &str) -> bool {
    router(first_line).is_some()
}

pub(super) fn parse_cch(file: &TextFile) -> Result<Topology, FileError> {
    let mut topology = Topology::default();
    for (line, number) in lines(file) {
        add_router(&mut topology, line).map_err(|problem| file.error_on(number, problem))?;
    }
    for (node, (line, number)) in lines(file).enumerate() {
        add_neighbours(&mut topology, node, line).map_err(|problem| file.error_on(number, problem))?;
    }
    topology.allow_choice_by_id();
    Ok(topology)
}

/// Labels it as the `.intra` files do, with its place and then its uid.
fn add_router(topology: &mut Topology, line: &str) -> Result<usize, String> {
    let Router { uid, place } = router(line).ok_or("a router is written: uid @place (degree) -> <uid> … =name r0")?;
    topology.add_node(uid, Some(&format!("{place}{uid}")), None)
}

fn add_neighbours(topology: &mut Topology, node: usize, line: &str) -> Result<(), String> {
    let Some((_, list)) = line.split_once("->") else { return Ok(()) };
    for word in list.split_whitespace().take_while(|word| !word.starts_with('=')) {
        let uid = word.trim_matches(['<', '>', '{', '}']);
        if uid.parse::<i64>().is_err() {
            return Err(format!("`{}` is not a neighbour such as <12> or {{-12}}", shortened(word)));
        }
        // An extract of a map names neighbours that it has no line for.
        let neighbour = topology.find_or_add_node(uid)?;
        if topology.link_between(node, neighbour).is_none() {
            topology.add_link([node, neighbour], Properties::default())?;
        }
    }
    Ok(())
}

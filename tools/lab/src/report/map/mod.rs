//! The map of each run, and the data from which the page plays it.
//!
//! Points with the same nodes, links and roles share one map, which is laid out and drawn once, with
//! the totals of its first run. The page's script (`player.js`) then changes its widths and colours. All runs on a map
//! have one scale of link load, so that they can be compared.

mod layout;
mod network;
mod picture;
mod spacing;

use std::time::Duration;

use serde::Serialize;

use self::network::Network;
use self::picture::{Key, LinkLook, Snapshot};
use super::runs::Run;
use crate::drawing::Drawing;
use crate::measures::{Frame, Playback};
use crate::scenario::{Condition, LinkState, Plan, Study};

/// So many numbers make about 15 MB of a page.
const MOST_NUMBERS: usize = 3_000_000;
/// A node and a link cost as much as so many of those, in each drawing.
const NUMBERS_FOR_A_SHAPE: usize = 40;
const MAX_MAPS: usize = 50;

#[derive(Serialize)]
struct PlayedRun {
    label: String,
    map: usize,
    whole: Snapshot,
    /// Empty if only its totals are kept.
    frames: Vec<Snapshot>,
}

/// What `player.js` reads.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PlayerData {
    style: serde_json::Value,
    /// By map.
    greatest_loads: Vec<u64>,
    runs: Vec<PlayedRun>,
}

pub(super) struct Maps {
    networks: Vec<Network>,
    runs: Vec<PlayedRun>,
    /// Of the whole study that has run.
    run_count: usize,
    numbers: usize,
    is_coarse: bool,
}

/// What the report shows of the maps.
pub(super) struct DrawnMaps {
    /// The first is of the first run. Empty if no network is small enough.
    pub(super) drawings: Vec<Drawing>,
    pub(super) first_run: Option<String>,
    /// [`PlayerData`] as JSON.
    pub(super) data: String,
    pub(super) notes: Vec<String>,
}

/// The worst that became of a link between two times.
fn look_of(plan: &Plan, link: usize, start: f64, end: f64) -> LinkLook {
    let link = &plan.links[link];
    let time = |seconds: f64| Duration::try_from_secs_f64(seconds).unwrap_or_default();
    let look = |state: LinkState| match state.condition {
        Condition::Failed => LinkLook::Failed,
        Condition::Absent => LinkLook::Absent,
        Condition::Up if state.shape != link.shape => LinkLook::Changed,
        Condition::Up => LinkLook::Up,
    };
    link.states_during(time(start), time(end)).map(look).max().unwrap_or(LinkLook::Up)
}

/// Loads are taken over so many `seconds`.
fn snapshot(plan: &Plan, frame: &Frame, start: f64, seconds: f64) -> Snapshot {
    let per_second = |&bytes: &u64| if seconds > 0.0 { (bytes as f64 / seconds).round() as u64 } else { 0 };
    let caches = (0..plan.nodes.len()).filter(|&node| plan.nodes[node].role.is_cache);
    let looks = (0..plan.links.len()).map(|link| (link, look_of(plan, link, start, frame.end)));
    Snapshot {
        end: (frame.end * 1000.0).round() / 1000.0,
        loads: frame.bytes.iter().map(per_second).collect(),
        hits: caches.clone().map(|node| frame.hits[node]).collect(),
        misses: caches.map(|node| frame.misses[node]).collect(),
        looks: looks.filter(|&(_, look)| look != LinkLook::Up).collect(),
    }
}

impl Maps {
    pub(super) fn new(run_count: usize) -> Self {
        Self { networks: Vec::new(), runs: Vec::new(), run_count, numbers: 0, is_coarse: false }
    }

    /// `None` if there is no room for it.
    fn place_of(&mut self, plan: &Plan) -> Option<usize> {
        let network = Network::of(plan);
        let known = self.networks.iter().position(|known| *known == network);
        if known.is_some() || self.networks.len() == MAX_MAPS || self.numbers > MOST_NUMBERS {
            return known;
        }
        self.numbers += NUMBERS_FOR_A_SHAPE * (plan.nodes.len() + plan.links.len());
        self.networks.push(network);
        Some(self.networks.len() - 1)
    }

    /// `runs` are those of one point.
    pub(super) fn add(&mut self, study: &Study, plan: &Plan, runs: &[Run]) {
        if plan.nodes.len() > Playback::MAX_NODES {
            return;
        }
        let Some(map) = self.place_of(plan) else { return };
        for run in runs {
            let frames = run.measurements.playback.frames();
            if frames.is_empty() || self.numbers > 2 * MOST_NUMBERS {
                continue;
            }
            let whole = snapshot(plan, &Frame::joined(frames), 0.0, run.measurements.seconds);
            let numbers_in_a_frame = (whole.loads.len() + 2 * whole.hits.len()).max(1);
            let most_frames = MOST_NUMBERS / self.run_count / numbers_in_a_frame;
            self.is_coarse |= most_frames < frames.len();
            let mut played = Vec::new();
            let mut start = 0.0;
            if most_frames > 1 {
                for frame in frames.chunks(frames.len().div_ceil(most_frames)).map(Frame::joined) {
                    played.push(snapshot(plan, &frame, start, frame.end - start));
                    start = frame.end;
                }
            }
            self.numbers += numbers_in_a_frame * (played.len() + 1);
            self.runs.push(PlayedRun { label: study.describe_run(run.id), map, whole, frames: played });
        }
    }

    pub(super) fn draw(self) -> DrawnMaps {
        let mut drawings = Vec::new();
        let mut greatest_loads = Vec::new();
        for (map, network) in self.networks.iter().enumerate() {
            let runs = self.runs.iter().filter(|run| run.map == map);
            let snapshots = runs.clone().flat_map(|run| std::iter::once(&run.whole).chain(&run.frames));
            let greatest_load =
                snapshots.clone().flat_map(|snapshot| &snapshot.loads).copied().max().unwrap_or(0).max(1);
            let key = Key {
                // Two digits will do for the legend.
                greatest_load: greatest_load.next_multiple_of(10_u64.pow(greatest_load.ilog10().saturating_sub(1))),
                looks: snapshots.flat_map(|snapshot| &snapshot.looks).map(|&(_, look)| look).collect(),
            };
            let Some(first) = runs.clone().next() else { break };
            drawings.push(picture::draw(network, &first.whole, &key));
            greatest_loads.push(key.greatest_load);
        }
        let mut notes = Vec::new();
        if self.runs.len() < self.run_count {
            notes.push(format!(
                "Of {} runs, {} have no map. A map has at most {} nodes, and the page at most {MAX_MAPS} maps and about 30 MB.",
                self.run_count,
                self.run_count - self.runs.len(),
                Playback::MAX_NODES
            ));
        }
        if self.is_coarse {
            notes.push("To keep this page small, runs are played in fewer steps, or shown only whole.".into());
        }
        let first_run = self.runs.first().map(|run| run.label.clone());
        let data = PlayerData { style: picture::style(), greatest_loads, runs: self.runs };
        DrawnMaps { drawings, first_run, data: serde_json::to_string(&data).expect("all its keys are text"), notes }
    }
}

//! Daemons, or links, that could not keep up with the rate.
//!
//! Work that is not done in time shows in one of four ways: it keeps a link full, holds up the consumers, overflows a
//! queue, or waits in a queue that keeps growing.

use std::time::Duration;

use ndnd_engine::Shape;

use super::evidence::Evidence;
use crate::measures::{Bucket, Direction, Frame, Measurements};
use crate::scenario::{PlannedLink, PlannedWorkload};

/// Of a link's rate.
const FULL: f64 = 0.97;
const FEWEST_FULL_FRAMES: usize = 3;
/// Of the frames that a link was given, beyond its loss.
const MOST_DROPPED: f64 = 0.1;
const FEWEST_FOR_OVERFLOW: u64 = 300;
/// Overflows matter from this share of the Interests sent.
const MOST_OVERFLOWS: f64 = 0.001;
/// A backlog shows as downloads that end up taking this many times as long, and this much longer.
const BACKLOG_FACTOR: f64 = 3.0;
const BACKLOG_MS: f64 = 20.0;
/// With fewer, chance could do that.
const FEWEST_FOR_BACKLOG: u64 = 1000;

pub(super) fn warning(evidence: &Evidence<'_>) -> Option<String> {
    if let Some(warning) = full_link(evidence) {
        return Some(warning);
    }
    let finding = lateness(evidence).or_else(|| overflows(evidence)).or_else(|| backlog(evidence))?;
    let has_limited_links = evidence.plan.links.iter().any(|link| link.is_ever_limited());
    let who = if has_limited_links { "the forwarders or links" } else { "the forwarders" };
    let key = first_paced(evidence).map_or("window", PlannedWorkload::pace_key);
    Some(format!("{who} could not keep up with the {key}: {finding}; lower `workload.{key}`"))
}

fn first_paced<'a>(evidence: &Evidence<'a>) -> Option<&'a PlannedWorkload> {
    evidence.plan.traffic.workloads().iter().find(|workload| workload.is_paced())
}

/// A window fills a link by design, and then only holds its own requests back.
fn full_link(evidence: &Evidence<'_>) -> Option<String> {
    let plan = evidence.plan;
    let key = first_paced(evidence)?.pace_key();
    for run in evidence.runs {
        for direction in &run.directions {
            let link = &plan.links[direction.link];
            if was_full(evidence, run, direction) {
                return Some(format!(
                    "the link from {} to {} was full and could not keep up with the rate, so delay is mostly that of \
                     its queue and of timeouts; unless that is your subject, lower `workload.{key}`",
                    plan.first_and_more(&[direction.from]),
                    plan.first_and_more(&[link.other_end(direction.from)]),
                ));
            }
        }
    }
    None
}

fn was_full(evidence: &Evidence<'_>, run: &Measurements, direction: &Direction) -> bool {
    let link = &evidence.plan.links[direction.link];
    let is_full_throughout = |rate: u64| {
        let load = run.per_second(direction.carried.bytes);
        load.is_some_and(|load| 8.0 * load > FULL * rate as f64 || has_overflowed(evidence, direction))
    };
    link.highest_rate().is_some_and(is_full_throughout)
        || link.has_changing_rate() && was_full_for_a_while(link, run, direction)
}

/// Frames have both directions together, so this one is taken to have had its usual share of each.
fn was_full_for_a_while(link: &PlannedLink, run: &Measurements, direction: &Direction) -> bool {
    let frames = run.playback.frames();
    let both_ways: u64 = frames.iter().map(|frame| frame.bytes[direction.link]).sum();
    let share = direction.carried.bytes as f64 / both_ways.max(1) as f64;
    let is_full = |pair: &[Frame]| {
        let [start, end] = [&pair[0], &pair[1]].map(|frame| Duration::try_from_secs_f64(frame.end).unwrap_or_default());
        let rate = link.states_during(start, end).try_fold(0, |highest, state| Some(state.shape.rate?.max(highest)));
        let bits = 8.0 * share * pair[1].bytes[direction.link] as f64;
        rate.is_some_and(|rate| bits > FULL * rate as f64 * (pair[1].end - pair[0].end))
    };
    frames.windows(2).filter(|pair| is_full(pair)).count() >= FEWEST_FULL_FRAMES
}

/// The wait for the last timeouts counts in a run's time, and can hide that a link was full until then.
fn has_overflowed(evidence: &Evidence<'_>, direction: &Direction) -> bool {
    let loss = f64::from(evidence.plan.links[direction.link].shape.loss_ppm) / f64::from(Shape::ALL_LOST);
    let frames = direction.carried.frames + direction.dropped_frames;
    evidence.undisturbed_share() == 1.0
        && frames >= FEWEST_FOR_OVERFLOW
        && direction.dropped_frames as f64 > (loss + MOST_DROPPED) * frames as f64
}

fn lateness(evidence: &Evidence<'_>) -> Option<String> {
    let late = evidence.consumers.tally.notable_lateness_ms()?;
    Some(format!("requests left {late:.1} ms late on average, which is in their delay"))
}

fn overflows(evidence: &Evidence<'_>) -> Option<String> {
    let overflows = evidence.total(|node| node.overflows);
    let sent = evidence.consumers.tally.summary().packets.sent;
    if overflows as f64 <= MOST_OVERFLOWS * sent as f64 {
        return None;
    }
    Some(format!("{overflows} packets were dropped from full socket queues or tables"))
}

fn backlog(evidence: &Evidence<'_>) -> Option<String> {
    let is_judged = first_paced(evidence).is_some()
        && evidence.undisturbed_share() == 1.0
        && evidence.consumers.tally.summary().completed >= FEWEST_FOR_BACKLOG;
    if !is_judged {
        return None;
    }
    let buckets = evidence.consumers.timeline.buckets().map(|(_, bucket)| bucket);
    let times: Vec<f64> = buckets.filter_map(Bucket::mean_download_ms).collect();
    let quarter = times.len() / 4;
    // Timeouts carry single buckets away, so most of the late ones must be above most of the early ones.
    let early = quantile(&times[..quarter], 0.75)?;
    let late = quantile(&times[times.len() - quarter..], 0.25)?;
    if late < BACKLOG_FACTOR * early || late < early + BACKLOG_MS {
        return None;
    }
    Some(format!("downloads took {early:.1} ms at first and {late:.1} ms at the end"))
}

fn quantile(values: &[f64], share: f64) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get((sorted.len() as f64 * share) as usize).copied()
}

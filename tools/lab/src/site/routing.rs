//! Waiting until a site's routes work, and timing its routers' convergence.
//!
//! The steps are processes of their own, so times are taken from the host's calendar clock.

use std::time::{Duration, Instant, SystemTime};

use ndnd_client::Controller;
use ndnd_wire::mgmt::{Record, RouterStatus, RoutingHistory, RoutingStatus};

use super::description::{Site, SiteNode};
use super::files::{read_json, write_json};
use super::management::face_that_is_down;
use crate::error::Result;
use crate::measures::{Convergence, LONGEST_CONVERGENCE, RouteChanges};

const TIME_FROM_START: &str = "converged.json";
const MEASUREMENT_BEGAN: &str = "began.json";
const BETWEEN_LOOKS: Duration = Duration::from_millis(20);
const LONGEST_WAIT_FOR_FACES: Duration = Duration::from_secs(60);

fn calendar() -> Duration {
    SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default()
}

fn list<R: Record>(site: &Site, node: &SiteNode, dataset: &str) -> Result<Vec<R>> {
    Controller::new(site.connect(node)?).list(dataset).map_err(|cause| node.failed(cause))
}

fn has_converged(site: &Site) -> Result<bool> {
    for node in site.nodes() {
        let status: RoutingStatus = list(site, node, "routing/status")?.pop().unwrap_or_default();
        if !node.converged.has_the_counts_of(&status)
            || !node.converged.has_the_costs_of(&list::<RouterStatus>(site, node, "routing/routers")?)
        {
            return Ok(false);
        }
    }
    Ok(true)
}

fn route_changes(site: &Site) -> Result<Vec<RouteChanges>> {
    let mut routers = Vec::new();
    for node in site.nodes() {
        let history: RoutingHistory = list(site, node, "routing/history")?.pop().unwrap_or_default();
        routers.push(RouteChanges::new(&history, calendar()));
    }
    Ok(routers)
}

pub(super) fn wait_until_ready(site: &Site) -> Result {
    if site.runs_ndn_dv() { wait_to_converge(site) } else { wait_for_faces(site) }
}

/// A daemon that has probed a neighbour before that one listened takes the face for down, until it probes again.
fn wait_for_faces(site: &Site) -> Result {
    let limit = Instant::now() + LONGEST_WAIT_FOR_FACES;
    for node in site.nodes() {
        while let Some(uri) = face_that_is_down(site, node)? {
            if Instant::now() >= limit {
                let seconds = LONGEST_WAIT_FOR_FACES.as_secs();
                return Err(node.failed(format_args!("its face to {uri} has not come up in {seconds} s")));
            }
            std::thread::sleep(BETWEEN_LOOKS);
        }
    }
    Ok(())
}

fn wait_to_converge(site: &Site) -> Result {
    let limit = Instant::now() + LONGEST_CONVERGENCE;
    let mut time = None;
    while time.is_none() && Instant::now() < limit {
        std::thread::sleep(BETWEEN_LOOKS);
        if has_converged(site)? {
            time = Some(Convergence::time_from_start(&route_changes(site)?));
        }
    }
    write_json(&site.folder().join(TIME_FROM_START), &time)
}

/// The times of the failures count from now.
pub(super) fn note_measurement_began(site: &Site) -> Result {
    write_json(&site.folder().join(MEASUREMENT_BEGAN), &calendar())
}

pub(super) fn convergence(site: &Site) -> Result<Convergence> {
    if !site.runs_ndn_dv() {
        return Ok(Convergence::default());
    }
    let began = read_json(&site.folder().join(MEASUREMENT_BEGAN))?;
    let at_start = read_json(&site.folder().join(TIME_FROM_START))?;
    Ok(Convergence::new(at_start, &route_changes(site)?, began, site.event_times()))
}

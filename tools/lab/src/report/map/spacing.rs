//! Moves nodes on the page until none hides another.

use std::f64::consts::TAU;

use super::network::Network;
use crate::drawing::Position;

/// Rounds times pairs of nodes.
const MOST_WORK: usize = 50_000_000;
const MOST_ROUNDS: usize = 200;
const DIRECTIONS: u32 = 24;

/// Sets each of the `leaves` at `distance` from its neighbour, on the side where there is most room.
pub(super) fn set_leaves_aside(network: &Network, positions: &mut [Position], leaves: &[usize], distance: f64) {
    for &leaf in leaves {
        let router = network.nodes[leaf].neighbours[0];
        let centre = positions[router];
        let mut obstacles: Vec<Position> = positions
            .iter()
            .copied()
            .filter(|&other| other != centre && other.distance_to(centre) < 3.0 * distance)
            .collect();
        let link_ends = network.nodes[router].neighbours.iter().map(|&neighbour| positions[neighbour]);
        obstacles
            .extend(link_ends.filter(|&end| end != centre).map(|end| centre.moved(centre.angle_to(end), distance)));
        let room_at =
            |place: &Position| obstacles.iter().map(|&obstacle| place.distance_to(obstacle)).fold(f64::MAX, f64::min);
        let places = (0..DIRECTIONS).map(|step| centre.moved(TAU * f64::from(step) / f64::from(DIRECTIONS), distance));
        positions[leaf] = places.max_by(|one, other| room_at(one).total_cmp(&room_at(other))).unwrap_or(centre);
    }
}

/// Pushes apart any two that are nearer than `least`.
pub(super) fn push_apart(positions: &mut [Position], least: f64) {
    for _round in 0..MOST_ROUNDS.min(MOST_WORK / positions.len().pow(2).max(1)) {
        let mut has_moved = false;
        for one in 0..positions.len() {
            for other in 0..one {
                let [here, there] = [positions[one], positions[other]];
                let is_near = (here.x - there.x).abs() < least && here.distance_to(there) < least;
                if is_near {
                    // Two in one place have no direction, so their numbers give one.
                    let angle = if here == there { (one + other) as f64 } else { here.angle_to(there) };
                    let step = (1.02 * least - here.distance_to(there)) / 2.0;
                    positions[one] = here.moved(angle, -step);
                    positions[other] = there.moved(angle, step);
                    has_moved = true;
                }
            }
        }
        if !has_moved {
            return;
        }
    }
}

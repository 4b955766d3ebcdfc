//! Where the nodes go on the map.
//!
//! A topology's own coordinates are used where most nodes have them. Otherwise the positions are computed by stress
//! minimisation: random pairs of nodes are pulled towards their distance in hops, ever more gently. The seed is fixed,
//! so a topology always gets the same map. Positions have no unit, and `y` points up.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};

use crate::scenario::Plan;
use crate::topology::Location;

const UNREACHABLE: u16 = u16::MAX;

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) x: f64,
    pub(super) y: f64,
}

impl Position {
    fn of(location: Location) -> Self {
        match location {
            Location::Earth { latitude, longitude } => Self { x: longitude, y: latitude },
            Location::Plane { x, y } => Self { x, y },
        }
    }

    fn distance_to(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }
}

/// By node.
pub(super) fn positions(plan: &Plan) -> Vec<Position> {
    given_positions(plan).unwrap_or_else(|| turn_onto_long_side(&computed_positions(plan)))
}

/// The file's coordinates where most nodes have them; the others go among their neighbours.
fn given_positions(plan: &Plan) -> Option<Vec<Position>> {
    let mut known: Vec<Option<Position>> =
        plan.topology.nodes().iter().map(|node| node.location.map(Position::of)).collect();
    let given: Vec<Position> = known.iter().flatten().copied().collect();
    if 2 * given.len() <= known.len() {
        return None;
    }
    // Each pass reaches at least one hop further from the nodes that have coordinates.
    for _pass in 0..4 {
        for node in 0..known.len() {
            if known[node].is_none() {
                let around: Vec<Position> = plan.neighbours(node).filter_map(|neighbour| known[neighbour]).collect();
                known[node] = centre_of(&around);
            }
        }
    }
    Some(known.into_iter().map(|position| position.unwrap_or(given[0])).collect())
}

fn centre_of(positions: &[Position]) -> Option<Position> {
    if positions.is_empty() {
        return None;
    }
    let mut centre = Position { x: 0.0, y: 0.0 };
    for position in positions {
        centre.x += position.x / positions.len() as f64;
        centre.y += position.y / positions.len() as f64;
    }
    Some(centre)
}

fn hops_from(plan: &Plan, start: usize) -> Vec<u16> {
    let mut hops = vec![UNREACHABLE; plan.nodes.len()];
    let mut queue = VecDeque::from([(start, 0)]);
    while let Some((node, distance)) = queue.pop_front() {
        if hops[node] == UNREACHABLE {
            hops[node] = distance;
            queue.extend(plan.neighbours(node).map(|next| (next, distance + 1)));
        }
    }
    hops
}

fn computed_positions(plan: &Plan) -> Vec<Position> {
    let count = plan.nodes.len();
    let hops: Vec<Vec<u16>> = (0..count).map(|start| hops_from(plan, start)).collect();
    let most_hops = hops.iter().flatten().copied().filter(|&hops| hops != UNREACHABLE).max().unwrap_or(0);
    let diameter = f64::from(most_hops.max(1));
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let mut positions: Vec<Position> =
        (0..count).map(|_| Position { x: random.random(), y: random.random() }).collect();
    let steps = (60 * count * count).min(20_000_000);
    for step in 0..steps {
        let one = random.random_range(0..count);
        let other = random.random_range(0..count);
        if one == other {
            continue;
        }
        let wanted = f64::from(hops[one][other]).min(diameter);
        let dx = positions[one].x - positions[other].x;
        let dy = positions[one].y - positions[other].y;
        // It falls from the diameter squared to 0.05.
        let strength = diameter.powi(2) * (0.05 / diameter.powi(2)).powf(step as f64 / steps as f64);
        let excess = 1.0 - wanted / dx.hypot(dy).max(1e-9);
        let pull = (strength / wanted.powi(2)).min(1.0) * excess / 2.0;
        positions[one].x -= pull * dx;
        positions[one].y -= pull * dy;
        positions[other].x += pull * dx;
        positions[other].y += pull * dy;
    }
    positions
}

fn turn_onto_long_side(positions: &[Position]) -> Vec<Position> {
    let farthest_from = |from: Position| {
        let farthest = positions.iter().max_by(|a, b| a.distance_to(from).total_cmp(&b.distance_to(from)));
        farthest.copied().unwrap_or(from)
    };
    let one_end = farthest_from(positions[0]);
    let other_end = farthest_from(one_end);
    let angle = (one_end.y - other_end.y).atan2(one_end.x - other_end.x);
    let (sin, cos) = angle.sin_cos();
    positions.iter().map(|&Position { x, y }| Position { x: x * cos + y * sin, y: y * cos - x * sin }).collect()
}

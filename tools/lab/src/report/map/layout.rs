//! Where the nodes go on the map, roughly.
//!
//! A topology's own coordinates are used where most routers have them. A tree is drawn in levels, from its producer
//! down. Anything else is laid out by stress minimisation: random pairs of nodes are pulled towards their distance in
//! hops, ever more gently. The seed is fixed, so a topology always gets the same map. Positions have no unit.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};

use super::network::Network;
use crate::drawing::Position;
use crate::topology::Location;

const UNREACHABLE: u16 = u16::MAX;
/// A wider tree is clearer as a star.
const MOST_LEAVES: f64 = 64.0;

pub(super) struct Layout {
    /// By node.
    pub(super) positions: Vec<Position>,
    /// The nodes that only stand on top of a neighbour so far.
    pub(super) unplaced: Vec<usize>,
}

pub(super) fn of(network: &Network) -> Layout {
    by_coordinates(network).unwrap_or_else(|| {
        let positions = in_levels(network).unwrap_or_else(|| turn_onto_long_side(&by_stress(network)));
        Layout { positions, unplaced: Vec::new() }
    })
}

fn projected(network: &Network) -> Vec<Option<Position>> {
    let latitude_of =
        |location: Location| if let Location::Earth { latitude, .. } = location { Some(latitude) } else { None };
    let latitudes: Vec<f64> = network.nodes.iter().filter_map(|node| latitude_of(node.location?)).collect();
    let mean_latitude = latitudes.iter().sum::<f64>() / latitudes.len().max(1) as f64;
    let project = |location: Location| match location {
        Location::Earth { latitude, longitude } => {
            Position::new(longitude * mean_latitude.to_radians().cos(), -latitude)
        }
        Location::Plane { x, y } => Position::new(x, -y),
    };
    network.nodes.iter().map(|node| node.location.map(project)).collect()
}

/// A node without coordinates goes among its neighbours. Leaves often have none, and do not count against the rest.
fn by_coordinates(network: &Network) -> Option<Layout> {
    let mut known = projected(network);
    let given: Vec<Position> = known.iter().flatten().copied().collect();
    let lacking = network.nodes.iter().filter(|node| node.location.is_none() && node.neighbours.len() > 1).count();
    if given.len() <= lacking || given.iter().all(|&position| position == given[0]) {
        return None;
    }
    // Each pass reaches at least one hop further from the nodes that have coordinates.
    for _pass in 0..8 {
        for (index, node) in network.nodes.iter().enumerate() {
            if known[index].is_none() {
                known[index] =
                    centre_of(&node.neighbours.iter().filter_map(|&neighbour| known[neighbour]).collect::<Vec<_>>());
            }
        }
    }
    let is_bare_leaf =
        |&node: &usize| network.nodes[node].location.is_none() && network.nodes[node].neighbours.len() == 1;
    Some(Layout {
        unplaced: (0..known.len()).filter(is_bare_leaf).collect(),
        positions: known.into_iter().map(|position| position.unwrap_or(given[0])).collect(),
    })
}

fn centre_of(positions: &[Position]) -> Option<Position> {
    if positions.is_empty() {
        return None;
    }
    let mean =
        |coordinate: fn(&Position) -> f64| positions.iter().map(coordinate).sum::<f64>() / positions.len() as f64;
    Some(Position::new(mean(|position| position.x), mean(|position| position.y)))
}

/// `None` unless it is a tree with a modest number of leaves. A line runs from left to right, to its producer.
fn in_levels(network: &Network) -> Option<Vec<Position>> {
    let root = network.nodes.iter().position(|node| node.role.is_producer)?;
    let depths = hops_from(network, root);
    let link_ends: usize = network.nodes.iter().map(|node| node.neighbours.len()).sum();
    if link_ends != 2 * (network.nodes.len() - 1) || depths.contains(&UNREACHABLE) {
        return None;
    }
    let depths = &depths;
    let children =
        |node: usize| network.nodes[node].neighbours.iter().copied().filter(move |&next| depths[next] > depths[node]);
    let mut positions = vec![Position::default(); network.nodes.len()];
    let mut in_order = Vec::new();
    let mut leaves = 0.0;
    let mut to_visit = vec![root];
    while let Some(node) = to_visit.pop() {
        in_order.push(node);
        to_visit.extend(children(node).rev());
        if children(node).next().is_none() {
            positions[node].x = leaves;
            leaves += 1.0;
        }
    }
    if leaves == 1.0 {
        return Some(depths.iter().map(|&depth| Position::new(-f64::from(depth), 0.0)).collect());
    }
    let level_height = (0.4 * leaves / f64::from(depths.iter().copied().max()?.max(1))).max(0.5);
    for &node in in_order.iter().rev() {
        let below = centre_of(&children(node).map(|child| positions[child]).collect::<Vec<_>>());
        positions[node] = Position::new(below.unwrap_or(positions[node]).x, f64::from(depths[node]) * level_height);
    }
    if leaves <= MOST_LEAVES { Some(positions) } else { None }
}

fn hops_from(network: &Network, start: usize) -> Vec<u16> {
    let mut hops = vec![UNREACHABLE; network.nodes.len()];
    let mut queue = VecDeque::from([(start, 0)]);
    while let Some((node, distance)) = queue.pop_front() {
        if hops[node] == UNREACHABLE {
            hops[node] = distance;
            queue.extend(network.nodes[node].neighbours.iter().map(|&next| (next, distance + 1)));
        }
    }
    hops
}

fn by_stress(network: &Network) -> Vec<Position> {
    let count = network.nodes.len();
    let hops: Vec<Vec<u16>> = (0..count).map(|start| hops_from(network, start)).collect();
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

//! Estimates where the nodes without coordinates are.
//!
//! Once every node has some place, no path is shorter than the great circle between its ends, so an unplaced node
//! cannot make a shortcut. To make the places plausible too, each such node starts between its two nearest placed
//! nodes, by their distances in hops, which spreads a chain of any length evenly. It then moves to the centre of its
//! neighbours a fixed number of times, which settles branches and clusters. Time is linear in the map's size.
//!
//! Places are vectors from the Earth's centre, so the date line and the poles are nothing special.

use std::collections::VecDeque;

use ndnd_text::Period;

use super::Topology;
use super::location::Direction;

const SETTLING_ROUNDS: usize = 40;

#[derive(Clone, Copy)]
struct Neighbour {
    node: usize,
    /// Of the link to it, if that is known.
    delay: Option<Period>,
}

/// A placed node, as seen from an unplaced one.
#[derive(Clone, Copy)]
struct Anchor {
    node: usize,
    direction: Direction,
    hops: u32,
}

/// Gives a place to each node that has none but has a path to one that does.
pub(crate) fn estimate_places(topology: &mut Topology) {
    let given: Vec<Option<Direction>> = topology.nodes().iter().map(|node| Direction::of(node.location?)).collect();
    if given.iter().all(Option::is_none) || given.iter().all(Option::is_some) {
        return;
    }
    let neighbours = neighbours_of_each(topology);
    let anchors = nearest_anchors(&given, &neighbours);
    let unplaced: Vec<usize> = (0..given.len()).filter(|&node| !anchors[node].is_empty()).collect();

    let mut places = given;
    for &node in &unplaced {
        places[node] = Some(between(&anchors[node]));
    }
    for _round in 0..SETTLING_ROUNDS {
        for &node in &unplaced {
            if let Some(place) = among(&neighbours[node], &places) {
                places[node] = Some(place);
            }
        }
    }
    for node in unplaced {
        topology.set_estimate(node, places[node].map(Direction::location));
    }
}

fn neighbours_of_each(topology: &Topology) -> Vec<Vec<Neighbour>> {
    let mut neighbours = vec![Vec::new(); topology.nodes().len()];
    for link in topology.links() {
        let [one, other] = link.ends;
        let delay = link.properties.delay;
        neighbours[one].push(Neighbour { node: other, delay });
        neighbours[other].push(Neighbour { node: one, delay });
    }
    neighbours
}

/// Up to two for each unplaced node, nearest first, by one breadth-first search from all placed nodes at once.
fn nearest_anchors(given: &[Option<Direction>], neighbours: &[Vec<Neighbour>]) -> Vec<Vec<Anchor>> {
    let mut anchors = vec![Vec::<Anchor>::new(); given.len()];
    let mut queue = VecDeque::new();
    for (node, place) in given.iter().enumerate() {
        if let Some(direction) = *place {
            queue.push_back((node, Anchor { node, direction, hops: 0 }));
        }
    }
    while let Some((node, anchor)) = queue.pop_front() {
        let further = Anchor { hops: anchor.hops + 1, ..anchor };
        for neighbour in &neighbours[node] {
            let found = &mut anchors[neighbour.node];
            let is_new = found.iter().all(|known| known.node != anchor.node);
            if given[neighbour.node].is_none() && found.len() < 2 && is_new {
                found.push(further);
                queue.push_back((neighbour.node, further));
            }
        }
    }
    anchors
}

fn between(anchors: &[Anchor]) -> Direction {
    let nearest = anchors[0];
    let Some(second) = anchors.get(1) else { return nearest.direction };
    let share = f64::from(nearest.hops) / f64::from(nearest.hops + second.hops);
    nearest.direction.part_way_to(second.direction, share)
}

/// The neighbours' centre, but no further from any than a known delay allows.
fn among(neighbours: &[Neighbour], places: &[Option<Direction>]) -> Option<Direction> {
    let mut place = Direction::centre_of(neighbours.iter().filter_map(|neighbour| places[neighbour.node]))?;
    for neighbour in neighbours {
        if let Some(delay) = neighbour.delay
            && let Some(there) = places[neighbour.node]
        {
            place = there.travel_towards(place, delay);
        }
    }
    Some(place)
}

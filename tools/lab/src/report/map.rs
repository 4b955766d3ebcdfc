//! The topology, with roles and link load.

use std::collections::VecDeque;

use html_escape::encode_safe;
use rand::{Rng, SeedableRng};

use super::tables::role_names;
use crate::chart::{label, short};
use crate::measures::Measurements;
use crate::scenario::{Plan, Role};
use crate::topology::Location;

const WIDTH: f64 = 1100.0;
const MAX_HEIGHT: f64 = 620.0;
const MARGIN: f64 = 70.0;
/// Laying out takes time and memory in the square of this.
const MAX_NODES: usize = 3000;
const ROLES: [(&str, &str); 4] =
    [("producer", "#d55e00"), ("consumer", "#009e73"), ("cache", "#0072b2"), ("router", "#999999")];

type Position = (f64, f64);

fn neighbours(plan: &Plan, node: usize) -> impl Iterator<Item = usize> {
    plan.nodes[node].links.iter().map(move |&link| plan.links[link].other_end(node))
}

/// The file's coordinates where most nodes have them; the others go among their neighbours.
fn given_positions(plan: &Plan) -> Option<Vec<Position>> {
    let position = |place| match place {
        Location::Earth { latitude, longitude } => (longitude, latitude),
        Location::Plane { x, y } => (x, y),
    };
    let mut known: Vec<Option<Position>> =
        plan.topology.nodes().iter().map(|node| node.location.map(position)).collect();
    let first = known.iter().flatten().next().copied().filter(|_| 2 * known.iter().flatten().count() > known.len())?;
    for node in (0..known.len()).cycle().take(4 * known.len()) {
        let around: Vec<Position> = neighbours(plan, node).filter_map(|other| known[other]).collect();
        let centre = around
            .iter()
            .fold((0.0, 0.0), |(x, y), at| (x + at.0 / around.len() as f64, y + at.1 / around.len() as f64));
        known[node] = known[node].or((!around.is_empty()).then_some(centre));
    }
    Some(known.into_iter().map(|at| at.unwrap_or(first)).collect())
}

/// Pulls pairs of nodes towards their distance in hops, ever more gently, and lays the result on its long side.
fn computed_positions(plan: &Plan) -> Vec<Position> {
    let count = plan.nodes.len();
    let hops_from = |start: usize| {
        let (mut hops, mut queue) = (vec![u16::MAX; count], VecDeque::from([(start, 0)]));
        while let Some((node, distance)) = queue.pop_front() {
            if hops[node] == u16::MAX {
                hops[node] = distance;
                queue.extend(neighbours(plan, node).map(|next| (next, distance + 1)));
            }
        }
        hops
    };
    let hops: Vec<Vec<u16>> = (0..count).map(hops_from).collect();
    let diameter =
        hops.iter().flatten().filter(|&&hops| hops != u16::MAX).max().map_or(1.0, |&most| f64::from(most.max(1)));
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let mut at: Vec<Position> = (0..count).map(|_| random.random()).collect();
    let steps = (60 * count * count).min(20_000_000);
    for step in 0..steps {
        let (one, other) = (random.random_range(0..count), random.random_range(0..count));
        let (wanted, (dx, dy)) =
            (f64::from(hops[one][other]).min(diameter), (at[one].0 - at[other].0, at[one].1 - at[other].1));
        let strength = diameter.powi(2) * (0.05 / diameter.powi(2)).powf(step as f64 / steps as f64);
        let pull = if one == other {
            0.0
        } else {
            (strength / wanted.powi(2)).min(1.0) * (1.0 - wanted / dx.hypot(dy).max(1e-9)) / 2.0
        };
        (at[one], at[other]) =
            ((at[one].0 - pull * dx, at[one].1 - pull * dy), (at[other].0 + pull * dx, at[other].1 + pull * dy));
    }
    let farthest = |from: Position| {
        at.iter()
            .copied()
            .max_by(|a, b| (a.0 - from.0).hypot(a.1 - from.1).total_cmp(&(b.0 - from.0).hypot(b.1 - from.1)))
            .unwrap_or(from)
    };
    let (one_end, other_end) = (farthest(at[0]), farthest(farthest(at[0])));
    let (sin, cos) = (one_end.1 - other_end.1).atan2(one_end.0 - other_end.0).sin_cos();
    at.iter().map(|(x, y)| (x * cos + y * sin, y * cos - x * sin)).collect()
}

fn colour(role: Role) -> &'static str {
    ROLES[[role.producer.is_some(), role.consumer.is_some(), role.is_cache].iter().position(|&has| has).unwrap_or(3)].1
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#, encode_safe(content))
}

/// `None` for a topology too large to show anything.
pub(super) fn draw(plan: &Plan, measured: &Measurements, settings: &str) -> Option<String> {
    let positions =
        (plan.nodes.len() <= MAX_NODES).then(|| given_positions(plan).unwrap_or_else(|| computed_positions(plan)))?;
    let extent = |of: fn(&Position) -> f64| {
        positions.iter().map(of).fold((f64::MAX, f64::MIN), |(least, most), at| (least.min(at), most.max(at)))
    };
    let ((left, right), (bottom, top)) = (extent(|at| at.0), extent(|at| at.1));
    let scale =
        ((WIDTH - 2.0 * MARGIN) / (right - left).max(1e-9)).min((MAX_HEIGHT - 2.0 * MARGIN) / (top - bottom).max(1e-9));
    let height = (top - bottom) * scale + 2.0 * MARGIN;
    let on_page = |node: usize| {
        (WIDTH / 2.0 + (positions[node].0 - left.midpoint(right)) * scale, MARGIN + (top - positions[node].1) * scale)
    };
    let load = |link: usize| {
        plan.links[link]
            .ends
            .iter()
            .filter_map(|&node| measured.per_second(measured.nodes[node].flows[plan.port(node, link)].bytes))
            .sum::<f64>()
    };
    let most = (0..plan.links.len()).map(load).fold(0.0, f64::max);
    let name = |node: usize| label(plan.label(node), 200);

    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height:.0}" font-family="sans-serif" font-size="11"><rect width="100%" height="100%" fill="white"/>"#
    );
    for (index, link) in plan.links.iter().enumerate() {
        let ([(x1, y1), (x2, y2)], width) = (link.ends.map(on_page), 0.6 + 6.0 * load(index) / most.max(1e-9));
        let (dashes, title) = (
            if link.is_sibling { "5 3" } else { "none" },
            format!("{} – {}: {} bytes/s", name(link.ends[0]), name(link.ends[1]), short(load(index))),
        );
        svg += &format!(
            r##"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" stroke="#8894a0" stroke-width="{width:.1}" stroke-dasharray="{dashes}"><title>{}</title></line>"##,
            encode_safe(&title)
        );
    }
    let (radius, mut labels) =
        ((60.0 / (plan.nodes.len() as f64).sqrt()).clamp(2.0, 9.0), Vec::<(Position, f64, String)>::new());
    let mut by_role: Vec<usize> = (0..plan.nodes.len()).collect();
    by_role.sort_by_key(|&node| {
        (
            plan.nodes[node].role.producer.is_none(),
            !plan.nodes[node].role.is_cache,
            plan.nodes[node].role.consumer.is_none(),
        )
    });
    for node in by_role {
        let ((x, y), role) = (on_page(node), plan.nodes[node].role);
        let hits = measured.nodes[node]
            .hit_ratio()
            .filter(|_| role.is_cache)
            .map(|ratio| format!(", hit ratio {}", short(ratio)))
            .unwrap_or_default();
        let (ring, title) =
            (if role.is_cache { ROLES[2].1 } else { "white" }, format!("{} ({}{hits})", name(node), role_names(role)));
        svg += &format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{}" stroke="{ring}" stroke-width="2"><title>{}</title></circle>"#,
            colour(role),
            encode_safe(&title)
        );
        // A label that would cover another is left to the tooltip.
        let shown = label(plan.label(node), 20);
        let half = 3.4 * shown.chars().count() as f64;
        if labels.iter().all(|((other_x, other_y), other_half, _)| {
            (other_x - x).abs() > half + other_half || (other_y - y).abs() > 22.0
        }) {
            labels.push(((x, y), half, shown));
        }
    }
    svg += r#"<g stroke="white" stroke-width="3" paint-order="stroke">"#;
    svg.extend(labels.iter().map(|((x, y), _, shown)| text(*x, y - radius - 4.0, "middle", shown)));
    svg += "</g>";
    for (at, (role, colour)) in ROLES.iter().enumerate() {
        svg += &format!(
            r#"<circle cx="{}" cy="20" r="6" fill="{colour}"/>{}"#,
            20 + 90 * at,
            text(30.0 + 90.0 * at as f64, 24.0, "start", role)
        );
    }
    let caption = format!("line width: load both ways, up to {} bytes/s; dashed: siblings", short(most));
    Some(
        svg + &text(WIDTH - 14.0, 24.0, "end", &caption)
            + &text(WIDTH - 14.0, height - 12.0, "end", &label(settings, 160))
            + "</svg>",
    )
}

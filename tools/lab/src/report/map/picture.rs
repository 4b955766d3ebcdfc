//! A network as a drawing, with roles, link load and hit ratios.
//!
//! The layout is scaled to fit the page, equally in both directions. Links are drawn first, then nodes, then labels, so
//! that each lies on top of the one before. Every link and node has a tooltip, but a label with no room is left out.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::json;

use super::network::Network;
use super::{layout, spacing};
use crate::chart::format_number;
use crate::drawing::{Anchor, Colour, Drawing, Marker, Pen, Position, Shape, Text, fit_text, text_width};
use crate::scenario::Role;

const WIDTH: f64 = 900.0;
const MAX_HEIGHT: f64 = 640.0;
const MARGIN: f64 = 45.0;
const LEGEND_HEIGHT: f64 = 44.0;
const FONT_SIZE: f64 = 10.0;
const THINNEST: f64 = 0.6;
const WIDEST: f64 = 7.0;
const SIBLING_DASHES: &[f32] = &[8.0, 4.0];
const SHADES: u32 = 50;
const PRODUCER: Colour = Colour([213, 94, 0]);
const CONSUMER: Colour = Colour([0, 158, 115]);
const CACHE: Colour = Colour([0, 68, 136]);
const ROUTER: Colour = Colour([150, 150, 150]);

/// The later says more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum LinkLook {
    Absent,
    Up,
    Changed,
    Failed,
}

impl LinkLook {
    const ALL: [Self; 4] = [Self::Absent, Self::Up, Self::Changed, Self::Failed];

    fn pen(self, width: f64) -> Pen {
        match self {
            Self::Absent => Pen { colour: Colour([200, 200, 200]), width, dashes: &[1.0, 3.0] },
            Self::Up => Pen::solid(Colour([136, 148, 160]), width),
            Self::Changed => Pen::solid(Colour([230, 159, 0]), width),
            Self::Failed => Pen { colour: Colour([220, 0, 0]), width: width.max(2.0), dashes: &[3.0, 3.0] },
        }
    }
}

/// A stretch of a run.
#[derive(Serialize)]
pub(super) struct Snapshot {
    /// In seconds since the measurement began.
    pub(super) end: f64,
    /// By link, in bytes a second both ways together.
    pub(super) loads: Vec<u64>,
    /// These two are by cache.
    pub(super) hits: Vec<u64>,
    pub(super) misses: Vec<u64>,
    /// Of the links that are not simply up.
    pub(super) looks: Vec<(usize, LinkLook)>,
}

/// From white at 0 to dark at 1. Most hit ratios are low, so it goes by their root.
fn shade(hit_ratio: f64) -> Colour {
    Colour(CACHE.0.map(|dark| (255.0 - hit_ratio.sqrt() * f64::from(255 - dark)).round() as u8))
}

/// By the root too, or one burst would make all else look idle.
fn link_width(load: u64, greatest_load: u64) -> f64 {
    THINNEST + (WIDEST - THINNEST) * (load as f64 / greatest_load as f64).sqrt()
}

/// What the page's script needs to draw as this file does.
pub(super) fn style() -> serde_json::Value {
    let shades: Vec<String> =
        (0..=SHADES).map(|step| shade((f64::from(step) / f64::from(SHADES)).powi(2)).to_string()).collect();
    let pen_of = |look: LinkLook| {
        let Pen { colour, width, dashes } = look.pen(THINNEST);
        json!({ "look": look, "colour": colour.to_string(), "thinnest": width, "dashes": dashes })
    };
    json!({ "shades": shades, "thinnest": THINNEST, "widest": WIDEST, "siblingDashes": SIBLING_DASHES, "pens": LinkLook::ALL.map(pen_of) })
}

struct Bounds {
    least: Position,
    most: Position,
}

impl Bounds {
    fn of(positions: &[Position]) -> Self {
        let mut bounds = Self { least: positions[0], most: positions[0] };
        for position in positions {
            bounds.least = Position::new(bounds.least.x.min(position.x), bounds.least.y.min(position.y));
            bounds.most = Position::new(bounds.most.x.max(position.x), bounds.most.y.max(position.y));
        }
        bounds
    }

    fn around(centre: Position, half_width: f64, half_height: f64) -> Self {
        let corner = |sign: f64| Position::new(centre.x + sign * half_width, centre.y + sign * half_height);
        Self { least: corner(-1.0), most: corner(1.0) }
    }

    fn overlaps(&self, other: &Self) -> bool {
        let across = self.least.x < other.most.x && other.least.x < self.most.x;
        across && self.least.y < other.most.y && other.least.y < self.most.y
    }
}

/// Scales them by at most `most_scale`, and centres them.
fn fit_to_page(positions: &mut [Position], most_scale: f64) {
    let Bounds { least, most } = Bounds::of(positions);
    let for_width = (WIDTH - 2.0 * MARGIN) / (most.x - least.x).max(1e-9);
    let for_height = (MAX_HEIGHT - 2.0 * MARGIN) / (most.y - least.y).max(1e-9);
    let scale = for_width.min(for_height).min(most_scale);
    for position in positions {
        position.x = WIDTH / 2.0 + (position.x - least.x.midpoint(most.x)) * scale;
        position.y = LEGEND_HEIGHT + MARGIN / 2.0 + (position.y - least.y) * scale;
    }
}

fn node_shape(role: Role, position: Position, radius: f64, hit_ratio: f64) -> Shape {
    let (marker, colour) = match role {
        Role { is_producer: true, .. } => (Marker::Square, PRODUCER),
        Role { is_consumer: true, .. } => (Marker::Triangle, CONSUMER),
        Role { is_cache: true, .. } => (Marker::Circle, CACHE),
        _ => (Marker::Circle, ROUTER),
    };
    if role.is_cache {
        Shape::marker(marker, position, radius, Pen::solid(colour, (radius / 5.0).min(1.5)), shade(hit_ratio))
    } else {
        Shape::marker(marker, position, 0.62 * radius, Pen::solid(colour, 0.5), colour)
    }
}

/// What all runs on one map have in common.
pub(super) struct Key {
    pub(super) greatest_load: u64,
    /// Those that any link ever has.
    pub(super) looks: BTreeSet<LinkLook>,
}

pub(super) fn draw(network: &Network, snapshot: &Snapshot, key: &Key) -> Drawing {
    let radius = (70.0 / (network.nodes.len() as f64).sqrt()).clamp(2.0, 10.0);
    let layout::Layout { mut positions, unplaced } = layout::of(network);
    fit_to_page(&mut positions, f64::MAX);
    spacing::set_leaves_aside(network, &mut positions, &unplaced, 2.6 * radius);
    spacing::push_apart(&mut positions, 2.3 * radius);
    fit_to_page(&mut positions, 1.0);

    let mut drawing = Drawing::new(WIDTH, (Bounds::of(&positions).most.y + MARGIN / 2.0 + 8.0).ceil());
    let name = |node: usize| fit_text(&network.nodes[node].label, 1.0, 100.0);
    for (index, link) in network.links.iter().enumerate() {
        let look = snapshot.looks.iter().find(|&&(link, _)| link == index).map_or(LinkLook::Up, |&(_, look)| look);
        let mut pen = look.pen(link_width(snapshot.loads[index], key.greatest_load));
        if link.is_sibling && pen.dashes.is_empty() {
            pen.dashes = SIBLING_DASHES;
        }
        let [one, other] = link.ends;
        let class = if link.is_sibling { "link sibling" } else { "link" };
        drawing.add(
            Shape::line([positions[one], positions[other]], pen)
                .tagged(class, format!("{} – {}", name(one), name(other))),
        );
    }
    let mut hit_ratios =
        snapshot.hits.iter().zip(&snapshot.misses).map(|(&hits, misses)| hits as f64 / (hits + misses).max(1) as f64);
    for (index, node) in network.nodes.iter().enumerate() {
        let (class, hit_ratio) = if node.role.is_cache { ("node cache", hit_ratios.next()) } else { ("node", None) };
        let shape = node_shape(node.role, positions[index], radius, hit_ratio.unwrap_or(0.0));
        drawing.add(shape.tagged(class, format!("{} ({})", name(index), node.role.names())));
    }
    draw_labels(&mut drawing, network, &positions, radius);
    draw_legend(&mut drawing, network, key);
    drawing
}

fn draw_labels(drawing: &mut Drawing, network: &Network, positions: &[Position], radius: f64) {
    let mut taken: Vec<Bounds> =
        positions.iter().map(|&position| Bounds::around(position, 0.75 * radius, 0.75 * radius)).collect();
    let mut labelled: Vec<usize> = (0..positions.len()).filter(|&node| !network.nodes[node].is_attached).collect();
    // The first are the last to lose theirs.
    labelled.sort_by_key(|&node| {
        let role = network.nodes[node].role;
        (!role.is_producer, !role.is_cache, !role.is_consumer)
    });
    for node in labelled {
        let content = fit_text(&network.nodes[node].label, FONT_SIZE, 120.0);
        let half_width = text_width(&content, FONT_SIZE) / 2.0 + 1.0;
        let half_height = 0.55 * FONT_SIZE;
        let Position { x, y } = positions[node];
        let across = radius + half_width + 1.5;
        let up = radius + half_height + 1.5;
        let sides =
            [(0.0, -1.0), (0.0, 1.0), (1.0, 0.0), (-1.0, 0.0), (0.9, -0.9), (-0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)];
        let centres = sides.map(|(right, down)| Position::new(x + right * across, y + down * up));
        let has_room = |centre: &Position| {
            let bounds = Bounds::around(*centre, half_width, half_height);
            bounds.least.x > 0.0 && bounds.most.x < WIDTH && !taken.iter().any(|other| other.overlaps(&bounds))
        };
        // A label is best off its node's links, and far from any other node that it could be taken for.
        let others = positions.iter().copied().filter(|&other| other != positions[node]);
        let on_links = network.nodes[node]
            .neighbours
            .iter()
            .map(|&far| positions[node].moved(positions[node].angle_to(positions[far]), up));
        let rivals: Vec<Position> =
            others.filter(|other| other.distance_to(positions[node]) < 2.0 * across + up).chain(on_links).collect();
        let crowding =
            |centre: &Position| -rivals.iter().map(|rival| rival.distance_to(*centre)).fold(1.1 * up, f64::min);
        if let Some(centre) =
            centres.into_iter().filter(has_room).min_by(|one, other| crowding(one).total_cmp(&crowding(other)))
        {
            taken.push(Bounds::around(centre, half_width, half_height));
            let baseline = Position::new(centre.x, centre.y + 0.35 * FONT_SIZE);
            drawing.write(Text::new(baseline, Anchor::Middle, FONT_SIZE, &content).with_rim());
        }
    }
}

/// A row of samples with their meanings, from left to right.
struct LegendRow<'a> {
    drawing: &'a mut Drawing,
    next: Position,
}

impl LegendRow<'_> {
    fn explain(&mut self, sample_width: f64, meaning: &str) {
        let start = Position::new(self.next.x + sample_width + 4.0, self.next.y + 0.35 * FONT_SIZE);
        self.drawing.write(Text::new(start, Anchor::Start, FONT_SIZE, meaning));
        self.next.x = start.x + text_width(meaning, FONT_SIZE) + 14.0;
    }

    fn node(&mut self, role: Role, hit_ratio: f64, meaning: &str) {
        self.drawing.add(node_shape(role, self.next.moved(0.0, 7.0), 7.0, hit_ratio));
        self.explain(14.0, meaning);
    }

    fn link(&mut self, pen: Pen, meaning: &str) {
        self.drawing.add(Shape::line([self.next, self.next.moved(0.0, 22.0)], pen));
        self.explain(22.0, meaning);
    }
}

fn draw_legend(drawing: &mut Drawing, network: &Network, key: &Key) {
    let mut row = LegendRow { drawing, next: Position::new(10.0, 13.0) };
    row.node(Role { is_producer: true, ..Role::default() }, 0.0, "producer");
    row.node(Role { is_consumer: true, ..Role::default() }, 0.0, "consumer");
    if network.nodes.iter().any(|node| node.role == Role::default()) {
        row.node(Role::default(), 0.0, "router");
    }
    if network.nodes.iter().any(|node| node.role.is_cache) {
        for (hit_ratio, meaning) in
            [(0.0, "cache that answers 0%"), (0.1, "10%"), (0.4, "40%"), (1.0, "100% of its lookups")]
        {
            row.node(Role { is_cache: true, ..Role::default() }, hit_ratio, meaning);
        }
    }
    row.next = Position::new(10.0, 33.0);
    let greatest = key.greatest_load;
    for (load, unit) in [(0, ""), (greatest / 10, ""), (greatest, " bytes/s, both ways together")] {
        row.link(LinkLook::Up.pen(link_width(load, greatest)), &format!("{}{unit}", format_number(load as f64)));
    }
    let looks =
        [(LinkLook::Failed, "failed"), (LinkLook::Changed, "changed"), (LinkLook::Absent, "its node is elsewhere")];
    for (look, meaning) in looks.into_iter().filter(|(look, _)| key.looks.contains(look)) {
        row.link(look.pen(1.5), meaning);
    }
    if network.links.iter().any(|link| link.is_sibling) {
        row.link(Pen { dashes: SIBLING_DASHES, ..LinkLook::Up.pen(1.5) }, "between siblings");
    }
}

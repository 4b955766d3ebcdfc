//! The topology as an SVG, with roles and link load.
//!
//! The layout is scaled to fit the page, equally in both directions. Links are drawn first, then nodes, then labels, so
//! that each lies on top of the one before. Every link and node has a tooltip, but a label that would cover another is
//! left out. All text is escaped, since labels can be anything.

use html_escape::encode_safe;

use super::map_layout::{self, Position};
use super::tables::role_names;
use crate::chart::{fit_text, format_number};
use crate::measures::Measurements;
use crate::scenario::{Plan, Role};

const WIDTH: f64 = 1100.0;
const MAX_HEIGHT: f64 = 620.0;
const MARGIN: f64 = 70.0;
/// Laying out takes time and memory in the square of this.
const MAX_NODES: usize = 3000;
const PRODUCER_COLOUR: &str = "#d55e00";
const CONSUMER_COLOUR: &str = "#009e73";
const CACHE_COLOUR: &str = "#0072b2";
const ROUTER_COLOUR: &str = "#999999";

/// `None` for a topology too large to show anything.
pub(super) fn draw(plan: &Plan, measurements: &Measurements, settings: &str) -> Option<String> {
    if plan.nodes.len() > MAX_NODES {
        return None;
    }
    let map = Map::new(plan, measurements);
    let height = map.height;
    let greatest_load = (0..plan.links.len()).map(|link| map.load(link)).fold(0.0, f64::max);
    let caption =
        format!("line width: load both ways, up to {} bytes/s; dashed: siblings", format_number(greatest_load));

    // Labels are placed in this order, so producers are the last to lose theirs.
    let mut nodes: Vec<usize> = (0..plan.nodes.len()).collect();
    nodes.sort_by_key(|&node| {
        let role = plan.nodes[node].role;
        (role.producer.is_none(), !role.is_cache, role.consumer.is_none())
    });

    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height:.0}" font-family="sans-serif" font-size="11"><rect width="100%" height="100%" fill="white"/>"#
    );
    for link in 0..plan.links.len() {
        svg += &map.line(link, greatest_load);
    }
    for &node in &nodes {
        svg += &map.circle(node);
    }
    svg += &map.labels(&nodes);
    svg += &legend();
    svg += &text(WIDTH - 14.0, 24.0, "end", &caption);
    svg += &text(WIDTH - 14.0, height - 12.0, "end", &fit_text(settings, 160));
    Some(svg + "</svg>")
}

struct Map<'a> {
    plan: &'a Plan,
    measurements: &'a Measurements,
    /// By node, on the page, where `y` points down.
    positions: Vec<Position>,
    height: f64,
    node_radius: f64,
}

struct Label {
    position: Position,
    half_width: f64,
}

impl Label {
    fn is_clear_of(&self, other: &Self) -> bool {
        (other.position.x - self.position.x).abs() > self.half_width + other.half_width
            || (other.position.y - self.position.y).abs() > 22.0
    }
}

impl<'a> Map<'a> {
    fn new(plan: &'a Plan, measurements: &'a Measurements) -> Self {
        let layout = map_layout::positions(plan);
        let left = layout.iter().map(|position| position.x).fold(f64::MAX, f64::min);
        let right = layout.iter().map(|position| position.x).fold(f64::MIN, f64::max);
        let bottom = layout.iter().map(|position| position.y).fold(f64::MAX, f64::min);
        let top = layout.iter().map(|position| position.y).fold(f64::MIN, f64::max);
        let scale_for_width = (WIDTH - 2.0 * MARGIN) / (right - left).max(1e-9);
        let scale_for_height = (MAX_HEIGHT - 2.0 * MARGIN) / (top - bottom).max(1e-9);
        let scale = scale_for_width.min(scale_for_height);
        let on_page = |position: &Position| Position {
            x: WIDTH / 2.0 + (position.x - left.midpoint(right)) * scale,
            y: MARGIN + (top - position.y) * scale,
        };
        Self {
            plan,
            measurements,
            positions: layout.iter().map(on_page).collect(),
            height: (top - bottom) * scale + 2.0 * MARGIN,
            node_radius: (60.0 / (plan.nodes.len() as f64).sqrt()).clamp(2.0, 9.0),
        }
    }

    /// In bytes a second, both ways together.
    fn load(&self, link: usize) -> f64 {
        let received_by = |node: usize| self.measurements.nodes[node].flows[self.plan.interface(node, link)].bytes;
        self.plan.links[link].ends.iter().filter_map(|&node| self.measurements.per_second(received_by(node))).sum()
    }

    fn tooltip_name(&self, node: usize) -> String {
        fit_text(self.plan.label(node), 200)
    }

    fn line(&self, link: usize, greatest_load: f64) -> String {
        let [one, other] = self.plan.links[link].ends;
        let Position { x: x1, y: y1 } = self.positions[one];
        let Position { x: x2, y: y2 } = self.positions[other];
        let load = self.load(link);
        let width = 0.6 + 6.0 * load / greatest_load.max(1e-9);
        let dashes = if self.plan.links[link].is_sibling { "5 3" } else { "none" };
        let tooltip =
            format!("{} – {}: {} bytes/s", self.tooltip_name(one), self.tooltip_name(other), format_number(load));
        format!(
            r##"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" stroke="#8894a0" stroke-width="{width:.1}" stroke-dasharray="{dashes}"><title>{}</title></line>"##,
            encode_safe(&tooltip)
        )
    }

    fn circle(&self, node: usize) -> String {
        let Position { x, y } = self.positions[node];
        let radius = self.node_radius;
        let role = self.plan.nodes[node].role;
        let fill = colour_of(role);
        let ring = if role.is_cache { CACHE_COLOUR } else { "white" };
        let mut details = role_names(role);
        if role.is_cache
            && let Some(ratio) = self.measurements.nodes[node].hit_ratio()
        {
            details += &format!(", hit ratio {} of its lookups", format_number(ratio));
        }
        let tooltip = format!("{} ({details})", self.tooltip_name(node));
        format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{fill}" stroke="{ring}" stroke-width="2"><title>{}</title></circle>"#,
            encode_safe(&tooltip)
        )
    }

    fn labels(&self, nodes: &[usize]) -> String {
        let mut svg = String::from(r#"<g stroke="white" stroke-width="3" paint-order="stroke">"#);
        let mut placed: Vec<Label> = Vec::new();
        for &node in nodes {
            let content = fit_text(self.plan.label(node), 20);
            let position = self.positions[node];
            let label = Label { position, half_width: 3.4 * content.chars().count() as f64 };
            if placed.iter().all(|other| label.is_clear_of(other)) {
                svg += &text(position.x, position.y - self.node_radius - 4.0, "middle", &content);
                placed.push(label);
            }
        }
        svg + "</g>"
    }
}

fn colour_of(role: Role) -> &'static str {
    if role.producer.is_some() {
        PRODUCER_COLOUR
    } else if role.consumer.is_some() {
        CONSUMER_COLOUR
    } else if role.is_cache {
        CACHE_COLOUR
    } else {
        ROUTER_COLOUR
    }
}

fn legend() -> String {
    let roles = [
        ("producer", PRODUCER_COLOUR),
        ("consumer", CONSUMER_COLOUR),
        ("cache", CACHE_COLOUR),
        ("router", ROUTER_COLOUR),
    ];
    let mut svg = String::new();
    for (index, (role, colour)) in roles.into_iter().enumerate() {
        let x = 20 + 90 * index;
        svg += &format!(r#"<circle cx="{x}" cy="20" r="6" fill="{colour}"/>"#);
        svg += &text(x as f64 + 10.0, 24.0, "start", role);
    }
    svg
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#, encode_safe(content))
}

//! Miss-ratio curves.

use super::playing::Replayed;
use crate::chart::{self, Chart, Point, Scale, Series};

/// The limit that goes along the x axis.
#[derive(Clone, Copy, PartialEq)]
enum SizeIn {
    Packets,
    Megabytes,
}

impl SizeIn {
    fn of(self, result: &Replayed) -> f64 {
        match self {
            Self::Packets => result.max_packets.unwrap_or(0) as f64,
            Self::Megabytes => result.max_bytes.unwrap_or(0) as f64 / 1e6,
        }
    }

    fn unit(self) -> &'static str {
        match self {
            Self::Packets => "packets",
            Self::Megabytes => "MB",
        }
    }
}

/// An SVG with a curve for each policy, over whichever limit varies.
pub fn miss_ratio_curves(title: &str, results: &[Replayed]) -> String {
    let only_packets_vary =
        results.iter().all(|result| result.max_packets.is_some() && result.max_bytes == results[0].max_bytes);
    let size = if only_packets_vary { SizeIn::Packets } else { SizeIn::Megabytes };
    let on_same_curve = |a: &Replayed, b: &Replayed| {
        a.policy == b.policy && (size == SizeIn::Packets || a.max_packets == b.max_packets)
    };
    let chart = Chart {
        title: title.into(),
        x_label: format!("cache size ({})", size.unit()),
        y_label: "miss ratio (share of requests)".into(),
        scale: Scale::for_values(results.iter().map(|result| size.of(result))),
        least_top: 0.0,
        events: Vec::new(),
        series: results.chunk_by(on_same_curve).map(|results| miss_ratio_curve(results, size)).collect(),
    };
    chart::draw(&chart).to_svg()
}

fn miss_ratio_curve(results: &[Replayed], size: SizeIn) -> Series {
    let point = |result: &Replayed| Point { x: size.of(result), y: 1.0 - result.hit_ratio, margin: None };
    let mut points: Vec<Point> = results.iter().map(point).collect();
    points.sort_by(|a, b| a.x.total_cmp(&b.x));
    let mut label = results[0].policy.to_string();
    if size == SizeIn::Megabytes
        && let Some(packets) = results[0].max_packets
    {
        label += &format!(", {packets} packets");
    }
    Series { label, points }
}

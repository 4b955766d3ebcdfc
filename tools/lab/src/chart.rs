//! Line charts as SVG.

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;

const SIZE: (u32, u32) = (760, 400);
const LEGEND_WIDTH: u32 = 200;
const LEGEND_ROW: i32 = 18;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which stay apart for the colour-blind; further series repeat them with other markers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    /// Half the width of its confidence interval.
    pub(crate) margin: Option<f64>,
}

pub(crate) struct Series {
    pub(crate) label: String,
    pub(crate) points: Vec<Point>,
}

pub(crate) enum Scale {
    Linear,
    /// Where the values span a wide range and are all positive; otherwise linear.
    Logarithmic,
    /// Points are at 0, 1, 2…, and are not joined.
    Categories(Vec<String>),
}

pub(crate) struct Chart {
    pub(crate) title: String,
    /// Each with its unit.
    pub(crate) x_label: String,
    pub(crate) y_label: String,
    pub(crate) scale: Scale,
    pub(crate) series: Vec<Series>,
}

/// A number with no more digits than a label needs.
pub(crate) fn short(value: f64) -> String {
    let decimals = if value == 0.0 { 0 } else { (3 - value.abs().log10().floor() as i32).clamp(0, 12) as usize };
    let text = format!("{value:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// XML has no way to write most control characters.
pub(crate) fn label(text: &str, most: usize) -> String {
    let kept: String = text.chars().take(most).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().count() > most { kept + "…" } else { kept }
}

/// A horizontal axis whose ticks and spacing are chosen here.
#[derive(Clone)]
struct Axis {
    ends: (f64, f64),
    is_logarithmic: bool,
    ticks: Vec<f64>,
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (left, right): (i32, i32)) -> i32 {
        let [value, least, most] =
            [*value, self.ends.0, self.ends.1].map(|x| if self.is_logarithmic { x.ln() } else { x });
        let share = if most > least { (value - least) / (most - least) } else { 0.5 };
        left + (f64::from(right - left) * (0.04 + 0.92 * share)) as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.ends.0..self.ends.1
    }
}

impl Chart {
    fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| &series.points)
    }

    fn axis(&self) -> Axis {
        let mut ticks: Vec<f64> = self.points().map(|point| point.x).collect();
        ticks.sort_by(f64::total_cmp);
        ticks.dedup();
        let ends = (ticks.first().copied().unwrap_or(0.0), ticks.last().copied().unwrap_or(1.0));
        let is_logarithmic = matches!(self.scale, Scale::Logarithmic) && ends.0 > 0.0 && ends.1 >= 30.0 * ends.0;
        match &self.scale {
            Scale::Categories(names) => {
                return Axis {
                    ends: (-0.4, names.len() as f64 - 0.6),
                    is_logarithmic,
                    ticks: (0..names.len()).map(|at| at as f64).collect(),
                };
            }
            _ if ticks.len() <= 8 => {}
            _ if is_logarithmic => {
                ticks = (-6..19)
                    .flat_map(|power| [1.0, 3.0].map(|step| step * 10f64.powi(power)))
                    .filter(|tick| (ends.0..=ends.1).contains(tick))
                    .collect()
            }
            _ => ticks = plotters::coord::types::RangedCoordf64::from(ends.0..ends.1).key_points(8),
        }
        Axis { ends, is_logarithmic, ticks }
    }

    pub(crate) fn to_svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing into a string cannot fail");
        svg
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let height = SIZE.1.max(60 + LEGEND_ROW as u32 * self.series.len() as u32);
        let root = SVGBackend::with_string(svg, (SIZE.0, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (plot, legend) = root.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let top = self
            .points()
            .map(|point| point.y + point.margin.unwrap_or(0.0))
            .filter(|y| y.is_finite())
            .fold(0.0, f64::max);
        let mut chart = ChartBuilder::on(&plot)
            .caption(label(&self.title, 64), (FONT, 19))
            .margin(10)
            .x_label_area_size(44)
            .y_label_area_size(68)
            .build_cartesian_2d(self.axis(), 0.0..if top > 0.0 { top * 1.05 } else { 1.0 })?;
        let x_tick = |x: &f64| match &self.scale {
            Scale::Categories(names) => {
                names.get(*x as usize).map_or(String::new(), |name| label(name, 90 / names.len().max(3)))
            }
            _ => short(*x),
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(label(&self.x_label, 70))
            .y_desc(label(&self.y_label, 50))
            .label_style((FONT, 14))
            .axis_desc_style((FONT, 16));
        mesh.x_label_formatter(&x_tick)
            .y_label_formatter(&|y| short(*y))
            .y_labels(8)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;

        for (index, series) in self.series.iter().enumerate() {
            let (colour, is_filled) = (COLOURS[index % COLOURS.len()], (index / COLOURS.len()).is_multiple_of(2));
            let (line, marker) = (colour.stroke_width(2), ShapeStyle { filled: is_filled, ..colour.stroke_width(2) });
            let is_categorical = matches!(self.scale, Scale::Categories(_));
            // Side by side within their category, so that equal values stay visible.
            let offset =
                if is_categorical { 0.5 * ((index as f64 + 0.5) / self.series.len() as f64 - 0.5) } else { 0.0 };
            let positions = series.points.iter().map(|point| (point.x + offset, point.y));
            match (is_categorical, is_filled) {
                (true, _) => {}
                (false, true) => drop(chart.draw_series(LineSeries::new(positions.clone(), line))?),
                (false, false) => drop(chart.draw_series(DashedLineSeries::new(positions.clone(), 6, 4, line))?),
            }
            if series.points.len() <= 30 {
                chart.draw_series(positions.map(|at| Circle::new(at, 4, marker)))?;
            }
            let margins = series.points.iter().filter_map(|point| Some((point.x + offset, point.y, point.margin?)));
            chart
                .draw_series(margins.map(|(x, y, margin)| {
                    ErrorBar::new_vertical(x, (y - margin).max(0.0), y, y + margin, colour, 6)
                }))?;
            let y = 50 + LEGEND_ROW * index as i32;
            legend.draw(&Circle::new((8, y + 5), 4, marker))?;
            legend.draw(&Text::new(label(&series.label, 30), (20, y), (FONT, 14)))?;
        }
        Ok(root.present()?)
    }
}

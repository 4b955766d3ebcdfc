//! Line charts as SVG.
//!
//! A [`Chart`] is plain data, which `plotters` draws. The y axis always starts at 0. The x axis is our own, so that one
//! type serves for linear, logarithmic and categorical scales, and so that a few swept values each get a tick. The
//! legend is beside the plot, and the chart grows taller to hold it.

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

const WIDTH: u32 = 760;
const MIN_HEIGHT: u32 = 400;
const LEGEND_WIDTH: u32 = 200;
const LEGEND_ROW: i32 = 18;
const MAX_TICKS: usize = 8;
/// A series with more points is drawn as a line alone.
const MAX_MARKERS: usize = 30;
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
pub(crate) fn format_number(value: f64) -> String {
    let decimals = if value == 0.0 { 0 } else { (3 - value.abs().log10().floor() as i32).clamp(0, 12) as usize };
    let text = format!("{value:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// Cuts `text` short, and blanks its control characters, most of which XML has no way to write.
pub(crate) fn fit_text(text: &str, max_chars: usize) -> String {
    let kept: String = text.chars().take(max_chars).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().count() > max_chars { kept + "…" } else { kept }
}

/// A horizontal axis whose ticks and spacing are chosen here.
#[derive(Clone)]
struct Axis {
    least: f64,
    most: f64,
    is_logarithmic: bool,
    ticks: Vec<f64>,
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (left, right): (i32, i32)) -> i32 {
        let scaled = |x: f64| if self.is_logarithmic { x.ln() } else { x };
        let least = scaled(self.least);
        let most = scaled(self.most);
        let share = if most > least { (scaled(*value) - least) / (most - least) } else { 0.5 };
        left + (f64::from(right - left) * (0.04 + 0.92 * share)) as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.least..self.most
    }
}

type Area<'svg> = DrawingArea<SVGBackend<'svg>, Shift>;
type Plot<'a, 'svg> = ChartContext<'a, SVGBackend<'svg>, Cartesian2d<Axis, RangedCoordf64>>;
type DrawResult = Result<(), Box<dyn std::error::Error>>;

/// How one series is told from the others.
struct Style {
    colour: RGBColor,
    /// With a solid line and filled markers, or else dashed and hollow.
    is_solid: bool,
}

impl Style {
    fn of_series(index: usize) -> Self {
        Self { colour: COLOURS[index % COLOURS.len()], is_solid: (index / COLOURS.len()).is_multiple_of(2) }
    }

    fn line(&self) -> ShapeStyle {
        self.colour.stroke_width(2)
    }

    fn marker(&self) -> ShapeStyle {
        ShapeStyle { filled: self.is_solid, ..self.line() }
    }
}

impl Chart {
    pub(crate) fn to_svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing into a string cannot fail");
        svg
    }

    fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| &series.points)
    }

    fn x_axis(&self) -> Axis {
        if let Scale::Categories(names) = &self.scale {
            let ticks = (0..names.len()).map(|at| at as f64).collect();
            return Axis { least: -0.4, most: names.len() as f64 - 0.6, is_logarithmic: false, ticks };
        }
        let mut values: Vec<f64> = self.points().map(|point| point.x).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        let least = values.first().copied().unwrap_or(0.0);
        let most = values.last().copied().unwrap_or(1.0);
        let is_logarithmic = matches!(self.scale, Scale::Logarithmic) && least > 0.0 && most >= 30.0 * least;
        let ticks = if values.len() <= MAX_TICKS {
            values
        } else if is_logarithmic {
            let ones_and_threes = (-6..19).flat_map(|power| [1.0, 3.0].map(|step| step * 10f64.powi(power)));
            ones_and_threes.filter(|tick| (least..=most).contains(tick)).collect()
        } else {
            RangedCoordf64::from(least..most).key_points(MAX_TICKS)
        };
        Axis { least, most, is_logarithmic, ticks }
    }

    fn y_limit(&self) -> f64 {
        let tops = self.points().map(|point| point.y + point.margin.unwrap_or(0.0));
        let highest = tops.filter(|y| y.is_finite()).fold(0.0, f64::max);
        if highest > 0.0 { highest * 1.05 } else { 1.0 }
    }

    fn x_tick_label(&self, x: f64) -> String {
        let Scale::Categories(names) = &self.scale else { return format_number(x) };
        match names.get(x as usize) {
            Some(name) => fit_text(name, 90 / names.len().max(3)),
            None => String::new(),
        }
    }

    fn draw(&self, svg: &mut String) -> DrawResult {
        let height = MIN_HEIGHT.max(60 + LEGEND_ROW as u32 * self.series.len() as u32);
        let root = SVGBackend::with_string(svg, (WIDTH, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (plot_area, legend) = root.split_horizontally(WIDTH - LEGEND_WIDTH);
        let mut plot = ChartBuilder::on(&plot_area)
            .caption(fit_text(&self.title, 64), (FONT, 19))
            .margin(10)
            .x_label_area_size(44)
            .y_label_area_size(68)
            .build_cartesian_2d(self.x_axis(), 0.0..self.y_limit())?;
        plot.configure_mesh()
            .x_desc(fit_text(&self.x_label, 70))
            .y_desc(fit_text(&self.y_label, 50))
            .label_style((FONT, 14))
            .axis_desc_style((FONT, 16))
            .x_label_formatter(&|x| self.x_tick_label(*x))
            .y_label_formatter(&|y| format_number(*y))
            .y_labels(MAX_TICKS)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;
        for index in 0..self.series.len() {
            self.draw_series(&mut plot, index)?;
            self.draw_legend_row(&legend, index)?;
        }
        Ok(root.present()?)
    }

    fn draw_series(&self, plot: &mut Plot<'_, '_>, index: usize) -> DrawResult {
        let points = &self.series[index].points;
        let style = Style::of_series(index);
        let is_categorical = matches!(self.scale, Scale::Categories(_));
        // Side by side within their category, so that equal values stay visible.
        let offset = if is_categorical { 0.5 * ((index as f64 + 0.5) / self.series.len() as f64 - 0.5) } else { 0.0 };
        let positions = points.iter().map(|point| (point.x + offset, point.y));
        if !is_categorical {
            if style.is_solid {
                plot.draw_series(LineSeries::new(positions.clone(), style.line()))?;
            } else {
                plot.draw_series(DashedLineSeries::new(positions.clone(), 6, 4, style.line()))?;
            }
        }
        if points.len() <= MAX_MARKERS {
            plot.draw_series(positions.map(|at| Circle::new(at, 4, style.marker())))?;
        }
        let error_bar = |&Point { x, y, margin }: &Point| {
            let margin = margin?;
            Some(ErrorBar::new_vertical(x + offset, (y - margin).max(0.0), y, y + margin, style.colour, 6))
        };
        plot.draw_series(points.iter().filter_map(error_bar))?;
        Ok(())
    }

    fn draw_legend_row(&self, legend: &Area<'_>, index: usize) -> DrawResult {
        let y = 50 + LEGEND_ROW * index as i32;
        legend.draw(&Circle::new((8, y + 5), 4, Style::of_series(index).marker()))?;
        legend.draw(&Text::new(fit_text(&self.series[index].label, 30), (20, y), (FONT, 14)))?;
        Ok(())
    }
}

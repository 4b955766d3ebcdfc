//! Lays a chart out, from the top: its title, its legend, the plot, and the labels of the x axis.

use super::axes::{Tick, XAxis, YAxis};
use super::data::{Chart, Point, Scale};
use super::style::Style;
use crate::drawing::{Anchor, Colour, Drawing, Pen, Position, Shape, Text, fit_text, text_width};

const WIDTH: f64 = 420.0;
const PLOT_HEIGHT: f64 = 230.0;
const EDGE: f64 = 8.0;
const FONT_SIZE: f64 = 11.0;
const LINE_HEIGHT: f64 = 16.0;
const LEGEND_SAMPLE: f64 = 32.0;
const SLANT_DEGREES: f64 = 35.0;
const WIDEST_SLANTED_LABEL: f64 = 110.0;
/// A series with more points has a marker at only so many.
const MAX_MARKERS: usize = 30;
const SPARSE_MARKERS: usize = 5;
const FRAME: Pen = Pen::solid(Colour::BLACK, 0.7);
const GRID: Pen = Pen::solid(Colour([225, 225, 225]), 0.6);
const EVENT: Pen = Pen { colour: Colour([110, 110, 110]), width: 0.7, dashes: &[2.0, 2.0] };

fn width_of(text: &str) -> f64 {
    text_width(text, FONT_SIZE)
}

fn text_at(x: f64, y: f64, anchor: Anchor, content: &str) -> Text {
    Text::new(Position::new(x, y), anchor, FONT_SIZE, content)
}

fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| width_of(&tick.label)).fold(0.0, f64::max)
}

struct LegendEntry {
    series: usize,
    label: String,
    /// From the legend's top left corner.
    offset: Position,
}

/// In as many columns as the widest label allows.
fn legend_entries(chart: &Chart, width: f64) -> Vec<LegendEntry> {
    let labelled = chart.series.iter().enumerate().filter(|(_, series)| !series.label.is_empty());
    let labels: Vec<(usize, String)> =
        labelled.map(|(index, series)| (index, fit_text(&series.label, FONT_SIZE, width - LEGEND_SAMPLE))).collect();
    let column_width = labels.iter().map(|(_, label)| width_of(label)).fold(0.0, f64::max) + LEGEND_SAMPLE + 12.0;
    let columns = (((width + 12.0) / column_width) as usize).max(1);
    let entry = |(place, (series, label)): (usize, (usize, String))| {
        let offset = Position::new((place % columns) as f64 * column_width, (place / columns) as f64 * LINE_HEIGHT);
        LegendEntry { series, label, offset }
    };
    labels.into_iter().enumerate().map(entry).collect()
}

struct Plot<'a> {
    chart: &'a Chart,
    x_axis: XAxis<'a>,
    y_axis: YAxis,
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

pub(crate) fn draw(chart: &Chart) -> Drawing {
    let x_axis = XAxis::of(chart);
    let y_axis = YAxis::of(chart);
    let x_ticks = x_axis.ticks();
    let left = EDGE + LINE_HEIGHT + widest(&y_axis.ticks()) + 6.0;
    let right = WIDTH - 2.0 * EDGE;
    let is_slanted =
        matches!(chart.scale, Scale::Categories(_)) && widest(&x_ticks) + 6.0 > (right - left) / x_ticks.len() as f64;
    let slanted_height = widest(&x_ticks).min(WIDEST_SLANTED_LABEL) * SLANT_DEGREES.to_radians().sin();
    let ticks_height = LINE_HEIGHT + if is_slanted { slanted_height } else { 0.0 };

    let legend = legend_entries(chart, right - left);
    let legend_top = if chart.title.is_empty() { EDGE } else { EDGE + LINE_HEIGHT };
    let top = legend_top + legend.last().map_or(0.0, |entry| entry.offset.y + LINE_HEIGHT) + 4.0;
    let plot = Plot { chart, x_axis, y_axis, left, right, top, bottom: top + PLOT_HEIGHT };
    let x_label_y = plot.bottom + ticks_height + LINE_HEIGHT;

    let mut drawing = Drawing::new(WIDTH, (x_label_y + EDGE).ceil());
    if !chart.title.is_empty() {
        let title = fit_text(&chart.title, FONT_SIZE, WIDTH - 2.0 * EDGE);
        drawing.write(text_at(WIDTH / 2.0, EDGE + 8.0, Anchor::Middle, &title));
    }
    for entry in &legend {
        draw_legend_entry(&mut drawing, entry, Position::new(left, legend_top + 6.0));
    }
    plot.draw_y_axis(&mut drawing);
    plot.draw_x_ticks(&mut drawing, &x_ticks, is_slanted);
    let remark = if matches!(chart.scale, Scale::Logarithmic) { ", log scale" } else { "" };
    let x_label = fit_text(&format!("{}{remark}", chart.x_label), FONT_SIZE, right - left);
    drawing.write(text_at(left.midpoint(right), x_label_y, Anchor::Middle, &x_label));
    for &event in &chart.events {
        plot.draw_event(&mut drawing, event);
    }
    for index in 0..chart.series.len() {
        plot.draw_series(&mut drawing, index);
    }
    drawing
}

fn draw_legend_entry(drawing: &mut Drawing, entry: &LegendEntry, corner: Position) {
    let style = Style::of_series(entry.series);
    let start = Position::new(corner.x + entry.offset.x, corner.y + entry.offset.y);
    let length = LEGEND_SAMPLE - 4.0;
    drawing.add(Shape::line([start, start.moved(0.0, length)], style.line));
    drawing.add(style.marker_at(start.moved(0.0, length / 2.0)));
    drawing.write(text_at(start.x + LEGEND_SAMPLE, start.y + 4.0, Anchor::Start, &entry.label));
}

impl Plot<'_> {
    fn at_shares(&self, x: f64, y: f64) -> Position {
        Position::new(self.left + x * (self.right - self.left), self.bottom - y * PLOT_HEIGHT)
    }

    fn at(&self, x: f64, y: f64) -> Position {
        self.at_shares(self.x_axis.share(x), self.y_axis.share(y))
    }

    fn draw_y_axis(&self, drawing: &mut Drawing) {
        for tick in self.y_axis.ticks() {
            let start = self.at_shares(0.0, tick.share);
            drawing.add(Shape::line([start, self.at_shares(1.0, tick.share)], GRID));
            drawing.write(text_at(start.x - 5.0, start.y + 4.0, Anchor::End, &tick.label));
        }
        let corners = [(0.0, 1.0), (0.0, 0.0), (1.0, 0.0)];
        drawing.add(Shape::line(corners.map(|(x, y)| self.at_shares(x, y)), FRAME));
        let label = fit_text(&self.chart.y_label, FONT_SIZE, PLOT_HEIGHT + 2.0 * EDGE);
        drawing.write(text_at(EDGE + 7.0, self.top.midpoint(self.bottom), Anchor::Middle, &label).turned(90.0));
    }

    /// A label that would touch the one before it is left out.
    fn draw_x_ticks(&self, drawing: &mut Drawing, ticks: &[Tick], is_slanted: bool) {
        let mut taken_until = f64::MIN;
        for tick in ticks {
            let Position { x, y } = self.at_shares(tick.share, 0.0);
            drawing.add(Shape::line([Position::new(x, y), Position::new(x, y + 3.5)], FRAME));
            let half_width = if is_slanted { 0.7 * FONT_SIZE } else { width_of(&tick.label) / 2.0 };
            if x - half_width < taken_until {
                continue;
            }
            taken_until = x + half_width + 3.0;
            drawing.write(if is_slanted {
                let room = WIDEST_SLANTED_LABEL.min(x / SLANT_DEGREES.to_radians().cos());
                text_at(x + 3.0, y + 13.0, Anchor::End, &fit_text(&tick.label, FONT_SIZE, room)).turned(SLANT_DEGREES)
            } else {
                text_at(x.min(WIDTH - half_width), y + 15.0, Anchor::Middle, &tick.label)
            });
        }
    }

    fn draw_event(&self, drawing: &mut Drawing, x: f64) {
        let share = self.x_axis.share(x);
        if (0.0..=1.0).contains(&share) {
            drawing.add(Shape::line([self.at_shares(share, 0.0), self.at_shares(share, 1.0)], EVENT));
        }
    }

    fn draw_series(&self, drawing: &mut Drawing, index: usize) {
        let style = Style::of_series(index);
        // Each series has its own turn, so that equal values and their markers stay visible.
        let turn = (index as f64 + 0.5) / self.chart.series.len() as f64;
        let mut points = self.chart.series[index].points.clone();
        if matches!(self.chart.scale, Scale::Categories(_)) {
            for point in &mut points {
                point.x += 0.7 * (turn - 0.5);
                drawing.add(Shape::line([self.at(point.x, 0.0), self.at(point.x, point.y)], style.line));
            }
        } else {
            drawing.add(Shape::line(points.iter().map(|point| self.at(point.x, point.y)), style.line));
        }
        for point in &points {
            self.draw_error_bar(drawing, point, style.thin_line());
        }
        let spacing = if points.len() <= MAX_MARKERS { 1 } else { points.len() / SPARSE_MARKERS };
        for point in points.iter().skip((turn * spacing as f64) as usize).step_by(spacing) {
            drawing.add(style.marker_at(self.at(point.x, point.y)));
        }
    }

    fn draw_error_bar(&self, drawing: &mut Drawing, point: &Point, pen: Pen) {
        let Some(margin) = point.margin.filter(|&margin| margin > 0.0) else { return };
        let ends = [point.y - margin, point.y + margin].map(|y| self.at(point.x, y));
        drawing.add(Shape::line(ends, pen));
        for end in ends {
            drawing.add(Shape::line([end.moved(0.0, -3.0), end.moved(0.0, 3.0)], pen));
        }
    }
}

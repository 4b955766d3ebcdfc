//! Which charts a study gets.
//!
//! First comes a map of the first run. Then each measure is drawn across the sweep: one swept key goes along x, a
//! second gives the curves, and each combination of the others gets a chart of its own, a *panel*. Last come the delay
//! CDF and the time series, in which a curve is one point of the sweep with its repetitions added up.

use toml::Value;

use super::map;
use super::runs::Repetitions;
use crate::chart::{Chart, Point, Scale, Series};
use crate::measures::{Bucket, ConsumerTotals, MEASURES};
use crate::scenario::{Study, SweptKey, value_text};

/// More charts of one measure, or more curves in one chart, than a reader can compare.
const MAX_PANELS: usize = 12;
const MAX_CURVES: usize = 14;
const CDF_STEPS: u32 = 200;

pub(super) struct Figure {
    pub(super) section: &'static str,
    /// Without folder or extension.
    pub(super) file: String,
    pub(super) svg: String,
}

/// `points` is not empty.
pub(super) fn all(study: &Study, points: &[Repetitions<'_>]) -> Vec<Figure> {
    let mut figures = Vec::new();
    let first = &points[0];
    if let Some(svg) = map::draw(study.plan(first.point), &first.runs[0].measurements, &study.describe(first.point)) {
        figures.push(Figure { section: "Topology", file: "topology".into(), svg });
    }
    let mut varied_keys = Vec::new();
    if let Some(layout) = Layout::of(study) {
        figures.extend(across_sweep(study, points, &layout));
        varied_keys = layout.keys();
    }
    figures.extend(over_requests(study, points, &varied_keys));
    figures
}

/// The swept keys that have several values, by what they become.
struct Layout {
    x: usize,
    curves: Option<usize>,
    panels: Vec<usize>,
}

impl Layout {
    /// Quantities go along x, and names into the legend. `None` if nothing varies.
    fn of(study: &Study) -> Option<Self> {
        let sweep = study.sweep();
        let mut varied: Vec<usize> = (0..sweep.len()).filter(|&key| sweep[key].values.len() > 1).collect();
        if varied.is_empty() {
            return None;
        }
        let first_quantity = varied.iter().position(|&key| is_quantity(&sweep[key]));
        let x = varied.remove(first_quantity.unwrap_or(varied.len() - 1));
        let mut curves = None;
        if !varied.is_empty() {
            let first_name = varied.iter().position(|&key| !is_quantity(&sweep[key]));
            curves = Some(varied.remove(first_name.unwrap_or(0)));
        }
        Some(Self { x, curves, panels: varied })
    }

    /// That of the curves comes first.
    fn keys(&self) -> Vec<usize> {
        let mut keys = Vec::new();
        if let Some(key) = self.curves {
            keys.push(key);
        }
        keys.push(self.x);
        keys.extend(&self.panels);
        keys
    }
}

/// Whether its values are numbers, with or without a unit.
fn is_quantity(swept: &SweptKey) -> bool {
    swept.values.iter().all(|value| value_text(value).starts_with(|c: char| c.is_ascii_digit()))
}

fn as_number(value: &Value) -> Option<f64> {
    match *value {
        Value::Float(number) => Some(number),
        Value::Integer(number) => Some(number as f64),
        _ => None,
    }
}

fn is_numeric(swept: &SweptKey) -> bool {
    swept.values.iter().all(|value| as_number(value).is_some())
}

/// Unless all its values are plain numbers, they are categories at 0, 1, 2…
fn x_position(swept: &SweptKey, value: &Value) -> f64 {
    match as_number(value) {
        Some(number) if is_numeric(swept) => number,
        _ => swept.values.iter().position(|other| other == value).unwrap_or(0) as f64,
    }
}

fn x_scale(swept: &SweptKey) -> Scale {
    if is_numeric(swept) {
        Scale::Logarithmic
    } else {
        Scale::Categories(swept.values.iter().map(value_text).collect())
    }
}

/// Points of the sweep that belong to one panel or one curve.
struct Group<'a> {
    label: String,
    members: Vec<&'a Repetitions<'a>>,
}

/// Groups `points` by the text that `label_of` gives them, in order of first appearance.
fn group_by<'a>(
    points: impl IntoIterator<Item = &'a Repetitions<'a>>,
    label_of: impl Fn(usize) -> String,
) -> Vec<Group<'a>> {
    let mut groups: Vec<Group<'a>> = Vec::new();
    for repetitions in points {
        let label = label_of(repetitions.point);
        match groups.iter_mut().find(|group| group.label == label) {
            Some(group) => group.members.push(repetitions),
            None => groups.push(Group { label, members: vec![repetitions] }),
        }
    }
    groups
}

/// Such as `hit ratio: zipf = 0.8`.
fn title_with(title: &str, settings: &str) -> String {
    if settings.is_empty() { title.into() } else { format!("{title}: {settings}") }
}

fn across_sweep(study: &Study, points: &[Repetitions<'_>], layout: &Layout) -> Vec<Figure> {
    let x_key = &study.sweep()[layout.x];
    let panels = group_by(points, |point| study.describe_keys(point, layout.panels.iter().copied()));
    let mut figures = Vec::new();
    for (index, measure) in MEASURES.iter().enumerate().filter(|(_, measure)| measure.is_shown_for(study)) {
        let label = measure.label.unwrap_or(measure.key);
        let without_unit = label.split(" (").next().unwrap_or(label);
        for (panel, number) in panels.iter().take(MAX_PANELS).zip(1..) {
            let chart = Chart {
                title: title_with(without_unit, &panel.label),
                x_label: x_key.key.clone(),
                y_label: label.into(),
                scale: x_scale(x_key),
                series: curves_of_panel(study, layout, panel, index),
            };
            let file = if panel.label.is_empty() { measure.key.into() } else { format!("{}-{number}", measure.key) };
            figures.push(Figure { section: "Across the sweep", file, svg: chart.to_svg() });
        }
    }
    figures
}

fn curves_of_panel(study: &Study, layout: &Layout, panel: &Group<'_>, measure: usize) -> Vec<Series> {
    let label_of = |point: usize| match layout.curves {
        Some(key) => value_text(&study.values(point)[key]),
        None => MEASURES[measure].key.into(),
    };
    let mut series = Vec::new();
    for curve in group_by(panel.members.iter().copied(), label_of) {
        let mut points = Vec::new();
        for repetitions in curve.members {
            let Some(estimate) = repetitions.estimates[measure] else { continue };
            let x = x_position(&study.sweep()[layout.x], &study.values(repetitions.point)[layout.x]);
            points.push(Point { x, y: estimate.mean, margin: estimate.margin });
        }
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        series.push(Series { label: curve.label, points });
    }
    series
}

/// The requests of all repetitions of one point.
struct Pooled {
    label: String,
    totals: ConsumerTotals,
}

impl Pooled {
    fn new(study: &Study, repetitions: &Repetitions<'_>, legend_keys: &[usize]) -> Self {
        let values = study.values(repetitions.point);
        let mut label = legend_keys.iter().map(|&key| value_text(&values[key])).collect::<Vec<_>>().join(", ");
        if label.is_empty() {
            label = "all requests".into();
        }
        let mut totals = ConsumerTotals::default();
        for run in repetitions.runs {
            totals.add(&run.measurements.consumers);
        }
        Self { label, totals }
    }

    fn delay_cdf(&self) -> Series {
        let mut points = Vec::new();
        for step in 0..CDF_STEPS {
            let share = f64::from(step) / f64::from(CDF_STEPS);
            if let Some(delay) = self.totals.tally.stats().delay_quantile(share) {
                points.push(Point { x: delay, y: share, margin: None });
            }
        }
        Series { label: self.label.clone(), points }
    }

    fn over_time(&self, value_of: fn(&Bucket) -> Option<f64>) -> Series {
        let mut points = Vec::new();
        for (seconds, bucket) in self.totals.timeline.buckets() {
            if let Some(value) = value_of(bucket) {
                points.push(Point { x: seconds, y: value, margin: None });
            }
        }
        Series { label: self.label.clone(), points }
    }
}

fn over_requests(study: &Study, points: &[Repetitions<'_>], varied_keys: &[usize]) -> Vec<Figure> {
    // Too many points are cut down to one for each curve of the sweep, from the middle of the other keys.
    let in_legend = if points.len() <= MAX_CURVES / 2 { varied_keys.len() } else { varied_keys.len().min(1) };
    let (legend_keys, fixed_keys) = varied_keys.split_at(in_legend);
    let groups = group_by(points, |point| study.describe_keys(point, fixed_keys.iter().copied()));
    let middle = &groups[groups.len() / 2];
    let shown = middle.members.iter().take(MAX_CURVES);
    let pooled: Vec<Pooled> = shown.map(|repetitions| Pooled::new(study, repetitions, legend_keys)).collect();

    let delay_cdf = Chart {
        title: title_with("delay CDF", &middle.label),
        x_label: "delay (ms)".into(),
        y_label: "answers within it (share)".into(),
        scale: Scale::Linear,
        series: pooled.iter().map(Pooled::delay_cdf).collect(),
    };
    let time_series = |title: &str, y_label: &str, value_of: fn(&Bucket) -> Option<f64>| Chart {
        title: title_with(title, &middle.label),
        x_label: "time since the warm-up (s)".into(),
        y_label: y_label.into(),
        scale: Scale::Linear,
        series: pooled.iter().map(|requests| requests.over_time(value_of)).collect(),
    };
    let hit_ratio = time_series("hit ratio", "hit ratio (share of segments)", Bucket::hit_ratio);
    let download = time_series("download time", "mean download time (ms)", Bucket::mean_download_ms);
    vec![
        Figure { section: "Delay", file: "delay_cdf".into(), svg: delay_cdf.to_svg() },
        Figure { section: "Over time", file: "hit_ratio_in_time".into(), svg: hit_ratio.to_svg() },
        Figure { section: "Over time", file: "download_in_time".into(), svg: download.to_svg() },
    ]
}

//! Which charts a study gets.

use toml::Value;

use super::{Group, map};
use crate::chart::{Chart, Point, Scale, Series};
use crate::measures::Bucket;
use crate::measures::{ConsumerTotals, MEASURES};
use crate::scenario::{Study, cell};

/// More charts of one measure, or more curves in one chart, than a reader can compare.
const MAX_PANELS: usize = 12;
const MAX_CURVES: usize = 14;

pub(super) struct Figure {
    pub(super) section: &'static str,
    /// Without folder or extension.
    pub(super) file: String,
    pub(super) svg: String,
}

fn as_number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|number| number as f64))
}

/// The swept keys that have several values, by what they become.
struct Axes {
    x: usize,
    series: Option<usize>,
    panels: Vec<usize>,
}

impl Axes {
    /// Quantities go along x, and names into the legend.
    fn of(study: &Study) -> Option<Self> {
        let mut varied: Vec<usize> = (0..study.sweep.len()).filter(|&key| study.sweep[key].1.len() > 1).collect();
        let is_quantity =
            |&key: &usize| study.sweep[key].1.iter().all(|value| cell(value).starts_with(|c: char| c.is_ascii_digit()));
        let x = varied.iter().position(is_quantity).or(varied.len().checked_sub(1)).map(|at| varied.remove(at))?;
        let series =
            (!varied.is_empty()).then(|| varied.remove(varied.iter().position(|key| !is_quantity(key)).unwrap_or(0)));
        Some(Self { x, series, panels: varied })
    }
}

/// Splits `groups` by the text that `label` gives them, in order of first appearance.
fn split<'a, 'b>(
    groups: impl IntoIterator<Item = &'a Group<'b>>,
    label: impl Fn(usize) -> String,
) -> Vec<(String, Vec<&'a Group<'b>>)> {
    let mut parts: Vec<(String, Vec<_>)> = Vec::new();
    for (label, group) in groups.into_iter().map(|group| (label(group.point), group)) {
        match parts.iter_mut().find(|(known, _)| *known == label) {
            Some((_, part)) => part.push(group),
            None => parts.push((label, vec![group])),
        }
    }
    parts
}

fn across_sweep(study: &Study, groups: &[Group<'_>], axes: &Axes) -> Vec<Figure> {
    let (key, values) = &study.sweep[axes.x];
    let is_numeric = values.iter().all(|value| as_number(value).is_some());
    let x_of = |value: &Value| {
        as_number(value)
            .filter(|_| is_numeric)
            .unwrap_or_else(|| values.iter().position(|other| other == value).unwrap_or(0) as f64)
    };
    let (panels, mut figures) = (split(groups, |point| study.describe(point, axes.panels.iter().copied())), Vec::new());
    for (at, measure, label) in
        MEASURES.iter().enumerate().filter_map(|(at, measure)| Some((at, measure.key, measure.label?)))
    {
        let point = |group: &&Group<'_>| {
            group.estimates[at].map(|estimate| Point {
                x: x_of(&study.points[group.point].values[axes.x]),
                y: estimate.mean,
                margin: estimate.margin,
            })
        };
        for (number, (panel, members)) in panels.iter().take(MAX_PANELS).enumerate() {
            let curves = split(members.iter().copied(), |point| {
                axes.series.map_or(measure.into(), |key| cell(&study.points[point].values[key]))
            });
            let series = curves.into_iter().map(|(label, curve)| {
                let mut points: Vec<Point> = curve.iter().filter_map(point).collect();
                points.sort_by(|a, b| a.x.total_cmp(&b.x));
                Series { label, points }
            });
            let scale =
                if is_numeric { Scale::Logarithmic } else { Scale::Categories(values.iter().map(cell).collect()) };
            let name = label.split(" (").next().unwrap_or(label);
            let (title, file) = if panel.is_empty() {
                (name.into(), measure.into())
            } else {
                (format!("{name}: {panel}"), format!("{measure}-{}", number + 1))
            };
            figures.push(Figure {
                section: "Across the sweep",
                file,
                svg: Chart { title, x_label: key.clone(), y_label: label.into(), scale, series: series.collect() }
                    .to_svg(),
            });
        }
    }
    figures
}

fn over_requests(study: &Study, groups: &[Group<'_>], axes: Option<&Axes>) -> Vec<Figure> {
    // Too many points are cut down to one for each curve of the sweep, from the middle of the other keys.
    let keys: Vec<usize> = axes
        .iter()
        .flat_map(|axes| axes.series.into_iter().chain([axes.x]).chain(axes.panels.iter().copied()))
        .collect();
    let (named, fixed) = keys.split_at(if groups.len() <= MAX_CURVES / 2 { keys.len() } else { keys.len().min(1) });
    let slices = split(groups, |point| study.describe(point, fixed.iter().copied()));
    let (at, chosen) = &slices[slices.len() / 2];
    let pooled: Vec<(String, ConsumerTotals)> = chosen
        .iter()
        .take(MAX_CURVES)
        .map(|group| {
            let (mut all, values) =
                (ConsumerTotals::default(), named.iter().map(|&key| cell(&study.points[group.point].values[key])));
            group.runs.iter().for_each(|run| all.add(&run.measured.consumers));
            (
                Some(values.collect::<Vec<_>>().join(", "))
                    .filter(|label| !label.is_empty())
                    .unwrap_or("all requests".into()),
                all,
            )
        })
        .collect();
    let figure = |section,
                  file: &str,
                  title: &str,
                  [x_label, y_label]: [&str; 2],
                  curve: &dyn Fn(&ConsumerTotals) -> Vec<(f64, f64)>| {
        let series = pooled.iter().map(|(label, all)| Series {
            label: label.clone(),
            points: curve(all).into_iter().map(|(x, y)| Point { x, y, margin: None }).collect(),
        });
        let title = if at.is_empty() { title.into() } else { format!("{title}: {at}") };
        Figure {
            section,
            file: file.into(),
            svg: Chart {
                title,
                x_label: x_label.into(),
                y_label: y_label.into(),
                scale: Scale::Linear,
                series: series.collect(),
            }
            .to_svg(),
        }
    };
    let in_time = |file, title, y_label, of: fn(&Bucket) -> Option<f64>| {
        figure("Over time", file, title, ["time since the warm-up (s)", y_label], &|all| {
            all.timeline.buckets().filter_map(|(at, bucket)| Some((at, of(bucket)?))).collect()
        })
    };
    let cdf = |all: &ConsumerTotals| {
        (0..200)
            .map(|step| f64::from(step) / 200.0)
            .filter_map(|share| Some((all.tally.stats().delay_quantile(share)?, share)))
            .collect()
    };
    vec![
        figure("Delay", "delay_cdf", "delay CDF", ["delay (ms)", "answers within it (share)"], &cdf),
        in_time("hit_ratio_in_time", "hit ratio", "hit ratio (share of requests)", Bucket::hit_ratio),
        in_time("download_in_time", "download time", "mean download time (ms)", Bucket::mean_download_ms),
    ]
}

pub(super) fn all(study: &Study, groups: &[Group<'_>]) -> Vec<Figure> {
    let (axes, first) = (Axes::of(study), &groups[0]);
    let map = map::draw(
        &study.points[first.point].plan,
        &first.runs[0].measured,
        &study.describe(first.point, 0..study.sweep.len()),
    );
    let map = map.map(|svg| Figure { section: "Topology", file: "topology".into(), svg });
    map.into_iter()
        .chain(axes.iter().flat_map(|axes| across_sweep(study, groups, axes)))
        .chain(over_requests(study, groups, axes.as_ref()))
        .collect()
}

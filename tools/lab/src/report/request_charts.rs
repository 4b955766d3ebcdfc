//! The delay CDF and the time series. A curve is one point of the sweep, with its repetitions added up.

use super::figure::{Figure, Section, title};
use super::runs::Run;
use super::summary::ALL_WORKLOADS;
use super::swept::{Layout, Swept, group_by, settings};
use crate::chart::{self, Chart, Point, Scale, Series, highest_in, is_flat};
use crate::measures::{Bucket, ConsumerTotals};
use crate::scenario::{Plan, Study};

/// More curves in one chart than a reader can compare.
const MAX_CURVES: usize = 14;
const CDF_STEPS: u32 = 200;

struct Kind {
    file: &'static str,
    x_label: &'static str,
    y_label: &'static str,
    is_over_time: bool,
    points: fn(&ConsumerTotals) -> Vec<Point>,
}

const TIME: &str = "time since the warm-up (s)";
const KINDS: [Kind; 4] = [
    Kind {
        file: "delay_cdf",
        x_label: "delay (ms)",
        y_label: "answers within that delay (share)",
        is_over_time: false,
        points: delay_cdf,
    },
    Kind {
        file: "hit_ratio_in_time",
        x_label: TIME,
        y_label: "hit ratio (share of segments)",
        is_over_time: true,
        points: |totals| over_time(totals, Bucket::hit_ratio),
    },
    Kind {
        file: "download_in_time",
        x_label: TIME,
        y_label: "mean download time (ms)",
        is_over_time: true,
        points: |totals| over_time(totals, Bucket::mean_download_ms),
    },
    Kind {
        file: "failed_in_time",
        x_label: TIME,
        y_label: "failed requests (share)",
        is_over_time: true,
        points: |totals| over_time(totals, Bucket::failed_share),
    },
];

pub(super) fn files() -> impl Iterator<Item = &'static str> {
    KINDS.iter().map(|kind| kind.file)
}

fn delay_cdf(totals: &ConsumerTotals) -> Vec<Point> {
    let point = |share: f64| Some(Point { x: totals.tally.stats().delay_quantile(share)?, y: share, margin: None });
    (0..CDF_STEPS).filter_map(|step| point(f64::from(step) / f64::from(CDF_STEPS))).collect()
}

fn over_time(totals: &ConsumerTotals, value_of: fn(&Bucket) -> Option<f64>) -> Vec<Point> {
    let point = |(seconds, bucket): (f64, Bucket)| Some(Point { x: seconds, y: value_of(&bucket)?, margin: None });
    totals.timeline.steady_buckets().into_iter().filter_map(point).collect()
}

/// The requests of one workload, or of all, at one point.
struct Curve {
    workload: Option<String>,
    label: String,
    /// By kind.
    points: [Vec<Point>; KINDS.len()],
}

pub(super) struct RequestCharts {
    /// The points that get a curve, each with its label.
    shown: Vec<(usize, String)>,
    /// What those have in common.
    settings: String,
    is_a_selection: bool,
    curves: Vec<Curve>,
    event_seconds: Vec<f64>,
}

impl RequestCharts {
    /// `points` are those that have runs; at least one.
    pub(super) fn new(study: &Study, layout: Option<&Layout>, points: &[usize]) -> Self {
        let varied_keys = layout.map_or(Vec::new(), Layout::keys);
        // Too many points are cut down to one for each curve of the sweep, from the middle of the other keys.
        let in_legend = if points.len() <= MAX_CURVES / 2 { varied_keys.len() } else { varied_keys.len().min(1) };
        let (legend_keys, fixed_keys) = varied_keys.split_at(in_legend);
        let mut groups = group_by(points.iter().copied(), |&point| settings(study, point, fixed_keys));
        let (settings, members) = groups.swap_remove(groups.len() / 2);
        let label_of = |point: usize| {
            let parts = legend_keys.iter().map(|&key| Swept::new(study, key).legend(&study.values(point)[key]));
            parts.collect::<Vec<_>>().join(", ")
        };
        let shown: Vec<(usize, String)> =
            members.into_iter().take(MAX_CURVES).map(|point| (point, label_of(point))).collect();
        Self {
            is_a_selection: shown.len() < points.len(),
            shown,
            settings,
            curves: Vec::new(),
            event_seconds: Vec::new(),
        }
    }

    /// `runs` are those of one point; at least one.
    pub(super) fn add(&mut self, plan: &Plan, runs: &[Run]) {
        let Some((_, label)) = self.shown.iter().find(|&&(point, _)| point == runs[0].id.point) else { return };
        let mut add_curve = |workload: Option<&String>, totals: ConsumerTotals| {
            let points = KINDS.each_ref().map(|kind| (kind.points)(&totals));
            self.curves.push(Curve { workload: workload.cloned(), label: label.clone(), points });
        };
        add_curve(None, ConsumerTotals::sum(runs.iter().map(|run| &run.measurements.consumers)));
        for (index, (name, _)) in runs[0].by_workload.iter().enumerate() {
            add_curve(Some(name), ConsumerTotals::sum(runs.iter().map(|run| &run.measurements.workloads[index])));
        }
        for seconds in plan.event_times().iter().map(|time| time.as_secs_f64()) {
            if !self.event_seconds.contains(&seconds) {
                self.event_seconds.push(seconds);
            }
        }
    }

    pub(super) fn into_section(mut self) -> Section {
        let mut section = Section::new("Delay, and the run over time");
        if self.is_a_selection {
            section
                .notes
                .push(format!("These show {} of the points. The file timeline.csv has all.", self.shown.len()));
        }
        if !self.event_seconds.is_empty() {
            section.notes.push("Dotted upright lines mark where a failure, a change or a move begins or ends.".into());
        }
        // A single point's workloads go into one chart.
        if self.shown.len() == 1 && self.curves.len() > 1 {
            for curve in &mut self.curves {
                curve.label = curve.workload.take().unwrap_or(ALL_WORKLOADS.into());
            }
        }
        let groups = group_by(&self.curves, |curve| curve.workload.clone().unwrap_or_default());
        for (index, kind) in KINDS.iter().enumerate() {
            let series_of = |curve: &Curve| Series { label: curve.label.clone(), points: curve.points[index].clone() };
            let least_top = highest_in(&self.curves.iter().map(series_of).collect::<Vec<_>>());
            for (_, curves) in &groups {
                let workload = curves[0].workload.as_deref();
                let points = curves.iter().flat_map(|curve| &curve.points[index]);
                if is_flat(points.map(|point| if kind.is_over_time { point.y } else { point.x })) {
                    continue;
                }
                let chart = Chart {
                    title: title(workload, &self.settings),
                    x_label: kind.x_label.into(),
                    y_label: kind.y_label.into(),
                    scale: Scale::Linear,
                    least_top,
                    events: if kind.is_over_time { self.event_seconds.clone() } else { Vec::new() },
                    series: curves.iter().copied().map(series_of).collect(),
                };
                section.figures.push(Figure::new(workload, kind.file, chart::draw(&chart)));
            }
        }
        section
    }
}

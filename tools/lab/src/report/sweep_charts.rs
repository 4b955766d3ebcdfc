//! Each measure across the sweep. All panels of a measure have one range, and one that does not vary gets no chart.

use super::figure::{Figure, Section, title};
use super::runs::{Outcome, Scope};
use super::swept::{Layout, Swept, group_by, settings};
use crate::chart::{self, Chart, Point, Series, format_number, highest_in, is_flat};
use crate::measures::MEASURES;
use crate::scenario::Study;

/// More than a reader can compare.
const MAX_PANELS: usize = 12;
const OF_A_WORKLOAD: [&str; 3] = ["hit_ratio", "delay_ms", "timeouts"];

pub(super) fn section(study: &Study, layout: &Layout, scope: &Scope) -> Section {
    let workload = scope.workload.as_deref();
    let mut section =
        Section::new(workload.map_or("Across the sweep".into(), |name| format!("Across the sweep: {name}")));
    let mut panels = group_by(&scope.outcomes, |outcome| settings(study, outcome.point, &layout.panels));
    if panels.len() > MAX_PANELS {
        let count = panels.len();
        section.notes.push(format!(
            "Each measure has {count} panels, and the first {MAX_PANELS} are drawn. The summary has all."
        ));
        panels.truncate(MAX_PANELS);
    }
    let x_key = Swept::new(study, layout.x);
    let mut flat = Vec::new();
    for (index, measure) in MEASURES.iter().enumerate() {
        if !measure.is_shown_for(study) || workload.is_some() && !OF_A_WORKLOAD.contains(&measure.key) {
            continue;
        }
        // That only some points have a measure is a difference too.
        let is_partial = (1..scope.outcomes.len()).contains(&scope.means(index).count());
        if is_flat(scope.means(index)) && !is_partial {
            flat.extend(
                scope.means(index).next().map(|mean| format!("{} is {}", measure.label(), format_number(mean))),
            );
            continue;
        }
        let by_panel: Vec<Vec<Series>> =
            panels.iter().map(|(_, outcomes)| curves(study, layout, outcomes, index)).collect();
        let least_top = highest_in(by_panel.iter().flatten());
        for ((series, (settings, _)), number) in by_panel.into_iter().zip(&panels).zip(1..) {
            let chart = Chart {
                title: title(workload, settings),
                x_label: x_key.axis_label(),
                y_label: measure.label().into(),
                scale: x_key.scale(),
                least_top,
                events: Vec::new(),
                series,
            };
            let name = if settings.is_empty() { measure.key.into() } else { format!("{}-{number}", measure.key) };
            let starts_a_row = number == 1 && panels.len() > 1;
            section.figures.push(Figure { starts_a_row, ..Figure::new(workload, &name, chart::draw(&chart)) });
        }
    }
    if !flat.is_empty() {
        section.notes.push(format!("Within 0.1% of one value at every point, and so not drawn: {}.", flat.join("; ")));
    }
    section
}

/// One for each value of the key of the curves, even without points, so that each has its style in every panel.
fn curves(study: &Study, layout: &Layout, panel: &[&Outcome], measure: usize) -> Vec<Series> {
    let x_key = Swept::new(study, layout.x);
    let curve = |label: String, is_on_it: &dyn Fn(usize) -> bool| {
        let mut points = Vec::new();
        for outcome in panel.iter().filter(|outcome| is_on_it(outcome.point)) {
            if let Some(estimate) = outcome.estimates[measure] {
                let x = x_key.position(&study.values(outcome.point)[layout.x]);
                points.push(Point { x, y: estimate.mean, margin: estimate.margin });
            }
        }
        points.sort_by(|one, other| one.x.total_cmp(&other.x));
        Series { label, points }
    };
    let Some(key) = layout.curves else { return vec![curve(String::new(), &|_| true)] };
    let swept = Swept::new(study, key);
    let values = study.sweep()[key].values.iter();
    values.map(|value| curve(swept.legend(value), &|point| study.values(point)[key] == *value)).collect()
}

//! The status page's rates over time, each as a small chart.

use std::collections::BTreeMap;

use html_escape::encode_text;
use ndnd_wire::NameBuf;

use super::history::{STEP, STEPS};
use crate::activity::{FaceRates, Rates};

const PREFIXES_SHOWN: usize = 10;
const HEIGHT: f64 = 28.0;
const WIDTH_OF_STEP: usize = 2;

/// One value for each step, the oldest first; `None` where there is none.
type Series = Vec<Option<f64>>;

/// The present is at the right, and `top` at the top.
fn chart(series: &Series, top: f64) -> String {
    let mut path = String::new();
    let mut is_drawing = false;
    for (step, value) in (STEPS - series.len()..).zip(series) {
        if let Some(value) = value {
            let y = 1.0 + (HEIGHT - 2.0) * (1.0 - if top > 0.0 { value / top } else { 0.0 });
            let start = if is_drawing { 'L' } else { 'M' };
            path += &format!("{start}{} {y:.1}h{WIDTH_OF_STEP}", step * WIDTH_OF_STEP);
        }
        is_drawing = value.is_some();
    }
    let width = STEPS * WIDTH_OF_STEP;
    format!(r#"<svg width="{width}" height="{HEIGHT}" role="img" aria-label="over time"><path d="{path}"/></svg>"#)
}

fn row(what: &str, series: &Series, top: Option<f64>, show: fn(f64) -> String) -> String {
    let peak = series.iter().flatten().copied().reduce(f64::max);
    let chart = chart(series, top.or(peak).unwrap_or(0.0));
    let [now, peak] = [series.last().copied().flatten(), peak].map(|value| value.map_or("-".into(), show));
    format!("<tr><td>{}</td><td>{now}</td><td>{peak}</td><td>{chart}</td></tr>\n", encode_text(what))
}

fn rate_row(what: &str, history: &[Rates], rate: impl Fn(&Rates) -> Option<f64>) -> String {
    row(what, &history.iter().map(rate).collect(), None, Rates::brief)
}

fn face_rows(history: &[Rates], face: &FaceRates) -> String {
    let of = |what: &str, rate: fn(&FaceRates) -> f64| {
        let title = format!("Face {} ({}): {what}", face.id, face.uri);
        rate_row(&title, history, |rates| rates.faces.iter().find(|then| then.id == face.id).map(rate))
    };
    of("Interests/s, in and out", |face| face.interests[0] + face.interests[1])
        + &of("bit/s in", |face| face.bits[0])
        + &of("bit/s out", |face| face.bits[1])
}

/// Over the whole history.
fn busiest_prefixes(history: &[Rates]) -> Vec<&NameBuf> {
    let mut totals: BTreeMap<&NameBuf, u64> = BTreeMap::new();
    for load in history.iter().flat_map(|rates| &rates.prefixes) {
        *totals.entry(&load.prefix).or_default() += load.interests;
    }
    let mut prefixes: Vec<&NameBuf> = totals.keys().copied().collect();
    prefixes.sort_by_key(|prefix| std::cmp::Reverse(totals[prefix]));
    prefixes.truncate(PREFIXES_SHOWN);
    prefixes
}

pub(super) fn render(history: &[Rates]) -> String {
    let title = format!("<h2>The last {} minutes</h2>", STEP.as_secs() * STEPS as u64 / 60);
    let Some(latest) = history.last() else { return title + "<p>The first rates come in a moment.</p>" };
    let ratios = history.iter().map(|rates| rates.hit_ratio).collect();
    let mut rows = row("Hit ratio", &ratios, Some(1.0), |ratio| format!("{:.1}%", 100.0 * ratio));
    rows += &rate_row("Lookups/s", history, |rates| Some(rates.lookups));
    for reason in latest.drops.keys() {
        let rate = |rates: &Rates| Some(rates.drops.get(reason).map_or(0.0, |&(rate, _)| rate));
        rows += &rate_row(&format!("Drops/s: {reason}"), history, rate);
    }
    for prefix in busiest_prefixes(history) {
        let interests =
            |rates: &Rates| rates.prefixes.iter().find(|load| load.prefix == *prefix).map(|load| load.interests);
        rows +=
            &rate_row(
                &format!("Interests/s for {prefix}"),
                history,
                |rates| Some(interests(rates).unwrap_or(0) as f64),
            );
    }
    let mut faces: Vec<&FaceRates> = latest.faces.iter().collect();
    faces.sort_by_key(|face| face.id);
    rows.extend(faces.into_iter().map(|face| face_rows(history, face)));
    format!(
        r#"{title}<table id="trends"><tr><th>What</th><th>Now</th><th>Peak</th><th>Over time</th></tr>{rows}</table>"#
    )
}

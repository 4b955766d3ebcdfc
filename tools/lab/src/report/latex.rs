//! The summary as a LaTeX table, which needs no package.

use super::runs::Scopes;
use super::summary::ALL_WORKLOADS;
use super::swept::{self, Swept};
use crate::measures::{Estimate, MEASURES, Measure};
use crate::scenario::Study;

/// As many as fit across a page. After the first two, one that is 0 throughout is left out.
const COLUMNS: [&str; 4] = ["hit_ratio", "delay_ms", "hops", "timeouts"];

/// Users' text must neither break the table nor run as a command.
fn escaped(text: &str) -> String {
    let escape = |character: char| match character {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        // At the start of a row, these would be read as options of the line break before them.
        '[' | '*' => format!("{{{character}}}"),
        _ if character.is_control() => " ".into(),
        _ => character.into(),
    };
    text.chars().map(escape).collect()
}

/// For three digits in the greatest mean of a column.
fn decimals_for(means: impl Iterator<Item = f64>) -> usize {
    let greatest = means.fold(0.0, f64::max);
    if greatest > 0.0 { (2 - greatest.log10().floor() as i32).clamp(0, 9) as usize } else { 0 }
}

fn cell(estimate: Option<Estimate>, decimals: usize) -> String {
    match estimate {
        Some(Estimate { mean, margin: Some(margin) }) => format!(r"${mean:.decimals$} \pm {margin:.decimals$}$"),
        Some(Estimate { mean, margin: None }) => format!("${mean:.decimals$}$"),
        None => "--".into(),
    }
}

/// A title with its unit on a second line.
fn title(label: &str) -> String {
    let label = escaped(label);
    match label.split_once(" (") {
        Some((words, unit)) => format!(r"\shortstack{{{words}\\({unit}}}"),
        None => label,
    }
}

fn row(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

pub(super) fn table(study: &Study, scopes: &Scopes, warnings: &[String]) -> String {
    let keys: Vec<usize> = swept::varied(study).collect();
    let is_shown = |&(at, measure): &(usize, usize)| at < 2 || scopes.whole.means(measure).any(|mean| mean > 0.0);
    let measures = COLUMNS.into_iter().map(Measure::index).enumerate().filter(is_shown).map(|(_, measure)| measure);
    let with_decimals = |measure: usize| (measure, decimals_for(scopes.all().flat_map(|scope| scope.means(measure))));
    let measures: Vec<(usize, usize)> = measures.map(with_decimals).collect();
    let has_workloads = !scopes.workloads.is_empty();

    let mut titles = if has_workloads { vec!["workload".to_string()] } else { Vec::new() };
    titles.extend(keys.iter().map(|&key| Swept::new(study, key).axis_label()));
    let alignments = "l".repeat(titles.len()) + &"r".repeat(measures.len());
    titles.extend(measures.iter().map(|&(measure, _)| MEASURES[measure].label().replace(" (share of segments)", "")));

    let mut latex = String::from("% Means over the repetitions, each with half the width of its 95% interval.\n");
    for warning in warnings {
        latex += &format!("% warning: {}\n", warning.replace(|c: char| c.is_control() || c == '^', " "));
    }
    latex += &format!("\\begin{{tabular}}{{{alignments}}}\n\\hline\n");
    latex += &row(titles.iter().map(|label| title(label)));
    for scope in scopes.all() {
        latex += "\\hline\n";
        let name = if has_workloads { Some(scope.workload.as_deref().unwrap_or(ALL_WORKLOADS)) } else { None };
        for outcome in &scope.outcomes {
            let values =
                keys.iter().map(|&key| escaped(&Swept::new(study, key).cell(&study.values(outcome.point)[key])));
            let results = measures.iter().map(|&(measure, decimals)| cell(outcome.estimates[measure], decimals));
            latex += &row(name.map(escaped).into_iter().chain(values).chain(results));
        }
    }
    latex + "\\hline\n\\end{tabular}\n"
}

//! The table for people to read: a row for each point, with rounded means.

use super::runs::Repetitions;
use crate::chart::format_number;
use crate::measures::{Estimate, MEASURES};
use crate::scenario::{Study, value_text};

pub(super) struct Summary {
    pub(super) header: Vec<String>,
    pub(super) rows: Vec<Vec<String>>,
}

impl Summary {
    /// Of the measures with these `keys`.
    pub(super) fn new(study: &Study, points: &[Repetitions<'_>], keys: &[&str]) -> Self {
        let shown: Vec<usize> = (0..MEASURES.len()).filter(|&measure| keys.contains(&MEASURES[measure].key)).collect();
        let mut header: Vec<String> = study.sweep().iter().map(|swept| swept.key.clone()).collect();
        header.extend(shown.iter().map(|&measure| MEASURES[measure].key.to_string()));
        let mut rows = Vec::new();
        for repetitions in points {
            let mut row: Vec<String> = study.values(repetitions.point).iter().map(value_text).collect();
            row.extend(shown.iter().map(|&measure| estimate_text(repetitions.estimates[measure])));
            rows.push(row);
        }
        Self { header, rows }
    }
}

fn estimate_text(estimate: Option<Estimate>) -> String {
    match estimate {
        Some(Estimate { mean, margin: Some(margin) }) => {
            let to_two_digits = format!("{margin:.1e}").parse().unwrap_or(margin);
            format!("{} ± {}", format_number(mean), format_number(to_two_digits))
        }
        Some(Estimate { mean, margin: None }) => format_number(mean),
        None => "-".into(),
    }
}

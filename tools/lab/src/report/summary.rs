//! The table for people to read: a row for each point, with rounded means.

use super::runs::{Scope, Scopes};
use crate::chart::format_estimate;
use crate::measures::MEASURES;
use crate::scenario::{Study, value_text};

/// What the column of workloads has for all of them together.
pub(super) const ALL_WORKLOADS: &str = "(all)";

pub(super) struct Summary {
    pub(super) header: Vec<String>,
    pub(super) rows: Vec<Vec<String>>,
}

impl Summary {
    /// Of the measures with these `keys`.
    pub(super) fn new(study: &Study, scopes: &Scopes, keys: &[&str]) -> Self {
        let shown: Vec<usize> = (0..MEASURES.len()).filter(|&measure| keys.contains(&MEASURES[measure].key)).collect();
        let name_of = |scope: &Scope| scope.workload.clone().unwrap_or(ALL_WORKLOADS.into());
        let has_workloads = !scopes.workloads.is_empty();
        let mut header = if has_workloads { vec!["workload".to_string()] } else { Vec::new() };
        header.extend(study.sweep().iter().map(|swept| swept.key.clone()));
        header.extend(shown.iter().map(|&measure| MEASURES[measure].key.to_string()));
        let mut rows = Vec::new();
        for scope in scopes.all() {
            for outcome in &scope.outcomes {
                let mut row = if has_workloads { vec![name_of(scope)] } else { Vec::new() };
                row.extend(study.values(outcome.point).iter().map(value_text));
                row.extend(shown.iter().map(|&measure| outcome.estimates[measure].map_or("-".into(), format_estimate)));
                rows.push(row);
            }
        }
        Self { header, rows }
    }
}

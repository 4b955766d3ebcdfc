use crate::drawing::Drawing;

pub(super) struct Figure {
    /// Without folder or extension.
    pub(super) file: String,
    pub(super) drawing: Drawing,
    /// It is the first of several that are to be compared.
    pub(super) starts_a_row: bool,
}

impl Figure {
    /// A workload's name has no dot in it, so no two figures get the same file.
    pub(super) fn new(workload: Option<&str>, name: &str, drawing: Drawing) -> Self {
        Self {
            file: workload.map_or(name.into(), |workload| format!("{workload}.{name}")),
            drawing,
            starts_a_row: false,
        }
    }
}

/// Figures under one heading.
pub(super) struct Section {
    pub(super) heading: String,
    /// What was left out, and why.
    pub(super) notes: Vec<String>,
    pub(super) figures: Vec<Figure>,
}

impl Section {
    pub(super) fn new(heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), notes: Vec::new(), figures: Vec::new() }
    }
}

/// A chart's title, from those of its parts that are not empty.
pub(super) fn title(workload: Option<&str>, settings: &str) -> String {
    match workload {
        Some(workload) if settings.is_empty() => workload.into(),
        Some(workload) => format!("{workload}: {settings}"),
        None => settings.into(),
    }
}

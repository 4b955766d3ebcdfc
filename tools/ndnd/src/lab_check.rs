//! `ndnd lab check`: says what a scenario or a topology file holds.

use std::path::Path;

use crate::failure::Outcome;
use crate::output;

pub(crate) fn run(file: &Path, settings: &[String], as_json: bool) -> Outcome {
    let found = ndnd_lab::check(file, settings)?;
    if as_json {
        output::json(&found);
        return Ok(());
    }
    let counts = [
        (found.merged_links, "parallel links or loops left out"),
        (found.unconnected_nodes, "nodes with no link"),
        (found.runs.unwrap_or(0), "runs"),
    ];
    let remarks: String =
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}")).collect();
    say!("{} is valid: {} nodes, {} links{remarks}", file.display(), found.nodes, found.links);
    Ok(())
}

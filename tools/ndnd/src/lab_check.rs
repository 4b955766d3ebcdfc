//! `ndnd lab check`: says what a scenario or a topology file holds.

use std::path::Path;

use ndnd_lab::Overview;
use ndnd_text::counted;

use crate::failure::Outcome;
use crate::output;

pub(crate) fn run(file: &Path, settings: &[String], as_json: bool) -> Outcome {
    let found = ndnd_lab::check(file, settings)?;
    if as_json {
        output::json(&found);
    } else {
        say_counts(file, &found);
        say_how_the_map_was_read(&found);
        for line in &found.traces {
            say!("{line}");
        }
    }
    output::warn(&found.warnings);
    Ok(())
}

fn say_counts(file: &Path, found: &Overview) {
    let counts = [
        (found.merged_links, "parallel links or loops left out"),
        (found.unconnected_nodes, "nodes with no link"),
        (found.runs.unwrap_or(0), if found.runs == Some(1) { "run" } else { "runs" }),
    ];
    let remarks: String =
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}")).collect();
    say!("{} is valid: {} nodes, {}{remarks}", file.display(), found.nodes, counted(found.links as u64, "link"));
}

fn say_how_the_map_was_read(found: &Overview) {
    let Some(format) = &found.format else { return };
    say!("format: {format}");
    if !found.read_attributes.is_empty() {
        say!("read: {}", found.read_attributes.join(", "));
    }
    if !found.ignored_attributes.is_empty() {
        say!("ignored: {}", found.ignored_attributes.join(", "));
    }
    say!("links with the default delay: {}", found.default_delay_links);
    say!("nodes with an estimated place: {}", found.estimated_nodes);
}

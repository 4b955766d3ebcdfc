//! What about a map may make a run's figures wrong, each in one sentence with its remedy.
//!
//! The reader's doubts stand as they are. Those about missing delays depend on the scenario, which can give them.

use ndnd_text::Period;

use super::{DEFAULT_DELAY, Topology};

/// `link_delay` is that of the scenario's `[link]`. A topology that comes from no file has no warnings.
pub(crate) fn warnings(topology: &Topology, link_delay: Option<Period>) -> Vec<String> {
    let default = link_delay.unwrap_or(DEFAULT_DELAY);
    let links = topology.links_from_file();
    let total = links.len();
    let mut warnings: Vec<String> = topology.notes().doubts().cloned().collect();

    let estimated = topology.links().iter().filter(|link| topology.estimated_delay(link, default).is_some()).count();
    if estimated > 0 {
        let nodes = topology.estimated_nodes();
        warnings.push(format!(
            "the map lacks coordinates for {nodes} of its {} nodes, so their places and the delay on {estimated} of \
             its links are estimated from their neighbours; add the coordinates, or give those delays in \
             `topology.links`",
            topology.map_nodes()
        ));
    }

    let defaulted = links.iter().filter(|link| topology.takes_default_delay(link, default)).count();
    if defaulted > 0 && link_delay.is_none() {
        warnings.push(format!(
            "the map gives no delay for {defaulted} of its {total} links, so the built-in {DEFAULT_DELAY} is used; \
             add the delays, or set `delay` under `[link]` in the scenario"
        ));
    }

    let has_weights = links.iter().any(|link| link.properties.weight.is_some());
    let unweighted = links.iter().filter(|link| link.properties.routing_cost().is_none()).count();
    if has_weights && unweighted > 0 {
        warnings.push(format!(
            "the map gives no weight for {unweighted} of its {total} links, so routes weigh those by `[link]`'s metric \
             or their delay in ms; give every link a weight, or none"
        ));
    }
    warnings
}

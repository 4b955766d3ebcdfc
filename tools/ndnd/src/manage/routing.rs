use std::time::Duration;

use clap::{Args, Subcommand};
use indicatif::HumanDuration;
use ndnd_client::{Controller, Error};
use ndnd_wire::mgmt::{NeighborStatus, PrefixStatus, RouterStatus, RoutingStatus};

use super::{Format, connect};
use crate::failure::{Failure, Outcome};
use crate::table::{self, or_dash};

#[derive(Args)]
pub(crate) struct Routing {
    #[command(subcommand)]
    subject: Option<Subject>,
    #[command(flatten)]
    format: Format,
}

#[derive(Subcommand)]
enum Subject {
    /// List the routers next to this one
    #[command(alias = "neighbours")]
    Neighbors,
    /// List the other routers, with the way to each
    Routers,
    /// List the announced prefixes, with their routers
    Prefixes,
}

fn status(controller: &mut Controller) -> Outcome<RoutingStatus> {
    if !controller.is_ndnd()? {
        return Err(Failure::Failed("this forwarder is not ndnd, and has no routing built in".into()));
    }
    match controller.list("routing/status") {
        Ok(mut statuses) => Ok(statuses.pop().unwrap_or_default()),
        Err(Error::Refused { .. }) => Err(Failure::Failed(
            "routing is off; start the forwarder with `ndnd run --routing`, or give its file a [routing]".into(),
        )),
        Err(other) => Err(other.into()),
    }
}

fn span(ms: u64) -> String {
    HumanDuration(Duration::from_millis(ms)).to_string()
}

impl Routing {
    pub(crate) fn run(self) -> Outcome {
        let mut controller = connect()?;
        let status = status(&mut controller)?;
        for warning in &status.warnings {
            note!("warning: {}", warning.replace(char::is_control, " "));
        }
        match self.subject {
            None => self.format.show(status, print_status),
            Some(Subject::Neighbors) => self.format.show(controller.list("routing/neighbors")?, print_neighbors),
            Some(Subject::Routers) => self.format.show(controller.list("routing/routers")?, print_routers),
            Some(Subject::Prefixes) => self.format.show(controller.list("routing/prefixes")?, print_prefixes),
        }
    }
}

fn print_status(status: RoutingStatus) {
    table::print_pairs(&[
        ("router", status.router.to_string()),
        ("network", format!("{} ({})", status.network, status.mode)),
        ("neighbors", status.neighbors.to_string()),
        ("routers", format!("{} reachable, {} lost", status.routers, status.lost_routers)),
        ("prefixes", format!("{} reachable, {} announced here", status.prefixes, status.announced)),
        ("in", format!("{} packets, {} bytes", status.in_packets, status.in_bytes)),
        ("out", format!("{} packets, {} bytes", status.out_packets, status.out_bytes)),
    ]);
}

fn print_neighbors(neighbors: Vec<NeighborStatus>) {
    let row = |neighbor: NeighborStatus| {
        vec![
            or_dash(neighbor.name),
            neighbor.state,
            neighbor.cost.to_string(),
            neighbor.face_id.to_string(),
            neighbor.uri,
            or_dash(neighbor.up_ms.map(span)),
        ]
    };
    table::print(&["NEIGHBOR", "STATE", "COST", "FACE", "URI", "UP FOR"], neighbors.into_iter().map(row));
}

fn print_routers(routers: Vec<RouterStatus>) {
    let row = |router: RouterStatus| {
        let hops: Vec<String> = router.next_hops.iter().map(|hop| format!("{} ({})", hop.neighbor, hop.cost)).collect();
        let way = router.lost_ms.map_or(hops.join(", "), |ms| format!("lost {} ago", span(ms)));
        vec![router.name.to_string(), or_dash(router.cost), router.prefixes.to_string(), way]
    };
    table::print(&["ROUTER", "COST", "PREFIXES", "THROUGH"], routers.into_iter().map(row));
}

fn print_prefixes(prefixes: Vec<PrefixStatus>) {
    let row = |prefix: PrefixStatus| {
        let remark = if prefix.cost.is_some() { "" } else { " (lost)" };
        vec![prefix.prefix.to_string(), or_dash(prefix.cost), format!("{}{remark}", prefix.router)]
    };
    table::print(&["PREFIX", "COST", "ROUTER"], prefixes.into_iter().map(row));
}

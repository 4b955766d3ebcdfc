use std::collections::BTreeMap;
use std::time::Duration;

use clap::Args;
use indicatif::HumanDuration;
use ndnd_wire::mgmt::{ChannelStatus, DropStatus, GeneralStatus, Record};
use serde::Serialize;

use super::{Format, connect};
use crate::failure::Outcome;
use crate::table;

#[derive(Args)]
pub(crate) struct Status {
    #[command(flatten)]
    format: Format,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    general: GeneralStatus,
    channels: Vec<String>,
    /// `None` from NFD, which does not count them.
    drops: Option<BTreeMap<String, u64>>,
}

impl Status {
    pub(crate) fn run(self) -> Outcome {
        let mut controller = connect()?;
        let general = GeneralStatus::decode_fields(&controller.dataset("status/general", None)?)
            .map_err(ndnd_client::Error::from)?;
        let channels =
            controller.list::<ChannelStatus>("faces/channels")?.into_iter().map(|channel| channel.local_uri).collect();
        let drops = if controller.is_ndnd()? {
            let counters = controller.list::<DropStatus>("status/drops")?;
            Some(counters.into_iter().map(|counter| (counter.reason, counter.count)).collect())
        } else {
            None
        };
        self.format.show(Report { general, channels, drops }, print)
    }
}

fn print(Report { general: status, channels, drops }: Report) {
    let uptime = Duration::from_millis(status.current_time_ms.saturating_sub(status.start_time_ms));
    let drops: Vec<String> =
        drops.unwrap_or_default().iter().map(|(reason, count)| format!("{count} {reason}")).collect();
    table::print_pairs(&[
        ("version", status.version),
        ("uptime", HumanDuration(uptime).to_string()),
        ("listening", channels.join(" ")),
        ("entries", format!("{} FIB, {} PIT, {} CS", status.fib_entries, status.pit_entries, status.cs_entries)),
        ("in", format!("{} Interests, {} Data, {} Nacks", status.in_interests, status.in_data, status.in_nacks)),
        ("out", format!("{} Interests, {} Data, {} Nacks", status.out_interests, status.out_data, status.out_nacks)),
        (
            "Interests",
            format!("{} satisfied, {} unsatisfied", status.satisfied_interests, status.unsatisfied_interests),
        ),
        ("drops", if drops.is_empty() { "-".into() } else { drops.join(", ") }),
    ]);
}

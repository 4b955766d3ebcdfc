use std::collections::BTreeMap;
use std::time::Duration;

use clap::Args;
use indicatif::HumanDuration;
use ndnd_client::Controller;
use ndnd_wire::mgmt::{ChannelStatus, DropStatus, GeneralStatus, Record};
use serde::Serialize;

use super::mark::{self, Counters, Place};
use super::{Format, connect, cs};
use crate::failure::Outcome;
use crate::table;

#[derive(Args)]
pub(crate) struct Status {
    /// Count from your last `ndnd mark`, not from the start
    #[arg(long)]
    since_mark: bool,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    since_mark_ms: Option<u64>,
}

pub(super) fn drops(controller: &mut Controller) -> Outcome<BTreeMap<String, u64>> {
    let counters = controller.list::<DropStatus>("status/drops")?;
    Ok(counters.into_iter().map(|counter| (counter.reason, counter.count)).collect())
}

impl Report {
    fn fetch(controller: &mut Controller) -> Outcome<Self> {
        let general = GeneralStatus::decode_fields(&controller.dataset("status/general", None)?)
            .map_err(ndnd_client::Error::from)?;
        let channels =
            controller.list::<ChannelStatus>("faces/channels")?.into_iter().map(|channel| channel.local_uri).collect();
        let drops = if controller.is_ndnd()? { Some(drops(controller)?) } else { None };
        Ok(Self { general, channels, drops, since_mark_ms: None })
    }

    fn counters(&mut self) -> Counters<'_> {
        let general = &mut self.general;
        let packets = [
            ("in_interests", &mut general.in_interests),
            ("in_data", &mut general.in_data),
            ("in_nacks", &mut general.in_nacks),
            ("out_interests", &mut general.out_interests),
            ("out_data", &mut general.out_data),
            ("out_nacks", &mut general.out_nacks),
            ("satisfied_interests", &mut general.satisfied_interests),
            ("unsatisfied_interests", &mut general.unsatisfied_interests),
        ];
        let drops = self.drops.iter_mut().flatten().map(|(reason, count)| (format!("drops.{reason}"), count));
        packets.into_iter().map(|(name, count)| (name.into(), count)).chain(drops).collect()
    }
}

impl Status {
    pub(crate) fn run(self) -> Outcome {
        let mut report = Report::fetch(&mut connect()?)?;
        if self.since_mark {
            report.since_mark_ms = Some(Place::find()?.subtract(report.counters())?);
            report.drops.iter_mut().for_each(|drops| drops.retain(|_, count| *count > 0));
        }
        self.format.show(report, print)
    }
}

/// `ndnd mark`.
pub(crate) fn set_mark() -> Outcome {
    let place = Place::find()?;
    let mut controller = connect()?;
    let mut store = cs::Info::fetch(&mut controller)?;
    let mut report = Report::fetch(&mut controller)?;
    place.save(report.counters().into_iter().chain(store.counters()).collect())?;
    say!("marked; `ndnd cs` and `ndnd status` count from here with --since-mark");
    Ok(())
}

fn print(Report { general: status, channels, drops, since_mark_ms }: Report) {
    let uptime = Duration::from_millis(status.current_time_ms.saturating_sub(status.start_time_ms));
    let drops: Vec<String> =
        drops.unwrap_or_default().iter().map(|(reason, count)| format!("{count} {reason}")).collect();
    let mut pairs = vec![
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
    ];
    pairs.extend(mark::age_line(since_mark_ms));
    table::print_pairs(&pairs);
}

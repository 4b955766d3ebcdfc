//! `ndnd cs`: the content store.
//!
//! The capacity in packets, the flags and erasing are NFD's. The policy, the placement, the byte limit and the listing
//! are ndnd's own: with another forwarder they are left out of what is shown, and a request for one is refused before
//! anything is changed.

use clap::{Args, Subcommand};
use ndnd_cache::{PlacementKind, PolicyKind, Script};
use ndnd_client::{Controller, Error};
use ndnd_text::ByteSize;
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{CsDetails, CsEntry, CsStatus, Parameters, Record, cs_flag};
use serde::Serialize;
use serde_json::json;

use super::mark::{self, Counters, Place};
use super::{Format, changing_flags, connect_as, flag_names, on_or_off, require_ndnd};
use crate::failure::{Failure, Outcome};
use crate::signing::Signing;
use crate::table;

#[derive(Args)]
pub(crate) struct Cs {
    #[command(subcommand)]
    action: Option<Action>,
    /// Count from your last `ndnd mark`, not from the start
    #[arg(long, global = true)]
    since_mark: bool,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    signing: Signing,
}

#[derive(Subcommand)]
enum Action {
    /// Show the settings and counters (the default)
    #[command(visible_alias = "show")]
    Info,
    /// Change the settings, keeping what still fits
    #[command(visible_alias = "config")]
    Set(Set),
    /// List the packets under a prefix
    List {
        #[arg(default_value = "/")]
        prefix: NameBuf,
        /// The most to list
        #[arg(long, value_name = "N")]
        limit: Option<u64>,
    },
    /// Erase the packets under a prefix
    Erase { prefix: NameBuf },
}

#[derive(Args)]
#[group(required = true)]
struct Set {
    /// The replacement policy
    #[arg(long, value_parser = built_in::<PolicyKind>)]
    policy: Option<PolicyKind>,
    /// The placement rule
    #[arg(long, value_parser = built_in::<PlacementKind>)]
    placement: Option<PlacementKind>,
    /// The most bytes to hold, such as "64 MiB"
    #[arg(long, value_name = "SIZE")]
    max_bytes: Option<ByteSize>,
    /// The most packets to hold
    #[arg(long, visible_alias = "capacity", value_name = "N")]
    max_packets: Option<u64>,
    /// Whether new Data is stored
    #[arg(long, value_name = "on|off", value_parser = on_or_off)]
    admit: Option<bool>,
    /// Whether stored Data answers Interests
    #[arg(long, value_name = "on|off", value_parser = on_or_off)]
    serve: Option<bool>,
}

fn built_in<Kind: std::str::FromStr<Err = ndnd_text::UnknownName>>(name: &str) -> Result<Kind, String> {
    if Script::named(name).is_some() {
        return Err(
            "only the configuration file may name a script; put it under [cs] there, and run `ndnd reload`".into()
        );
    }
    name.parse().map_err(|error: ndnd_text::UnknownName| error.to_string())
}

impl Set {
    fn apply(&self, controller: &mut Controller) -> Outcome<Parameters> {
        if self.policy.is_some() || self.placement.is_some() || self.max_bytes.is_some() {
            require_ndnd(controller, "change its policy, placement or bytes while it runs")?;
        }
        let parameters = changing_flags(&[(cs_flag::ADMIT, self.admit), (cs_flag::SERVE, self.serve)])
            .capacity(self.max_packets)
            .policy(self.policy.map(|kind| kind.to_string()))
            .placement(self.placement.map(|kind| kind.to_string()))
            .max_bytes(self.max_bytes.map(|ByteSize(bytes)| bytes));
        Ok(controller.command("cs/config", &parameters)?)
    }
}

#[derive(Serialize)]
pub(super) struct Info {
    #[serde(flatten)]
    status: CsStatus,
    /// `None` from NFD.
    #[serde(flatten)]
    details: Option<CsDetails>,
    #[serde(skip_serializing_if = "Option::is_none")]
    since_mark_ms: Option<u64>,
}

pub(super) fn status(controller: &mut Controller) -> Outcome<CsStatus> {
    Ok(CsStatus::decode(&controller.dataset("cs/info", None)?).map_err(Error::from)?)
}

impl Info {
    pub(super) fn fetch(controller: &mut Controller) -> Outcome<Self> {
        let status = status(controller)?;
        let details = if controller.is_ndnd()? { controller.list("cs/details")?.pop() } else { None };
        Ok(Self { status, details, since_mark_ms: None })
    }

    pub(super) fn counters(&mut self) -> Counters<'_> {
        let mut counters = vec![("hits", &mut self.status.hits), ("misses", &mut self.status.misses)];
        if let Some(details) = &mut self.details {
            counters.extend([
                ("evictions", &mut details.evictions),
                ("aggregated", &mut details.aggregated),
                ("sibling_hits", &mut details.sibling_hits),
                ("hit_bytes", &mut details.hit_bytes),
                ("miss_bytes", &mut details.miss_bytes),
            ]);
            counters.extend(details.script_errors.as_mut().map(|errors| ("script_errors", errors)));
        }
        counters.into_iter().map(|(name, count)| (format!("cs.{name}"), count)).collect()
    }
}

fn print(Info { status, details, since_mark_ms }: Info) {
    let lookups = status.hits + status.misses;
    let ratio =
        if lookups > 0 { format!(" ({:.1}%)", 100.0 * status.hits as f64 / lookups as f64) } else { String::new() };
    let mut pairs = Vec::new();
    if let Some(details) = &details {
        pairs.push(("policy", details.policy.clone()));
        pairs.push(("placement", details.placement.clone()));
    }
    pairs.push(("packets", format!("{} of {}", status.entries, status.capacity)));
    if let Some(details) = &details {
        pairs.push(("bytes", format!("{} of {}", details.bytes, ByteSize(details.max_bytes))));
    }
    pairs.push(("hits", format!("{}{ratio}", status.hits)));
    pairs.push(("misses", status.misses.to_string()));
    if let Some(details) = &details {
        pairs.push(("aggregated", details.aggregated.to_string()));
        pairs.push(("evictions", details.evictions.to_string()));
        pairs.push(("sibling hits", details.sibling_hits.to_string()));
        if let Some(errors @ 1..) = details.script_errors {
            pairs.push(("script errors", errors.to_string()));
        }
        if let Some(error) = &details.script_error {
            pairs.push(("script stopped at", error.clone()));
        }
    }
    pairs.push(("flags", flag_names(status.flags, &[(cs_flag::ADMIT, "admit"), (cs_flag::SERVE, "serve")])));
    pairs.extend(mark::age_line(since_mark_ms));
    table::print_pairs(&pairs);
}

fn list(controller: &mut Controller, prefix: NameBuf, limit: Option<u64>) -> Outcome<Vec<CsEntry>> {
    require_ndnd(controller, "list its store")?;
    let filter = Parameters::default().name(prefix).count(limit).to_vec();
    Ok(CsEntry::decode_all(&controller.dataset("cs/list", Some(&filter))?).map_err(Error::from)?)
}

impl Cs {
    pub(crate) fn run(self) -> Outcome {
        let mut controller = connect_as(&self.signing)?;
        let action = self.action.unwrap_or(Action::Info);
        if self.since_mark && !matches!(action, Action::Info) {
            return Err(Failure::Usage("--since-mark is only for showing the counters".into()));
        }
        match action {
            Action::Info => {
                let mut info = Info::fetch(&mut controller)?;
                if self.since_mark {
                    info.since_mark_ms = Some(Place::find()?.subtract(info.counters())?);
                }
                self.format.show(info, print)
            }
            Action::Set(set) => {
                let answer = set.apply(&mut controller)?;
                let mut info = Info::fetch(&mut controller)?;
                // NFD repeats a dataset for a second, so the command's own answer is the newer.
                info.status.capacity = answer.capacity.unwrap_or(info.status.capacity);
                info.status.flags = answer.flags.unwrap_or(info.status.flags);
                self.format.show(info, print)
            }
            Action::List { prefix, limit } => self.format.show(list(&mut controller, prefix, limit)?, |entries| {
                let row =
                    |entry: &CsEntry| vec![entry.name.to_string(), entry.bytes.to_string(), entry.fresh_ms.to_string()];
                table::print(&["NAME", "BYTES", "FRESH FOR (MS)"], entries.iter().map(row));
            }),
            Action::Erase { prefix } => {
                let erased = controller.erase(&prefix)?;
                self.format.show(json!({ "prefix": prefix, "erased": erased }), |_| {
                    say!("erased {erased} packets under {prefix}")
                })
            }
        }
    }
}

use clap::{Args, Subcommand};
use ndnd_client::{Controller, Error};
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{CsStatus, Parameters, Record, cs_flag};
use serde_json::json;

use super::{Format, connect, flag_names, flags_and_mask, on_or_off};
use crate::failure::Outcome;
use crate::table;

#[derive(Args)]
pub(crate) struct Cs {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
}

#[derive(Subcommand)]
enum Action {
    /// Show the settings and counters (the default)
    #[command(visible_alias = "show")]
    Info,
    /// Change the settings, keeping what still fits
    #[command(visible_alias = "config")]
    Set(Set),
    /// Erase the packets under a prefix
    Erase { prefix: NameBuf },
}

#[derive(Args)]
#[group(required = true)]
struct Set {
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

impl Set {
    fn apply(&self, controller: &mut Controller) -> Outcome<Parameters> {
        let (flags, mask) = flags_and_mask(&[(cs_flag::ADMIT, self.admit), (cs_flag::SERVE, self.serve)]);
        Ok(controller
            .command("cs/config", &Parameters::default().capacity(self.max_packets).flags(flags).mask(mask))?)
    }
}

fn info(controller: &mut Controller) -> Outcome<CsStatus> {
    Ok(CsStatus::decode(&controller.dataset("cs/info", None)?).map_err(Error::from)?)
}

fn print(status: CsStatus) {
    table::print_pairs(&[
        ("packets", format!("{} of {}", status.entries, status.capacity)),
        ("hits", status.hits.to_string()),
        ("misses", status.misses.to_string()),
        ("flags", flag_names(status.flags, &[(cs_flag::ADMIT, "admit"), (cs_flag::SERVE, "serve")])),
    ]);
}

/// One command erases only so many, and says so with a Capacity.
fn erase(controller: &mut Controller, prefix: &NameBuf) -> Outcome<u64> {
    let mut erased = 0;
    loop {
        let answer = controller.command("cs/erase", &Parameters::default().name(prefix.clone()))?;
        erased += answer.count.unwrap_or(0);
        if answer.capacity.is_none() {
            return Ok(erased);
        }
    }
}

impl Cs {
    pub(crate) fn run(self) -> Outcome {
        let mut controller = connect()?;
        match self.action.unwrap_or(Action::Info) {
            Action::Info => self.format.show(info(&mut controller)?, print),
            Action::Set(set) => {
                // NFD repeats a dataset for a second, so the command's own answer is the newer.
                let (set, status) = (set.apply(&mut controller)?, info(&mut controller)?);
                let (capacity, flags) = (set.capacity.unwrap_or(status.capacity), set.flags.unwrap_or(status.flags));
                self.format.show(status.capacity(capacity).flags(flags), print)
            }
            Action::Erase { prefix } => {
                let erased = erase(&mut controller, &prefix)?;
                self.format.show(json!({ "prefix": prefix, "erased": erased }), |_| {
                    say!("erased {erased} packets under {prefix}")
                })
            }
        }
    }
}

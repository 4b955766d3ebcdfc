//! Commands that inspect and change a running forwarder, through NFD's protocol.

pub(crate) mod cs;
pub(crate) mod face;
pub(crate) mod route;
pub(crate) mod status;
pub(crate) mod strategy;

use clap::Args;
use ndnd_client::{Connection, Controller};
use serde::Serialize;

use crate::failure::Outcome;
use crate::output;

#[derive(Args, Clone, Copy)]
pub(crate) struct Format {
    /// Print one JSON document
    #[arg(long, global = true)]
    json: bool,
}

impl Format {
    /// Prints `document` as JSON, or lets `as_text` print it.
    fn show<T: Serialize>(self, document: T, as_text: impl FnOnce(T)) -> Outcome {
        if self.json {
            output::json(&document)
        } else {
            as_text(document)
        }
        Ok(())
    }
}

fn connect() -> Outcome<Controller> {
    Ok(Controller::new(Connection::open()?))
}

/// The names of the bits that are set, or `-`.
fn flag_names(flags: u64, names: &[(u64, &str)]) -> String {
    let set: Vec<&str> = names.iter().filter(|(bit, _)| flags & bit != 0).map(|(_, name)| *name).collect();
    if set.is_empty() { "-".into() } else { set.join(",") }
}

/// Flags and Mask for the bits that have a wish.
fn flags_and_mask(wishes: &[(u64, Option<bool>)]) -> (Option<u64>, Option<u64>) {
    let bits =
        |wanted: fn(Option<bool>) -> bool| wishes.iter().filter(|(_, wish)| wanted(*wish)).map(|(bit, _)| bit).sum();
    let mask: u64 = bits(|wish| wish.is_some());
    (mask != 0).then(|| (bits(|wish| wish == Some(true)), mask)).unzip()
}

fn on_or_off(text: &str) -> Result<bool, ndnd_text::UnknownName> {
    ndnd_text::choose("value", text, &[("on", true), ("off", false)]).map(|found| found.1)
}

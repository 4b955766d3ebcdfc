//! Commands that inspect and change a running forwarder, through NFD's protocol.
//!
//! Each command connects, sends control commands or fetches status datasets, and ends in one document, which [`Format`]
//! prints as JSON or as text. They work with NFD too. NFD leaves a request for one of ndnd's additions unanswered, so a
//! command that needs one first asks which forwarder it has.

pub(crate) mod cs;
pub(crate) mod face;
mod face_lookup;
mod mark;
pub(crate) mod pit;
pub(crate) mod route;
pub(crate) mod routing;
pub(crate) mod status;
pub(crate) mod strategy;
pub(crate) mod top;

use clap::Args;
pub(crate) use face_lookup::FaceIdOrUri;
use ndnd_client::{Connection, Controller};
use ndnd_wire::mgmt::Parameters;
use serde::Serialize;

use crate::failure::{Failure, Outcome};
use crate::output;
use crate::signing::Signing;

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

pub(crate) fn connect() -> Outcome<Controller> {
    Ok(Controller::new(Connection::open()?))
}

/// For a command that changes something.
fn connect_as(signing: &Signing) -> Outcome<Controller> {
    let key = signing.key()?;
    Ok(connect()?.signed_by(key))
}

fn require_ndnd(controller: &mut Controller, action: &str) -> Outcome {
    if controller.is_ndnd()? {
        Ok(())
    } else {
        Err(Failure::Failed(format!("this forwarder is not ndnd, and cannot {action}")))
    }
}

/// The names of the bits that are set, or `-`.
fn flag_names(flags: u64, names: &[(u64, &str)]) -> String {
    let set: Vec<&str> = names.iter().filter(|(bit, _)| flags & bit != 0).map(|(_, name)| *name).collect();
    if set.is_empty() { "-".into() } else { set.join(",") }
}

/// Parameters whose Flags and Mask turn each bit on or off, and leave those with `None` as they are.
fn changing_flags(changes: &[(u64, Option<bool>)]) -> Parameters {
    let mut flags = 0;
    let mut mask = 0;
    for &(bit, change) in changes {
        let Some(is_on) = change else { continue };
        mask |= bit;
        if is_on {
            flags |= bit;
        }
    }
    if mask == 0 { Parameters::default() } else { Parameters::default().flags(flags).mask(mask) }
}

fn on_or_off(text: &str) -> Result<bool, ndnd_text::UnknownName> {
    ndnd_text::choose("value", text, &[("on", true), ("off", false)]).map(|&(_, is_on)| is_on)
}

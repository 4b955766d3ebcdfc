//! `ndnd pit`: the pending Interests.

use clap::Args;
use ndnd_client::Error;
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{Parameters, PitRecord, PitStatus, Record};

use super::{Format, connect, require_ndnd};
use crate::failure::Outcome;
use crate::table;

#[derive(Args)]
pub(crate) struct Pit {
    /// Only those under this prefix
    #[arg(default_value = "/")]
    prefix: NameBuf,
    /// The most to list
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    #[command(flatten)]
    format: Format,
}

fn joined(words: impl Iterator<Item = String>) -> String {
    let words: Vec<String> = words.collect();
    if words.is_empty() { "-".into() } else { words.join(", ") }
}

fn faces(records: &[PitRecord]) -> String {
    joined(records.iter().map(|record| match &record.nack {
        Some(reason) => format!("{} (Nack: {reason})", record.face_id),
        None => record.face_id.to_string(),
    }))
}

fn print(entries: Vec<PitStatus>) {
    let rows = entries.into_iter().map(|PitStatus { name, selectors, expires_ms, waiting, asked, .. }| {
        vec![name.to_string(), faces(&waiting), faces(&asked), expires_ms.to_string(), joined(selectors.into_iter())]
    });
    table::print(&["NAME", "WAITING", "ASKED", "LEFT (MS)", "SELECTORS"], rows);
}

impl Pit {
    pub(crate) fn run(self) -> Outcome {
        let mut controller = connect()?;
        require_ndnd(&mut controller, "list its PIT")?;
        let filter = Parameters::default().name(self.prefix).count(self.limit).to_vec();
        let entries = PitStatus::decode_all(&controller.dataset("pit/list", Some(&filter))?).map_err(Error::from)?;
        if self.limit == Some(entries.len() as u64) {
            note!("ndnd: the list has reached --limit, so there may be more");
        }
        self.format.show(entries, print)
    }
}

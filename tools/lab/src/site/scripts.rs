//! A site's copies of the scenario's scripts, which are as they were when the study began.

use std::io;
use std::path::{Path, PathBuf};

use ndnd_cache::Script;
use ndnd_engine::CsSettings;
use serde::{Deserialize, Serialize};

fn name_of_copy(number: usize) -> String {
    format!("script-{number}.lua")
}

#[derive(Default, Deserialize, Serialize)]
pub(super) struct Scripts {
    /// Where each copy is from.
    originals: Vec<String>,
}

impl Scripts {
    /// Writes the scripts of `cs` into `folder`, and has it name those copies.
    pub(super) fn move_into(&mut self, folder: &Path, cs: &mut CsSettings) -> io::Result<()> {
        for slot in [&mut cs.policy_script, &mut cs.placement_script] {
            let Some(script) = slot else { continue };
            let original = script.path().display().to_string();
            let number = self.originals.iter().position(|known| *known == original).unwrap_or(self.originals.len());
            if number == self.originals.len() {
                std::fs::write(folder.join(name_of_copy(number)), script.text().unwrap_or_default())?;
                self.originals.push(original);
            }
            *slot = Script::named(&name_of_copy(number));
        }
        Ok(())
    }

    pub(super) fn copies_in(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        (0..self.originals.len()).map(|number| folder.join(name_of_copy(number)))
    }

    /// A daemon's `message` about a copy, with the user's file in its place.
    pub(super) fn about_original(&self, message: &str) -> String {
        for (number, original) in self.originals.iter().enumerate() {
            if let Some((_folder, rest)) = message.split_once(&name_of_copy(number)) {
                return format!("{original}{rest}");
            }
        }
        message.into()
    }
}

//! What a reader made of a file: what it read, what it ignored, and what it is unsure of.
//!
//! Readers note the same thing for every link, so each list is a set. The sets and the names in them are bounded, since
//! a file can hold any number of attributes.

use std::collections::BTreeSet;

const MAX_ENTRIES: usize = 100;
const MAX_QUOTED_CHARS: usize = 60;

#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    readings: BTreeSet<String>,
    ignored: BTreeSet<String>,
    doubts: BTreeSet<String>,
}

impl Notes {
    /// What each link attribute was taken for, such as "`latency` as the delay in ms".
    pub(crate) fn readings(&self) -> impl Iterator<Item = &String> {
        self.readings.iter()
    }

    /// The names of the nodes' and links' attributes that change nothing.
    pub(crate) fn ignored(&self) -> impl Iterator<Item = &String> {
        self.ignored.iter()
    }

    pub(super) fn doubts(&self) -> impl Iterator<Item = &String> {
        self.doubts.iter()
    }

    pub(super) fn read_as(&mut self, what: &str, meaning: &str) {
        insert(&mut self.readings, format!("{what} as {meaning}"));
    }

    pub(super) fn ignore(&mut self, name: &str) {
        insert(&mut self.ignored, shortened(name));
    }

    /// `sentence` says what may be wrong, and the remedy.
    pub(super) fn doubt(&mut self, sentence: String) {
        insert(&mut self.doubts, sentence);
    }
}

fn insert(set: &mut BTreeSet<String>, entry: String) {
    if set.len() < MAX_ENTRIES {
        set.insert(entry);
    }
}

/// Text from a file, made fit for one line of a message.
pub(super) fn shortened(text: &str) -> String {
    let mut characters = text.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut short: String = characters.by_ref().take(MAX_QUOTED_CHARS).collect();
    if characters.next().is_some() {
        short.push('…');
    }
    short
}

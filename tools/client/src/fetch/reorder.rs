use std::collections::BTreeMap;
use std::io::{self, Write};

/// Writes segments in order, holding those that come early.
pub(super) struct Reorder<W> {
    pub(super) output: W,
    early: BTreeMap<u64, Vec<u8>>,
    /// How many segments have been written or skipped.
    pub(super) written: u64,
    pub(super) skipped: u64,
    pub(super) bytes: u64,
}

impl<W: Write> Reorder<W> {
    pub(super) fn new(output: W) -> Self {
        Self { output, early: BTreeMap::new(), written: 0, skipped: 0, bytes: 0 }
    }

    /// Before anything is added.
    pub(super) fn skip_to(&mut self, number: u64) {
        self.written = number;
        self.skipped = number;
    }

    /// Takes segment `number` of a file that ends before segment `end`.
    pub(super) fn add(&mut self, number: u64, content: &[u8], end: u64) -> io::Result<()> {
        if number != self.written {
            self.early.insert(number, content.to_vec());
            return Ok(());
        }
        self.write(content)?;
        while let Some(next) = self.early.remove(&self.written) {
            if self.written >= end {
                break;
            }
            self.write(&next)?;
        }
        Ok(())
    }

    fn write(&mut self, content: &[u8]) -> io::Result<()> {
        self.output.write_all(content)?;
        self.written += 1;
        self.bytes += content.len() as u64;
        Ok(())
    }
}

//! SNDlib's native text: sections such as `NODES (` … `)`, with one entry to a line.
//!
//! A node is `id ( longitude latitude )`, and a link `id ( source target ) capacity cost cost cost ( modules )`.

use ndnd_text::{FileError, TextFile};

use super::network::{Link, Network, Node};
use crate::topology::Topology;
use crate::topology::notes::shortened;
use crate::topology::values::parse_coordinate;

/// No more are read of a line.
const MAX_WORDS: usize = 4;

#[derive(Default)]
struct Document {
    network: Network,
    /// In lower case.
    section: String,
    open_brackets: usize,
}

impl Document {
    fn read_line(&mut self, line: &str, offset: usize) -> Result<(), String> {
        let parts = line.split(|c: char| c.is_whitespace() || "(),=".contains(c));
        let words: Vec<&str> = parts.filter(|word| !word.is_empty()).take(MAX_WORDS).collect();
        if self.open_brackets == 0 {
            self.section = match words[..] {
                [name] if line.contains('(') => shortened(name).to_ascii_lowercase(),
                _ => return Err(format!("expected a section such as `NODES (`, not `{}`", shortened(line))),
            };
        } else if !words.is_empty() {
            self.read_entry(&words, offset)?;
        }
        // The entries of `ADMISSIBLE_PATHS` span lines.
        let opened = self.open_brackets + line.matches('(').count();
        self.open_brackets = opened.checked_sub(line.matches(')').count()).ok_or("this `)` closes nothing")?;
        Ok(())
    }

    fn read_entry(&mut self, words: &[&str], offset: usize) -> Result<(), String> {
        match (self.section.as_str(), words) {
            ("meta", [key, unit]) if key.eq_ignore_ascii_case("unit") => self.network.set_unit(unit),
            ("meta", _) => Ok(()),
            ("nodes", &[id]) => self.network.add_node(Node { offset, id: id.into(), x: None, y: None }),
            ("nodes", &[id, x, y]) => {
                let x = Some(parse_coordinate("longitude", x, f64::MAX)?);
                let y = Some(parse_coordinate("latitude", y, f64::MAX)?);
                self.network.add_node(Node { offset, id: id.into(), x, y })
            }
            ("nodes", _) => Err("a node is written: id ( longitude latitude )".into()),
            ("links", &[_id, source, target, capacity]) => {
                self.network.ignore("costs");
                self.network.ignore("modules");
                let capacity = Some(capacity.into());
                self.network.add_link(Link { offset, source: source.into(), target: target.into(), capacity })
            }
            ("links", _) => Err("a link is written: id ( source target ) capacity …".into()),
            (other, _) => {
                self.network.ignore(other);
                Ok(())
            }
        }
    }
}

pub(crate) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let mut document = Document::default();
    let mut offset = 0;
    for (whole_line, number) in file.text().split_inclusive('\n').zip(1..) {
        let fail = |problem: String| file.error_on(number, problem);
        let line = whole_line.split('#').next().unwrap_or("").trim();
        if line.starts_with('?') {
            if !line.to_ascii_lowercase().contains("network") {
                return Err(fail("this SNDlib file is not of `type: network`; take the network's own file".into()));
            }
        } else if !line.is_empty() {
            document.read_line(line, offset).map_err(fail)?;
        }
        offset += whole_line.len();
    }
    if document.open_brackets > 0 {
        let last_line = file.line_at(file.text().trim_end().len());
        return Err(file.error_on(last_line, "the file ends before every `(` is closed"));
    }
    document.network.build(file)
}

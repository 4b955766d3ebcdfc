//! What separates an edge list's columns, and whether a header names them.
//!
//! Each separator is tried on the first rows. One that shows a header wins, and any title above that is skipped.
//! Otherwise it is the first that gives every row two cells. Much text has two words on a line, so a file without a
//! header must also look like a network.

use super::rows::{Row, Rows, Separator};
use crate::topology::notes::Notes;
use crate::topology::values::{Quantity, is_bare_number};
use crate::topology::vocabulary::link_term;

/// How many rows are looked at.
const SAMPLE_ROWS: usize = 10;
/// They are sought in this many bytes, since each separator takes a pass.
const SAMPLE_BYTES: usize = 1 << 20;

const SEPARATORS: [Separator; 5] =
    [Separator::Mark('\t'), Separator::Mark(';'), Separator::Mark(','), Separator::Mark('|'), Separator::Blanks];

/// The titles of a link's two ends, in lower case and without punctuation or the words `node` and `id`.
const END_TITLES: [[&str; 2]; 11] = [
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dst"],
    ["src", "dest"],
    ["from", "to"],
    ["origin", "destination"],
    ["start", "end"],
    ["u", "v"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
];

pub(super) struct Header {
    pub(super) line: usize,
    pub(super) titles: Vec<String>,
    /// The columns of the link's two ends.
    pub(super) ends: [usize; 2],
    /// The other columns whose titles mean something.
    pub(super) attributes: Vec<usize>,
}

impl Header {
    fn new(row: Row<'_>, ends: [usize; 2]) -> Self {
        let titles = row.cells;
        let is_attribute = |column: &usize| !ends.contains(column) && link_term(&titles[*column]).is_some();
        let attributes = (0..titles.len()).filter(is_attribute).collect();
        Self { line: row.line, titles, ends, attributes }
    }

    pub(super) fn note_ignored_columns(&self, notes: &mut Notes) {
        for (column, title) in self.titles.iter().enumerate() {
            if !title.is_empty() && !self.ends.contains(&column) && !self.attributes.contains(&column) {
                notes.ignore(title);
            }
        }
    }
}

pub(super) struct Layout {
    pub(super) separator: Separator,
    pub(super) header: Option<Header>,
}

impl Layout {
    pub(super) fn of(whole: &str) -> Self {
        let text = (0..=SAMPLE_BYTES).rev().find_map(|end| whole.get(..end.min(whole.len()))).unwrap_or("");
        for separator in SEPARATORS {
            if let Some(header) = find_header(text, separator) {
                return Self { separator, header: Some(header) };
            }
        }
        let has_pairs = |&separator: &Separator| {
            let rows = sample(text, separator);
            let pairs = rows.iter().filter(|row| row.cells.len() >= 2).count();
            // A few bad rows should be blamed for what they are.
            2 * pairs > rows.len()
        };
        let separator = SEPARATORS.into_iter().find(has_pairs).unwrap_or(Separator::Blanks);
        Self { separator, header: None }
    }
}

fn sample(text: &str, separator: Separator) -> Vec<Row<'_>> {
    Rows::new(text, separator).take(SAMPLE_ROWS).flatten().collect()
}

fn find_header(text: &str, separator: Separator) -> Option<Header> {
    for row in sample(text, separator) {
        let has_values = row.dictionary.is_some() || row.cells.iter().any(|cell| Quantity::parse(cell).is_some());
        if has_values {
            continue;
        }
        let Some(ends) = end_columns(&row.cells) else { continue };
        // `node1,node2` may as well be a link.
        if row.cells.len() == 2 && shares_a_node(text, separator, &row) {
            return None;
        }
        return Some(Header::new(row, ends));
    }
    None
}

fn end_columns(cells: &[String]) -> Option<[usize; 2]> {
    let letters = |cell: &String| cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let titles: Vec<String> = cells.iter().map(letters).collect();
    let is_titled = |title: &str, end: &str| title == end || title.replace("node", "").trim_end_matches("id") == end;
    let column = |end: &str| titles.iter().position(|title| is_titled(title, end));
    END_TITLES.iter().find_map(|[source, target]| Some([column(source)?, column(target)?]))
}

/// Whether a row that differs from `row` names either of its cells.
fn shares_a_node(text: &str, separator: Separator, row: &Row<'_>) -> bool {
    let mut others = Rows::new(text, separator).flatten().filter(|other| other.cells != row.cells);
    others.any(|other| other.cells.iter().take(2).any(|cell| row.cells.contains(cell)))
}

/// Whether a first row of two words is more likely an unknown header, or prose, than a link.
pub(super) fn stands_alone(text: &str, separator: Separator, first: &Row<'_>) -> bool {
    let is_two_words = first.cells.len() == 2 && !first.cells.iter().any(|cell| is_bare_number(cell));
    is_two_words && first.dictionary.is_none() && !shares_a_node(text, separator, first)
}

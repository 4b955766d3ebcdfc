//! The sample as rows of cells, with the captions and the header set apart, and what its columns look like.
//!
//! A row with a number in it is a request, whatever its key is called, and so is all that follows one. The header is
//! among the rows before it, or else it is the comment above them, as libCacheSim writes it.

use hashbrown::HashMap;

use super::number::{is_number, is_size};
use super::title::{Title, labels_total};
use crate::trace::cells::{Delimiter, Row, filled_cells, width_of};
use crate::trace::format::TraceFormat;
use crate::trace::lines::Sample;
use crate::trace::reading::Column;

/// How many lines may hold the header and the captions above it.
const HEADER_SEARCH: usize = 10;
/// A log is written as requests end, so one time in this many may be out of order.
const TOLERATED_DISORDER: usize = 5;

pub(super) struct Grid<'a> {
    delimiter: Delimiter,
    captions: usize,
    /// The captions, and the header unless it is a comment.
    skipped: usize,
    /// Empty if there is no header.
    titles: Vec<Title>,
    width: usize,
    requests: Vec<Row<'a>>,
}

/// How a column would do as the key.
pub(super) struct Repeats {
    /// Rows whose key has appeared before.
    pub(super) rows: usize,
    /// Those among them whose size is not the one that the key last had.
    pub(super) with_other_size: usize,
}

impl<'a> Grid<'a> {
    pub(super) fn new(sample: &'a Sample, delimiter: Delimiter, format: &TraceFormat) -> Self {
        let mut rows: Vec<Row<'a>> = sample.lines.iter().map(|line| delimiter.split(&line.text)).collect();
        let preamble = rows.iter().take(HEADER_SEARCH).take_while(|row| !has_size(row)).count();
        let header = find_header(&rows, preamble, delimiter, format);
        let captions = header.unwrap_or_else(|| count_captions(&rows, preamble, delimiter));
        let skipped = captions + usize::from(header.is_some());
        let mut titles = header.map_or(Vec::new(), |at| titles_of(&rows[at], delimiter));
        let width = match header {
            Some(_) => titles.len(),
            None => rows.get(skipped).map_or(1, width_of),
        };
        if header.is_none()
            && let Some(comment) = &sample.comment
        {
            titles = titles_in_comment(comment, delimiter, width);
        }
        rows.drain(..skipped);
        rows.pop_if(|row| labels_total(row));
        Self { delimiter, captions, skipped, titles, width, requests: rows }
    }

    pub(super) fn delimiter(&self) -> Delimiter {
        self.delimiter
    }

    pub(super) fn captions(&self) -> usize {
        self.captions
    }

    pub(super) fn skipped(&self) -> usize {
        self.skipped
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn has_header(&self) -> bool {
        !self.titles.is_empty()
    }

    pub(super) fn titles(&self) -> &[Title] {
        &self.titles
    }

    pub(super) fn title(&self, column: usize) -> Option<&Title> {
        self.titles.get(column)
    }

    pub(super) fn describe(&self, column: usize) -> Column {
        Column::at(column, self.title(column).map(Title::text))
    }

    /// A row that is too short gives an empty cell.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.requests.iter().map(move |row| cell(row, column))
    }

    /// Most and not all, so that a bad line is refused by its number instead of changing the layout.
    pub(super) fn most_cells(&self, column: usize, fits: impl Fn(&str) -> bool) -> bool {
        2 * self.cells(column).filter(|cell| fits(cell)).count() > self.requests.len()
    }

    pub(super) fn most_rows_are_full(&self) -> bool {
        2 * self.requests.iter().filter(|row| width_of(row) == self.width).count() > self.requests.len()
    }

    pub(super) fn all_rows_are_full(&self) -> bool {
        self.requests.iter().all(|row| width_of(row) == self.width)
    }

    pub(super) fn repeats(&self, key_column: usize, size_column: Option<usize>) -> Repeats {
        let mut repeats = Repeats { rows: 0, with_other_size: 0 };
        let mut last_sizes = HashMap::new();
        for row in &self.requests {
            let size = size_column.map(|column| cell(row, column));
            if let Some(last_size) = last_sizes.insert(cell(row, key_column), size) {
                repeats.rows += 1;
                repeats.with_other_size += usize::from(last_size != size);
            }
        }
        repeats
    }

    /// Whether a column counts up by one.
    pub(super) fn numbers_the_rows(&self, column: usize) -> bool {
        let Some(first) = self.cells(column).next().and_then(|cell| cell.parse::<u32>().ok()) else { return false };
        self.cells(column).zip(u64::from(first)..).all(|(cell, expected)| cell.parse() == Ok(expected))
    }

    /// Whether the columns are a time, a key, a size, and perhaps more numbers.
    pub(super) fn is_time_id_size(&self) -> bool {
        self.width >= 3
            && self.starts_with_time()
            && self.has_ids_and_sizes(2)
            && (3..self.width).all(|column| self.most_cells(column, is_number))
    }

    /// Whether the second column may be keys, and `size_column` their sizes. ARC's block traces, with rows such as
    /// `1 1 0 0`, only look so.
    pub(super) fn has_ids_and_sizes(&self, size_column: usize) -> bool {
        let first_id = self.cells(1).next();
        self.cells(1).any(|id| Some(id) != first_id)
            && self.most_cells(size_column, is_size)
            && !self.most_cells(size_column, |cell| cell.parse() == Ok(0.0))
    }

    /// Whether the first column is numbers that seldom fall.
    pub(super) fn starts_with_time(&self) -> bool {
        let times: Vec<f64> = self.cells(0).filter_map(|cell| cell.parse().ok()).collect();
        let falls = times.windows(2).filter(|pair| pair[1] < pair[0]).count();
        times.len() > 1 && 2 * times.len() > self.requests.len() && falls * TOLERATED_DISORDER < times.len()
    }
}

fn cell<'a>(row: &'a Row<'_>, column: usize) -> &'a str {
    row.get(column).map_or("", |cell| cell)
}

fn has_size(row: &Row<'_>) -> bool {
    row.iter().any(|cell| is_size(cell))
}

/// The first of the `preamble` rows that has a known title, or one that the user gave.
fn find_header(rows: &[Row<'_>], preamble: usize, delimiter: Delimiter, format: &TraceFormat) -> Option<usize> {
    let given_titles: Vec<Title> = [&format.key_column, &format.size_column]
        .into_iter()
        .flatten()
        .flat_map(|given| given.split(',').map(str::trim).chain([given.as_str()]))
        .filter(|column| column.parse::<usize>().is_err())
        .map(Title::new)
        .collect();
    let is_title = |cell: &str| {
        let title = Title::new(cell);
        title.is_known() || given_titles.iter().any(|given| given.name() == title.name())
    };
    if delimiter == Delimiter::None {
        // `size (kB) url` is more than one title.
        let is_one_title = |line: &str| is_title(line) && !line.contains(") ");
        return rows[..preamble].iter().take(2).position(|row| is_one_title(&row[0]));
    }
    let has_title = |row: &Row<'_>| filled_cells(row) > 1 && row.iter().any(|cell| is_title(cell));
    if delimiter == Delimiter::Spaces {
        // A caption is words too, and may have a title among them.
        return rows[..preamble].iter().rposition(has_title).or_else(|| unknown_header(rows, preamble, format));
    }
    rows[..preamble].iter().position(has_title).or_else(|| unknown_header(rows, preamble, format))
}

/// Where the user counts the columns, a first row of words above rows with numbers is a header in any language.
fn unknown_header(rows: &[Row<'_>], preamble: usize, format: &TraceFormat) -> Option<usize> {
    let [first, second, ..] = rows else { return None };
    let is_full_row_of_words = filled_cells(first) == width_of(second) && !first.iter().any(|cell| is_number(cell));
    let is_header = format.names_columns() && preamble == 1 && is_full_row_of_words && rows[1..].iter().all(has_size);
    is_header.then_some(0)
}

/// The rows above a table without a header: lone cells, or any words if spaces separate the columns.
fn count_captions(rows: &[Row<'_>], preamble: usize, delimiter: Delimiter) -> usize {
    let is_caption = |row: &&Row<'_>| match delimiter {
        Delimiter::None => false,
        Delimiter::Byte(_) => filled_cells(row) == 1,
        Delimiter::Spaces => rows.get(preamble).is_some_and(has_size),
    };
    rows[..preamble].iter().take_while(is_caption).count()
}

fn titles_of(row: &Row<'_>, delimiter: Delimiter) -> Vec<Title> {
    let mut texts: Vec<String> = Vec::new();
    for cell in row.iter().take(width_of(row)) {
        match texts.last_mut() {
            // The spaces have cut `size (kB)` in two.
            Some(last) if delimiter == Delimiter::Spaces && cell.starts_with(['(', '[']) => {
                *last += &format!(" {cell}")
            }
            _ => texts.push(cell.to_string()),
        }
    }
    texts.iter().map(|text| Title::new(text)).collect()
}

/// Empty unless the comment has a title for each column, and a key's among them.
fn titles_in_comment(comment: &str, delimiter: Delimiter, width: usize) -> Vec<Title> {
    let titles = titles_of(&delimiter.split(comment), delimiter);
    let Some(key) = titles.iter().position(|title| title.key_rank().is_some()) else { return Vec::new() };
    // The second of two columns is the size whatever a comment calls it.
    let hides_size = width == 2 && key == 0 && titles.iter().all(|title| title.size_rank().is_none());
    if width > 1 && titles.len() == width && !hides_size { titles } else { Vec::new() }
}

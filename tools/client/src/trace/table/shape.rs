//! Finds what separates the columns.
//!
//! A tab, semicolon or comma on most lines is enough. Spaces and bars are common inside keys, so they separate columns
//! only on further evidence: a header, the user's word, or the look of `time id size` or `key size`.

use super::grid::Grid;
use super::number::{is_number, is_size};
use crate::trace::cells::Delimiter;
use crate::trace::format::{Kind, TraceFormat};
use crate::trace::lines::Sample;

pub(super) fn find<'a>(sample: &'a Sample, format: &TraceFormat, forced: Option<Kind>) -> Grid<'a> {
    let grid = |delimiter| Grid::new(sample, delimiter, format);
    let splits_most_lines = |delimiter: &Delimiter| sample.most_lines(|line| delimiter.split(line).len() > 1);
    let punctuation = [Delimiter::TAB, Delimiter::SEMICOLON, Delimiter::COMMA].into_iter().find(splits_most_lines);
    match forced {
        Some(Kind::Lines) => return grid(Delimiter::None),
        Some(Kind::Spaces) => return grid(Delimiter::Spaces),
        Some(Kind::Csv) => {
            let bar = [Delimiter::BAR].into_iter().find(splits_most_lines);
            return grid(punctuation.or(bar).unwrap_or(Delimiter::COMMA));
        }
        _ => {}
    }
    // In `7 a 1,500` the comma is inside the size.
    if punctuation == Some(Delimiter::COMMA) && grid(Delimiter::Spaces).is_time_id_size() {
        return grid(Delimiter::Spaces);
    }
    if let Some(delimiter) = punctuation {
        return grid(delimiter);
    }
    if forced.is_some() {
        return grid(Delimiter::Spaces);
    }
    let whole_lines = grid(Delimiter::None);
    if whole_lines.has_header() {
        return whole_lines;
    }
    let mut others = [Delimiter::BAR, Delimiter::Spaces].into_iter().filter(splits_most_lines).map(grid);
    others.find(|grid| is_table(grid, format)).unwrap_or(whole_lines)
}

fn is_table(grid: &Grid<'_>, format: &TraceFormat) -> bool {
    // Column 1 may as well be the whole line.
    let names_later_column = format.key_column.as_deref().is_some_and(|column| column != "1");
    if names_later_column || format.size_column.is_some() {
        return true;
    }
    if grid.has_header() {
        return grid.most_rows_are_full() && has_column_of_numbers(grid);
    }
    grid.is_time_id_size() || is_key_size(grid)
}

/// `movie 1` and `movie 2` are two keys, so each first word must keep its number.
fn is_key_size(grid: &Grid<'_>) -> bool {
    grid.width() == 2
        && grid.captions() == 0
        && grid.all_rows_are_full()
        && grid.cells(1).all(is_size)
        && grid.repeats(0, Some(1)).with_other_size == 0
}

fn has_column_of_numbers(grid: &Grid<'_>) -> bool {
    (0..grid.width()).any(|column| grid.most_cells(column, is_number))
}

/// Whether lines that are taken whole have words, and a number in the same place among them.
pub(super) fn may_hide_columns(sample: &Sample) -> bool {
    let grid = Grid::new(sample, Delimiter::Spaces, &TraceFormat::default());
    grid.width() > 1 && grid.most_cells(1, |cell| !cell.is_empty()) && has_column_of_numbers(&grid)
}

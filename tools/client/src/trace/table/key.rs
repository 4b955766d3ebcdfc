//! The columns that make a row's key, and those that perhaps should.
//!
//! A path names a content only together with its host and its query. Where a table has one of those in a column that
//! is not in the key, different contents would pass for one, so that column is watched through the whole file.

use std::borrow::Cow;

use super::grid::Grid;
use super::title::Title;
use crate::trace::cells::Row;
use crate::trace::collector::Collector;

/// No line has this, so two different rows cannot join into the same key.
const JOINT: &str = "\0";

pub(super) struct KeyColumns {
    /// Never empty.
    columns: Vec<usize>,
    omitted: Vec<OmittedColumn>,
}

struct OmittedColumn {
    index: usize,
    first_cell: Option<String>,
    varies: bool,
    /// To be given if it varies.
    warning: String,
}

impl KeyColumns {
    pub(super) fn new(grid: &Grid<'_>, columns: Vec<usize>) -> Self {
        let mut omitted = Vec::new();
        if let Some(&path) = columns.iter().find(|&&column| is_path(grid, column)) {
            if !columns.iter().any(|&column| has_host(grid, column)) {
                omitted.extend(OmittedColumn::find(grid, Title::is_host, path, &columns));
            }
            if !columns.iter().any(|&column| has_query(grid, column)) {
                omitted.extend(OmittedColumn::find(grid, Title::is_query, path, &columns));
            }
        }
        Self { columns, omitted }
    }

    pub(super) fn fit_in(&self, row: &Row<'_>) -> bool {
        self.columns.iter().all(|&column| column < row.len())
    }

    /// Whether each of the key's cells is `text`.
    pub(super) fn are_all(&self, text: &str, row: &Row<'_>) -> bool {
        self.columns.iter().all(|&column| row[column] == text)
    }

    pub(super) fn read<'a>(&mut self, row: &'a Row<'_>) -> Cow<'a, str> {
        for column in &mut self.omitted {
            column.watch(row);
        }
        if let [only] = self.columns[..] {
            return Cow::Borrowed(&row[only]);
        }
        let cells: Vec<&str> = self.columns.iter().map(|&column| &*row[column]).collect();
        cells.join(JOINT).into()
    }

    pub(super) fn finish(self, collector: &mut Collector) {
        for column in self.omitted.into_iter().filter(|column| column.varies) {
            collector.warn(column.warning);
        }
    }
}

impl OmittedColumn {
    fn find(grid: &Grid<'_>, is_wanted: fn(&Title) -> bool, path: usize, key: &[usize]) -> Option<Self> {
        let index = grid.titles().iter().position(is_wanted)?;
        let mut columns = [key, &[index]].concat();
        columns.sort_unstable();
        let numbers: Vec<String> = columns.iter().map(|column| (column + 1).to_string()).collect();
        let warning = format!(
            "{} varies but is not part of the key, so rows with the same {} count as one content; give `{}` as the \
             key column, or rename it if it is no part of the URL",
            grid.describe(index),
            grid.describe(path),
            numbers.join(",")
        );
        Some(Self { index, first_cell: None, varies: false, warning })
    }

    fn watch(&mut self, row: &Row<'_>) {
        // A total has empty cells, and a log writes `-` for none.
        let Some(cell) = row.get(self.index).filter(|cell| !cell.is_empty() && *cell != "-") else { return };
        self.varies |= self.first_cell.get_or_insert_with(|| cell.to_string()) != cell;
    }
}

fn title_has(grid: &Grid<'_>, column: usize, word: &str) -> bool {
    grid.title(column).is_some_and(|title| title.name().contains(word))
}

fn is_path(grid: &Grid<'_>, column: usize) -> bool {
    title_has(grid, column, "path") || grid.most_cells(column, |cell| cell.starts_with('/'))
}

fn has_host(grid: &Grid<'_>, column: usize) -> bool {
    grid.title(column).is_some_and(Title::is_host)
        || title_has(grid, column, "host")
        || grid.most_cells(column, |cell| cell.contains("://"))
}

fn has_query(grid: &Grid<'_>, column: usize) -> bool {
    title_has(grid, column, "query") || grid.cells(column).any(|cell| cell.contains('?'))
}

//! Traces in which every row is a request: one key a line, or columns.
//!
//! The layout is worked out once, from the sample. [`shape`] finds the delimiter, which makes a [`grid`] of the sample
//! with its header set apart, and [`choice`] picks the key and size columns. A later row that does not fit is an error,
//! never skipped, unless it is a spreadsheet's total at the very end.

mod choice;
mod grid;
mod key;
mod number;
mod shape;
mod sizes;
mod title;

use choice::Choice;
use key::KeyColumns;
use sizes::SizeColumn;

use super::cells::{Delimiter, Row, width_of};
use super::collector::{Collector, DEFAULT_SIZE};
use super::format::{Kind, TraceFormat};
use super::lines::{Line, Sample};
use super::problem::Problem;
use super::reading::{Column, Layout, LeftOut};
use super::time;

pub(super) struct Table {
    delimiter: Delimiter,
    /// The lines before the first request.
    skipped: usize,
    width: usize,
    /// Whether a row may be wider than the first, as a log's is when it ends in free text.
    is_ragged: bool,
    key_columns: KeyColumns,
    time_column: Option<usize>,
    needs_times: bool,
    sizes: Option<SizeColumn>,
    layout: Layout,
}

impl Table {
    pub(super) fn find(
        sample: &Sample,
        format: &TraceFormat,
        forced: Option<Kind>,
        collector: &mut Collector,
    ) -> Result<Self, String> {
        let grid = shape::find(sample, format, forced);
        let choice = choice::choose(&grid, format, forced)?;
        let time_column = match &format.time_column {
            Some(given) => Some(choice::named_column(&grid, given)?),
            None => choice::time_column(&grid, &choice, format),
        };
        let time_title = time_column.and_then(|column| grid.title(column));
        if let Some(unit) = time_title.and_then(|title| super::times::unit_in_title(title.text())) {
            collector.set_time_unit(unit);
        }
        let keys = choice.keys();
        let Choice { kind, key, further_keys, size, warnings } = choice;
        if forced.is_none() && kind == Kind::Lines && !grid.has_header() && shape::may_hide_columns(sample) {
            collector.warn(
                "each whole line is taken as a key, but the lines may be columns separated by spaces; name the key \
                 and size columns or the trace format `spaces`, or ask for whole lines"
                    .into(),
            );
        }
        for warning in warnings {
            collector.warn(warning);
        }
        collector.leave_out_lines(LeftOut::Caption, grid.captions() as u64);

        let sizes = size.map(|column| SizeColumn::new(column, grid.title(column), grid.delimiter()));
        let layout = Layout {
            kind,
            key_column: if kind == Kind::Lines { Column::field("whole line") } else { grid.describe(key) },
            further_key_columns: further_keys.iter().map(|&column| grid.describe(column)).collect(),
            size_column: size.map(|column| grid.describe(column)),
            size_unit: sizes.as_ref().map_or(1, SizeColumn::unit),
        };
        Ok(Self {
            delimiter: grid.delimiter(),
            skipped: grid.skipped(),
            width: grid.width(),
            is_ragged: grid.delimiter() == Delimiter::Spaces && !grid.has_header() && format.key_column.is_some(),
            key_columns: KeyColumns::new(&grid, keys),
            time_column,
            needs_times: format.needs_times,
            sizes,
            layout,
        })
    }

    /// Reads all the lines of the file, the sample's included.
    pub(super) fn read(
        mut self,
        lines: impl Iterator<Item = Result<Line, Problem>>,
        collector: &mut Collector,
    ) -> Result<Layout, Problem> {
        let mut lines = lines.skip(self.skipped).peekable();
        let mut may_end_in_total = false;
        while let Some(line) = lines.next() {
            let Line { number, text } = line?;
            let row = self.delimiter.split(&text);
            let may_be_total = lines.peek().is_none() && self.sizes.is_some() && title::labels_total(&row);
            match self.size_of(&row, collector.requests_so_far()) {
                Ok(size) => {
                    let key = self.key_columns.read(&row);
                    collector.add(key.as_bytes(), size).map_err(|message| Problem::on_line(number, message))?;
                    if let Some(time) = self.time_of(&row) {
                        collector.note_time(time);
                    } else if let Some(column) = self.time_column.filter(|_| self.needs_times && !may_be_total) {
                        let cell: String = row.get(column).map_or("", |cell| cell).chars().take(40).collect();
                        let problem =
                            format!("`{}` is not a time such as 12.5 or 2026-01-31T10:00:00", cell.escape_debug());
                        return Err(Problem::on_line(number, problem));
                    }
                    may_end_in_total = may_be_total;
                }
                Err(_) if may_be_total => collector.leave_out_lines(LeftOut::Total, 1),
                Err(message) => return Err(Problem::on_line(number, message)),
            }
        }
        self.key_columns.finish(collector);
        if let Some(sizes) = self.sizes {
            sizes.settle(collector);
        }
        if may_end_in_total {
            // A size in a larger unit was rounded to whole bytes.
            collector.take_back_total(u64::from(self.layout.size_unit > 1));
        }
        Ok(self.layout)
    }

    fn time_of(&self, row: &Row<'_>) -> Option<f64> {
        time::parse(row.get(self.time_column?)?)
    }

    /// Checks a row, and reads the size of the request at `place` from it.
    fn size_of(&mut self, row: &Row<'_>, place: usize) -> Result<Option<u32>, String> {
        let size_column = self.sizes.as_ref().map_or(0, SizeColumn::index);
        let is_too_short = row.len() <= size_column || !self.key_columns.fit_in(row);
        let is_too_wide = width_of(row) > self.width && !self.is_ragged;
        if is_too_short || is_too_wide {
            return Err(format!(
                "the line has {} columns, and the first has {}; mend it, or ask for whole lines if each is one key",
                row.len(),
                self.width
            ));
        }
        let is_dashes = self.sizes.is_some() && self.key_columns.are_all("-", row) && row[size_column] == "-";
        if self.key_columns.are_all("", row) || is_dashes {
            return Err("the key is empty".into());
        }
        match &mut self.sizes {
            Some(sizes) => sizes.read(&row[size_column], place),
            None => Ok(Some(DEFAULT_SIZE)),
        }
    }
}

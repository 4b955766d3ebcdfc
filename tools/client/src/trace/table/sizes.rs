//! A column of sizes, whose decimal mark is decided by all of its cells.
//!
//! Each cell is read both with a decimal point and with a decimal comma, and a mark is ruled out by the first cell that
//! makes no sense with it. While both are possible the point's reading is used and the comma's is kept aside, to
//! replace it at the end if need be. If both are possible to the end and they differ, the choice comes with a warning.

use super::number::{self, DecimalMark};
use super::title::Title;
use crate::trace::cells::Delimiter;
use crate::trace::collector::Collector;

pub(super) struct SizeColumn {
    index: usize,
    unit: u64,
    may_have_gaps: bool,
    is_comma_separated: bool,
    /// The only mark that is still possible.
    mark: Option<DecimalMark>,
    first_doubt: Option<Doubt>,
    comma_readings: Vec<CommaReading>,
}

/// A cell that means two things.
struct Doubt {
    cell: String,
    with_point: u32,
    with_comma: u32,
}

struct CommaReading {
    place: u32,
    size: u32,
}

impl SizeColumn {
    pub(super) fn new(index: usize, title: Option<&Title>, delimiter: Delimiter) -> Self {
        Self {
            index,
            unit: title.map_or(1, Title::unit),
            may_have_gaps: title.is_some_and(|title| !title.promises_sizes()),
            is_comma_separated: delimiter == Delimiter::COMMA,
            mark: None,
            first_doubt: None,
            comma_readings: Vec::new(),
        }
    }

    pub(super) fn index(&self) -> usize {
        self.index
    }

    pub(super) fn unit(&self) -> u64 {
        self.unit
    }

    /// The size of the request at `place`, or `None` if the cell says that it has none.
    pub(super) fn read(&mut self, cell: &str, place: usize) -> Result<Option<u32>, String> {
        if let Ok(count) = cell.parse::<u32>()
            && let Ok(size) = u32::try_from(u64::from(count).saturating_mul(self.unit))
        {
            return Ok(Some(size));
        }
        if cell == "-" || (cell.is_empty() && self.may_have_gaps) {
            return Ok(None);
        }
        match (self.read_with(DecimalMark::Point, cell), self.read_with(DecimalMark::Comma, cell)) {
            (Some(with_point), Some(with_comma)) => {
                if with_point != with_comma {
                    self.first_doubt.get_or_insert_with(|| Doubt { cell: cell.into(), with_point, with_comma });
                    self.comma_readings.push(CommaReading { place: place as u32, size: with_comma });
                }
                Ok(Some(with_point))
            }
            (Some(size), None) => {
                self.mark = Some(DecimalMark::Point);
                Ok(Some(size))
            }
            (None, Some(size)) => {
                self.mark = Some(DecimalMark::Comma);
                Ok(Some(size))
            }
            (None, None) => Err(self.refusal(cell)),
        }
    }

    fn read_with(&self, mark: DecimalMark, cell: &str) -> Option<u32> {
        let is_possible = match self.mark {
            Some(decided) => decided == mark,
            // Locales that write 1.500 for 1500 separate their columns by semicolons.
            None if self.is_comma_separated && mark == DecimalMark::Comma => {
                cell.contains(',') || cell.matches('.').count() != 1
            }
            None => true,
        };
        if is_possible { number::bytes(cell, mark, self.unit) } else { None }
    }

    fn refusal(&self, cell: &str) -> String {
        let shown = cell.escape_debug();
        let fits = |mark| number::bytes(cell, mark, self.unit).is_some();
        if self.mark.is_some() && (fits(DecimalMark::Point) || fits(DecimalMark::Comma)) {
            return format!("`{shown}` is not a size written like those above; save them without thousands separators");
        }
        if number::is_number(cell) {
            return format!(
                "`{shown}` is not a size in whole bytes below 4 GiB; save the sizes without thousands separators, and \
                 put any unit in the title, as in `size (kB)`"
            );
        }
        format!("`{shown}` is not a size; mend it, or name the key and size columns")
    }

    /// Corrects the sizes that were read before the mark was known.
    pub(super) fn settle(self, collector: &mut Collector) {
        let Some(doubt) = &self.first_doubt else { return };
        let mark = self.mark.unwrap_or_else(|| self.likelier_mark(doubt));
        if self.mark.is_none() {
            let (taken, other) = match mark {
                DecimalMark::Point => (doubt.with_point, doubt.with_comma),
                DecimalMark::Comma => (doubt.with_comma, doubt.with_point),
            };
            collector.warn(format!(
                "the size `{}` is taken as {taken} bytes, and its like in the same way, but it may mean {other}; save \
                 the sizes in bytes without separators",
                doubt.cell
            ));
        }
        if mark == DecimalMark::Comma {
            for reading in self.comma_readings {
                collector.correct_size(reading.place as usize, reading.size);
            }
        }
    }

    /// Bytes are seldom written with decimals, and larger units often are.
    fn likelier_mark(&self, doubt: &Doubt) -> DecimalMark {
        let is_in_bytes = self.unit == 1 && !doubt.cell.ends_with(char::is_alphabetic);
        let comma_gives_more = doubt.with_comma > doubt.with_point;
        if !self.is_comma_separated && is_in_bytes == comma_gives_more {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        }
    }
}

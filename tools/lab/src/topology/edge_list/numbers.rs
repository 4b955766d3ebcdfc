//! Numbers as spreadsheets save them.
//!
//! A comma is the decimal mark, except that `1,500` is ambiguous unless semicolons separate the columns. Text that is
//! no number stays none, and so is refused by whatever reads it.

use super::rows::Separator;
use crate::topology::notes::{Notes, shortened};

pub(super) fn is_missing(cell: &str) -> bool {
    ["", "-", "na", "n/a", "#n/a", "nan", "none", "null"].iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// With a decimal point, and no marks between thousands.
pub(super) fn plain(cell: &str, separator: Separator, notes: &mut Notes) -> Result<String, String> {
    let end = cell.find(|c: char| c.is_alphabetic() || c == '%').unwrap_or(cell.len());
    let (number, unit) = cell.split_at(end);
    let number = number.replace([' ', '\u{a0}', '\u{202f}', '\''], "");
    let has_semicolons = separator == Separator::Mark(';');
    let number = match (number.rfind(','), number.rfind('.')) {
        (Some(comma), Some(point)) if comma < point => number.replace(',', ""),
        (Some(_), Some(_)) => number.replace('.', "").replace(',', "."),
        (Some(_), None) if number.matches(',').count() > 1 => without_groups(&number, ','),
        (Some(_), None) if has_semicolons || !is_grouped(&number, ',') => number.replace(',', "."),
        (Some(_), None) => {
            let [whole, fraction] = ["", "."].map(|mark| shortened(&number.replace(',', mark)));
            return Err(format!("`{}` may be {whole} or {fraction}; write one of those", shortened(cell)));
        }
        (None, Some(_)) if number.matches('.').count() > 1 => without_groups(&number, '.'),
        (None, Some(_)) if has_semicolons && is_grouped(&number, '.') => {
            let doubt = "a point in a number such as 1.500 is taken as the map's decimal mark, which is a guess \
                         between semicolons; write 1,5 or 1500";
            notes.doubt(doubt.into());
            number
        }
        _ => number,
    };
    Ok(number + unit)
}

fn without_groups(number: &str, mark: char) -> String {
    if is_grouped(number, mark) { number.replace(mark, "") } else { number.into() }
}

/// Whether `mark` stands only where it could separate thousands.
fn is_grouped(number: &str, mark: char) -> bool {
    let mut groups = number.split(mark);
    let first = groups.next().unwrap_or("");
    (1..=3).contains(&first.len()) && !first.starts_with('0') && groups.all(|group| group.len() == 3)
}

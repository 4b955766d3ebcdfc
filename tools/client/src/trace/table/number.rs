//! One size as a spreadsheet saves it: `1500`, `1,500`, `1 500`, `1.5E+03`, `1,5 kB`.
//!
//! What a point or a comma means depends on the locale, so a cell is read for a given [`DecimalMark`]. The other mark,
//! a space or an apostrophe may then separate thousands, but only in the places where a locale puts them.

use super::title::unit_named;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    fn character(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

const GROUP_SEPARATORS: [char; 8] = [',', '.', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// Whether a cell is a size in some locale.
pub(super) fn is_size(cell: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma].into_iter().any(|mark| bytes(cell, mark, 1).is_some())
}

/// Whether a cell is a size or any other number.
pub(super) fn is_number(cell: &str) -> bool {
    let unsigned = cell.strip_prefix('-').unwrap_or(cell);
    is_size(cell) || [DecimalMark::Point, DecimalMark::Comma].into_iter().any(|mark| value(unsigned, mark).is_some())
}

/// The cell's own unit comes before the column's. Only with a unit may it be a fraction, which is rounded.
pub(super) fn bytes(cell: &str, mark: DecimalMark, column_unit: u64) -> Option<u32> {
    let number = cell.trim_end_matches(char::is_alphabetic);
    let symbol = &cell[number.len()..];
    let unit = if symbol.is_empty() { column_unit } else { unit_named(&symbol.to_lowercase())? };
    let bytes = value(number.trim_end(), mark)? * unit as f64;
    if symbol.is_empty() && unit == 1 && bytes.fract() != 0.0 {
        return None;
    }
    u32::try_from(bytes.round() as u64).ok()
}

fn value(number: &str, mark: DecimalMark) -> Option<f64> {
    let number = number.strip_prefix('+').unwrap_or(number);
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let (whole, fraction) = mantissa.split_once(mark.character()).unwrap_or((mantissa, ""));
    if !is_digits(fraction) {
        return None;
    }
    // Nobody groups the digits before an exponent.
    let may_be_grouped = mantissa.len() == number.len();
    let whole = match whole.chars().find(|character| !character.is_ascii_digit()) {
        None => whole.to_string(),
        Some(separator) if may_be_grouped && is_grouped(whole, separator) => whole.replace(separator, ""),
        Some(_) => return None,
    };
    format!("{whole}.{fraction}e{exponent}").parse().ok()
}

/// Groups of three, or of two before the last as in India, after a first that does not start with 0.
fn is_grouped(whole: &str, separator: char) -> bool {
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return false };
    GROUP_SEPARATORS.contains(&separator)
        && groups.iter().all(|group| is_digits(group))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && middle.iter().all(|group| group.len() == 3 || (group.len() == 2 && separator == ','))
        && last.len() == 3
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_is_read_for_each_decimal_mark() {
        for (cell, with_point, with_comma) in [
            ("1500", Some(1500), Some(1500)),
            ("1,500", Some(1500), None),
            ("1.500", None, Some(1500)),
            ("2.000", Some(2), Some(2000)),
            ("1\u{202f}500,00", None, Some(1500)),
            ("1'234'567", Some(1_234_567), Some(1_234_567)),
            ("12,34,567", Some(1_234_567), None),
            ("1.500E+03", Some(1500), None),
            ("1,5e3", None, Some(1500)),
            ("1.500 kB", Some(1500), Some(1_500_000)),
            ("0,500 KiB", None, Some(512)),
            ("4294967295", Some(u32::MAX), Some(u32::MAX)),
        ] {
            assert_eq!(bytes(cell, DecimalMark::Point, 1), with_point, "{cell}");
            assert_eq!(bytes(cell, DecimalMark::Comma, 1), with_comma, "{cell}");
        }
    }

    #[test]
    fn other_text_is_no_size() {
        for cell in ["", ".", "-1", "1.5", "15,00,0", "1e", "e3", "1e999", "inf", "NaN", "kB", "2a", "4294967296"] {
            assert!(!is_size(cell), "{cell}");
        }
    }
}

//! Picks the key and size columns.
//!
//! What the user names comes before a known title, and a known title before a column's position. Where another choice
//! was possible, or the sample speaks against this one, it comes with a warning.

use ndnd_text::UnknownName;

use super::grid::Grid;
use super::number::is_number;
use super::title::Title;
use crate::trace::cells::Delimiter;
use crate::trace::format::{Kind, TraceFormat};
use crate::trace::time;
use crate::trace::times::LIKELY_DATES;

/// Columns count from 0.
pub(super) struct Choice {
    pub(super) kind: Kind,
    pub(super) key: usize,
    /// The rest of a key that the user made of several columns.
    pub(super) further_keys: Vec<usize>,
    pub(super) size: Option<usize>,
    pub(super) warnings: Vec<String>,
}

impl Choice {
    fn new(kind: Kind, key: usize, size: Option<usize>) -> Self {
        Self { kind, key, further_keys: Vec::new(), size, warnings: Vec::new() }
    }

    pub(super) fn keys(&self) -> Vec<usize> {
        [&[self.key], &self.further_keys[..]].concat()
    }
}

pub(super) fn choose(grid: &Grid<'_>, format: &TraceFormat, forced: Option<Kind>) -> Result<Choice, String> {
    if let Some(kind @ (Kind::TimeIdSize | Kind::Wikimedia)) = forced {
        format.refuse_columns(kind)?;
        if kind == Kind::TimeIdSize || !grid.has_header() {
            return by_published_layout(grid, kind);
        }
    }
    let named_keys = format.key_column.as_deref().map_or(Ok(Vec::new()), |given| named_columns(grid, given))?;
    let named_size = format.size_column.as_deref().map(|given| named_column(grid, given)).transpose()?;
    let mut warnings = Vec::new();
    let size = named_size.or_else(|| size_by_title(grid, &named_keys, &mut warnings));
    let key = named_keys.first().copied().or_else(|| key_by_title(grid, size, &mut warnings));
    let mut choice = match key {
        Some(key) if grid.title(key).is_some_and(Title::is_wikimedia_key) => Choice::new(Kind::Wikimedia, key, size),
        Some(key) => Choice::new(plain_kind(grid), key, size),
        None => by_position(grid, size)?,
    };
    choice.further_keys.extend(named_keys.iter().skip(1));
    choice.warnings.extend(warnings);
    choice.warnings.extend(doubt_about_size(grid, &choice));
    Ok(choice)
}

/// The column with the requests' times, if one is known to have them.
pub(super) fn time_column(grid: &Grid<'_>, choice: &Choice, format: &TraceFormat) -> Option<usize> {
    let mut taken = choice.keys();
    taken.extend(choice.size);
    let has_times = |&column: &usize| grid.most_cells(column, |cell| time::parse(cell).is_some());
    let mut titled = ranked(grid, Title::time_rank, &taken);
    if format.keeps_times {
        titled.extend(ranked(grid, Title::doubtful_time_rank, &taken));
    }
    if let Some(column) = titled.into_iter().find(has_times) {
        return Some(column);
    }
    let is_published = matches!(choice.kind, Kind::TimeIdSize | Kind::Wikimedia);
    let is_date = |cell: &str| time::parse(cell).is_some_and(|time| LIKELY_DATES.contains(&time));
    if !grid.has_header() && !taken.contains(&0) && (is_published || grid.most_cells(0, is_date)) {
        Some(0)
    } else {
        None
    }
}

fn plain_kind(grid: &Grid<'_>) -> Kind {
    match grid.delimiter() {
        Delimiter::None => Kind::Lines,
        Delimiter::Byte(_) => Kind::Csv,
        Delimiter::Spaces => Kind::Spaces,
    }
}

/// The columns in a list such as `host,path`, unless that is itself a title.
fn named_columns(grid: &Grid<'_>, given: &str) -> Result<Vec<usize>, String> {
    match named_column(grid, given) {
        Ok(column) => Ok(vec![column]),
        Err(_) => given.split(',').map(|part| named_column(grid, part.trim())).collect(),
    }
}

/// The column that the user gave by its number or title.
pub(super) fn named_column(grid: &Grid<'_>, given: &str) -> Result<usize, String> {
    let width = grid.width();
    if let Ok(number) = given.parse::<usize>() {
        if !(1..=width).contains(&number) {
            return Err(format!("unknown column `{given}`; they are numbered from 1 to {width}"));
        }
        return Ok(number - 1);
    }
    let titles = grid.titles();
    let wanted = Title::new(given);
    let exact = titles.iter().position(|title| title.text() == given);
    // A name ends at a bracket, so `path (raw),host` would pass for `path`.
    let is_list = given.rsplit([')', ']']).next().is_some_and(|end| end.contains(','));
    let similar = if is_list { None } else { titles.iter().position(|title| title.name() == wanted.name()) };
    exact.or(similar).ok_or_else(|| UnknownName::new("column", given, titles.iter().map(Title::text)).to_string())
}

/// The columns that have a rank, best first, except those that are `taken`.
fn ranked(grid: &Grid<'_>, rank: fn(&Title) -> Option<usize>, taken: &[usize]) -> Vec<usize> {
    let titles = grid.titles();
    let mut columns: Vec<usize> = (0..titles.len()).filter(|&column| rank(&titles[column]).is_some()).collect();
    columns.retain(|column| !taken.contains(column));
    columns.sort_by_key(|&column| rank(&titles[column]));
    columns
}

fn size_by_title(grid: &Grid<'_>, keys: &[usize], warnings: &mut Vec<String>) -> Option<usize> {
    let titles = grid.titles();
    let mut columns = ranked(grid, Title::size_rank, keys);
    let is_number_or_gap = |cell: &str| is_number(cell) || cell.is_empty() || cell == "-";
    columns.retain(|&column| titles[column].promises_sizes() || grid.most_cells(column, is_number_or_gap));
    // Bytes are exact, and larger units are rounded.
    columns.sort_by_key(|&column| titles[column].unit() > 1);
    if let [taken, rival, ..] = columns[..] {
        warnings.push(guess_between(grid, "size", taken, rival));
    }
    columns.first().copied()
}

fn key_by_title(grid: &Grid<'_>, size: Option<usize>, warnings: &mut Vec<String>) -> Option<usize> {
    let columns = ranked(grid, Title::key_rank, size.as_slice());
    let (&first, others) = columns.split_first()?;
    let is_titled = |column: usize, name: &str| grid.titles()[column].name() == name;
    let is_row_number = |column: usize| is_titled(column, "id") && grid.numbers_the_rows(column);
    let Some(&second) = others.iter().find(|&&column| !is_row_number(column)) else { return Some(first) };
    // A `name` or an `id` may be the user's or the request's, so the sample can overrule these two titles.
    let is_vague = |column| is_titled(column, "name") || is_titled(column, "id");
    let is_overruled = is_vague(first) && !is_vague(second) && is_better_key(grid, second, first, size);
    let (taken, rival) = if is_overruled { (second, first) } else { (first, second) };
    if !is_row_number(rival) {
        warnings.push(guess_between(grid, "key", taken, rival));
    }
    Some(taken)
}

/// A key repeats, and keeps its size when it does.
fn is_better_key(grid: &Grid<'_>, column: usize, rival: usize, size: Option<usize>) -> bool {
    let repeats = grid.repeats(column, size);
    let rival_repeats = grid.repeats(rival, size);
    let alone_keeps_sizes = repeats.with_other_size == 0 && rival_repeats.with_other_size > 0;
    repeats.rows > 0 && (rival_repeats.rows == 0 || alone_keeps_sizes)
}

fn guess_between(grid: &Grid<'_>, role: &str, taken: usize, rival: usize) -> String {
    format!(
        "{} is taken as the {role}, but it may be {}; name the {role} column",
        grid.describe(taken),
        grid.describe(rival)
    )
}

fn by_position(grid: &Grid<'_>, size: Option<usize>) -> Result<Choice, String> {
    let is_untitled = size.is_none() && !grid.has_header();
    let mut choice = match (grid.width(), size) {
        (1, None) => Choice::new(plain_kind(grid), 0, None),
        (1, Some(_)) => return Err("the only column is the size, so there is no key".into()),
        (2, Some(size)) => Choice::new(plain_kind(grid), 1 - size, Some(size)),
        (2, None) => Choice::new(plain_kind(grid), 0, Some(1)),
        _ if is_untitled && is_wikimedia(grid) => by_published_layout(grid, Kind::Wikimedia)?,
        _ if is_untitled && grid.is_time_id_size() => by_published_layout(grid, Kind::TimeIdSize)?,
        (width, _) => {
            return Err(format!(
                "cannot tell which of the {width} columns is the key; name the key column, and the size column if \
                 there is one"
            ));
        }
    };
    let repeats = grid.repeats(choice.key, choice.size);
    if 2 * repeats.with_other_size > repeats.rows {
        choice.warnings.push(format!(
            "{} is taken as the key, but its size changes most times that it repeats; name the key and size columns",
            grid.describe(choice.key)
        ));
    }
    Ok(choice)
}

/// Wikimedia's 2019 files have a time, a hash, for uploads an image type, a size, and the seconds to the first byte.
fn is_wikimedia(grid: &Grid<'_>) -> bool {
    let width = grid.width();
    let is_upload = width == 5 && grid.most_cells(2, |cell| cell.starts_with(char::is_alphabetic));
    (is_upload || width == 4)
        && grid.starts_with_time()
        && grid.most_cells(1, |cell| cell.parse::<i64>().is_ok())
        && grid.has_ids_and_sizes(width - 2)
        && grid.most_cells(width - 1, |cell| is_number(cell) && cell.contains('.'))
}

fn by_published_layout(grid: &Grid<'_>, kind: Kind) -> Result<Choice, String> {
    let size = match (kind, grid.width()) {
        (Kind::Wikimedia, width @ (4 | 5)) => width - 2,
        (Kind::TimeIdSize, 3..) => 2,
        (_, width) => return Err(format!("{width} columns do not fit the trace format `{}`", kind.name())),
    };
    Ok(Choice::new(kind, 1, Some(size)))
}

fn doubt_about_size(grid: &Grid<'_>, choice: &Choice) -> Option<String> {
    if let Some(size) = choice.size {
        if !grid.title(size)?.has_unknown_unit() {
            return None;
        }
        let column = grid.describe(size);
        return Some(format!("{column} is taken as bytes; if it is not, give its unit as in `size (kB)`"));
    }
    let keys = choice.keys();
    let may_be_sizes = |&column: &usize| {
        !keys.contains(&column) && grid.titles()[column].hints_at_sizes() && grid.cells(column).any(is_number)
    };
    let unused = (0..grid.titles().len()).find(may_be_sizes)?;
    Some(format!("{} may hold the sizes, but is not used; name the size column", grid.describe(unused)))
}

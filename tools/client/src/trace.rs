//! Request traces: one key a line, or CSV with key and size columns.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use hashbrown::HashMap;
use ndnd_text::{ByteSize, FileError, UnknownName, open_decoded};

const MAX_LINE: u64 = 64 << 10;
const MAX_REQUESTS: usize = 200_000_000;
/// How many lines are looked at to find the delimiter and the header.
const SAMPLE: usize = 50;
const KEY_TITLES: [&str; 11] =
    ["key", "name", "obj_id", "object_id", "object", "content", "content_id", "url", "uri", "lbn", "id"];
const SIZE_TITLES: [&str; 7] = ["size", "obj_size", "object_size", "size_bytes", "bytes", "length", "content_length"];

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TraceFormat {
    /// A title in the header, or a number from 1.
    pub key_column: Option<String>,
    pub size_column: Option<String>,
    /// Each whole line is a key, whatever commas it has.
    pub whole_lines: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TraceRequest {
    /// Keys are numbered from 0 as they first appear.
    pub content: u32,
    pub size: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    requests: Vec<TraceRequest>,
    /// Each content's size when it first appeared.
    sizes: Vec<u32>,
    has_sizes: bool,
}

/// A line's number, and its text without the space around it.
type Line = (usize, String);

/// Keys are only compared, so bytes that are not UTF-8 are read as Latin-1 and stay distinct.
fn lines(path: &Path) -> Result<impl Iterator<Item = Result<Line, FileError>>, FileError> {
    let mut reader = BufReader::new(open_decoded(path).map_err(|cause| FileError::unreadable(path, &cause))?);
    let all = (1..).map_while(move |number| {
        let mut bytes = Vec::new();
        match reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut bytes) {
            Ok(0) => None,
            Err(cause) => Some(Err(FileError::unreadable(path, &cause))),
            Ok(_) if bytes.contains(&0) => {
                Some(Err(FileError::new(path, Some(number), "this is not text: it has zero bytes")))
            }
            Ok(_) if bytes.trim_ascii().contains(&b'\r') => Some(Err(FileError::new(
                path,
                Some(number),
                "lines end in a bare carriage return; save the file with Unix or Windows line ends",
            ))),
            Ok(read) if read as u64 == MAX_LINE => {
                Some(Err(FileError::new(path, Some(number), "the line is longer than the limit of 64 KiB")))
            }
            Ok(_) => Some(Ok((
                number,
                String::from_utf8(bytes).unwrap_or_else(|raw| raw.as_bytes().iter().copied().map(char::from).collect()),
            ))),
        }
    });
    let has_content = |text: &str| {
        !text.trim_start().starts_with('#') && text.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c))
    };
    Ok(all.filter(move |line| line.as_ref().map_or(true, |(_, text)| has_content(text))))
}

fn cells(line: &str, delimiter: Option<u8>) -> Vec<String> {
    let line = line.trim_end_matches(['\r', '\n']);
    match delimiter {
        None => vec![line.trim().into()],
        Some(delimiter) if !line.contains('"') => {
            line.split(char::from(delimiter)).map(|cell| cell.trim().into()).collect()
        }
        Some(delimiter) => {
            let mut reader = csv::ReaderBuilder::new()
                .delimiter(delimiter)
                .has_headers(false)
                .buffer_capacity(256)
                .from_reader(line.as_bytes());
            reader
                .records()
                .flatten()
                .flat_map(|record| record.iter().map(|cell| cell.trim().into()).collect::<Vec<_>>())
                .collect()
        }
    }
}

fn folded(title: &str) -> String {
    title.split('(').next().unwrap_or("").trim().to_lowercase().replace([' ', '-'], "_")
}

/// A size in a cell. `1.500` could be a thousand and a half, so a fraction needs a unit.
fn size_of(cell: &str) -> Option<u32> {
    let whole = cell.strip_suffix(".0").or(cell.strip_suffix(".00")).unwrap_or(cell);
    let size =
        whole.parse::<ByteSize>().ok().filter(|_| !whole.contains('.') || whole.ends_with(char::is_alphabetic))?;
    size.0.try_into().ok()
}

struct Layout {
    delimiter: Option<u8>,
    /// The lines before the first request.
    skipped: usize,
    width: usize,
    key: usize,
    size: Option<usize>,
}

impl Layout {
    fn find(sample: &[Line], format: &TraceFormat) -> Result<Self, String> {
        let splits = |&delimiter: &u8| {
            2 * sample.iter().filter(|(_, text)| cells(text, Some(delimiter)).len() > 1).count() > sample.len()
        };
        let delimiter = [b'\t', b';', b','].into_iter().find(splits).filter(|_| !format.whole_lines);
        let rows: Vec<Vec<String>> = sample.iter().take(10).map(|(_, text)| cells(text, delimiter)).collect();
        let given: Vec<String> = [&format.key_column, &format.size_column]
            .into_iter()
            .flatten()
            .filter(|column| column.parse::<usize>().is_err())
            .map(|title| folded(title))
            .collect();
        let is_title = |cell: &String| {
            KEY_TITLES.contains(&&*folded(cell))
                || SIZE_TITLES.contains(&&*folded(cell))
                || given.contains(&folded(cell))
        };
        // A row with a number in it is a request, whatever its key is called. So is all that follows one.
        let mut preamble = rows.iter().take_while(|row| row.iter().all(|cell| size_of(cell).is_none()));
        let filled = |row: &&Vec<String>| row.iter().filter(|cell| !cell.is_empty()).count();
        let header = match delimiter {
            Some(_) => preamble.clone().position(|row| filled(&row) > 1 && row.iter().any(is_title)),
            None => preamble.clone().take(2).position(|row| is_title(&row[0])),
        };
        let skipped = header.map_or_else(
            || preamble.by_ref().take_while(|row| delimiter.is_some() && filled(row) == 1).count(),
            |at| at + 1,
        );
        let titles: Vec<String> =
            header.map(|at| rows[at].iter().map(|cell| folded(cell)).collect()).unwrap_or_default();
        let width = header
            .or(Some(skipped))
            .and_then(|at| rows.get(at))
            .map_or(1, |row| row.iter().rposition(|cell| !cell.is_empty()).unwrap_or(0) + 1);
        let column = |asked: &Option<String>, known: &[&str]| match asked
            .as_ref()
            .map(|asked| (asked, asked.parse::<usize>()))
        {
            None => Ok(known.iter().find_map(|known| titles.iter().position(|title| title == known))),
            Some((_, Ok(number))) if (1..=width).contains(&number) => Ok(Some(number - 1)),
            Some((asked, _)) => titles
                .iter()
                .position(|title| *title == folded(asked))
                .map(Some)
                .ok_or_else(|| UnknownName::new("column", asked, titles.iter().map(String::as_str)).to_string()),
        };
        let (key, size) = match (
            column(&format.key_column, &KEY_TITLES)?,
            column(&format.size_column, &SIZE_TITLES)?,
            width,
        ) {
            (Some(key), size, _) => (key, size),
            (None, Some(size), 2) => (1 - size, Some(size)),
            (None, None, 1 | 2) => (0, (width == 2).then_some(1)),
            _ => {
                return Err(format!(
                    "cannot tell which of the {width} columns is the key; give --key-column, and --size-column if there is one"
                ));
            }
        };
        Ok(Self { delimiter, skipped, width, key, size })
    }

    fn request(&self, text: &str) -> Result<(String, Option<u32>), String> {
        let mut row = cells(text, self.delimiter);
        if row.len() <= self.key.max(self.size.unwrap_or(0)) || row.iter().skip(self.width).any(|cell| !cell.is_empty())
        {
            return Err(format!("the line has {} columns, and the first has {}", row.len(), self.width));
        }
        let size = self.size.map(|at| {
            size_of(&row[at])
                .ok_or_else(|| format!("`{}` is not a size in whole bytes below 4 GiB", row[at].escape_debug()))
        });
        Ok((
            Some(row.swap_remove(self.key)).filter(|key| !key.is_empty()).ok_or("the key is empty")?,
            size.transpose()?,
        ))
    }
}

impl Trace {
    /// The size of every request in a trace that gives none.
    pub const DEFAULT_SIZE: u32 = 1024;

    pub fn read(path: &Path, format: &TraceFormat) -> Result<Self, FileError> {
        let mut lines = lines(path)?;
        let sample = lines.by_ref().take(SAMPLE).collect::<Result<Vec<Line>, _>>()?;
        let layout = Layout::find(&sample, format)
            .map_err(|problem| FileError::new(path, sample.first().map(|first| first.0), problem))?;
        let (mut trace, mut numbers) =
            (Self { has_sizes: layout.size.is_some(), ..Self::default() }, HashMap::<Box<str>, u32>::new());
        let mut lines = sample.into_iter().skip(layout.skipped).map(Ok).chain(lines).peekable();
        while let Some(line) = lines.next() {
            let (number, text) = line?;
            let (key, size) = layout.request(&text).map_err(|problem| FileError::new(path, Some(number), problem))?;
            if lines.peek().is_none() && trace.is_total(&key, size) {
                break;
            }
            if trace.requests.len() == MAX_REQUESTS {
                return Err(FileError::new(
                    path,
                    Some(number),
                    format!("the trace has more than the limit of {MAX_REQUESTS} requests"),
                ));
            }
            let (size, next) = (size.unwrap_or(Self::DEFAULT_SIZE), trace.sizes.len() as u32);
            let content = *numbers.entry(key.into()).or_insert(next);
            trace.sizes.extend((content == next).then_some(size));
            trace.requests.push(TraceRequest { content, size });
        }
        if trace.requests.is_empty() { Err(FileError::new(path, None, "the trace has no requests")) } else { Ok(trace) }
    }

    /// Whether a last row is a spreadsheet's sum rather than a request.
    fn is_total(&self, key: &str, size: Option<u32>) -> bool {
        let sum = || self.requests.iter().map(|request| u64::from(request.size)).sum();
        ["total", "totals", "grand_total", "sum"].contains(&folded(key).trim_end_matches(':'))
            && size.map(u64::from) == Some(sum())
    }

    /// Never empty.
    pub fn requests(&self) -> &[TraceRequest] {
        &self.requests
    }

    pub fn contents(&self) -> usize {
        self.sizes.len()
    }

    /// Each content's size, where the file gives them.
    pub fn sizes(&self) -> Option<&[u32]> {
        self.has_sizes.then_some(&self.sizes)
    }
}

//! The lines of a trace file that hold something.
//!
//! A line ends in LF, CR LF or a bare CR. Empty rows and comments are passed over. The first lines are taken as a
//! [`Sample`], from which the layout is worked out.

use std::io::{BufRead, BufReader, Read};

use super::problem::Problem;

const MAX_LINE: usize = 64 << 10;
/// Well above the million empty rows that a spreadsheet may save.
const MAX_PASSED_IN_A_ROW: usize = 10_000_000;
const SAMPLE_LINES: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;
/// How many lines vote on the format and the delimiter.
const VOTING_LINES: usize = 50;

pub(super) struct Line {
    /// From 1.
    pub(super) number: usize,
    /// Without its line end.
    pub(super) text: String,
}

pub(super) struct Sample {
    /// The last comment above the first line, without its `#`. It may be a header.
    pub(super) comment: Option<String>,
    pub(super) lines: Vec<Line>,
}

impl Sample {
    pub(super) fn most_lines(&self, fits: impl Fn(&str) -> bool) -> bool {
        let voters = &self.lines[..self.lines.len().min(VOTING_LINES)];
        2 * voters.iter().filter(|line| fits(&line.text)).count() > voters.len()
    }
}

pub(super) struct Lines<R> {
    reader: BufReader<R>,
    /// The number of the line last read.
    number: usize,
    /// If so, an LF that comes next belongs to that line.
    ended_in_cr: bool,
    comments: u64,
    last_comment: Option<String>,
}

impl<R: Read> Lines<R> {
    pub(super) fn new(text: R) -> Self {
        Self { reader: BufReader::new(text), number: 0, ended_in_cr: false, comments: 0, last_comment: None }
    }

    pub(super) fn sample(&mut self) -> Result<Sample, Problem> {
        let mut sample = Sample { comment: None, lines: Vec::new() };
        let mut bytes = 0;
        while sample.lines.len() < SAMPLE_LINES && bytes < SAMPLE_BYTES {
            let Some(line) = self.next_with_content()? else { break };
            if sample.lines.is_empty() {
                sample.comment = self.last_comment.take();
            }
            bytes += line.text.len();
            sample.lines.push(line);
        }
        Ok(sample)
    }

    /// How many have been passed over.
    pub(super) fn comments(&self) -> u64 {
        self.comments
    }

    pub(super) fn next_with_content(&mut self) -> Result<Option<Line>, Problem> {
        for _ in 0..=MAX_PASSED_IN_A_ROW {
            let Some(text) = self.next_text()? else { return Ok(None) };
            if let Some(comment) = text.trim_start().strip_prefix('#') {
                self.comments += 1;
                self.last_comment = Some(comment.into());
            } else if text.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c)) {
                return Ok(Some(Line { number: self.number, text }));
            }
        }
        let message = format!("more than the limit of {MAX_PASSED_IN_A_ROW} lines in a row are blank or comments");
        Err(Problem::on_line(self.number, message))
    }

    fn next_text(&mut self) -> Result<Option<String>, Problem> {
        self.number += 1;
        if self.ended_in_cr && self.reader.fill_buf()?.first() == Some(&b'\n') {
            self.reader.consume(1);
        }
        let mut bytes = Vec::new();
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return Ok(if bytes.is_empty() { None } else { Some(decode(bytes)) });
            }
            let length = memchr::memchr3(b'\n', b'\r', 0, buffer).unwrap_or(buffer.len());
            let ending = buffer.get(length).copied();
            bytes.extend_from_slice(&buffer[..length]);
            if bytes.len() > MAX_LINE {
                return Err(Problem::on_line(self.number, "the line is longer than the limit of 64 KiB"));
            }
            match ending {
                None => self.reader.consume(length),
                Some(0) => {
                    let message = "this is neither text nor oracleGeneral: it has zero bytes";
                    return Err(Problem::on_line(self.number, message));
                }
                Some(ending) => {
                    self.reader.consume(length + 1);
                    self.ended_in_cr = ending == b'\r';
                    return Ok(Some(decode(bytes)));
                }
            }
        }
    }
}

/// Keys are only compared, so bytes that are not UTF-8 are read as Latin-1 and stay distinct.
fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect())
}

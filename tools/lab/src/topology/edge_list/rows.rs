//! Cuts an edge list into rows of cells.
//!
//! Cells are quoted as in CSV. Two things that networkx writes are not CSV, and are why this is no CSV reader: a node
//! that is a tuple, `(0, 1)`, and a dictionary of attributes that takes the rest of the line. Blank rows, comments
//! and Excel's `sep=;` are skipped.

const MAX_LINE: usize = 64 << 10;
const MAX_COLUMNS: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Mark(char),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    fn matches(self, character: char) -> bool {
        match self {
            Self::Mark(mark) => character == mark,
            Self::Blanks => character == ' ' || character == '\t',
        }
    }
}

pub(super) struct Row<'a> {
    pub(super) line: usize,
    /// Trimmed, and without the empty ones at the end.
    pub(super) cells: Vec<String>,
    pub(super) dictionary: Option<&'a str>,
}

pub(super) struct BadRow {
    pub(super) line: usize,
    pub(super) problem: String,
}

pub(super) struct Rows<'a> {
    rest: &'a str,
    separator: Separator,
    /// The one that `rest` starts on.
    line: usize,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, separator: Separator) -> Self {
        Self { rest: text, separator, line: 1 }
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest.split('\n').next().unwrap_or("")
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn skip_padding(&mut self) {
        let separator = self.separator;
        self.rest = self.rest.trim_start_matches(|c| matches!(c, ' ' | '\t') && separator != Separator::Mark(c));
    }

    fn check_line_length(&self) -> Result<(), String> {
        if self.rest_of_line().len() > MAX_LINE {
            return Err(format!("the line is longer than the limit of {} KiB", MAX_LINE >> 10));
        }
        Ok(())
    }

    fn read_row(&mut self) -> Result<Row<'a>, String> {
        let mut row = Row { line: self.line, cells: Vec::new(), dictionary: None };
        self.check_line_length()?;
        loop {
            self.skip_padding();
            let is_first = row.cells.is_empty();
            let may_be_comment = is_first || self.separator == Separator::Blanks;
            let is_remark = is_first && (self.rest.starts_with('%') || self.rest.starts_with("sep="));
            if is_remark || (may_be_comment && self.rest.starts_with('#')) {
                self.take(self.rest_of_line().len());
            } else if starts_dictionary(self.rest) {
                // A quoted line end may have led to a line that was not checked.
                self.check_line_length()?;
                row.dictionary = Some(self.take(self.rest_of_line().len()));
            }
            if self.rest.is_empty() || self.rest.starts_with('\n') {
                break;
            }
            if row.cells.len() >= MAX_COLUMNS {
                return Err(format!("there are more than the limit of {MAX_COLUMNS} columns"));
            }
            row.cells.push(self.read_cell()?);
            let separator = self.separator;
            self.rest = self.rest.strip_prefix(|c| separator.matches(c)).unwrap_or(self.rest);
        }
        self.rest = self.rest.strip_prefix('\n').unwrap_or(self.rest);
        self.line += 1;
        while row.cells.last().is_some_and(String::is_empty) {
            row.cells.pop();
        }
        Ok(row)
    }

    fn read_cell(&mut self) -> Result<String, String> {
        let mut cell = if self.rest.starts_with('"') { self.read_quoted()? } else { String::new() };
        let may_be_tuple = self.rest.starts_with('(');
        let mut depth = 0_usize;
        let mut end = self.rest.len();
        for (at, character) in self.rest.char_indices() {
            let is_outside = depth == 0;
            if character == '\n'
                || (is_outside && self.separator.matches(character))
                || (character == '{' && starts_dictionary(&self.rest[at..]))
            {
                end = at;
                break;
            }
            match character {
                '(' if may_be_tuple => depth += 1,
                ')' => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        cell.push_str(self.take(end));
        Ok(cell.trim().into())
    }

    fn read_quoted(&mut self) -> Result<String, String> {
        let mut cell = String::new();
        loop {
            let (part, rest) = self.rest[1..].split_once('"').ok_or("a quoted value is not closed")?;
            self.line += part.matches('\n').count();
            self.rest = rest;
            cell.push_str(part);
            // Two quotes stand for one.
            if !rest.starts_with('"') {
                return Ok(cell);
            }
            cell.push('"');
        }
    }
}

fn starts_dictionary(text: &str) -> bool {
    ["{'", "{\"", "{}"].iter().any(|start| text.starts_with(start))
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>, BadRow>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            let line = self.line;
            match self.read_row() {
                Ok(row) if row.cells.is_empty() && row.dictionary.is_none() => {}
                Ok(row) => return Some(Ok(row)),
                Err(problem) => {
                    self.rest = "";
                    return Some(Err(BadRow { line, problem }));
                }
            }
        }
        None
    }
}

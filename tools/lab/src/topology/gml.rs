//! GML: `graph [ node [ id 0 label "a" ] edge [ source 0 target 1 ] ]`.
//!
//! A file is pairs of a key and a value, and a value may be a list of more pairs in brackets. The reader takes one
//! token at a time and keeps a stack of the open lists, so nesting needs no recursion.

use ndnd_text::{FileError, TextFile};
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till};
use nom::character::complete::{char, multispace1};
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::sequence::delimited;
use nom::{IResult, Parser};

use super::Topology;
use super::graph_file::{GraphFile, Owner};

const MAX_DEPTH: usize = TextFile::MAX_DEPTH;

fn skip_space(input: &str) -> &str {
    let comment = recognize((char('#'), take_till(|c| c == '\n')));
    let skipped: IResult<&str, usize> = many0_count(alt((multispace1, comment))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

/// A bracket, a word, or a string with its quotes.
fn next_token(input: &str) -> IResult<&str, &str> {
    let string = recognize(delimited(char('"'), take_till(|c| c == '"'), char('"')));
    let word = is_not(" \t\n[]\"");
    alt((tag("["), tag("]"), string, word)).parse(input)
}

struct Document<'a> {
    /// Their keys in lower case, outermost first.
    open_lists: Vec<String>,
    /// The key whose value comes next.
    pending_key: Option<&'a str>,
    content: GraphFile,
}

impl<'a> Document<'a> {
    fn read_token(&mut self, token: &'a str, offset: usize) -> Result<(), String> {
        match (self.pending_key.take(), token) {
            (None, "]") => {
                if self.open_lists.pop().is_none() {
                    return Err("this `]` closes nothing".into());
                }
            }
            (None, key) if key.starts_with(char::is_alphabetic) => self.pending_key = Some(key),
            (None, other) => {
                return Err(format!(
                    "expected a key, not `{}`; a label with spaces needs quotes",
                    other.escape_debug()
                ));
            }
            (Some(key), "]") => return Err(format!("`{key}` has no value")),
            (Some(key), "[") => self.open_list(key, offset)?,
            (Some(key), value) => self.add_attribute(key, value),
        }
        Ok(())
    }

    fn path(&self) -> Vec<&str> {
        self.open_lists.iter().map(String::as_str).collect()
    }

    fn open_list(&mut self, key: &str, offset: usize) -> Result<(), String> {
        if self.open_lists.len() >= MAX_DEPTH {
            return Err(format!("lists nest deeper than the limit of {MAX_DEPTH}"));
        }
        self.open_lists.push(key.to_ascii_lowercase());
        match self.path()[..] {
            ["graph", "node"] => self.content.start_node(offset)?,
            ["graph", "edge"] => self.content.start_edge(offset)?,
            ["graph", "node", "graphics"] => {}
            ["graph", "node" | "edge", _] => self.content.notes_mut().ignore(key),
            _ => {}
        }
        Ok(())
    }

    fn add_attribute(&mut self, key: &str, value: &str) {
        let owner = match self.path()[..] {
            ["graph"] => Owner::Graph,
            ["graph", "node"] => Owner::LastNode,
            ["graph", "edge"] => Owner::LastEdge,
            // Of the lists within a node, only a position in `graphics` matters.
            ["graph", "node", ..] if matches!(key, "x" | "y") => Owner::LastNode,
            _ => return,
        };
        self.content.set(owner, key, &html_escape::decode_html_entities(value.trim_matches('"')));
    }
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let mut document = Document { open_lists: Vec::new(), pending_key: None, content: GraphFile::new() };
    let mut rest = skip_space(file.text());
    while !rest.is_empty() {
        let offset = file.text().len() - rest.len();
        let fail = |problem: String| file.error_on(file.line_at(offset), problem);
        let (after, token) = next_token(rest).map_err(|_| fail("a quoted value is not closed".into()))?;
        document.read_token(token, offset).map_err(fail)?;
        rest = skip_space(after);
    }
    if document.pending_key.is_some() || !document.open_lists.is_empty() {
        let last_line = file.line_at(file.text().trim_end().len());
        return Err(file.error_on(last_line, "the file ends before every `[` is closed"));
    }
    document.content.build(file)
}

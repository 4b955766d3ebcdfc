//! GML: `graph [ node [ id 0 label "a" ] edge [ source 0 target 1 ] ]`.

use ndnd_text::{FileError, TextFile};
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till};
use nom::character::complete::{char, multispace1};
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::sequence::delimited;
use nom::{IResult, Parser};

use super::zoo::{self, Element};
use super::{Topology, check_size};

const MAX_DEPTH: usize = TextFile::MAX_DEPTH;

fn skip_space(input: &str) -> &str {
    let comment = recognize((char('#'), take_till(|c| c == '\n')));
    let skipped: IResult<&str, usize> = many0_count(alt((multispace1, comment))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

/// A bracket, a word, or a string with its quotes.
fn token(input: &str) -> IResult<&str, &str> {
    alt((tag("["), tag("]"), recognize(delimited(char('"'), take_till(|c| c == '"'), char('"'))), is_not(" \t\n[]\"")))
        .parse(input)
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let (mut rest, mut path, mut key) = (skip_space(file.text()), Vec::<String>::new(), None::<&str>);
    let (mut nodes, mut edges) = (Vec::<Element>::new(), Vec::<Element>::new());
    while !rest.is_empty() {
        let offset = file.text().len() - rest.len();
        let fail = |problem: String| file.error_on(file.line_at(offset), problem);
        check_size(nodes.len(), edges.len()).map_err(fail)?;
        let (after, found) = token(rest).map_err(|_| fail("a quoted value is not closed".into()))?;
        rest = skip_space(after);
        let name = match (key.take(), found) {
            (None, "]") => {
                path.pop().ok_or_else(|| fail("this `]` closes nothing".into()))?;
                continue;
            }
            (None, word) if word.starts_with(char::is_alphabetic) => {
                key = Some(word);
                continue;
            }
            (None, other) => {
                return Err(fail(format!(
                    "expected a key, not `{}`; a label with spaces needs quotes",
                    other.escape_debug()
                )));
            }
            (Some(name), "]") => return Err(fail(format!("`{name}` has no value"))),
            (Some(_), "[") if path.len() >= MAX_DEPTH => {
                return Err(fail(format!("lists nest deeper than the limit of {MAX_DEPTH}")));
            }
            (Some(name), _) => name,
        };
        path.extend((found == "[").then(|| name.to_ascii_lowercase()));
        let (elements, inner) = match &path.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["graph", "node", inner @ ..] => (&mut nodes, inner.len()),
            ["graph", "edge", inner @ ..] => (&mut edges, inner.len()),
            _ => continue,
        };
        match (found, elements.last_mut()) {
            ("[", _) if inner == 0 => elements.push(Element { offset, attributes: Vec::new() }),
            // Of nested lists, only a node's position in `graphics` matters.
            (_, Some(element)) if found != "[" && (inner == 0 || matches!(name, "x" | "y")) => {
                element
                    .attributes
                    .push((name.into(), html_escape::decode_html_entities(found.trim_matches('"')).into()));
            }
            _ => {}
        }
    }
    if key.is_some() || !path.is_empty() {
        return Err(
            file.error_on(file.line_at(file.text().trim_end().len()), "the file ends before every `[` is closed")
        );
    }
    zoo::build(file, &nodes, &edges)
}

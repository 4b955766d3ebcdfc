//! Boost's INFO format: `key [value] [{ children }]`, with `;` comments.

use std::iter::Peekable;

use ndnd_text::{FileError, TextFile};
use nom::branch::alt;
use nom::bytes::complete::{escaped_transform, is_not, tag};
use nom::character::complete::{char, space0};
use nom::combinator::{opt, value};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

const MAX_DEPTH: usize = TextFile::MAX_DEPTH;

#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub(super) key: String,
    pub(super) value: String,
    pub(super) line: usize,
    pub(super) children: Vec<Node>,
}

#[derive(Clone, PartialEq)]
enum Token {
    Open,
    Close,
    Text(String),
}

fn quoted(input: &str) -> IResult<&str, String> {
    let escape = alt((tag("\\"), tag("\""), tag("'"), value("\n", tag("n")), value("\t", tag("t"))));
    delimited(char('"'), opt(escaped_transform(is_not("\\\""), '\\', escape)), char('"'))
        .map(Option::unwrap_or_default)
        .parse(input)
}

fn token(input: &str) -> IResult<&str, Token> {
    // Boost reads escapes outside quotes too, and rules are written with `\\1`.
    let word = is_not(" \t;\"").map(|word: &str| Token::Text(word.replace("\\\\", "\\")));
    preceded(
        space0,
        alt((value(Token::Open, char('{')), value(Token::Close, char('}')), quoted.map(Token::Text), word)),
    )
    .parse(input)
}

fn is_remark(line: &str) -> bool {
    line.starts_with('#') && !line.starts_with("#include")
}

pub(super) fn parse(file: &TextFile) -> Result<Vec<Node>, FileError> {
    let mut bad_line = None;
    let mut lines = file.text().lines().zip(1..).filter(|(text, _)| !is_remark(text.trim_start()));
    let mut rest = "";
    let mut line = 0;
    // Read as they are needed, so that a file that nests too deep costs no memory.
    let tokens = std::iter::from_fn(|| {
        while rest.trim_start().is_empty() || rest.trim_start().starts_with(';') {
            (rest, line) = lines.next()?;
        }
        let Ok((after, found)) = token(rest) else {
            bad_line = Some(line);
            return None;
        };
        rest = after;
        Some((line, found))
    });
    let nodes = section(file, &mut tokens.fuse().peekable(), &[]);
    match bad_line {
        Some(line) => Err(file.error_on(line, "a quoted value is not closed, or has an unknown escape")),
        None => nodes,
    }
}

/// Reads up to the brace that closes the innermost of the sections `opened` on those lines.
fn section(
    file: &TextFile,
    tokens: &mut Peekable<impl Iterator<Item = (usize, Token)>>,
    opened: &[usize],
) -> Result<Vec<Node>, FileError> {
    let mut nodes: Vec<Node> = Vec::new();
    loop {
        match (tokens.next(), opened.last()) {
            (None, None) | (Some((_, Token::Close)), Some(_)) => return Ok(nodes),
            (None, Some(&line)) => return Err(file.error_on(line, "this `{` is never closed")),
            (Some((line, Token::Close)), None) => return Err(file.error_on(line, "this `}` closes nothing")),
            (Some((line, Token::Open)), _) if opened.len() >= MAX_DEPTH => {
                return Err(file.error_on(line, format!("sections nest deeper than the limit of {MAX_DEPTH}")));
            }
            (Some((line, Token::Open)), _) => {
                let parent = nodes.last_mut().ok_or_else(|| file.error_on(line, "this `{` follows no key"))?;
                parent.children.extend(section(file, tokens, &[opened, &[line]].concat())?);
            }
            (Some((line, Token::Text(key))), _) if key == "#include" => {
                return Err(file.error_on(line, "`#include` is not supported; put that file's settings here"));
            }
            (Some((line, Token::Text(key))), _) => {
                let value = match tokens.next_if(|(at, token)| *at == line && matches!(token, Token::Text(_))) {
                    Some((_, Token::Text(value))) => value,
                    _ => String::new(),
                };
                nodes.push(Node { key, value, line, children: Vec::new() });
            }
        }
    }
}

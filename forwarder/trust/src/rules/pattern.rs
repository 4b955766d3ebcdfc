//! The syntax of name regexes, which work on components as ordinary ones do on characters.

use nom::branch::alt;
use nom::character::complete::{char, usize as number};
use nom::combinator::{opt, value};
use nom::sequence::{delimited, separated_pair};
use nom::{IResult, Parser};
use regex_lite::{Regex, RegexBuilder};

const MAX_DEPTH: usize = 32;
const MAX_COMPONENT_REGEX_BYTES: usize = 1 << 16;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct RegexError(pub(super) String);

fn fail<T>(problem: impl Into<String>) -> Result<T, RegexError> {
    Err(RegexError(problem.into()))
}

/// `<x>`, `[<x><y>]` or `[^<x><y>]`.
#[derive(Clone, Debug)]
pub(super) struct ComponentSet {
    /// Each is for the whole of a component's URI text.
    pub(super) members: Vec<Regex>,
    pub(super) is_negated: bool,
}

impl ComponentSet {
    pub(super) fn contains(&self, text: &str) -> bool {
        self.members.iter().any(|member| member.is_match(text)) != self.is_negated
    }
}

/// What a back reference stands for. They are numbered by their opening brackets.
#[derive(Clone, Debug)]
pub(super) enum Group {
    Components,
    /// Part of one component's text: that group of that regex.
    Text(Regex, usize),
}

pub(super) enum Atom {
    /// By its place in [`Pattern::sets`], with the groups inside it.
    Set(usize, std::ops::Range<usize>),
    Group(usize, Vec<Item>),
}

#[derive(Clone, Copy)]
pub(super) struct Repetition {
    pub(super) least: usize,
    pub(super) most: Option<usize>,
}

pub(super) struct Item {
    pub(super) atom: Atom,
    pub(super) repetition: Repetition,
}

#[derive(Default)]
pub(super) struct Pattern {
    pub(super) items: Vec<Item>,
    pub(super) sets: Vec<ComponentSet>,
    pub(super) groups: Vec<Group>,
}

fn repetition(input: &str) -> IResult<&str, Repetition> {
    let times = |least, most| Repetition { least, most };
    let range =
        separated_pair(opt(number), char(','), opt(number)).map(|(least, most)| times(least.unwrap_or(0), most));
    let counted = alt((range, number.map(|count| times(count, Some(count)))));
    alt((
        value(times(0, None), char('*')),
        value(times(1, None), char('+')),
        value(times(0, Some(1)), char('?')),
        delimited(char('{'), counted, char('}')),
    ))
    .parse(input)
}

/// Splits `input`, which follows a `<`, at the `>` that closes it.
pub(super) fn split_component(input: &str) -> Result<(&str, &str), RegexError> {
    let mut depth = 1;
    for (at, character) in input.char_indices() {
        match character {
            '<' => depth += 1,
            '>' if depth == 1 => return Ok((&input[..at], &input[at + 1..])),
            '>' => depth -= 1,
            _ => {}
        }
    }
    fail("a `<` is never closed")
}

impl Pattern {
    /// `text` is without its `^` and `$`.
    pub(super) fn parse(mut text: &str) -> Result<Self, RegexError> {
        let mut pattern = Self::default();
        pattern.items = pattern.items(&mut text, 0)?;
        if text.is_empty() { Ok(pattern) } else { fail("a `)` closes nothing") }
    }

    /// Reads up to a `)` or the end.
    fn items(&mut self, input: &mut &str, depth: usize) -> Result<Vec<Item>, RegexError> {
        if depth > MAX_DEPTH {
            return fail(format!("groups nest deeper than {MAX_DEPTH}"));
        }
        let mut items = Vec::new();
        while !input.is_empty() && !input.starts_with(')') {
            let atom = self.atom(input, depth)?;
            let (rest, repetition) = repetition(input).unwrap_or((input, Repetition { least: 1, most: Some(1) }));
            if repetition.most.is_some_and(|most| most < repetition.least) {
                return fail("a repetition's least is above its most");
            }
            *input = rest;
            items.push(Item { atom, repetition });
        }
        Ok(items)
    }

    fn atom(&mut self, input: &mut &str, depth: usize) -> Result<Atom, RegexError> {
        let first_group = self.groups.len();
        if let Some(rest) = input.strip_prefix('(') {
            self.groups.push(Group::Components);
            *input = rest;
            let items = self.items(input, depth + 1)?;
            *input = input.strip_prefix(')').ok_or(RegexError("a `(` is never closed".into()))?;
            return Ok(Atom::Group(first_group, items));
        }
        let set = match input.strip_prefix('[') {
            Some(rest) => {
                *input = rest;
                self.set(input)?
            }
            None => ComponentSet { members: vec![self.component(input)?], is_negated: false },
        };
        self.sets.push(set);
        Ok(Atom::Set(self.sets.len() - 1, first_group..self.groups.len()))
    }

    /// Reads what follows a `[`.
    fn set(&mut self, input: &mut &str) -> Result<ComponentSet, RegexError> {
        let mut set = ComponentSet { members: Vec::new(), is_negated: input.starts_with('^') };
        *input = input.strip_prefix('^').unwrap_or(input);
        while !input.starts_with(']') {
            set.members.push(self.component(input)?);
        }
        *input = &input[1..];
        Ok(set)
    }

    fn component(&mut self, input: &mut &str) -> Result<Regex, RegexError> {
        let Some(opened) = input.strip_prefix('<') else {
            return match input.chars().next() {
                Some(found) => fail(format!("{found:?} stands where a component in `<>` should")),
                None => fail("a `[` is never closed"),
            };
        };
        let (inside, rest) = split_component(opened)?;
        *input = rest;
        let compile = |text: &str| {
            let built = RegexBuilder::new(text).size_limit(MAX_COMPONENT_REGEX_BYTES).build();
            built.map_err(|cause| RegexError(format!("in <{}>: {cause}", inside.escape_debug())))
        };
        // Alone first, or `a)|(b` would break out of the brackets below.
        compile(inside)?;
        let regex = compile(&if inside.is_empty() { String::new() } else { format!("^(?:{inside})$") })?;
        self.groups.extend((1..regex.captures_len()).map(|group| Group::Text(regex.clone(), group)));
        Ok(regex)
    }
}

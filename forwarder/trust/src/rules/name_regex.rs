//! Matching a name against a regex.
//!
//! A regex is compiled to a small program, which is run with backtracking. No step is tried twice at one place in the
//! name, so the time is linear in the name's length, whatever name a neighbour makes up. Repetitions are greedy.

use std::fmt;
use std::str::FromStr;

use ndnd_text::serde_as_text;
use ndnd_wire::tlv::WriteTlv;
use ndnd_wire::{Component, Name, component};

use super::pattern::{Atom, ComponentSet, Group, Item, Pattern, RegexError};

const MAX_STEPS: usize = 2000;

#[derive(Clone, Copy, Debug)]
enum Step {
    /// Takes one component of that set.
    Take(usize),
    TakeAny,
    /// Goes on at the first, and failing that at the second.
    Either(usize, usize),
    Jump(usize),
    /// Notes the place in that slot. Group N starts at slot 2N, and ends at the next.
    Note(usize),
    End,
}

#[derive(Default)]
struct Compiler {
    steps: Vec<Step>,
}

impl Compiler {
    fn push(&mut self, step: Step) -> Result<usize, RegexError> {
        if self.steps.len() == MAX_STEPS {
            return Err(RegexError("it is too long, or repeats too much".into()));
        }
        self.steps.push(step);
        Ok(self.steps.len() - 1)
    }

    fn items(&mut self, items: &[Item]) -> Result<(), RegexError> {
        for Item { atom, repetition } in items {
            for _ in 0..repetition.least {
                self.atom(atom)?;
            }
            match repetition.most {
                Some(most) => self.up_to(most - repetition.least, atom)?,
                None => self.any_number(|compiler| compiler.atom(atom))?,
            }
        }
        Ok(())
    }

    fn atom(&mut self, atom: &Atom) -> Result<(), RegexError> {
        let groups = match atom {
            Atom::Set(_, inside) => inside.clone(),
            Atom::Group(group, _) => *group..group + 1,
        };
        for group in groups.clone() {
            self.push(Step::Note(2 * group))?;
        }
        match atom {
            Atom::Set(set, _) => _ = self.push(Step::Take(*set))?,
            Atom::Group(_, items) => self.items(items)?,
        }
        for group in groups {
            self.push(Step::Note(2 * group + 1))?;
        }
        Ok(())
    }

    fn up_to(&mut self, times: usize, atom: &Atom) -> Result<(), RegexError> {
        let mut choices = Vec::new();
        for _ in 0..times {
            choices.push(self.push(Step::End)?);
            self.atom(atom)?;
        }
        for choice in choices {
            self.steps[choice] = Step::Either(choice + 1, self.steps.len());
        }
        Ok(())
    }

    fn any_number(&mut self, body: impl FnOnce(&mut Self) -> Result<(), RegexError>) -> Result<(), RegexError> {
        let choice = self.push(Step::End)?;
        body(self)?;
        self.push(Step::Jump(choice))?;
        self.steps[choice] = Step::Either(choice + 1, self.steps.len());
        Ok(())
    }

    fn any_components(&mut self) -> Result<(), RegexError> {
        self.any_number(|compiler| compiler.push(Step::TakeAny).map(drop))
    }

    /// Without `^`, ndn-cxx tries the start of the name first, and then the other places from its end back.
    fn any_start(&mut self) -> Result<(), RegexError> {
        let choice = self.push(Step::End)?;
        self.any_components()?;
        self.steps[choice] = Step::Either(self.steps.len(), choice + 1);
        Ok(())
    }
}

/// What is left to try.
enum Task {
    Run { step: usize, place: usize },
    Restore { slot: usize, place: usize },
}

#[derive(Clone, Debug)]
pub struct NameRegex {
    text: String,
    steps: Vec<Step>,
    sets: Vec<ComponentSet>,
    groups: Vec<Group>,
}

/// Where a regex's groups matched in a name.
pub(super) struct Match<'a> {
    groups: &'a [Group],
    components: Vec<Component<'a>>,
    slots: Vec<usize>,
}

impl Match<'_> {
    /// Appends the components of a group, which is counted from 0.
    pub(super) fn append_group(&self, group: usize, name: &mut Vec<u8>) {
        for part in self.components.get(self.slots[2 * group]..self.slots[2 * group + 1]).unwrap_or_default() {
            let Group::Text(regex, inner) = &self.groups[group] else {
                name.tlv(part.kind.into(), part.value);
                continue;
            };
            if let Some(found) = regex.captures(&part.to_string()) {
                name.tlv(component::GENERIC.into(), found.get(*inner).map_or("", |text| text.as_str()).as_bytes());
            }
        }
    }
}

impl NameRegex {
    pub fn is_match(&self, name: Name<'_>) -> bool {
        self.find(name).is_some()
    }

    pub(super) fn group_count(&self) -> usize {
        self.groups.len()
    }

    pub(super) fn find<'a>(&'a self, name: Name<'a>) -> Option<Match<'a>> {
        let components: Vec<_> = name.components().collect();
        let texts: Vec<_> = components.iter().map(Component::to_string).collect();
        let mut slots = vec![0; 2 * self.groups.len()];
        let mut was_tried = vec![false; self.steps.len() * (texts.len() + 1)];
        let mut tasks = vec![Task::Run { step: 0, place: 0 }];
        while let Some(task) = tasks.pop() {
            let (step, place) = match task {
                Task::Run { step, place } => (step, place),
                Task::Restore { slot, place } => {
                    slots[slot] = place;
                    continue;
                }
            };
            if std::mem::replace(&mut was_tried[place * self.steps.len() + step], true) {
                continue;
            }
            let run = |step, place| Task::Run { step, place };
            match self.steps[step] {
                Step::End if place == texts.len() => return Some(Match { groups: &self.groups, components, slots }),
                Step::TakeAny if place < texts.len() => tasks.push(run(step + 1, place + 1)),
                Step::Take(set) if texts.get(place).is_some_and(|text| self.sets[set].contains(text)) => {
                    tasks.push(run(step + 1, place + 1));
                }
                Step::End | Step::TakeAny | Step::Take(_) => {}
                Step::Either(first, second) => tasks.extend([run(second, place), run(first, place)]),
                Step::Jump(to) => tasks.push(run(to, place)),
                Step::Note(slot) => {
                    let before = std::mem::replace(&mut slots[slot], place);
                    tasks.extend([Task::Restore { slot, place: before }, run(step + 1, place)]);
                }
            }
        }
        None
    }
}

impl FromStr for NameRegex {
    type Err = RegexError;

    fn from_str(text: &str) -> Result<Self, RegexError> {
        if text.is_empty() || text.len() > MAX_STEPS {
            return Err(RegexError(format!("a name regex has 1 to {MAX_STEPS} characters")));
        }
        let body = text.strip_prefix('^').unwrap_or(text);
        let Pattern { items, sets, groups } = Pattern::parse(body.strip_suffix('$').unwrap_or(body))?;
        let mut compiler = Compiler::default();
        if !text.starts_with('^') {
            compiler.any_start()?;
        }
        compiler.items(&items)?;
        if !body.ends_with('$') {
            compiler.any_components()?;
        }
        compiler.push(Step::End)?;
        Ok(Self { text: text.into(), steps: compiler.steps, sets, groups })
    }
}

impl fmt::Display for NameRegex {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl PartialEq for NameRegex {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for NameRegex {}

serde_as_text!(NameRegex);

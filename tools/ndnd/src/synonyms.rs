//! Suggests a command for a word that means the same, where clap only knows those that are spelled alike.

use clap::error::{ContextKind, ContextValue};
use clap::{Command, Error};

const SYNONYMS: [&[&str]; 3] = [
    &["remove", "erase", "unset", "delete", "del", "rm", "destroy", "unregister", "clear", "flush"],
    &["add", "new", "set", "create", "register"],
    &["list", "info", "show", "ls"],
];

/// `root` is the whole program's, and `words` are its arguments.
pub(crate) fn suggest(mut error: Error, root: &Command, words: impl Iterator<Item = String>) -> Error {
    let Some(ContextValue::String(given)) = error.get(ContextKind::InvalidSubcommand) else { return error };
    let parent = words
        .take_while(|word| word != given)
        .fold(root, |parent, word| parent.find_subcommand(word).unwrap_or(parent));
    let group = SYNONYMS.iter().find(|group| group.contains(&given.as_str()));
    if let Some(meant) = group.and_then(|group| group.iter().find_map(|word| parent.find_subcommand(word))) {
        error.insert(ContextKind::SuggestedSubcommand, ContextValue::Strings(vec![meant.get_name().into()]));
    }
    error
}

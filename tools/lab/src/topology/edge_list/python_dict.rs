//! The dictionary at the end of a line of networkx's `write_edgelist`: `{'delay': 10, 'name': 'a, b'}`.
//!
//! It is only cut up, at the commas and colons outside quotes and brackets. Nothing is evaluated.

pub(super) struct Entry<'a> {
    pub(super) key: &'a str,
    /// Empty for `None`.
    pub(super) value: &'a str,
}

/// `text` starts with `{`.
pub(super) fn entries(text: &str) -> Result<Vec<Entry<'_>>, String> {
    let invalid = || String::from("the link's attributes are not a dictionary such as {'delay': 10}");
    let mut rest = text.strip_prefix('{').ok_or_else(invalid)?;
    let mut entries = Vec::new();
    while !rest.trim_start().starts_with('}') {
        let (key, after_key) = rest.split_at(find_outside(rest, &[':']).ok_or_else(invalid)?);
        let after_colon = &after_key[1..];
        let (value, after_value) = after_colon.split_at(find_outside(after_colon, &[',', '}']).ok_or_else(invalid)?);
        entries.push(Entry { key: plain(key), value: plain(value) });
        rest = after_value.strip_prefix(',').unwrap_or(after_value);
    }
    let trailer = rest.trim_start()[1..].trim();
    if trailer.is_empty() || trailer.starts_with('#') { Ok(entries) } else { Err(invalid()) }
}

/// Where the first of `marks` stands outside any quotes and brackets.
fn find_outside(text: &str, marks: &[char]) -> Option<usize> {
    let mut depth = 0_usize;
    let mut open_quote = None;
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match (open_quote, character) {
            (Some(_), '\\') => _ = characters.next(),
            (Some(quote), _) if character == quote => open_quote = None,
            (Some(_), _) => {}
            (None, _) if depth == 0 && marks.contains(&character) => return Some(at),
            (None, '\'' | '"') => open_quote = Some(character),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.checked_sub(1)?,
            (None, _) => {}
        }
    }
    None
}

/// Without its quotes, or the `np.float64(…)` that NumPy writes around a number.
fn plain(literal: &str) -> &str {
    let mut literal = literal.trim();
    if literal == "None" {
        return "";
    }
    if let Some(call) = literal.strip_prefix("np.")
        && let Some((_type, argument)) = call.split_once('(')
    {
        literal = argument.trim_end_matches(')');
    }
    literal.trim_matches(['\'', '"'])
}

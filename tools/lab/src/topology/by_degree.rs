//! Choosing nodes by how many links they have: `degree=1`, `degree>2`, `highest-degree(5)`.

use std::cmp::{Ordering, Reverse};

const COMPARISONS: [(&str, &[Ordering]); 6] = [
    (">=", &[Ordering::Greater, Ordering::Equal]),
    ("<=", &[Ordering::Less, Ordering::Equal]),
    ("==", &[Ordering::Equal]),
    (">", &[Ordering::Greater]),
    ("<", &[Ordering::Less]),
    ("=", &[Ordering::Equal]),
];

/// The nodes that `pattern` chooses, in rising order; `None` if it is not about degrees.
pub(super) fn select(pattern: &str, degrees: &[usize]) -> Option<Result<Vec<usize>, String>> {
    let compact: String = pattern.to_lowercase().split_whitespace().collect();
    let linked: Vec<usize> = (0..degrees.len()).filter(|&node| degrees[node] > 0).collect();
    let chosen = if let Some(count) = compact.strip_prefix("highest-degree") {
        first_by(linked, count, |node| Reverse(degrees[node]))
    } else if let Some(count) = compact.strip_prefix("lowest-degree") {
        first_by(linked, count, |node| degrees[node])
    } else {
        compared(compact.strip_prefix("degree")?, degrees)
    };
    Some(match chosen {
        None => {
            Err(format!("`{pattern}` is not like `degree=1`, `degree>=3`, `highest-degree(5)` or `lowest-degree(5)`"))
        }
        Some(nodes) if nodes.is_empty() => {
            let least = degrees.iter().min().unwrap_or(&0);
            let most = degrees.iter().max().unwrap_or(&0);
            Err(format!("`{pattern}` chooses no node; the map's degrees are from {least} to {most}"))
        }
        Some(nodes) => Ok(nodes),
    })
}

fn compared(condition: &str, degrees: &[usize]) -> Option<Vec<usize>> {
    let (number, allowed) =
        COMPARISONS.iter().find_map(|(sign, allowed)| Some((condition.strip_prefix(sign)?, allowed)))?;
    let number: usize = number.parse().ok()?;
    Some((0..degrees.len()).filter(|&node| allowed.contains(&degrees[node].cmp(&number))).collect())
}

/// Of equals, those that come first in the map.
fn first_by<Rank: Ord>(mut nodes: Vec<usize>, count: &str, rank: impl Fn(usize) -> Rank) -> Option<Vec<usize>> {
    let count = count.strip_prefix('(')?.strip_suffix(')')?.parse().ok()?;
    nodes.sort_by_key(|&node| rank(node));
    nodes.truncate(count);
    nodes.sort_unstable();
    Some(nodes)
}

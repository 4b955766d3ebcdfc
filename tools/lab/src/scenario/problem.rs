//! A mistake in a scenario, before its line is known.

pub(super) struct Problem {
    /// Dotted, such as `topology.links.0.to`.
    pub(super) key: String,
    pub(super) message: String,
}

impl Problem {
    pub(super) fn new(key: impl ToString, message: impl ToString) -> Self {
        Self { key: key.to_string(), message: message.to_string() }
    }

    /// For one whose key is within that `table`.
    pub(super) fn within(self, table: &str) -> Self {
        Self::new(format_args!("{table}.{}", self.key), self.message)
    }

    /// For `map_err`.
    pub(super) fn at(key: impl ToString) -> impl FnOnce(String) -> Self {
        move |message| Self::new(key, message)
    }
}

pub(super) fn require(holds: bool, key: impl ToString, rule: impl ToString) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(Problem::new(key, rule)) }
}

/// What is wrong with a configuration that has parsed.
pub(super) struct Problem {
    /// Dotted, with places in lists as numbers.
    pub(super) key: String,
    pub(super) why: String,
}

impl Problem {
    pub(super) fn new(key: impl ToString, why: impl ToString) -> Self {
        Self { key: key.to_string(), why: why.to_string() }
    }
}

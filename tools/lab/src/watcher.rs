/// Follows an experiment from outside, and can stop it.
pub trait Watcher: Sync {
    /// So many more requests have ended.
    fn advance(&self, requests: u64);

    /// So many more will be made than was known at the start.
    fn expect(&self, _requests: u64) {}

    fn is_interrupted(&self) -> bool;
}

/// Follows an experiment from outside, and can stop it.
pub trait Watcher: Sync {
    /// So many more requests have ended.
    fn advance(&self, requests: u64);

    fn is_interrupted(&self) -> bool;
}

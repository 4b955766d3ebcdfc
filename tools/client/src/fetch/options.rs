use std::time::Duration;

use ndnd_wire::NameBuf;

use super::naming::Naming;
use super::window::Pipeline;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FetchOptions {
    pub discover_version: bool,
    /// Of the segment numbers; by default, that of the version.
    pub naming: Option<Naming>,
    pub forwarding_hint: Vec<NameBuf>,
    pub must_be_fresh: bool,
    pub lifetime: Duration,
    /// For each segment; `None` for no limit.
    pub retries: Option<u32>,
    pub pipeline: Pipeline,
    pub initial_window: u32,
    pub initial_threshold: Option<u32>,
    pub ignore_marks: bool,
    pub rto_k: u32,
    pub min_rto: Duration,
    pub max_rto: Duration,
    /// Keep up with a stream that is still being written.
    pub follow: bool,
}

impl Default for FetchOptions {
    fn default() -> Self {
        Self {
            discover_version: true,
            naming: None,
            forwarding_hint: Vec::new(),
            must_be_fresh: false,
            lifetime: Duration::from_secs(4),
            retries: Some(15),
            pipeline: Pipeline::Cubic { beta: 0.7 },
            initial_window: 2,
            initial_threshold: None,
            ignore_marks: false,
            rto_k: 8,
            min_rto: Duration::from_millis(200),
            max_rto: Duration::from_secs(60),
            follow: false,
        }
    }
}

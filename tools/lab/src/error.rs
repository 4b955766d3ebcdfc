use std::io;

use ndnd_text::FileError;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LabError {
    #[error(transparent)]
    File(#[from] FileError),
    /// What was asked for cannot work; nothing was started.
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Failed(String),
    #[error("interrupted")]
    Interrupted,
}

impl LabError {
    /// For `map_err`: `action` completes "cannot …".
    pub(crate) fn io<E: Into<io::Error>>(action: impl std::fmt::Display) -> impl FnOnce(E) -> Self {
        move |cause| Self::Failed(format!("cannot {action}: {}", cause.into()))
    }
}

impl From<ndnd_client::Error> for LabError {
    fn from(error: ndnd_client::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

pub(crate) type Result<T = (), E = LabError> = std::result::Result<T, E>;

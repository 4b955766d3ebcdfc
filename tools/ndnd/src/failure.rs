//! How a command ends, and with which exit status.

use std::process::ExitCode;

use ndnd_client::Error;
use ndnd_daemon::{ControlError, StartError};
use ndnd_keychain::KeychainError;
use ndnd_text::FileError;

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

pub(crate) enum Failure {
    /// Exit 1, with the output having said why.
    Loss,
    /// Exit 1.
    Failed(String),
    /// Exit 2.
    Usage(String),
}

impl Failure {
    pub(crate) fn report(self) -> ExitCode {
        if let Self::Failed(message) | Self::Usage(message) = &self {
            note!("ndnd: {message}");
        }
        ExitCode::from(if matches!(self, Self::Usage(_)) { 2 } else { 1 })
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        if let Error::Usage(message) = error { Self::Usage(message) } else { Self::Failed(error.to_string()) }
    }
}

impl From<ControlError> for Failure {
    fn from(error: ControlError) -> Self {
        if let ControlError::Refused(why) = error { Self::Usage(why) } else { Self::Failed(error.to_string()) }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::Usage(error.to_string())
    }
}

impl From<KeychainError> for Failure {
    fn from(error: KeychainError) -> Self {
        if let KeychainError::Write(..) = error {
            Self::Failed(error.to_string())
        } else {
            Self::Usage(error.to_string())
        }
    }
}

impl From<StartError> for Failure {
    fn from(error: StartError) -> Self {
        match error {
            StartError::Interface(_) | StartError::Unsupported(_) => Self::Usage(error.to_string()),
            _ => Self::Failed(error.to_string()),
        }
    }
}

use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{FaceUri, Parameters, Persistency};

use crate::FaceId;

/// A `faces/create` that waits for the driver.
#[derive(Debug)]
#[non_exhaustive]
pub struct FaceRequest {
    pub uri: FaceUri,
    pub local_uri: Option<FaceUri>,
    pub persistency: Persistency,
    /// Of the Interest to answer.
    pub(super) name: NameBuf,
    pub(super) wants_details: bool,
    pub(super) parameters: Parameters,
}

/// How the driver met a [`FaceRequest`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Made {
    New(FaceId),
    Existing(FaceId),
    Unsupported(String),
    Unreachable(String),
}

//! What a driver says about a face, and what the pipelines learn of it.

use std::time::Duration;

use ndnd_wire::mgmt::{LinkType, Persistency, Scope};

use super::shaper::Shape;
use crate::{Credentials, FaceId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Medium {
    /// Carries any frame up to the packet size limit, and no fragments.
    Stream,
    Datagram {
        mtu: usize,
    },
}

/// What can be changed on a live face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FaceOptions {
    pub persistency: Persistency,
    /// A lower MTU than the link's own.
    pub mtu: Option<usize>,
    pub local_fields: bool,
    pub reliability: bool,
    /// The peer may steer packets, and is steered to. It must say the same of us.
    pub cooperative: bool,
    /// Its store is asked on a miss. This needs `cooperative`.
    pub sibling: bool,
    pub congestion_marking: bool,
    /// Marking starts once more than `congestion_threshold` bytes have been queued for this long.
    pub marking_interval: Duration,
    pub congestion_threshold: u64,
    pub shape: Option<Shape>,
    /// Probe the peer when it does not answer, and mark the face down if it stays silent.
    pub liveness: bool,
}

impl FaceOptions {
    pub const MIN_MTU: usize = 64;

    pub fn new(persistency: Persistency) -> Self {
        Self {
            persistency,
            mtu: None,
            local_fields: false,
            reliability: false,
            cooperative: false,
            sibling: false,
            congestion_marking: false,
            marking_interval: Duration::from_millis(100),
            congestion_threshold: 65_536,
            shape: None,
            liveness: false,
        }
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FaceSpec {
    pub uri: String,
    pub local_uri: String,
    pub medium: Medium,
    pub scope: Scope,
    pub link_type: LinkType,
    /// How long the face may stay silent while it is on-demand.
    pub idle_timeout: Option<Duration>,
    /// The largest frame that IP carries whole, where that is less than the medium's MTU. Without an MTU option,
    /// frames keep to it once the peer is known to reassemble: under loss, the kernel's own reassembly clogs.
    pub path_mtu: Option<usize>,
    /// We chose the peer's address, and it may have another. Its answers from there are then cached, given a proof.
    pub may_answer_from_elsewhere: bool,
    pub credentials: Option<Credentials>,
    /// The peer is known to be a program that makes or uses Data, not a forwarder.
    pub is_application: bool,
    /// The driver sends frames of one size together, so it is worth some padding to make them so.
    #[doc(hidden)]
    pub sends_trains: bool,
    pub options: FaceOptions,
}

impl FaceSpec {
    /// A persistent, non-local, point-to-point face.
    pub fn new(uri: impl ToString, local_uri: impl ToString, medium: Medium) -> Self {
        Self {
            uri: uri.to_string(),
            local_uri: local_uri.to_string(),
            medium,
            scope: Scope::NonLocal,
            link_type: LinkType::PointToPoint,
            idle_timeout: None,
            path_mtu: None,
            may_answer_from_elsewhere: false,
            credentials: None,
            is_application: false,
            sends_trains: false,
            options: FaceOptions::new(Persistency::Persistent),
        }
    }

    /// The face of a program on this host.
    pub fn application(uri: impl ToString, local_uri: impl ToString) -> Self {
        let options = FaceOptions::new(Persistency::OnDemand);
        Self { scope: Scope::Local, is_application: true, options, ..Self::new(uri, local_uri, Medium::Stream) }
    }
}

/// What the pipelines need to know about a face, small enough to copy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FaceInfo {
    pub(crate) id: FaceId,
    pub(crate) is_local: bool,
    pub(crate) link_type: LinkType,
    pub(crate) local_fields: bool,
    pub(crate) is_application: bool,
    pub(crate) is_cooperative: bool,
    /// Cooperative, and not suspected of dropping the steering field.
    pub(crate) takes_steering: bool,
    /// Interests to it carry [`Links::token_for`](super::Links::token_for).
    pub(crate) is_offered_token: bool,
}

impl FaceInfo {
    pub(crate) fn is_point_to_point(self) -> bool {
        self.link_type == LinkType::PointToPoint
    }

    /// Whether a packet that came in by `from` may leave here: only an ad hoc link takes back what it brought.
    pub(crate) fn takes_from(self, from: FaceId) -> bool {
        self.id != from || self.link_type == LinkType::AdHoc
    }
}

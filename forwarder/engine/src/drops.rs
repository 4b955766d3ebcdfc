use std::collections::BTreeMap;

use ndnd_wire::Malformed;

use crate::FaceId;

macro_rules! reasons {
    ($($variant:ident $label:literal,)*) => {
        /// Why a packet, or a peer, went no further. `docs/forwarding.md` explains each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum DropReason {
            Malformed(Malformed),
            $($variant,)*
        }

        impl DropReason {
            pub fn label(self) -> &'static str {
                match self {
                    Self::Malformed(cause) => cause.label(),
                    $(Self::$variant => $label,)*
                }
            }
        }
    };
}

reasons! {
    HopLimit "hop-limit",
    Scope "scope",
    Loop "loop",
    NoRoute "no-route",
    Unsolicited "unsolicited-data",
    UnaskedNotCached "unasked-data-not-cached",
    UnexpectedNack "unexpected-nack",
    MisplacedField "misplaced-link-field",
    NextHopRefused "next-hop-refused",
    PitFull "pit-full",
    ReassemblyTimeout "reassembly-timeout",
    ReassemblyFull "reassembly-full",
    OverMtu "over-mtu",
    EmulatedLoss "emulated-loss",
    Unacknowledged "unacknowledged",
    FaceDown "face-down",
    QueueFull "queue-full",
    SendFailed "send-failed",
    TooManyFaces "too-many-faces",
    UnknownPeer "unknown-peer",
    ReceiveQueueFull "receive-queue-full",
    DeadNoncesFull "dead-nonces-full",
    RoutesFull "routes-full",
    MeasurementsFull "measurements-full",
    DatasetsFull "datasets-full",
    RoutingRefused "routing-refused",
}

impl From<Malformed> for DropReason {
    fn from(cause: Malformed) -> Self {
        Self::Malformed(cause)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Drops(BTreeMap<DropReason, u64>);

impl Drops {
    pub(crate) fn iter(&self) -> impl Iterator<Item = (DropReason, u64)> {
        self.0.iter().map(|(&reason, &count)| (reason, count))
    }

    #[cold]
    pub(crate) fn count(&mut self, face: FaceId, reason: DropReason) {
        tracing::debug!(face = face.0, reason = reason.label(), "dropped");
        self.add(reason, 1);
    }

    #[inline]
    pub(crate) fn add(&mut self, reason: DropReason, count: u64) {
        if count > 0 {
            *self.0.entry(reason).or_default() += count;
        }
    }
}

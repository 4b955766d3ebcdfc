use std::collections::BTreeMap;

use ndnd_wire::{Malformed, NameBuf};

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
pub(crate) struct Drops {
    counts: BTreeMap<DropReason, u64>,
    /// The name of the packet in hand, for the log.
    subject: Option<NameBuf>,
    /// The latest, while someone watches.
    noted: Option<Vec<DropReason>>,
}

impl Drops {
    pub(crate) fn iter(&self) -> impl Iterator<Item = (DropReason, u64)> {
        self.counts.iter().map(|(&reason, &count)| (reason, count))
    }

    #[cold]
    pub(crate) fn count(&mut self, face: FaceId, reason: DropReason) {
        let name = self.subject.as_ref().map(tracing::field::display);
        tracing::debug!(face = face.0, reason = reason.label(), name, "dropped");
        if let Some(noted) = &mut self.noted {
            noted.push(reason);
        }
        self.add(reason, 1);
    }

    pub(crate) fn set_subject(&mut self, name: Option<NameBuf>) {
        self.subject = name;
    }

    pub(crate) fn set_noting(&mut self, is_noting: bool) {
        self.noted = is_noting.then(Vec::new);
    }

    pub(crate) fn noted(&self) -> &[DropReason] {
        self.noted.as_deref().unwrap_or_default()
    }

    pub(crate) fn take_noted(&mut self) -> Vec<DropReason> {
        self.noted.as_mut().map(std::mem::take).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn add(&mut self, reason: DropReason, count: u64) {
        if count > 0 {
            *self.counts.entry(reason).or_default() += count;
        }
    }
}

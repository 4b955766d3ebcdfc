#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PacketKind {
    Interest,
    Data,
    Nack,
}

/// What one packet took on the wire.
#[derive(Clone, Copy)]
pub(crate) struct WireSize {
    pub(crate) frames: usize,
    pub(crate) bytes: usize,
}

/// Counters for one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    pub interests: u64,
    pub data: u64,
    pub nacks: u64,
    /// A packet that is fragmented takes several.
    pub frames: u64,
    /// Of frames, with their link headers.
    pub bytes: u64,
}

impl Traffic {
    pub(super) fn count(&mut self, kind: PacketKind) {
        match kind {
            PacketKind::Interest => self.interests += 1,
            PacketKind::Data => self.data += 1,
            PacketKind::Nack => self.nacks += 1,
        }
    }

    pub(super) fn since(self, earlier: Self) -> Self {
        Self {
            interests: self.interests - earlier.interests,
            data: self.data - earlier.data,
            nacks: self.nacks - earlier.nacks,
            frames: self.frames - earlier.frames,
            bytes: self.bytes - earlier.bytes,
        }
    }

    fn add(&mut self, other: Self) {
        self.interests += other.interests;
        self.data += other.data;
        self.nacks += other.nacks;
        self.frames += other.frames;
        self.bytes += other.bytes;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FaceCounters {
    pub(crate) received: Traffic,
    pub(crate) sent: Traffic,
}

impl FaceCounters {
    pub(super) fn add(&mut self, other: Self) {
        self.received.add(other.received);
        self.sent.add(other.sent);
    }
}

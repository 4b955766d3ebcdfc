#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    pub packets: u64,
    pub bytes: u64,
}

impl Limits {
    pub fn new(packets: u64, bytes: u64) -> Self {
        // Slots are 32-bit, and one value marks the end of a list.
        Self { packets: packets.min(u64::from(u32::MAX) - 1), bytes }
    }
}

use std::ops::BitOrAssign;

/// How a source of input was left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Supply {
    /// It will wake the task when it has more.
    Exhausted,
    /// It must be polled again without a wake-up.
    MayHaveMore,
}

impl BitOrAssign for Supply {
    fn bitor_assign(&mut self, other: Self) {
        if other == Self::MayHaveMore {
            *self = other;
        }
    }
}

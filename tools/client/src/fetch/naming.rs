//! The two conventions for version and segment components.

use ndnd_wire::{Component, Name, NameBuf, component};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Naming {
    /// `v=1/seg=0`
    Typed,
    /// `%FD%01/%00%00`, as older programs write it.
    Marker,
}

impl Naming {
    const BOTH: [Self; 2] = [Self::Typed, Self::Marker];

    fn number(self, part: Component<'_>, kind: u16) -> Option<u64> {
        match self {
            Self::Typed => part.number(kind),
            Self::Marker => part.marked_number(kind),
        }
    }

    pub(super) fn segment_in(self, part: Component<'_>) -> Option<u64> {
        self.number(part, component::SEGMENT)
    }

    /// That of the version which `name` ends in, if it does.
    pub(super) fn of_version(name: Name<'_>) -> Option<Self> {
        let (_, last) = name.split_last()?;
        Self::BOTH.into_iter().find(|naming| naming.number(last, component::VERSION).is_some())
    }

    /// That of the segment number which `part` is, if it is one.
    pub(super) fn of_segment(part: Component<'_>) -> Option<Self> {
        Self::BOTH.into_iter().find(|naming| naming.segment_in(part).is_some())
    }

    pub(super) fn segment_name(self, file: Name<'_>, number: u64) -> NameBuf {
        let typed = file.with_number(component::SEGMENT, number);
        if self == Self::Marker
            && let Some(marker) = component::marker_of(component::SEGMENT)
            && let Some((_, last)) = typed.as_name().split_last()
        {
            return file.with(component::GENERIC, &[&[marker], last.value].concat());
        }
        typed
    }
}

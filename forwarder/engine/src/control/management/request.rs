//! What a management Interest asks for.

use ndnd_wire::mgmt::Parameters;
use ndnd_wire::{Interest, Name, NameBuf, component};

use super::answer::Refusal;
use crate::FaceId;

/// The parts of its name after `/localhost/nfd`. One that is missing is empty.
pub(super) struct RequestName<'a> {
    pub(super) module: &'a str,
    verb: &'a str,
    pub(super) argument: &'a [u8],
}

impl<'a> RequestName<'a> {
    pub(super) fn parse(name: Name<'a>) -> Self {
        let mut parts = name.components().skip(2);
        // To a validator's rules, a component of another type is another name.
        let mut word = || {
            let generic = parts.next().filter(|part| part.kind == component::GENERIC);
            generic.and_then(|part| str::from_utf8(part.value).ok()).unwrap_or("")
        };
        Self { module: word(), verb: word(), argument: parts.next().map_or(&[], |part| part.value) }
    }

    pub(super) fn is(&self, module: &str, verb: &str) -> bool {
        self.module == module && self.verb == verb
    }
}

/// One of NFD's control commands, which its sender may give.
pub(super) struct Request<'a> {
    pub(super) interest: &'a Interest<'a>,
    pub(super) from: FaceId,
    /// Empty for one that takes no ControlParameters.
    pub(super) parameters: Parameters,
}

impl Request<'_> {
    pub(super) fn prefix(&self) -> Result<Name<'_>, Refusal> {
        self.parameters.name.as_ref().map(NameBuf::as_name).ok_or_else(|| Refusal::missing("Name"))
    }

    /// The face that it is about: by default, its sender's.
    pub(super) fn face(&self) -> FaceId {
        match self.parameters.face_id {
            None | Some(0) => self.from,
            Some(id) => FaceId(id),
        }
    }
}

/// The Flags and Mask of ControlParameters.
pub(super) struct FlagChanges {
    flags: u64,
    mask: u64,
}

impl FlagChanges {
    pub(super) fn new(parameters: &Parameters) -> Result<Self, Refusal> {
        match (parameters.flags, parameters.mask) {
            (Some(flags), Some(mask)) => Ok(Self { flags, mask }),
            (None, None) => Ok(Self { flags: 0, mask: 0 }),
            _ => Err(Refusal::new(400, "Flags and Mask must come together")),
        }
    }

    pub(super) fn apply(&self, bit: u64, setting: &mut bool) {
        if self.mask & bit != 0 {
            *setting = self.flags & bit != 0;
        }
    }
}

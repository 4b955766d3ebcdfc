use ndnd_wire::mgmt::{origin, route_flag};

use crate::{FaceId, Time};

const ANNOUNCED_COST: u64 = 2048;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    pub face: FaceId,
    pub origin: u64,
    pub cost: u64,
    pub flags: u64,
    pub expires: Time,
    announcement: Option<Box<Announcement>>,
}

/// The prefix announcement that a route came from. Few have one, so it takes only a thin pointer in each.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Announcement(Box<[u8]>);

impl Route {
    /// A static route that longer prefixes inherit.
    pub fn new(face: FaceId, cost: u64) -> Self {
        Self {
            face,
            origin: origin::STATIC,
            cost,
            flags: route_flag::CHILD_INHERIT,
            expires: Time::NEVER,
            announcement: None,
        }
    }

    pub(crate) fn announced(face: FaceId, expires: Time, announcement: Box<[u8]>) -> Self {
        Self {
            origin: origin::PREFIX_ANNOUNCEMENT,
            expires,
            announcement: Some(Box::new(Announcement(announcement))),
            ..Self::new(face, ANNOUNCED_COST)
        }
    }

    pub(super) fn announcement(&self) -> Option<&[u8]> {
        self.announcement.as_ref().map(|announcement| &*announcement.0)
    }

    pub(super) fn via(self, face: FaceId) -> Self {
        Self { face, ..self }
    }

    pub(super) fn is(&self, face: FaceId, origin: u64) -> bool {
        self.face == face && self.origin == origin
    }
}

use ndnd_wire::{Headers, Name};
use rand_pcg::Pcg64Mcg;

use crate::links::{Links, PacketKind};
use crate::routes::Routes;
use crate::{FaceId, Settings, Time};

/// What the forwarder is lent for one piece of work: it reads the routes, and sends through the links.
pub(crate) struct Context<'a> {
    pub(crate) now: Time,
    pub(crate) unix_ms: u64,
    pub(crate) settings: &'a Settings,
    pub(crate) routes: &'a Routes,
    pub(crate) links: &'a mut Links,
    pub(crate) random: &'a mut Pcg64Mcg,
}

impl Context<'_> {
    #[inline(always)]
    pub(super) fn send(&mut self, face: FaceId, kind: PacketKind, headers: Headers<'_>, packet: &[u8]) {
        self.links.send(self.now, face, kind, headers, packet);
    }

    pub(super) fn is_this_router(&self, name: Name<'_>) -> bool {
        !name.is_empty() && name == self.settings.name.as_name()
    }
}

use ndnd_engine::{Engine, FaceId, FaceSpec};

use super::face_table::FaceTable;
use super::peer::Peer;
use super::port::Ports;
use super::registry::{Registry, SendPath};
use crate::interfaces::Interface;

/// A face that was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opened {
    New(FaceId),
    Existing(FaceId),
}

impl Opened {
    pub(crate) fn face(self) -> FaceId {
        let (Self::New(face) | Self::Existing(face)) = self;
        face
    }
}

/// All that a transport may touch beside its own state.
pub(super) struct Lent<'a> {
    pub(super) engine: &'a mut Engine,
    pub(super) faces: &'a mut FaceTable,
    pub(super) ports: &'a mut Ports,
    /// As they last were.
    pub(super) interfaces: &'a [Interface],
}

impl Lent<'_> {
    pub(super) fn registry(&self) -> &Registry {
        self.faces.registry()
    }

    pub(super) fn add_face(
        &mut self,
        spec: FaceSpec,
        peer: Option<Peer>,
        path: impl FnOnce(FaceId) -> SendPath,
    ) -> FaceId {
        self.faces.add(self.engine, spec, peer, path)
    }

    pub(super) fn close_face(&mut self, face: FaceId) {
        self.faces.close(self.engine, face);
    }
}

/// Owns what a transport is lent, for its tests.
#[cfg(test)]
pub(super) struct Lender {
    pub(super) engine: Engine,
    faces: FaceTable,
    ports: Ports,
}

#[cfg(test)]
impl Lender {
    pub(super) fn new(limits: &ndnd_engine::Limits) -> Self {
        let engine = Engine::new(ndnd_engine::Settings::default(), b"test");
        let mut config = crate::Config::default();
        config.limits = limits.clone();
        Self { engine, faces: FaceTable::new(&config), ports: Ports::new(config.udp.gso) }
    }

    pub(super) fn lend(&mut self) -> Lent<'_> {
        Lent { engine: &mut self.engine, faces: &mut self.faces, ports: &mut self.ports, interfaces: &[] }
    }
}

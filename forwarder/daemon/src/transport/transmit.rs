//! Sends the engine's outbox with as few system calls as can be, on any thread.

use std::io;
use std::sync::Arc;

use ndnd_engine::{DropReason, Engine, FaceId};

use super::ethernet_frame::{HEADER_SIZE, padding};
use super::port::{Port, PortKind};
use super::registry::{Peer, Registry, SendPath};
use crate::sys::{SendBatch, SendBuffers};

const FACES_PER_SEND: usize = 64;

pub(super) struct Transmitter {
    registry: Arc<Registry>,
    buffers: SendBuffers,
    /// Each face's Ethernet header, which must stay put until its frames are sent.
    headers: Vec<[u8; HEADER_SIZE]>,
}

/// What became of the engine's frames.
#[derive(Default)]
pub(super) struct Report {
    drops: Vec<(FaceId, DropReason)>,
    /// What each face had queued before its latest frames.
    backlogs: Vec<(FaceId, usize)>,
}

impl Report {
    pub(super) fn tell(&mut self, engine: &mut Engine) {
        for (face, bytes) in self.backlogs.drain(..) {
            engine.set_queued_bytes(face, bytes as u64);
        }
        for (face, reason) in self.drops.drain(..) {
            engine.count_drop(face, reason);
        }
    }
}

impl Transmitter {
    pub(super) fn new(registry: Arc<Registry>) -> Self {
        Self { registry, buffers: SendBuffers::default(), headers: vec![[0; HEADER_SIZE]; FACES_PER_SEND] }
    }

    pub(super) fn transmit<'a>(
        &mut self,
        runs: impl Iterator<Item = (FaceId, impl Iterator<Item = &'a [u8]> + Clone)>,
        report: &mut Report,
    ) {
        let mut runs = runs.peekable();
        while runs.peek().is_some() {
            self.transmit_some(&mut runs, report);
        }
    }

    /// Takes as many runs as there are headers for.
    fn transmit_some<'a>(
        &mut self,
        runs: impl Iterator<Item = (FaceId, impl Iterator<Item = &'a [u8]> + Clone)>,
        report: &mut Report,
    ) {
        let Self { registry, buffers, headers } = self;
        let mut batch = SendBatch::new(buffers);
        let mut batch_port: Option<Arc<Port>> = None;
        for (header, (face, frames)) in headers.iter_mut().zip(runs) {
            let Some(endpoint) = registry.endpoint(face) else { continue };
            let path = match &endpoint.path {
                SendPath::Datagram(path) => path.clone(),
                SendPath::Stream(connection) => {
                    report.backlogs.push((face, connection.queue().len()));
                    let refused = connection.queue().push(frames);
                    report.drops.extend(std::iter::repeat_n((face, DropReason::QueueFull), refused));
                    continue;
                }
                SendPath::Redialling { .. } => continue,
            };
            let peer = endpoint.peer;
            // Sending may change the registry.
            drop(endpoint);
            if let Some(previous) = &batch_port
                && !Arc::ptr_eq(previous, &path.port)
            {
                send(&mut batch, previous, registry, report);
            }
            report.backlogs.push((face, path.port.backlog()));
            if let (PortKind::Ethernet(own_address), Some(Peer::Ethernet(_, peer))) = (path.port.kind(), peer) {
                *header = own_address.header_to(peer);
                let header = &header[..];
                for frame in frames {
                    batch.push(face.0, &path.to, [header, frame, padding(frame)]);
                }
            } else {
                for frame in frames {
                    batch.push(face.0, &path.to, [frame]);
                }
            }
            batch_port = Some(path.port);
        }
        if let Some(port) = batch_port {
            send(&mut batch, &port, registry, report);
        }
    }
}

fn send(batch: &mut SendBatch<'_, '_>, port: &Port, registry: &Registry, report: &mut Report) {
    let on_refused = |face, size: usize| registry.change_destination(FaceId(face), |to| to.segment_limit = size - 1);
    batch.send(port.socket(), on_refused, |face, error| {
        if error.kind() == io::ErrorKind::WouldBlock || error.raw_os_error() == Some(libc::ENOBUFS) {
            return report.drops.push((FaceId(face), DropReason::QueueFull));
        }
        // The local address that the peer used may be gone.
        registry.change_destination(FaceId(face), |to| to.source = None);
        report.drops.push((FaceId(face), DropReason::SendFailed));
    });
}

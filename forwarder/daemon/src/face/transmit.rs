//! Sends the engine's outbox with as few system calls as can be.

use std::io;
use std::sync::Arc;

use ndnd_engine::{DropReason, Engine, FaceId};

use super::ethernet::{HEADER_SIZE, padding};
use super::port::{Port, PortKind};
use super::registry::{DatagramPath, Peer, Registry, Transport};
use crate::sys::{SendBatch, SendBuffers};

const FACES_PER_SEND: usize = 64;

pub(crate) struct Transmitter {
    registry: Arc<Registry>,
    buffers: SendBuffers,
    /// Each face's Ethernet header, which must stay put until its frames are sent.
    headers: Vec<[u8; HEADER_SIZE]>,
}

/// What became of the engine's frames.
#[derive(Default)]
pub(crate) struct Report {
    drops: Vec<(FaceId, DropReason)>,
    /// What each face had queued before its latest frames.
    backlogs: Vec<(FaceId, usize)>,
}

impl Report {
    pub(crate) fn tell(&mut self, engine: &mut Engine) {
        self.backlogs.drain(..).for_each(|(face, bytes)| engine.set_queued_bytes(face, bytes as u64));
        self.drops.drain(..).for_each(|(face, reason)| engine.count_drop(face, reason));
    }
}

impl Transmitter {
    pub(crate) fn new(registry: Arc<Registry>) -> Self {
        Self { registry, buffers: SendBuffers::default(), headers: vec![[0; HEADER_SIZE]; FACES_PER_SEND] }
    }

    pub(crate) fn transmit<'a>(
        &mut self,
        runs: impl Iterator<Item = (FaceId, impl Iterator<Item = &'a [u8]> + Clone)>,
        report: &mut Report,
    ) {
        let mut runs = runs.peekable();
        while runs.peek().is_some() {
            self.transmit_some(&mut runs, report);
        }
    }

    fn transmit_some<'a>(
        &mut self,
        runs: impl Iterator<Item = (FaceId, impl Iterator<Item = &'a [u8]> + Clone)>,
        Report { drops, backlogs }: &mut Report,
    ) {
        let Self { registry, buffers, headers, .. } = self;
        let (mut batch, mut batch_port) = (SendBatch::new(buffers), None::<Arc<Port>>);
        for (header, (face, frames)) in headers.iter_mut().zip(runs) {
            let Some(endpoint) = registry.endpoints.get(&face) else { continue };
            let (peer, port, to) = match &endpoint.transport {
                Transport::Datagram(DatagramPath { port, to }) => (endpoint.peer, Arc::clone(port), to.clone()),
                Transport::Stream(connection) => {
                    backlogs.push((face, connection.queue.len()));
                    let refused = connection.queue.push(frames);
                    drops.extend(std::iter::repeat_n((face, DropReason::QueueFull), refused));
                    continue;
                }
                Transport::Redialling { .. } => continue,
            };
            // Sending may change the registry.
            drop(endpoint);
            if let Some(previous) = batch_port.take_if(|previous| !Arc::ptr_eq(previous, &port)) {
                send(&mut batch, &previous, registry, drops);
            }
            backlogs.push((face, port.backlog()));
            if let (PortKind::Ethernet(ethernet), Some(Peer::Ethernet(_, peer))) = (&port.kind, peer) {
                *header = ethernet.header_to(peer);
                let header = &header[..];
                frames.for_each(|frame| batch.push(face.0, &to, [header, frame, padding(frame)]));
            } else {
                frames.for_each(|frame| batch.push(face.0, &to, [frame]));
            }
            batch_port = Some(port);
        }
        if let Some(port) = batch_port {
            send(&mut batch, &port, registry, drops);
        }
    }
}

fn send(batch: &mut SendBatch<'_, '_>, port: &Port, registry: &Registry, drops: &mut Vec<(FaceId, DropReason)>) {
    let refused = |face, size: usize| registry.change_destination(FaceId(face), |to| to.segment_limit = size - 1);
    batch.send(port.socket(), refused, |face, error| {
        if error.kind() == io::ErrorKind::WouldBlock || error.raw_os_error() == Some(libc::ENOBUFS) {
            return drops.push((FaceId(face), DropReason::QueueFull));
        }
        // The local address that the peer used may be gone.
        registry.change_destination(FaceId(face), |to| to.source = None);
        drops.push((FaceId(face), DropReason::SendFailed));
    });
}

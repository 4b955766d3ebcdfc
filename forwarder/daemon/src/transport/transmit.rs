//! Sends the engine's outbox with as few system calls as can be, on any thread.

use std::sync::Arc;

use ndnd_engine::{DropReason, Engine, FaceId};

use super::ethernet_frame::{HEADER_SIZE, padding};
use super::kernel_route::says_unreachable;
use super::peer::Peer;
use super::port::{Port, PortKind};
use super::registry::{Registry, SendPath};
use crate::sys::{self, SendBatch, SendBuffers};

const FACES_PER_SEND: usize = 64;
/// Below the level at which packets get congestion marks, and well below the smallest usual send buffer.
const CROWDED_ABOVE: usize = 32 << 10;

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
    unreachable: Vec<FaceId>,
    /// UDP faces that found their shared port's send queue long.
    crowded: Vec<FaceId>,
}

impl Report {
    /// Adds to `crowded`, which is not the engine's concern.
    pub(super) fn tell(&mut self, engine: &mut Engine, crowded: &mut Vec<FaceId>) {
        crowded.append(&mut self.crowded);
        for face in self.unreachable.drain(..) {
            engine.report_unreachable(face);
        }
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
                SendPath::Redialling { .. } | SendPath::None => continue,
            };
            let peer = endpoint.peer;
            // Sending may change the registry.
            drop(endpoint);
            if let Some(previous) = &batch_port
                && !Arc::ptr_eq(previous, &path.port)
            {
                send(&mut batch, previous, registry, report);
            }
            let backlog = path.port.backlog();
            report.backlogs.push((face, backlog));
            if backlog > CROWDED_ABOVE && matches!(path.port.kind(), PortKind::Udp) {
                report.crowded.push(face);
            }
            if let (PortKind::Ethernet(attachment), Some(Peer::Ethernet(_, peer))) = (path.port.kind(), peer) {
                *header = attachment.header_to(peer);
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
    let on_refused = |face, size: usize| registry.change_path(FaceId(face), |path| path.to.segment_limit = size - 1);
    let mut why_not_taken = None;
    batch.send(port.socket(), on_refused, |face, error| {
        let face = FaceId(face);
        let reason = match error.raw_os_error().unwrap_or(0) {
            libc::EAGAIN => DropReason::QueueFull,
            libc::EMSGSIZE => DropReason::OverMtu,
            libc::ENOBUFS => *why_not_taken.get_or_insert_with(|| why_the_link_refuses(port)),
            errno => {
                // The local address that the peer used may be gone, which says nothing of the peer.
                let mut had_source = false;
                registry.change_path(face, |path| had_source = path.to.source.take().is_some());
                if says_unreachable(errno) && !had_source && report.unreachable.last() != Some(&face) {
                    report.unreachable.push(face);
                }
                DropReason::SendFailed
            }
        };
        report.drops.push((face, reason));
    });
}

/// A link gives one error for a full queue, for a frame that its far end has no room for, and for a filter.
#[cold]
fn why_the_link_refuses(port: &Port) -> DropReason {
    if sys::queued_bytes(port.socket()).is_ok_and(|bytes| bytes > 0) {
        return DropReason::QueueFull;
    }
    match port.kind() {
        PortKind::Ethernet(attachment) if port.socket().send(&attachment.frame_to_self()).is_ok() => {
            DropReason::OverMtu
        }
        _ => DropReason::SendFailed,
    }
}

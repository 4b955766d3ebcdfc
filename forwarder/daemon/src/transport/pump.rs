//! Moves frames between the sockets and the engine, on the engine's thread or with the help of others.
//!
//! Each source gives a bounded amount in a turn, so that none can starve another or the timers. What the engine has
//! to send goes out after each batch, while it is still in the processor's cache.

use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Bytes;
use ndnd_engine::{Engine, FaceId};
use ndnd_wire::tlv;

use super::arrivals::{Arrivals, LONG_TRAIN};
use super::set::Transports;
use super::supply::Supply;
use super::transmit::{Report, Transmitter};
use super::workers::Workers;

const NOTICES_PER_TURN: usize = 16;
const DELIVERIES_PER_TURN: usize = 4;
/// A few small Interests can call up much Data.
const FLUSH_SIZE: usize = 96 << 10;

fn has_long_train(engine: &mut Engine) -> bool {
    engine.outbox().size() >= LONG_TRAIN
}

/// Socket work on the engine's own thread.
pub(crate) struct Inline {
    arrivals: Arrivals,
    output: Output,
}

struct Output {
    transmitter: Transmitter,
    report: Report,
    crowded: Vec<FaceId>,
}

impl Inline {
    fn read_ports(&mut self, cx: &mut Context<'_>, engine: &mut Engine, transports: &mut Transports) -> Supply {
        let mut supply = Supply::Exhausted;
        // By place, since a batch can add or remove a port. Another turn then follows.
        for at in 0.. {
            let Some(port) = transports.ports().get(at) else { break };
            if let Poll::Ready(left) = self.arrivals.poll_receive(cx, port, transports.registry()) {
                supply |= left;
                transports.on_arrivals(engine, &self.arrivals, |engine| {
                    if has_long_train(engine) {
                        self.output.flush(engine);
                    }
                });
                self.output.flush(engine);
            }
        }
        supply
    }
}

impl Output {
    fn flush(&mut self, engine: &mut Engine) {
        let outbox = engine.outbox();
        if !outbox.is_empty() {
            self.transmitter.transmit(outbox.by_face(), &mut self.report);
            outbox.clear();
            self.report.tell(engine, &mut self.crowded);
        }
    }
}

pub(crate) enum Pump {
    Inline(Box<Inline>),
    Workers(Workers),
}

impl Pump {
    pub(crate) fn new(workers: usize, transports: &Transports) -> Self {
        let registry = Arc::clone(transports.registry());
        if workers > 0 {
            return Self::Workers(Workers::new(workers, registry));
        }
        let transmitter = Transmitter::new(registry);
        let output = Output { transmitter, report: Report::default(), crowded: Vec::new() };
        Self::Inline(Box::new(Inline { arrivals: Arrivals::new(), output }))
    }

    pub(crate) fn take_input(
        &mut self,
        cx: &mut Context<'_>,
        engine: &mut Engine,
        transports: &mut Transports,
    ) -> Supply {
        let mut supply = match self {
            Self::Inline(inline) => inline.read_ports(cx, engine, transports),
            Self::Workers(workers) => {
                let mut crowded = Vec::new();
                workers.poll_reports(cx, engine, &mut crowded);
                transports.on_crowded(engine, &mut crowded);
                if workers.are_behind() {
                    // Their next report wakes the loop.
                    return Supply::Exhausted;
                }
                take_deliveries(workers, cx, engine, transports)
            }
        };
        supply |= self.take_notices(cx, engine, transports);
        supply
    }

    fn take_notices(&mut self, cx: &mut Context<'_>, engine: &mut Engine, transports: &mut Transports) -> Supply {
        for _ in 0..NOTICES_PER_TURN {
            let Poll::Ready(notice) = transports.poll_notice(cx) else { return Supply::Exhausted };
            transports.on_notice(engine, notice, |engine, face, frames| self.on_frames(engine, face, frames));
            if matches!(self, Self::Workers(workers) if workers.are_behind()) {
                break;
            }
        }
        Supply::MayHaveMore
    }

    fn on_frames(&mut self, engine: &mut Engine, face: FaceId, frames: Bytes) {
        for frame in tlv::elements(&frames).flatten() {
            engine.receive(face, 0, frame.wire);
            if engine.outbox().size() >= FLUSH_SIZE {
                self.flush(engine);
            }
        }
    }

    /// Sends the engine's outbox.
    pub(crate) fn flush(&mut self, engine: &mut Engine) {
        match self {
            Self::Inline(inline) => inline.output.flush(engine),
            Self::Workers(workers) => workers.transmit(engine.outbox()),
        }
    }

    /// A new port must be polled once before it can wake anyone.
    pub(crate) fn follow_ports(&mut self, engine: &mut Engine, transports: &mut Transports) -> Supply {
        if let Self::Inline(inline) = self {
            transports.on_crowded(engine, &mut inline.output.crowded);
        }
        let Some(ports) = transports.take_change_of_ports() else { return Supply::Exhausted };
        if let Self::Workers(workers) = self {
            workers.follow(ports);
        }
        Supply::MayHaveMore
    }
}

fn take_deliveries(
    workers: &mut Workers,
    cx: &mut Context<'_>,
    engine: &mut Engine,
    transports: &mut Transports,
) -> Supply {
    for _ in 0..DELIVERIES_PER_TURN {
        let Poll::Ready(Some(delivery)) = workers.poll_delivery(cx) else { return Supply::Exhausted };
        transports.on_arrivals(engine, delivery.arrivals(), |engine| {
            if has_long_train(engine) {
                workers.transmit(engine.outbox());
            }
        });
        delivery.give_back();
        workers.transmit(engine.outbox());
        if workers.are_behind() {
            break;
        }
    }
    Supply::MayHaveMore
}

//! A simulated consumer.

use ndnd_client::{App, Download, Load, Next, deliver};
use ndnd_engine::{FaceId, Time};

use super::events::Event;
use super::shared::Shared;
use crate::Watcher;
use crate::error::Result;
use crate::measures::Consumer;

const REQUESTS_PER_PROGRESS_REPORT: u64 = 1024;

type Report<'a> = Box<dyn FnMut(&Download) -> Result<(), ndnd_client::Error> + 'a>;

/// One workload's consumer at one node.
pub(super) struct SimulatedConsumer<'a> {
    node: u32,
    /// Among those of its node.
    index: usize,
    workload: usize,
    face: FaceId,
    /// `None` once it has done its part of the phase.
    load: Option<Box<Load<Report<'a>>>>,
    /// `Time::NEVER` while no wake-up is due.
    wakes_at: Time,
}

impl<'a> SimulatedConsumer<'a> {
    pub(super) fn new(node: u32, index: usize, workload: usize, face: FaceId) -> Self {
        Self { node, index, workload, face, load: None, wakes_at: Time::NEVER }
    }

    pub(super) fn workload(&self) -> usize {
        self.workload
    }

    #[inline]
    pub(super) fn face(&self) -> FaceId {
        self.face
    }

    pub(super) fn start(&mut self, part: Consumer<'a>, watcher: &'a dyn Watcher, shared: &mut Shared<'a>) {
        let options = part.options.clone();
        let totals = shared.totals;
        let workload = self.workload;
        let mut remaining = options.requests;
        let mut unreported = 0;
        let on_download = move |download: &Download| {
            totals.borrow_mut()[workload].record(&part, download);
            remaining -= 1;
            unreported += 1;
            if unreported == REQUESTS_PER_PROGRESS_REPORT || remaining == 0 {
                watcher.advance(unreported);
                unreported = 0;
            }
            Ok(())
        };
        self.load = Some(Box::new(Load::new(options, Box::new(on_download))));
        self.wake_at(shared.now, shared);
        shared.running_consumers += 1;
    }

    fn wake_at(&mut self, time: Time, shared: &mut Shared<'_>) {
        self.wakes_at = time;
        shared.events.add(time, self.node, Event::WakeConsumer(self.index));
    }

    #[inline]
    pub(super) fn on_frame(&mut self, frame: &[u8], shared: &mut Shared<'_>) -> Result {
        if let Some(load) = &mut self.load {
            deliver(&mut **load, shared.now, frame, &mut shared.application_output)?;
        }
        self.poll(shared)
    }

    pub(super) fn on_wake_up(&mut self, shared: &mut Shared<'_>) -> Result {
        if self.wakes_at != shared.now {
            return Ok(());
        }
        self.wakes_at = Time::NEVER;
        self.poll(shared)
    }

    /// Lets it do what is due.
    fn poll(&mut self, shared: &mut Shared<'_>) -> Result {
        let Some(load) = &mut self.load else { return Ok(()) };
        match load.poll(shared.now, &mut shared.application_output)? {
            Next::At(deadline) => {
                if deadline < self.wakes_at {
                    self.wake_at(deadline.max(shared.now), shared);
                }
            }
            Next::Done => {
                let seconds = (shared.now - shared.phase_began).as_secs_f64();
                shared.totals.borrow_mut()[self.workload].add_consumer(self.node as usize, load.tally(), seconds);
                self.load = None;
                shared.running_consumers -= 1;
            }
        }
        Ok(())
    }
}

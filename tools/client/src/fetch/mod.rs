//! Fetches a segmented file, as ndnget does, and writes it as it arrives.

mod reorder;
mod window;

use std::collections::BTreeMap;
use std::io::Write;
use std::time::Duration;

use ndnd_engine::{RttEstimator, Time};
use ndnd_wire::{
    Data, Headers, Interest, InterestBuilder, NackReason, Name, NameBuf, component, content_type, signature_type,
};
use reorder::Reorder;
use serde::Serialize;
pub use window::Pipeline;
use window::Window;

use crate::publish::metadata_name;
use crate::requester::{Request, RequestId, Requester, fresh_seed};
use crate::{App, Error, Next, Stats};

/// How far ahead of the output segments are asked for, which bounds memory at about 35 MB.
const READ_AHEAD: u64 = 4096;
/// An Interest that this many later ones have overtaken is taken for lost.
const OVERTAKEN: u64 = 3;
/// Forwarders hold back a repeated Interest for 10 ms, doubling each time, so a sooner one would be wasted.
const SUPPRESSED: Duration = Duration::from_millis(12);

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FetchOptions {
    pub discover_version: bool,
    pub must_be_fresh: bool,
    pub lifetime: Duration,
    /// For each segment; `None` for no limit.
    pub retries: Option<u32>,
    pub pipeline: Pipeline,
    pub initial_window: u32,
    pub initial_threshold: Option<u32>,
    pub ignore_marks: bool,
    pub rto_k: u32,
    pub min_rto: Duration,
    pub max_rto: Duration,
}

impl Default for FetchOptions {
    fn default() -> Self {
        Self {
            discover_version: true,
            must_be_fresh: false,
            lifetime: Duration::from_secs(4),
            retries: Some(15),
            pipeline: Pipeline::Cubic { beta: 0.7 },
            initial_window: 2,
            initial_threshold: None,
            ignore_marks: false,
            rto_k: 8,
            min_rto: Duration::from_millis(200),
            max_rto: Duration::from_secs(60),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// With its version, once that is known.
    pub name: NameBuf,
    /// Written so far.
    pub bytes: u64,
    pub segments: u64,
    pub total_segments: Option<u64>,
    pub congestion_marks: u64,
    /// Segments with another signature than DigestSha256, which is not checked.
    pub unverified: u64,
}

struct Wanted {
    /// `None` for the metadata.
    segment: Option<u64>,
    /// Its place among all Interests sent.
    order: u64,
    nack: Option<NackReason>,
}

pub struct Fetch<W> {
    name: NameBuf,
    is_versioned: bool,
    options: FetchOptions,
    requester: Requester<Wanted>,
    /// Requests by order, without those that are taken for lost.
    in_flight: BTreeMap<u64, RequestId>,
    window: Window,
    rtt: RttEstimator,
    last_data: Time,
    next_segment: u64,
    /// The number of segments, once a FinalBlockId has said.
    end: Option<u64>,
    /// The first segment that cannot be had. That is no error if the file turns out to end before it.
    failure: Option<(u64, Error)>,
    reorder: Reorder<W>,
    stats: Stats,
    congestion_marks: u64,
    unverified: u64,
}

impl<W: Write> Fetch<W> {
    pub fn new(name: Name<'_>, options: FetchOptions, output: W) -> Self {
        Self {
            name: name.to_buf(),
            is_versioned: !options.discover_version || name.split_number(component::VERSION).is_some(),
            requester: Requester::new(fresh_seed()),
            in_flight: BTreeMap::new(),
            window: Window::new(options.pipeline, options.initial_window, options.initial_threshold),
            rtt: RttEstimator::default(),
            last_data: Time::ZERO,
            next_segment: 0,
            end: None,
            failure: None,
            reorder: Reorder::new(output),
            stats: Stats::default(),
            congestion_marks: 0,
            unverified: 0,
            options,
        }
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    pub fn progress(&self) -> Progress {
        let Self { congestion_marks, unverified, end: total_segments, .. } = *self;
        Progress {
            name: self.name.clone(),
            bytes: self.reorder.bytes,
            segments: self.reorder.written,
            total_segments,
            congestion_marks,
            unverified,
        }
    }

    fn transmit(&mut self, id: RequestId, now: Time, out: &mut Vec<u8>) {
        let options = &self.options;
        let backed_off =
            self.rtt.timeout(options.rto_k, options.min_rto).saturating_mul(1 << self.requester[id].tries.min(16));
        self.requester.transmit(id, now, backed_off.min(options.max_rto).min(options.lifetime), &mut self.stats, out);
        let wanted = self.requester.tag_mut(id);
        (wanted.order, wanted.nack) = (self.stats.sent, None);
        self.in_flight.insert(wanted.order, id);
    }

    fn ask(&mut self, segment: Option<u64>, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        let name = segment.map_or_else(
            || metadata_name(self.name.as_name()),
            |number| self.name.as_name().with_number(component::SEGMENT, number),
        );
        let interest =
            InterestBuilder::new(name.as_name(), 0).lifetime(self.options.lifetime).can_be_prefix(segment.is_none());
        let interest = interest.must_be_fresh(segment.is_none() || self.options.must_be_fresh);
        let id = self.requester.add(interest, Wanted { segment, order: 0, nack: None })?;
        self.transmit(id, now, out);
        Ok(())
    }

    fn fill_window(&mut self, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        if !self.is_versioned {
            return if self.stats.sent == 0 { self.ask(None, now, out) } else { Ok(()) };
        }
        // The first segment goes alone, since it may say that there are no more.
        let horizon = if self.reorder.written == 0 { 1 } else { self.reorder.written + READ_AHEAD };
        while self.failure.is_none()
            && self.in_flight.len() < self.window.size()
            && self.next_segment < horizon.min(self.end.unwrap_or(u64::MAX))
        {
            self.ask(Some(self.next_segment), now, out)?;
            self.next_segment += 1;
        }
        Ok(())
    }

    /// Takes a request out of the window, and has it sent again as soon as that can help.
    fn take_for_lost(&mut self, id: RequestId, now: Time) {
        let Request { ref tag, last_sent, tries, .. } = self.requester[id];
        self.in_flight.remove(&tag.order);
        self.window.shrink(now, last_sent);
        let suppressed = (SUPPRESSED * (1 << (tries - 1).min(16))).min(self.options.lifetime);
        self.requester.set_deadline(
            id,
            last_sent + self.rtt.timeout(2, suppressed).max(self.rtt.smoothed().unwrap_or_default() * 3 / 2),
        );
    }

    fn on_due(&mut self, id: RequestId, now: Time, out: &mut Vec<u8>) {
        let Request { ref tag, last_sent, tries, .. } = self.requester[id];
        let nack = tag.nack;
        if self.in_flight.remove(&tag.order).is_some() {
            self.stats.timeouts += 1;
            self.window.shrink(now, last_sent);
            if self.last_data <= last_sent {
                self.window.restart();
            }
        }
        if self.options.retries.is_none_or(|retries| tries <= retries) {
            return self.transmit(id, now, out);
        }
        self.give_up(id, |name| nack.map_or(Error::Timeout(name.clone()), |reason| Error::nack(name, reason)));
    }

    fn give_up(&mut self, id: RequestId, error: impl FnOnce(NameBuf) -> Error) {
        let Request { tag, name, .. } = self.requester.remove(id);
        self.in_flight.remove(&tag.order);
        self.fail(tag.segment.unwrap_or(0), error(if tag.segment.is_some() { name } else { self.name.clone() }));
    }

    fn fail(&mut self, segment: u64, error: Error) {
        if self.failure.as_ref().is_none_or(|(first, _)| segment < *first) {
            self.failure = Some((segment, error));
        }
    }

    fn adapt(&mut self, now: Time, request: &Request<Wanted>, is_marked: bool) {
        self.last_data = now;
        self.in_flight.remove(&request.tag.order);
        self.congestion_marks += u64::from(is_marked);
        if is_marked && !self.options.ignore_marks {
            self.window.shrink(now, request.last_sent);
        } else {
            self.window.grow(now, self.rtt.smoothed().unwrap_or_default());
        }
        // Data for a repeated Interest may answer any of its tries, so it says nothing of time or order.
        if request.tries == 1 {
            self.rtt.add_one_of(now - request.last_sent, self.in_flight.len().div_ceil(2) as u32);
            while let Some((_, &id)) =
                self.in_flight.first_key_value().filter(|(order, _)| *order + OVERTAKEN <= request.tag.order)
            {
                self.take_for_lost(id, now);
            }
        }
    }

    fn on_segment(&mut self, number: u64, data: &Data<'_>) -> Result<(), Error> {
        if let Some(end) = data.final_segment().map(|last| last.saturating_add(1)).filter(|&end| self.end != Some(end))
        {
            if end < self.reorder.written || self.end.is_some_and(|known| end < known) {
                return Err(Error::BadData(
                    data.name().to_buf(),
                    "disagrees with other segments on where the file ends",
                ));
            }
            self.end = Some(end);
            let is_beyond = |&id: &RequestId| self.requester[id].tag.segment >= Some(end);
            for id in self.requester.ids().filter(is_beyond).collect::<Vec<_>>() {
                self.in_flight.remove(&self.requester.remove(id).tag.order);
            }
            self.next_segment = self.next_segment.min(end);
        }
        let end = self.end.unwrap_or(u64::MAX);
        self.unverified += u64::from(data.signature().info.kind != signature_type::DIGEST_SHA256);
        if number < end {
            self.reorder.add(number, data.content, end).map_err(Error::io("write the output"))
        } else {
            Ok(())
        }
    }
}

impl<W: Write> App for Fetch<W> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        if self.end == Some(self.reorder.written) {
            return self.reorder.output.flush().map(|()| Next::Done).map_err(Error::io("write the output"));
        }
        while let Some(id) = self.requester.due(now) {
            self.on_due(id, now, out);
        }
        self.failure.take_if(|(segment, _)| self.end.is_some_and(|end| *segment >= end));
        if let Some((_, error)) = self.failure.take_if(|(segment, _)| *segment <= self.reorder.written) {
            return Err(error);
        }
        self.fill_window(now, out)?;
        Ok(Next::At(self.requester.next_deadline()))
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        let Some(request) = self.requester.answered_by(data) else { return Ok(()) };
        let bad = |problem| Error::BadData(data.name().to_buf(), problem);
        self.stats.record(now - request.first_sent);
        self.adapt(now, &request, headers.congestion_mark > 0);
        if !data.signature().digest_holds() {
            return Err(bad("does not match its DigestSha256 signature; it was damaged at its source or on the way"));
        }
        match request.tag.segment {
            segment if data.content_type == content_type::NACK => {
                self.fail(segment.unwrap_or(0), bad("does not exist, says its producer"))
            }
            Some(number) => self.on_segment(number, data)?,
            None => {
                self.name = NameBuf::find_in(data.content).map_err(|_| bad("is not metadata: it holds no name"))?;
                self.is_versioned = true;
            }
        }
        Ok(())
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        let Some(id) = self.requester.sender_of(interest) else { return Ok(()) };
        self.stats.nacks += 1;
        if matches!(reason, NackReason::Congestion | NackReason::Duplicate) {
            self.requester.tag_mut(id).nack = Some(reason);
            self.take_for_lost(id, now);
        } else {
            self.give_up(id, |name| Error::nack(name, reason));
        }
        Ok(())
    }
}

//! Fetches a segmented file, as ndnget does, and writes it as it arrives.
//!
//! Unless the name has a version, the metadata packet is fetched first to learn it. If that is refused or long overdue,
//! any segment will do. Segment 0 then goes alone, and the others follow through a congestion [`Window`]. An Interest is
//! lost when it times out, when later ones overtake it, or when a Nack says Congestion or Duplicate. A lost Interest
//! leaves the window but stays pending until it is retransmitted, so late Data still counts.
//!
//! The output is always a prefix of the file. The file's length is unknown until a FinalBlockId comes, so a segment
//! that cannot be had is an error only once all before it are written and the file has not ended. Of a stream,
//! only the segments that a [`Follower`] has heard of are asked for.

mod follower;
mod naming;
mod options;
mod reorder;
mod target;
mod window;

use std::collections::BTreeMap;
use std::io::Write;
use std::time::Duration;

use follower::Follower;
pub use naming::Naming;
use ndnd_engine::{RttEstimator, Time};
use ndnd_wire::{Data, Headers, Interest, InterestBuilder, NackReason, Name, NameBuf, content_type, signature_type};
pub use options::FetchOptions;
use reorder::Reorder;
use serde::Serialize;
use target::{Target, Wanted};
pub use window::Pipeline;
use window::Window;

use crate::metadata::{self, Content};
use crate::requester::{PendingId, PendingInterest, Requester, is_loss};
use crate::system::fresh_seed;
use crate::{App, Error, Next, Stats};

/// How far ahead of the output segments are asked for, which bounds memory at about 35 MB.
const READ_AHEAD: u64 = 4096;
/// An Interest that this many later ones have overtaken is taken for lost.
const REORDERING_THRESHOLD: u64 = 3;
/// Forwarders hold back a repeated Interest for 10 ms, doubling each time, so a sooner one would be wasted.
const SUPPRESSION_INTERVAL: Duration = Duration::from_millis(12);
/// After this many tries for the metadata, the producer may have none. One loss must not let a cache pick the version.
const METADATA_TRIES: u32 = 2;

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

/// What is remembered about each pending Interest.
struct Tag {
    wanted: Wanted,
    /// The place of its latest transmission among all Interests sent.
    order: u64,
    /// The Nack that its latest transmission met.
    nack: Option<NackReason>,
}

struct FailedSegment {
    number: u64,
    error: Error,
}

pub struct Fetch<W> {
    target: Target,
    follower: Option<Follower>,
    /// Of a stream whose start was gone.
    missed_bytes: u64,
    is_paused: bool,
    options: FetchOptions,
    requester: Requester<Tag>,
    /// Pending Interests by order, without those that are taken for lost.
    in_flight: BTreeMap<u64, PendingId>,
    window: Window,
    rtt: RttEstimator,
    last_data: Time,
    next_segment: u64,
    /// The number of segments, once a FinalBlockId has said.
    end: Option<u64>,
    /// The first segment that cannot be had. That is no error if the file turns out to end before it.
    failure: Option<FailedSegment>,
    reorder: Reorder<W>,
    stats: Stats,
    congestion_marks: u64,
    unverified: u64,
}

impl<W: Write> Fetch<W> {
    pub fn new(name: Name<'_>, options: FetchOptions, output: W) -> Self {
        Self {
            target: Target::new(name, &options),
            follower: options.follow.then(Follower::new),
            missed_bytes: 0,
            is_paused: false,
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

    /// While paused it asks for no further segments, but still takes and repeats those that it has asked for.
    pub fn set_paused(&mut self, is_paused: bool) {
        self.is_paused = is_paused;
    }

    /// Whether the version is that of a segment that came, for want of metadata, and so may not be the latest.
    pub fn has_guessed_version(&self) -> bool {
        self.target.is_guessed()
    }

    /// How many bytes of a stream came before those that it could still get.
    pub fn missed_bytes(&self) -> u64 {
        self.missed_bytes
    }

    /// Whether it follows a stream whose producer has answered.
    pub fn is_following(&self) -> bool {
        self.follower.as_ref().is_some_and(Follower::has_been_answered)
    }

    /// When the producer of the stream that it follows was last heard. That is every second while all is well.
    pub fn last_heard_of_stream(&self) -> Option<Time> {
        self.follower.as_ref().filter(|_| self.end.is_none())?.last_heard()
    }

    /// The name without which the output cannot go on.
    pub fn awaited(&self) -> NameBuf {
        let wanted = if self.target.is_known() { Wanted::Segment(self.reorder.written) } else { Wanted::Metadata };
        self.target.name_for(wanted)
    }

    pub fn progress(&self) -> Progress {
        Progress {
            name: self.target.name().clone(),
            bytes: self.reorder.bytes,
            segments: self.reorder.written - self.reorder.skipped,
            total_segments: self.end.map(|end| end.saturating_sub(self.reorder.skipped)),
            congestion_marks: self.congestion_marks,
            unverified: self.unverified,
        }
    }

    fn transmit(&mut self, id: PendingId, now: Time, out: &mut Vec<u8>) {
        let rto = self.rtt.timeout(self.options.rto_k, self.options.min_rto);
        let backed_off = rto.saturating_mul(1 << self.requester[id].tries.min(16));
        let timeout = backed_off.min(self.options.max_rto).min(self.options.lifetime);
        self.requester.transmit(id, now, timeout, &mut self.stats, out);
        let tag = self.requester.tag_mut(id);
        tag.order = self.stats.sent;
        tag.nack = None;
        self.in_flight.insert(tag.order, id);
    }

    fn express(&mut self, wanted: Wanted, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        let name = self.target.name_for(wanted);
        let is_discovery = !self.target.is_known();
        let interest = InterestBuilder::new(name.as_name(), 0)
            .lifetime(self.options.lifetime)
            .forwarding_hint(&self.options.forwarding_hint)
            .can_be_prefix(is_discovery)
            .must_be_fresh(is_discovery || self.options.must_be_fresh);
        let id = self.requester.add(interest, Tag { wanted, order: 0, nack: None })?;
        self.transmit(id, now, out);
        Ok(())
    }

    fn fill_window(&mut self, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        // The first segment goes alone, since it may say that there are no more.
        let read_ahead_end = if self.reorder.written == 0 { 1 } else { self.reorder.written + READ_AHEAD };
        let existing = self.end.or(self.follower.as_ref().map(Follower::segments));
        let first_failed = self.failure.as_ref().map_or(u64::MAX, |failed| failed.number);
        let limit = read_ahead_end.min(existing.unwrap_or(u64::MAX)).min(first_failed);
        while self.in_flight.len() < self.window.size() && self.next_segment < limit {
            self.express(Wanted::Segment(self.next_segment), now, out)?;
            self.next_segment += 1;
        }
        Ok(())
    }

    /// Takes an Interest out of the window, and has it sent again as soon as that can help.
    fn take_for_lost(&mut self, id: PendingId, now: Time) {
        let PendingInterest { ref tag, last_sent, tries, .. } = self.requester[id];
        self.in_flight.remove(&tag.order);
        self.window.shrink(now, last_sent);
        let suppression = (SUPPRESSION_INTERVAL * (1 << (tries - 1).min(16))).min(self.options.lifetime);
        let smoothed_rtt = self.rtt.smoothed().unwrap_or_default();
        let wait = self.rtt.timeout(2, suppression).max(smoothed_rtt * 3 / 2);
        self.requester.set_deadline(id, last_sent + wait);
    }

    fn on_deadline(&mut self, id: PendingId, now: Time, out: &mut Vec<u8>) {
        let PendingInterest { ref tag, last_sent, tries, .. } = self.requester[id];
        let Tag { wanted, nack, .. } = *tag;
        // One that was taken for lost has left the window already, and was only waiting to be retransmitted.
        let was_in_flight = self.in_flight.remove(&tag.order).is_some();
        if was_in_flight {
            self.stats.timeouts += 1;
            self.window.shrink(now, last_sent);
            if self.last_data <= last_sent {
                self.window.restart();
            }
        }
        if self.options.retries.is_none_or(|retries| tries <= retries) {
            self.transmit(id, now, out);
            if wanted == Wanted::Metadata && tries >= METADATA_TRIES {
                self.target.doubt_metadata();
            }
        } else {
            self.give_up(id, nack);
        }
    }

    /// Without a Nack, the cause is a timeout.
    fn give_up(&mut self, id: PendingId, nack: Option<NackReason>) {
        let PendingInterest { tag, name, .. } = self.requester.remove(id);
        self.in_flight.remove(&tag.order);
        // The user asked for the file, and has not heard of its metadata.
        let name = if tag.wanted == Wanted::Metadata { self.target.name().clone() } else { name };
        let error = match nack {
            Some(NackReason::NoRoute) => Error::NoRoute(self.options.forwarding_hint.first().cloned().unwrap_or(name)),
            Some(NackReason::Unspecified) if self.is_following() => {
                Error::BadData(name, "is no longer kept: this consumer fell behind by more than the producer's --keep")
            }
            Some(reason) => Error::nack(name, reason),
            None => Error::Timeout(name),
        };
        self.record_failure(tag.wanted, error);
    }

    fn record_failure(&mut self, wanted: Wanted, error: Error) {
        match wanted {
            // Somebody is there, who may have the file all the same.
            Wanted::Metadata if matches!(error, Error::Nacked(..)) => self.target.doubt_metadata(),
            Wanted::AnySegment if self.requester.len() > 0 => return,
            _ => {}
        }
        let number = wanted.segment();
        if self.failure.as_ref().is_none_or(|first| number < first.number) {
            self.failure = Some(FailedSegment { number, error });
        }
    }

    /// Fails once the output has reached a segment that cannot be had.
    fn check_failure(&mut self) -> Result<(), Error> {
        // A refusal of the metadata stands only once the other way has failed too.
        let is_refused =
            matches!(self.failure, Some(FailedSegment { error: Error::Nacked(..) | Error::BadData(..), .. }));
        if !self.target.is_known() && is_refused && self.requester.len() > 0 {
            return Ok(());
        }
        let Some(failure) = self.failure.take() else { return Ok(()) };
        if self.end.is_some_and(|end| failure.number >= end) {
            return Ok(());
        }
        if failure.number <= self.reorder.written {
            return Err(failure.error);
        }
        self.failure = Some(failure);
        Ok(())
    }

    fn update_window(&mut self, now: Time, pending: &PendingInterest<Tag>, is_marked: bool) {
        self.last_data = now;
        self.in_flight.remove(&pending.tag.order);
        if is_marked {
            self.congestion_marks += 1;
        }
        if is_marked && !self.options.ignore_marks {
            self.window.shrink(now, pending.last_sent);
        } else {
            self.window.grow(now, self.rtt.smoothed().unwrap_or_default());
        }
        // Data for a repeated Interest may answer any of its tries, so it says nothing of time or order.
        if pending.tries == 1 {
            let samples_per_rtt = self.in_flight.len().div_ceil(2) as u32;
            self.rtt.add_one_of(now - pending.last_sent, samples_per_rtt);
            while let Some((&oldest, &id)) = self.in_flight.first_key_value()
                && oldest + REORDERING_THRESHOLD <= pending.tag.order
            {
                self.take_for_lost(id, now);
            }
        }
    }

    /// Learns where the file ends, and forgets the Interests for segments beyond that.
    fn on_final_block(&mut self, last_segment: u64, data: &Data<'_>) -> Result<(), Error> {
        let end = last_segment.saturating_add(1);
        if self.end == Some(end) {
            return Ok(());
        }
        if end < self.reorder.written || self.end.is_some() {
            let problem = "disagrees with other segments on where the file ends; two contents may share this version";
            return Err(Error::BadData(data.name().to_buf(), problem));
        }
        self.end = Some(end);
        self.forget_segments_from(end);
        self.next_segment = self.next_segment.min(end);
        Ok(())
    }

    fn forget_segments_from(&mut self, first: u64) {
        let is_beyond = |&id: &PendingId| self.requester[id].tag.wanted.segment() >= first;
        let beyond: Vec<PendingId> = self.requester.ids().filter(is_beyond).collect();
        for id in beyond {
            let pending = self.requester.remove(id);
            self.in_flight.remove(&pending.tag.order);
        }
    }

    fn on_discovery(&mut self, wanted: Wanted, data: &Data<'_>) -> Result<(), Error> {
        match self.target.learn(data) {
            Ok(()) => {
                self.forget_segments_from(0);
                self.failure = None;
                match self.target.content() {
                    Some(Content::Whole) => self.follower = None,
                    Some(Content::Stream) if self.follower.is_none() => {
                        return Err(Error::BadData(self.target.name().clone(), "is a stream; fetch it with --follow"));
                    }
                    _ => {}
                }
            }
            Err(error) if wanted == Wanted::Metadata || matches!(error, Error::IsFolder { .. }) => return Err(error),
            // This says more than the metadata's refusal or silence. But the metadata may yet come.
            Err(error) => self.failure = Some(FailedSegment { number: 0, error }),
        }
        Ok(())
    }

    fn on_segment(&mut self, number: u64, data: &Data<'_>) -> Result<(), Error> {
        if let Some(last_segment) = self.target.last_segment(data) {
            self.on_final_block(last_segment, data)?;
        }
        if data.signature().info.kind != signature_type::DIGEST_SHA256 {
            self.unverified += 1;
        }
        let end = self.end.unwrap_or(u64::MAX);
        if number < end {
            self.reorder.add(number, data.content, end).map_err(Error::io("write the output"))?;
        }
        Ok(())
    }
}

/// What a stream adds.
impl<W: Write> Fetch<W> {
    /// Says when the follower next has work.
    fn follow(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Time, Error> {
        let Some(follower) = &mut self.follower else { return Ok(Time::NEVER) };
        self.reorder.output.flush().map_err(Error::io("write the output"))?;
        if !self.target.is_known() || self.end.is_some() || self.failure.is_some() {
            return Ok(Time::NEVER);
        }
        follower.poll(now, self.target.name().as_name(), &self.options, out)
    }

    fn on_head(&mut self, now: Time, data: &Data<'_>) -> Result<(), Error> {
        if let Some(follower) = &mut self.follower
            && let Some(first) = follower.on_data(now, data)?
        {
            self.missed_bytes = first.start_offset;
            self.next_segment = first.start_segment;
            self.reorder.skip_to(first.start_segment);
        }
        Ok(())
    }

    fn on_head_nack(&mut self, interest: &Interest<'_>, reason: NackReason) {
        let Some(follower) = self.follower.as_ref().filter(|follower| follower.is_refused_by(interest, reason)) else {
            return;
        };
        if follower.has_been_answered() || self.target.content() == Some(Content::Stream) {
            let error = Error::BadData(
                self.target.name().clone(),
                "broke off before its end: its producer has gone, or has lost its input",
            );
            self.record_failure(Wanted::Segment(follower.segments()), error);
        } else {
            // A version was given, and it may be an ordinary file's.
            self.follower = None;
        }
    }
}

impl<W: Write> App for Fetch<W> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        if self.end == Some(self.reorder.written) {
            self.reorder.output.flush().map_err(Error::io("write the output"))?;
            return Ok(Next::Done);
        }
        while let Some(id) = self.requester.first_expired(now) {
            self.on_deadline(id, now, out);
        }
        if let Some(wanted) = self.target.take_question() {
            self.express(wanted, now, out)?;
        }
        let next_head = self.follow(now, out)?;
        self.check_failure()?;
        if self.target.is_known() && !self.is_paused {
            self.fill_window(now, out)?;
        }
        Ok(Next::At(self.requester.next_deadline().min(next_head)))
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        let Some(pending) = self.requester.satisfy(data) else { return self.on_head(now, data) };
        let bad = |problem| Error::BadData(data.name().to_buf(), problem);
        self.stats.record(now - pending.first_sent);
        self.update_window(now, &pending, headers.congestion_mark > 0);
        if !data.signature().digest_holds() {
            return Err(bad("does not match its DigestSha256 signature; it was damaged at its source or on the way"));
        }
        if data.content_type == content_type::NACK && pending.tag.wanted == Wanted::Metadata {
            return Err(metadata::refusal_in(self.target.name(), data.content));
        } else if data.content_type == content_type::NACK {
            self.record_failure(pending.tag.wanted, bad("does not exist, says its producer"));
        } else if let Wanted::Segment(number) = pending.tag.wanted {
            self.on_segment(number, data)?;
        } else {
            self.on_discovery(pending.tag.wanted, data)?;
        }
        Ok(())
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        let Some(id) = self.requester.find_nacked(interest) else {
            self.on_head_nack(interest, reason);
            return Ok(());
        };
        self.stats.nacks += 1;
        if is_loss(reason) {
            self.requester.tag_mut(id).nack = Some(reason);
            self.take_for_lost(id, now);
        } else {
            self.give_up(id, Some(reason));
        }
        Ok(())
    }
}

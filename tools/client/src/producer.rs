//! What all producers share: counting, PIT tokens, signing, and a Nack where there is no Data.
//!
//! A responder signs with DigestSha256. With a key, its answers are gathered until the next poll and signed anew on all
//! cores, and the key's certificates are served beside them.

use std::collections::BTreeMap;
use std::time::Duration;

use ndnd_engine::Time;
use ndnd_trust::SigningKey;
use ndnd_wire::{Data, Frame, Headers, Interest, MAX_PACKET_SIZE, NackReason, Name, NameBuf, Signer};
use serde::Serialize;

use crate::batch_signing::{self, Vouching};
use crate::{App, Error, Next};

/// Enough for an LpPacket's header with the longest PIT token.
const PIT_TOKEN_ROOM: usize = 50;
/// Larger batches would keep the consumer idle.
const MOST_UNSIGNED: usize = 32;
/// How long an Interest waits for a responder that is not ready.
pub(crate) const LONGEST_HOLD: Duration = Duration::from_secs(1);
const MOST_HELD: usize = 4096;
const LOOK_EVERY: Duration = Duration::from_millis(5);
/// Its last consumer may yet want the certificates, and may have to ask in a second way.
const LINGER: Duration = Duration::from_millis(2500);

/// What a [`Producer`] serves.
pub trait Responder {
    /// Appends the Data that answers `interest` to `out`, or nothing if there is none.
    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error>;

    /// Tells it that its Data will be signed anew, so that it may save itself their digests.
    fn leave_unsigned(&mut self) {}

    /// While this is false, the Interest is held for up to a second. It then gets what there is, but never a Nack.
    fn is_ready_for(&mut self, _interest: &Interest<'_>) -> bool {
        true
    }

    /// The size of its largest Data, if that is known.
    fn largest_packet(&self) -> usize {
        0
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ProducerSummary {
    pub interests: u64,
    pub served: u64,
    pub bytes: u64,
}

/// An Interest or a Data that waits, with the PIT token that the answer must carry.
struct Waiting {
    wire: Vec<u8>,
    pit_token: Option<Vec<u8>>,
}

impl Waiting {
    fn new(wire: Vec<u8>, pit_token: Option<&[u8]>) -> Self {
        Self { wire, pit_token: pit_token.map(Vec::from) }
    }
}

/// Answers Interests. One that the responder has nothing for gets a Nack.
pub struct Producer<R> {
    responder: R,
    limit: u64,
    deadline: Time,
    summary: ProducerSummary,
    observer: Box<dyn FnMut(Name<'_>) + Send>,
    key: Option<SigningKey>,
    vouching: Vouching,
    unsigned: Vec<Waiting>,
    /// The latest Interest of each name, with the first one's deadline once a poll has set that.
    held: BTreeMap<NameBuf, (Waiting, Option<Time>)>,
    /// When to end, once the limit has been reached.
    linger_until: Option<Time>,
}

/// Puts the Data at the end of `out`, from `start` on, into a frame with its PIT token.
fn add_pit_token(pit_token: Option<&[u8]>, start: usize, out: &mut Vec<u8>) {
    if pit_token.is_some() && out.len() - start < MAX_PACKET_SIZE - PIT_TOKEN_ROOM {
        let data = out.split_off(start);
        let mut headers = Headers::default();
        headers.pit_token = pit_token;
        Frame::new(&data, headers).encode(out);
    }
}

/// Answers an Interest for one of `key`'s certificates, and says whether it was one.
pub(crate) fn serve_certificate(
    key: &SigningKey,
    interest: &Interest<'_>,
    asked: &Headers<'_>,
    out: &mut Vec<u8>,
) -> bool {
    let Some(certificate) = key.answer(interest) else { return false };
    let start = out.len();
    out.extend_from_slice(certificate.wire());
    add_pit_token(asked.pit_token, start, out);
    true
}

fn nack(interest: &Interest<'_>, pit_token: Option<&[u8]>, out: &mut Vec<u8>) {
    let start = out.len();
    let mut headers = Headers::default();
    headers.pit_token = pit_token;
    headers.nack = Some(NackReason::Unspecified);
    Frame::new(interest.wire(), headers).encode(out);
    if out.len() - start > MAX_PACKET_SIZE {
        out.truncate(start);
    }
}

impl<R: Responder> Producer<R> {
    pub fn new(responder: R) -> Self {
        Self {
            responder,
            limit: u64::MAX,
            deadline: Time::NEVER,
            summary: ProducerSummary::default(),
            observer: Box::new(|_| {}),
            key: None,
            vouching: Vouching::Off,
            unsigned: Vec::new(),
            held: BTreeMap::new(),
            linger_until: None,
        }
    }

    /// Ends after serving `limit` packets, or at `deadline`.
    #[must_use]
    pub fn until(self, limit: u64, deadline: Time) -> Self {
        Self { limit, deadline, ..self }
    }

    /// Shows `observer` the name of each Interest.
    #[must_use]
    pub fn observed_by(self, observer: impl FnMut(Name<'_>) + Send + 'static) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Signs with `key`, if there is one. Its certificates do not count in the summary.
    pub fn signed_by(mut self, key: Option<SigningKey>) -> Result<Self, Error> {
        if let Some(key) = &key {
            let largest = self.responder.largest_packet() + key.overhead();
            Error::check_length(largest, "make its content smaller, to leave room for the signature")?;
            self.responder.leave_unsigned();
        }
        Ok(Self { key, ..self })
    }

    /// Lets some Data carry the digests of the next few, which makes them up to 490 bytes larger and far cheaper to check.
    #[must_use]
    pub fn vouching(self) -> Self {
        Self { vouching: Vouching::On, ..self }
    }

    pub fn summary(&self) -> ProducerSummary {
        self.summary
    }

    fn signing_overhead(&self) -> usize {
        self.key.as_ref().map_or(0, Signer::overhead)
    }

    /// Says whether there was a Data for it.
    fn answer(&mut self, interest: &Interest<'_>, pit_token: Option<&[u8]>, out: &mut Vec<u8>) -> Result<bool, Error> {
        let start = out.len();
        self.responder.respond(interest, out)?;
        let size = out.len() - start;
        // The Interest's sender chooses the name, and a frame over the limit would close the connection.
        if size == 0 || size + self.signing_overhead() > MAX_PACKET_SIZE {
            out.truncate(start);
            return Ok(false);
        }
        self.summary.served += 1;
        if self.key.is_none() {
            self.summary.bytes += size as u64;
            add_pit_token(pit_token, start, out);
        } else {
            self.unsigned.push(Waiting::new(out.split_off(start), pit_token));
            if self.unsigned.len() == MOST_UNSIGNED {
                self.sign(out)?;
            }
        }
        Ok(true)
    }

    fn sign(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        let Some(key) = &self.key else { return Ok(()) };
        let packets = self.unsigned.iter().map(|data| Data::parse(&data.wire)).collect::<Result<Vec<_>, _>>()?;
        let signed = batch_signing::sign(&packets, key, self.vouching);
        for (wire, Waiting { pit_token, .. }) in signed.into_iter().zip(self.unsigned.drain(..)) {
            let start = out.len();
            out.extend_from_slice(&wire);
            self.summary.bytes += (out.len() - start) as u64;
            add_pit_token(pit_token.as_deref(), start, out);
        }
        Ok(())
    }

    fn answer_held(&mut self, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        for (name, (waiting, deadline)) in std::mem::take(&mut self.held) {
            let interest = Interest::parse(&waiting.wire)?;
            let deadline = deadline.unwrap_or(now + LONGEST_HOLD);
            if now >= deadline || self.responder.is_ready_for(&interest) {
                self.answer(&interest, waiting.pit_token.as_deref(), out)?;
            } else {
                self.held.insert(name, (waiting, Some(deadline)));
            }
        }
        Ok(())
    }
}

impl<R: Responder> App for Producer<R> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        self.answer_held(now, out)?;
        self.sign(out)?;
        let mut end = self.deadline;
        if self.summary.served >= self.limit {
            end = *self.linger_until.get_or_insert(if self.key.is_some() { now + LINGER } else { now });
        }
        Ok(match end {
            _ if now >= end => Next::Done,
            _ if self.held.is_empty() => Next::At(end),
            _ => Next::At(end.min(now + LOOK_EVERY)),
        })
    }

    fn on_interest(&mut self, interest: &Interest<'_>, asked: &Headers<'_>, out: &mut Vec<u8>) -> Result<bool, Error> {
        if self.key.as_ref().is_some_and(|key| serve_certificate(key, interest, asked, out)) {
            return Ok(true);
        }
        if self.summary.served >= self.limit {
            return Ok(false);
        }
        self.summary.interests += 1;
        (self.observer)(interest.name());
        if self.responder.is_ready_for(interest) {
            if !self.answer(interest, asked.pit_token, out)? {
                nack(interest, asked.pit_token, out);
            }
        } else if self.held.len() < MOST_HELD {
            let name = interest.name().to_buf();
            let deadline = self.held.get(&name).and_then(|&(_, deadline)| deadline);
            self.held.insert(name, (Waiting::new(interest.wire().to_vec(), asked.pit_token), deadline));
        }
        Ok(true)
    }
}

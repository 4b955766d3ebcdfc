//! What all producers share: counting, PIT tokens, and a Nack where there is no Data.

use ndnd_engine::Time;
use ndnd_wire::{Frame, Headers, Interest, MAX_PACKET_SIZE, NackReason, Name};
use serde::Serialize;

use crate::{App, Error, Next};

/// Enough for an LpPacket's header with the longest PIT token.
const PIT_TOKEN_ROOM: usize = 50;

/// What a [`Producer`] serves.
pub trait Responder {
    /// Appends the Data that answers `interest` to `out`, or nothing if there is none.
    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error>;
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ProducerSummary {
    pub interests: u64,
    pub served: u64,
    pub bytes: u64,
}

/// Answers Interests. One that the responder has nothing for gets a Nack.
pub struct Producer<R> {
    responder: R,
    limit: u64,
    deadline: Time,
    summary: ProducerSummary,
    observer: Box<dyn FnMut(Name<'_>) + Send>,
}

impl<R: Responder> Producer<R> {
    pub fn new(responder: R) -> Self {
        Self {
            responder,
            limit: u64::MAX,
            deadline: Time::NEVER,
            summary: ProducerSummary::default(),
            observer: Box::new(|_| {}),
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

    pub fn summary(&self) -> ProducerSummary {
        self.summary
    }
}

impl<R: Responder> App for Producer<R> {
    fn poll(&mut self, now: Time, _: &mut Vec<u8>) -> Result<Next, Error> {
        Ok(if self.summary.served >= self.limit || now >= self.deadline { Next::Done } else { Next::At(self.deadline) })
    }

    fn on_interest(&mut self, interest: &Interest<'_>, asked: &Headers<'_>, out: &mut Vec<u8>) -> Result<bool, Error> {
        if self.summary.served >= self.limit {
            return Ok(false);
        }
        self.summary.interests += 1;
        (self.observer)(interest.name());
        let start = out.len();
        self.responder.respond(interest, out)?;
        let size = out.len() - start;
        let mut headers = Headers::default();
        headers.pit_token = asked.pit_token;
        // The Interest's sender chooses the name, and a frame over the limit would close the connection.
        if (1..=MAX_PACKET_SIZE).contains(&size) {
            self.summary.served += 1;
            self.summary.bytes += size as u64;
            if headers.pit_token.is_some() && size < MAX_PACKET_SIZE - PIT_TOKEN_ROOM {
                let data = out.split_off(start);
                Frame::new(&data, headers).encode(out);
            }
        } else {
            out.truncate(start);
            headers.nack = Some(NackReason::Unspecified);
            Frame::new(interest.wire(), headers).encode(out);
            if out.len() - start > MAX_PACKET_SIZE {
                out.truncate(start);
            }
        }
        Ok(true)
    }
}

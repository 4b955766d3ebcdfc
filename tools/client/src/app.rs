use ndnd_engine::Time;
use ndnd_wire::{Data, Frame, Headers, Interest, NackReason, Packet};

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// Poll again then, or after a packet has come.
    At(Time),
    Done,
}

/// A consumer or producer. It sends by appending whole frames to `out`.
pub trait App {
    /// Does what is due.
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error>;

    fn on_data(&mut self, _now: Time, _data: &Data<'_>, _headers: &Headers<'_>) -> Result<(), Error> {
        Ok(())
    }

    fn on_nack(&mut self, _now: Time, _interest: &Interest<'_>, _reason: NackReason) -> Result<(), Error> {
        Ok(())
    }

    /// Returns `false` to leave the Interest for the connection's next app.
    fn on_interest(
        &mut self,
        _interest: &Interest<'_>,
        _headers: &Headers<'_>,
        _out: &mut Vec<u8>,
    ) -> Result<bool, Error> {
        Ok(false)
    }
}

/// Hands one frame to `app`, and says whether it was taken. A packet that does not parse is skipped.
pub fn deliver(app: &mut (impl App + ?Sized), now: Time, wire: &[u8], out: &mut Vec<u8>) -> Result<bool, Error> {
    let Ok(Frame { payload, headers, .. }) = Frame::parse(wire) else { return Ok(true) };
    match (Packet::parse(payload), headers.nack) {
        (Ok(Packet::Interest(interest)), None) => return app.on_interest(&interest, &headers, out),
        (Ok(Packet::Interest(interest)), Some(reason)) => app.on_nack(now, &interest, reason)?,
        (Ok(Packet::Data(data)), _) => app.on_data(now, &data, &headers)?,
        (Err(_), _) => {}
    }
    Ok(true)
}

//! The sums that must agree after each phase. Their two sides are counted by different code, so a packet or a request
//! that the simulator lost or doubled fails the run instead of bending a figure.

use ndnd_client::LoadSummary;

use crate::error::{LabError, Result};

/// The frames of one direction of a link, since the simulation began.
#[derive(Debug)]
pub(super) struct LinkBook {
    /// By the engine at one end.
    pub(super) sent: u64,
    /// By the engine at the other.
    pub(super) received: u64,
    /// By the link.
    pub(super) dropped: u64,
    /// In the queue of events.
    pub(super) in_flight: u64,
}

impl LinkBook {
    pub(super) fn check(&self) -> Result {
        let accounted = self.received + self.dropped + self.in_flight;
        agree("frames sent", self.sent, "received, dropped or in flight", accounted)
    }
}

/// `planned` is the number of requests in the phase, unless chance decides it, and `interests` how many the consumers'
/// forwarders got in it.
pub(super) fn check_consumers(load: &LoadSummary, planned: Option<u64>, interests: u64) -> Result {
    let packets = &load.packets;
    if let Some(planned) = planned {
        agree("requests planned", planned, "made", load.requests)?;
    }
    agree("requests made", load.requests, "completed or failed", load.completed + load.failed)?;
    agree("Interests sent", packets.sent, "received by the forwarders", interests)?;
    let accounted = packets.received + load.lost + packets.retransmissions;
    agree("Interests sent", packets.sent, "answered, given up or sent again", accounted)
}

fn agree(what: &str, count: u64, how: &str, accounted: u64) -> Result {
    if count == accounted {
        return Ok(());
    }
    Err(LabError::Failed(format!(
        "the simulator's books do not balance, which is a bug in ndnd: {count} {what}, but {accounted} {how}"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_too_few_or_too_many_is_found() {
        let balances = |received| LinkBook { sent: 10, received, dropped: 2, in_flight: 1 }.check().is_ok();
        assert_eq!([6, 7, 8].map(balances), [false, true, false]);
    }

    #[test]
    fn a_request_or_an_interest_that_is_missing_is_found() {
        let mut sound = LoadSummary::default();
        sound.requests = 5;
        sound.completed = 4;
        sound.failed = 1;
        sound.lost = 1;
        sound.packets.sent = 8;
        sound.packets.received = 4;
        sound.packets.retransmissions = 3;
        assert!(check_consumers(&sound, Some(5), 8).is_ok());
        assert!(check_consumers(&sound, Some(6), 8).is_err());
        assert!(check_consumers(&sound, Some(5), 7).is_err());
        let faults: [fn(&mut LoadSummary); 2] = [|load| load.failed = 0, |load| load.lost = 0];
        for fault in faults {
            let mut load = sound.clone();
            fault(&mut load);
            assert!(check_consumers(&load, Some(5), 8).is_err());
        }
    }
}

//! Passing on the updates of other routers: a small PIT and store of routing's own.
//!
//! All routers want an update at about the same time, so it crosses each link only once on its way from the publisher.

use std::collections::BTreeMap;
use std::time::Duration;

use ndnd_wire::{Data, Interest, Name};

use super::recent::Recent;
use crate::fetch::Question;
use crate::names::metadata_question;
use crate::outbox::{LinkId, Outbox, Sender};

const MOST_PENDING_BYTES: usize = 1 << 20;
const MOST_KEPT_BYTES: usize = 4 << 20;
/// An Interest this soon after another for the same name is no retry, and waits for that one's answer.
const JOINS_WITHIN: Duration = Duration::from_millis(200);

#[derive(Default)]
struct Pending {
    downstreams: BTreeMap<LinkId, Sender>,
    /// `None` once it is answered.
    asked: Option<Asked>,
}

#[derive(Clone, Copy)]
struct Asked {
    at: Duration,
    nonce: Option<u32>,
}

pub(crate) struct Relay {
    pending: Recent<Pending>,
    kept: Recent<Vec<u8>>,
}

impl Relay {
    pub(crate) fn new() -> Self {
        Self { pending: Recent::new(MOST_PENDING_BYTES), kept: Recent::new(MOST_KEPT_BYTES) }
    }

    fn pending(&mut self, now: Duration, name: Name<'_>) -> &mut Pending {
        self.pending.entry(now, name, 0, Pending::default)
    }

    /// Sends a question of this router's own.
    pub(crate) fn ask(&mut self, now: Duration, upstream: LinkId, question: &Question, outbox: &mut Outbox) {
        let nonce = Some(outbox.ask(upstream, question));
        self.pending(now, question.name().as_name()).asked = Some(Asked { at: now, nonce });
    }

    pub(crate) fn on_interest(
        &mut self,
        now: Duration,
        sender: Sender,
        interest: &Interest<'_>,
        upstream: Option<LinkId>,
        outbox: &mut Outbox,
    ) {
        if let Some(packet) = self.kept.get_mut(now, interest.name()) {
            return outbox.answer(sender, packet.clone());
        }
        let pending = self.pending(now, interest.name());
        let from = sender.link;
        pending.downstreams.insert(from, sender);
        let is_repeat =
            pending.asked.is_some_and(|asked| asked.nonce == interest.nonce || now < asked.at + JOINS_WITHIN);
        if let Some(upstream) = upstream
            && upstream != from
            && !is_repeat
        {
            pending.asked = Some(Asked { at: now, nonce: interest.nonce });
            outbox.interest(upstream, interest.wire().to_vec());
        }
    }

    pub(crate) fn on_data(&mut self, now: Duration, from: LinkId, data: &Data<'_>, outbox: &mut Outbox) {
        let metadata = metadata_question(data.name());
        let Some(pending) = self.pending.get_mut(now, metadata.unwrap_or(data.name())) else { return };
        for (link, downstream) in std::mem::take(pending).downstreams {
            if link != from {
                outbox.answer(downstream, data.wire().to_vec());
            }
        }
        // Which snapshot is the latest changes, but what a segment holds does not.
        if metadata.is_none() {
            self.kept.entry(now, data.name(), data.wire().len(), || data.wire().to_vec());
        }
    }

    pub(crate) fn expire(&mut self, now: Duration) {
        self.pending.expire(now);
        self.kept.expire(now);
    }
}

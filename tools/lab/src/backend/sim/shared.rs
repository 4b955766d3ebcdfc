use std::cell::RefCell;

use ndnd_engine::Time;

use super::deferred::Deferred;
use super::events::EventQueue;
use super::outboxes::OutboxPool;
use super::replicas::Errands;
use crate::measures::ConsumerTotals;

/// What all nodes of a simulation have in common.
pub(super) struct Shared<'a> {
    pub(super) now: Time,
    pub(super) events: EventQueue,
    pub(super) deferred: Deferred,
    pub(super) phase_began: Time,
    pub(super) running_consumers: usize,
    /// Of this phase, by workload.
    pub(super) totals: &'a RefCell<Vec<ConsumerTotals>>,
    pub(super) outboxes: OutboxPool,
    /// What an application has just sent. Empty between events.
    pub(super) application_output: Vec<u8>,
    /// Only where requests seek the nearest replica.
    pub(super) errands: Option<Errands>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(totals: &'a RefCell<Vec<ConsumerTotals>>, errands: Option<Errands>) -> Self {
        Self {
            now: Time::ZERO,
            events: EventQueue::default(),
            deferred: Deferred::default(),
            phase_began: Time::ZERO,
            running_consumers: 0,
            totals,
            outboxes: OutboxPool::default(),
            application_output: Vec::new(),
            errands,
        }
    }
}

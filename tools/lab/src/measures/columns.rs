//! The columns of `results.csv`, and how each is worked out.

use std::time::Duration;

use ndnd_client::LoadSummary;

use super::Measurements;
use super::statistics::mean;
use crate::scenario::{Plan, Study};

/// A result. A count stays whole, in any file and at any size.
#[derive(Clone, Copy)]
pub(crate) enum Amount {
    Count(u64),
    Real(Option<f64>),
}

impl Amount {
    pub(crate) fn value(self) -> Option<f64> {
        match self {
            Self::Count(count) => Some(count as f64),
            Self::Real(value) => value,
        }
    }
}

/// All that a result may follow from.
struct Facts<'a> {
    load: LoadSummary,
    run: &'a Measurements,
    plan: &'a Plan,
    warmup: u64,
}

pub(crate) struct Measure {
    /// Its column.
    pub(crate) key: &'static str,
    /// With its unit; `None` for one that gets no chart.
    pub(crate) label: Option<&'static str>,
    formula: fn(&Facts<'_>) -> Amount,
    is_of_routing: bool,
}

impl Measure {
    const fn of_routing(self) -> Self {
        Self { is_of_routing: true, ..self }
    }

    /// Whether it is worth a chart, and a column for people to read.
    pub(crate) fn is_shown_for(&self, study: &Study) -> bool {
        self.label.is_some() && (!self.is_of_routing || study.runs_ndn_dv())
    }
}

fn in_ms(time: Option<Duration>) -> Amount {
    Amount::Real(time.map(|time| time.as_micros() as f64 / 1000.0))
}

const fn charted(key: &'static str, label: &'static str, formula: fn(&Facts<'_>) -> Amount) -> Measure {
    Measure { key, label: Some(label), formula, is_of_routing: false }
}

const fn listed(key: &'static str, formula: fn(&Facts<'_>) -> Amount) -> Measure {
    Measure { key, label: None, formula, is_of_routing: false }
}

/// Scripts may go by position, so a new one comes last.
pub(crate) const MEASURES: &[Measure] = {
    use Amount::{Count, Real};
    &[
        listed("requests", |of| Count(of.load.requests)),
        charted("hit_ratio", "hit ratio (share of segments)", |of| Real(of.load.hit_ratio)),
        charted("byte_hit_ratio", "byte hit ratio (share of bytes)", |of| Real(of.load.byte_hit_ratio)),
        charted("delay_ms", "mean delay (ms)", |of| Real(of.load.packets.delay_ms.mean)),
        charted("hops", "mean hops (links)", |of| Real(of.load.hops)),
        charted("retransmissions", "retransmissions (count)", |of| Count(of.load.packets.retransmissions)),
        charted("timeouts", "timeouts (count)", |of| Count(of.load.packets.timeouts)),
        charted("nacks", "Nacks (count)", |of| Count(of.load.packets.nacks)),
        charted("completed", "completed downloads (count)", |of| Count(of.load.completed)),
        listed("delay_p50_ms", |of| Real(of.load.packets.delay_ms.p50)),
        listed("delay_p95_ms", |of| Real(of.run.consumers.tally.stats().delay_quantile(0.95))),
        charted("delay_p99_ms", "99th percentile delay (ms)", |of| Real(of.load.packets.delay_ms.p99)),
        listed("download_ms", |of| Real(of.load.download_ms)),
        charted("router_hit_ratio", "mean per-router hit ratio (share of lookups)", |of| {
            Real(of.run.router_hit_ratio(of.plan))
        }),
        listed("aggregated", |of| Count(of.run.total(|node| node.aggregated))),
        charted("link_load", "mean link load (bytes/s)", |of| Real(mean(of.run.link_loads()))),
        listed("max_link_load", |of| Real(of.run.link_loads().reduce(f64::max))),
        charted("producer_load", "load on producers (Data served)", |of| Count(of.run.total(|node| node.served))),
        charted("modelled_energy_j", "modelled energy (J)", |of| Real(Some(of.run.energy(of.plan)))),
        listed("seconds", |of| Real(Some(of.run.seconds))),
        charted("request_hit_ratio", "request hit ratio (share of requests)", |of| Real(of.load.request_hit_ratio)),
        listed("failed", |of| Count(of.load.failed)),
        listed("segments", |of| Count(of.load.packets.received + of.load.lost)),
        listed("hits", |of| Count(of.load.hits)),
        listed("joined", |of| Count(of.load.joined)),
        listed("lost", |of| Count(of.load.lost)),
        listed("dropped_frames", |of| Count(of.run.dropped_frames())),
        listed("warmup", |of| Count(of.warmup)),
        charted("convergence_ms", "convergence at the start (ms)", |of| in_ms(of.run.convergence.at_start))
            .of_routing(),
        charted("reconvergence_ms", "longest convergence after a failure or repair (ms)", |of| {
            in_ms(of.run.convergence.longest_after_event())
        })
        .of_routing(),
        listed("routing_packets", |of| Count(of.run.total(|node| node.routing_packets))),
        charted("routing_bytes", "routing traffic (bytes)", |of| Count(of.run.total(|node| node.routing_bytes)))
            .of_routing(),
    ]
};

/// The results of a run after so many requests of `warmup`, in the order of [`MEASURES`].
pub(crate) fn evaluate(run: &Measurements, plan: &Plan, warmup: u64) -> Vec<Amount> {
    let facts = Facts { load: run.consumers.tally.summary(), run, plan, warmup };
    MEASURES.iter().map(|measure| (measure.formula)(&facts)).collect()
}

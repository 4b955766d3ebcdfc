//! The columns of `results.csv`, and how each is worked out.

use std::time::Duration;

use ndnd_client::LoadSummary;

use super::statistics::mean;
use super::{ConsumerTotals, Measurements};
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

/// Of one workload, or of all together.
struct ConsumerFacts<'a> {
    load: LoadSummary,
    totals: &'a ConsumerTotals,
    warmup: u64,
}

struct NetworkFacts<'a> {
    run: &'a Measurements,
    plan: &'a Plan,
}

#[derive(Clone, Copy)]
enum Formula {
    Consumers(fn(&ConsumerFacts<'_>) -> Amount),
    Network(fn(&NetworkFacts<'_>) -> Amount),
    Routing(fn(&NetworkFacts<'_>) -> Amount),
}

pub(crate) struct Measure {
    /// Its column.
    pub(crate) key: &'static str,
    /// With its unit; `None` for one that gets no chart.
    label: Option<&'static str>,
    formula: Formula,
}

impl Measure {
    /// Its place in [`MEASURES`].
    pub(crate) fn index(key: &str) -> usize {
        MEASURES.iter().position(|measure| measure.key == key).expect("only our own keys are looked up")
    }

    pub(crate) fn label(&self) -> &'static str {
        self.label.unwrap_or(self.key)
    }

    /// The label without its unit.
    pub(crate) fn words(&self) -> &'static str {
        self.label().split(" (").next().unwrap_or_default()
    }

    /// What follows a value in a sentence, with its space; empty for shares and counts.
    pub(crate) fn unit(&self) -> &'static str {
        if self.key.ends_with("_ms") { " ms" } else { "" }
    }

    /// Whether each workload has its own.
    pub(crate) fn is_of_consumers(&self) -> bool {
        matches!(self.formula, Formula::Consumers(_))
    }

    /// Whether it is worth a chart, and a column for people to read.
    pub(crate) fn is_shown_for(&self, study: &Study) -> bool {
        self.label.is_some() && (!matches!(self.formula, Formula::Routing(_)) || study.runs_ndn_dv())
    }
}

fn in_ms(time: Option<Duration>) -> Amount {
    Amount::Real(time.map(|time| time.as_micros() as f64 / 1000.0))
}

const fn charted(key: &'static str, label: &'static str, formula: Formula) -> Measure {
    Measure { key, label: Some(label), formula }
}

const fn listed(key: &'static str, formula: Formula) -> Measure {
    Measure { key, label: None, formula }
}

/// Scripts may go by position, so a new one comes last.
#[rustfmt::skip]
pub(crate) const MEASURES: &[Measure] = {
    use Amount::{Count, Real};
    use Formula::{Consumers, Network, Routing};
    &[
        listed("requests", Consumers(|of| Count(of.load.requests))),
        charted("hit_ratio", "hit ratio (share of segments)", Consumers(|of| Real(of.load.hit_ratio))),
        charted("byte_hit_ratio", "byte hit ratio (share of bytes)", Consumers(|of| Real(of.load.byte_hit_ratio))),
        charted("delay_ms", "mean delay (ms)", Consumers(|of| Real(of.load.packets.delay_ms.mean))),
        charted("hops", "mean hops (links)", Consumers(|of| Real(of.load.hops))),
        charted("retransmissions", "retransmissions (count)", Consumers(|of| Count(of.load.packets.retransmissions))),
        charted("timeouts", "timeouts (count)", Consumers(|of| Count(of.load.packets.timeouts))),
        charted("nacks", "Nacks (count)", Consumers(|of| Count(of.load.packets.nacks))),
        charted("completed", "completed downloads (count)", Consumers(|of| Count(of.load.completed))),
        listed("delay_p50_ms", Consumers(|of| Real(of.load.packets.delay_ms.p50))),
        listed("delay_p95_ms", Consumers(|of| Real(of.totals.tally.stats().delay_quantile(0.95)))),
        charted("delay_p99_ms", "99th percentile delay (ms)", Consumers(|of| Real(of.load.packets.delay_ms.p99))),
        listed("download_ms", Consumers(|of| Real(of.load.download_ms))),
        charted("router_hit_ratio", "per-router hit ratio (share of lookups)",
            Network(|of| Real(of.run.router_hit_ratio(of.plan)))),
        listed("aggregated", Network(|of| Count(of.run.total(|node| node.aggregated)))),
        charted("link_load", "mean link load (bytes/s)", Network(|of| Real(mean(of.run.link_loads())))),
        listed("max_link_load", Network(|of| Real(of.run.link_loads().reduce(f64::max)))),
        charted("producer_load", "load on producers (Data served)",
            Network(|of| Count(of.run.total(|node| node.served)))),
        charted("modelled_energy_j", "modelled energy (J)", Network(|of| Real(Some(of.run.energy(of.plan))))),
        listed("seconds", Network(|of| Real(Some(of.run.seconds)))),
        charted("request_hit_ratio", "request hit ratio (share of requests)",
            Consumers(|of| Real(of.load.request_hit_ratio))),
        charted("failed", "failed requests (count)", Consumers(|of| Count(of.load.failed))),
        listed("segments", Consumers(|of| Count(of.load.packets.received + of.load.lost))),
        listed("hits", Consumers(|of| Count(of.load.hits))),
        listed("joined", Consumers(|of| Count(of.load.joined))),
        listed("lost", Consumers(|of| Count(of.load.lost))),
        listed("dropped_frames", Network(|of| Count(of.run.dropped_frames()))),
        listed("warmup", Consumers(|of| Count(of.warmup))),
        charted("convergence_ms", "convergence at the start (ms)", Routing(|of| in_ms(of.run.convergence.at_start))),
        charted("reconvergence_ms", "longest reconvergence (ms)",
            Routing(|of| in_ms(of.run.convergence.longest_after_event()))),
        listed("routing_packets", Routing(|of| Count(of.run.total(|node| node.routing_packets)))),
        charted("routing_bytes", "routing traffic (bytes)",
            Routing(|of| Count(of.run.total(|node| node.routing_bytes)))),
        charted("path_stretch", "path stretch (hops / shortest route)", Consumers(|of| Real(of.totals.path_stretch()))),
    ]
};

/// The results of a run after so many requests of `warmup`, in the order of [`MEASURES`].
pub(crate) fn evaluate(run: &Measurements, plan: &Plan, warmup: u64) -> Vec<Amount> {
    let mut results = evaluate_workload(&run.consumers, warmup);
    for (measure, result) in MEASURES.iter().zip(&mut results) {
        if let Formula::Network(formula) | Formula::Routing(formula) = measure.formula {
            *result = formula(&NetworkFacts { run, plan });
        }
    }
    results
}

/// The same for one workload, of which the network's measures are unknown.
pub(crate) fn evaluate_workload(totals: &ConsumerTotals, warmup: u64) -> Vec<Amount> {
    let facts = ConsumerFacts { load: totals.tally.summary(), totals, warmup };
    let result = |measure: &Measure| match measure.formula {
        Formula::Consumers(formula) => formula(&facts),
        Formula::Network(_) | Formula::Routing(_) => Amount::Real(None),
    };
    MEASURES.iter().map(result).collect()
}

//! The columns of `results.csv`, and how each is worked out.

use ndnd_client::LoadSummary;

use super::Measurements;
use super::statistics::mean;
use crate::scenario::Plan;

type Formula = fn(&LoadSummary, &Measurements, &Plan) -> Option<f64>;

pub(crate) struct Measure {
    /// Its column.
    pub(crate) key: &'static str,
    /// With its unit; `None` for one that gets no chart.
    pub(crate) label: Option<&'static str>,
    formula: Formula,
}

const fn measure(key: &'static str, label: Option<&'static str>, formula: Formula) -> Measure {
    Measure { key, label, formula }
}

pub(crate) const MEASURES: &[Measure] = &[
    measure("requests", None, |load, _, _| Some(load.requests as f64)),
    measure("hit_ratio", Some("hit ratio (share of requests)"), |load, _, _| load.hit_ratio),
    measure("byte_hit_ratio", Some("byte hit ratio (share of bytes)"), |load, _, _| load.byte_hit_ratio),
    measure("delay_ms", Some("mean delay (ms)"), |load, _, _| load.packets.delay_ms.mean),
    measure("hops", Some("mean hops (links)"), |load, _, _| load.hops),
    measure("retransmissions", Some("retransmissions (count)"), |load, _, _| Some(load.packets.retransmissions as f64)),
    measure("timeouts", Some("timeouts (count)"), |load, _, _| Some(load.packets.timeouts as f64)),
    measure("nacks", Some("Nacks (count)"), |load, _, _| Some(load.packets.nacks as f64)),
    measure("completed", Some("completed downloads (count)"), |load, _, _| Some(load.completed as f64)),
    measure("delay_p50_ms", None, |load, _, _| load.packets.delay_ms.p50),
    measure("delay_p95_ms", None, |_, run, _| run.consumers.tally.stats().delay_quantile(0.95)),
    measure("delay_p99_ms", Some("99th percentile delay (ms)"), |load, _, _| load.packets.delay_ms.p99),
    measure("download_ms", None, |load, _, _| load.download_ms),
    measure("router_hit_ratio", Some("mean per-router hit ratio (share)"), |_, run, plan| run.router_hit_ratio(plan)),
    measure("aggregated", None, |_, run, _| Some(run.total(|node| node.aggregated))),
    measure("link_load", Some("mean link load (bytes/s)"), |_, run, _| mean(run.link_loads())),
    measure("max_link_load", None, |_, run, _| run.link_loads().reduce(f64::max)),
    measure("producer_load", Some("load on producers (Data served)"), |_, run, _| Some(run.total(|node| node.served))),
    measure("modelled_energy_j", Some("modelled energy (J)"), |_, run, plan| Some(run.energy(plan))),
    measure("seconds", None, |_, run, _| Some(run.seconds())),
];

/// A run's results, in the order of [`MEASURES`].
pub(crate) fn evaluate(run: &Measurements, plan: &Plan) -> Vec<Option<f64>> {
    let load = run.consumers.tally.summary();
    MEASURES.iter().map(|measure| (measure.formula)(&load, run, plan)).collect()
}

//! What a run measured, and the figures that follow from it.

use ndnd_client::{LoadSummary, Tally};
use ndnd_wire::mgmt::{CsDetails, CsStatus, FaceStatus};
use serde::{Deserialize, Serialize};

use crate::scenario::Plan;
use crate::timeline::Timeline;

/// What left by one face.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Flow {
    pub(crate) interests: u64,
    pub(crate) data: u64,
    pub(crate) nacks: u64,
    pub(crate) bytes: u64,
}

/// One node's counters.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Counters {
    pub(crate) hits: u64,
    pub(crate) misses: u64,
    pub(crate) aggregated: u64,
    pub(crate) evictions: u64,
    pub(crate) sibling_hits: u64,
    hit_bytes: u64,
    miss_bytes: u64,
    /// Data from its producer.
    pub(crate) served: u64,
    pub(crate) stored_bytes: u64,
    /// By port.
    pub(crate) flows: Vec<Flow>,
}

impl Counters {
    /// `ports` are the ids of the node's link faces.
    pub(crate) fn new(cs: &CsStatus, details: &CsDetails, faces: &[FaceStatus], ports: &[u64]) -> Self {
        let flow = |id: &u64| match faces.binary_search_by_key(id, |face| face.id).map(|at| &faces[at]) {
            Ok(face) => Flow {
                interests: face.out_interests,
                data: face.out_data,
                nacks: face.out_nacks,
                bytes: face.out_bytes,
            },
            Err(_) => Flow::default(),
        };
        let CsDetails { aggregated, evictions, sibling_hits, hit_bytes, miss_bytes, bytes: stored_bytes, .. } =
            *details;
        let served = faces.iter().filter(|face| face.uri.starts_with("fd://")).map(|face| face.in_data).sum();
        Self {
            hits: cs.hits,
            misses: cs.misses,
            aggregated,
            evictions,
            sibling_hits,
            hit_bytes,
            miss_bytes,
            served,
            stored_bytes,
            flows: ports.iter().map(flow).collect(),
        }
    }

    /// What was counted since `start`, with the mean of the bytes stored then and now.
    pub(crate) fn since(&self, start: &Self) -> Self {
        let flow = |(now, then): (&Flow, &Flow)| Flow {
            interests: now.interests - then.interests,
            data: now.data - then.data,
            nacks: now.nacks - then.nacks,
            bytes: now.bytes - then.bytes,
        };
        Self {
            hits: self.hits - start.hits,
            misses: self.misses - start.misses,
            aggregated: self.aggregated - start.aggregated,
            evictions: self.evictions - start.evictions,
            sibling_hits: self.sibling_hits - start.sibling_hits,
            hit_bytes: self.hit_bytes - start.hit_bytes,
            miss_bytes: self.miss_bytes - start.miss_bytes,
            served: self.served.saturating_sub(start.served),
            stored_bytes: self.stored_bytes.midpoint(start.stored_bytes),
            flows: self.flows.iter().zip(&start.flows).map(flow).collect(),
        }
    }

    pub(crate) fn byte_hit_ratio(&self) -> Option<f64> {
        (self.hit_bytes + self.miss_bytes > 0)
            .then(|| self.hit_bytes as f64 / (self.hit_bytes + self.miss_bytes) as f64)
    }

    pub(crate) fn hit_ratio(&self) -> Option<f64> {
        (self.hits + self.misses > 0).then(|| self.hits as f64 / (self.hits + self.misses) as f64)
    }
}

/// What consumers saw, added up.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Demanded {
    pub(crate) tally: Tally,
    pub(crate) timeline: Timeline,
    /// How long each took, of those that had anything to ask for.
    pub(crate) seconds: Vec<f64>,
}

impl Demanded {
    pub(crate) fn add(&mut self, other: &Self) {
        self.tally.add(&other.tally);
        self.timeline.add(&other.timeline);
        self.seconds.extend(&other.seconds);
    }
}

/// One run, warm-up excluded.
pub(crate) struct Measured {
    pub(crate) demanded: Demanded,
    pub(crate) nodes: Vec<Counters>,
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}

impl Measured {
    /// The consumers' mean: the last to finish would stretch the time over which the others were idle.
    pub(crate) fn seconds(&self) -> f64 {
        mean(self.demanded.seconds.iter().copied()).unwrap_or(0.0)
    }

    pub(crate) fn per_second(&self, count: u64) -> Option<f64> {
        (self.seconds() > 0.0).then(|| count as f64 / self.seconds())
    }

    /// In bytes a second, for each direction of each link that carried anything.
    fn link_loads(&self) -> impl Iterator<Item = f64> {
        self.nodes
            .iter()
            .flat_map(|node| &node.flows)
            .filter(|flow| flow.bytes > 0)
            .filter_map(|flow| self.per_second(flow.bytes))
    }

    fn total(&self, count: impl Fn(&Counters) -> u64) -> f64 {
        self.nodes.iter().map(count).sum::<u64>() as f64
    }

    fn energy(&self, plan: &Plan) -> f64 {
        let (carried, energy) =
            (self.total(|node| node.flows.iter().map(|flow| flow.bytes).sum()), plan.scenario.energy);
        8.0 * (carried * energy.joules_per_bit_hop
            + self.total(|node| node.stored_bytes) * energy.watts_per_bit * self.seconds())
    }

    /// In the order of [`MEASURES`].
    pub(crate) fn figures(&self, plan: &Plan) -> Vec<Option<f64>> {
        let summary = self.demanded.tally.summary();
        MEASURES.iter().map(|measure| (measure.of)(&summary, self, plan)).collect()
    }
}

pub(crate) struct Measure {
    /// Its column.
    pub(crate) key: &'static str,
    /// With its unit; `None` for one that gets no chart.
    pub(crate) label: Option<&'static str>,
    of: fn(&LoadSummary, &Measured, &Plan) -> Option<f64>,
}

const fn measure(
    key: &'static str,
    label: Option<&'static str>,
    of: fn(&LoadSummary, &Measured, &Plan) -> Option<f64>,
) -> Measure {
    Measure { key, label, of }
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
    measure("delay_p95_ms", None, |_, run, _| run.demanded.tally.stats().delay_quantile(0.95)),
    measure("delay_p99_ms", Some("99th percentile delay (ms)"), |load, _, _| load.packets.delay_ms.p99),
    measure("download_ms", None, |load, _, _| load.download_ms),
    measure("router_hit_ratio", Some("mean per-router hit ratio (share)"), |_, run, plan| {
        mean(
            run.nodes
                .iter()
                .zip(&plan.nodes)
                .filter(|(_, node)| node.role.is_cache)
                .filter_map(|(counters, _)| counters.hit_ratio()),
        )
    }),
    measure("aggregated", None, |_, run, _| Some(run.total(|node| node.aggregated))),
    measure("link_load", Some("mean link load (bytes/s)"), |_, run, _| mean(run.link_loads())),
    measure("max_link_load", None, |_, run, _| run.link_loads().reduce(f64::max)),
    measure("producer_load", Some("load on producers (Data served)"), |_, run, _| Some(run.total(|node| node.served))),
    measure("modelled_energy_j", Some("modelled energy (J)"), |_, run, plan| Some(run.energy(plan))),
    measure("seconds", None, |_, run, _| Some(run.seconds())),
];

/// A mean over repetitions, and half the width of its 95% interval where there are several.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub(crate) mean: f64,
    pub(crate) margin: Option<f64>,
}

/// Student's t at 97.5%.
fn t_quantile(freedom: usize) -> f64 {
    let n = freedom as f64;
    // From five degrees on, this series in 1/n is right to three digits.
    [12.706, 4.303, 3.182, 2.776]
        .get(freedom - 1)
        .copied()
        .unwrap_or(1.959_964 + 2.372_27 / n + 2.822_5 / n.powi(2) + 2.555_85 / n.powi(3) + 1.589_5 / n.powi(4))
}

impl Estimate {
    pub(crate) fn of(samples: &[f64]) -> Option<Self> {
        let (mean, count) = (mean(samples.iter().copied())?, samples.len());
        let variance = || samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1) as f64;
        Some(Self { mean, margin: (count > 1).then(|| t_quantile(count - 1) * (variance() / count as f64).sqrt()) })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn t_quantiles_match_the_tables() {
        for (freedom, expected) in [(1, 12.706), (5, 2.571), (9, 2.262), (30, 2.042), (1000, 1.962)] {
            assert!((super::t_quantile(freedom) - expected).abs() < 0.001, "{freedom}");
        }
    }
}

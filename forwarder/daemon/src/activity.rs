//! Rates from two readings of the counters, for `ndnd top` and the status page.

use std::collections::{BTreeMap, HashMap};
use std::time::Instant;

use ndnd_engine::FaceId;
use ndnd_wire::mgmt::{CsStatus, FaceState, FaceStatus, PrefixLoad};

#[doc(hidden)]
pub struct Reading {
    pub taken: Instant,
    pub faces: Vec<FaceStatus>,
    pub cs: CsStatus,
    pub drops: BTreeMap<String, u64>,
    pub prefixes: Vec<PrefixLoad>,
}

/// Each per second, in and then out.
#[doc(hidden)]
#[derive(Clone)]
pub struct FaceRates {
    pub id: u64,
    pub uri: String,
    pub state: FaceState,
    pub interests: [f64; 2],
    pub data: [f64; 2],
    pub nacks: [f64; 2],
    pub bits: [f64; 2],
}

#[doc(hidden)]
#[derive(Clone)]
pub struct Rates {
    /// The busiest first. One that has closed since the earlier reading is not among them.
    pub faces: Vec<FaceRates>,
    /// Interests that were looked up in the store, per second.
    pub lookups: f64,
    /// `None` without lookups.
    pub hit_ratio: Option<f64>,
    /// Per second and in all, by reason.
    pub drops: BTreeMap<String, (f64, u64)>,
    pub prefixes: Vec<PrefixLoad>,
}

impl Rates {
    pub fn between(earlier: &Reading, later: &Reading) -> Self {
        let seconds = later.taken.duration_since(earlier.taken).as_secs_f64().max(f64::MIN_POSITIVE);
        let rate = |before: u64, now: u64| now.saturating_sub(before) as f64 / seconds;
        let known: HashMap<u64, &FaceStatus> = earlier.faces.iter().map(|face| (face.id, face)).collect();
        let new_face = FaceStatus::default();
        let of_face = |now: &FaceStatus| {
            let before = known.get(&now.id).copied().unwrap_or(&new_face);
            FaceRates {
                id: now.id,
                uri: now.uri.clone(),
                state: now.state.unwrap_or_default(),
                interests: [rate(before.in_interests, now.in_interests), rate(before.out_interests, now.out_interests)],
                data: [rate(before.in_data, now.in_data), rate(before.out_data, now.out_data)],
                nacks: [rate(before.in_nacks, now.in_nacks), rate(before.out_nacks, now.out_nacks)],
                bits: [8.0 * rate(before.in_bytes, now.in_bytes), 8.0 * rate(before.out_bytes, now.out_bytes)],
            }
        };
        let mut faces: Vec<_> = later.faces.iter().filter(|face| !FaceId(face.id).is_reserved()).map(of_face).collect();
        faces.sort_by(|one, other| other.total_bits().total_cmp(&one.total_bits()));
        let hits = rate(earlier.cs.hits, later.cs.hits);
        let lookups = hits + rate(earlier.cs.misses, later.cs.misses);
        let drops = later.drops.iter().map(|(reason, &count)| {
            (reason.clone(), (rate(earlier.drops.get(reason).copied().unwrap_or(0), count), count))
        });
        Self {
            faces,
            lookups,
            hit_ratio: (lookups > 0.0).then(|| hits / lookups),
            drops: drops.collect(),
            prefixes: later.prefixes.clone(),
        }
    }

    /// With a prefix such as `k`, in three figures or four.
    pub fn brief(rate: f64) -> String {
        let scales = [(1e9, " G"), (1e6, " M"), (1e3, " k")];
        match scales.into_iter().find(|&(scale, _)| rate >= scale) {
            Some((scale, prefix)) => format!("{:.1}{prefix}", rate / scale),
            None if rate > 0.0 && rate < 10.0 => format!("{rate:.1}"),
            None => format!("{rate:.0}"),
        }
    }
}

impl FaceRates {
    pub fn total_bits(&self) -> f64 {
        self.bits[0] + self.bits[1]
    }
}

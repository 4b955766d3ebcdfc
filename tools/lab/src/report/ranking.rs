//! Contenders in the order of one measure, and which of them differ by more than the noise.
//!
//! A seed gives every point the same requests, so two contenders are compared by their differences seed by seed. One is
//! *clearly* ahead if the 95% interval of those differences leaves out 0. That is often so where the two intervals of
//! the means themselves overlap.

use std::collections::{BTreeMap, BTreeSet};

use crate::measures::Estimate;

/// One contender's results, by seed.
pub(super) type Samples = BTreeMap<u64, f64>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Better {
    Higher,
    Lower,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Clear,
    WithinNoise,
    Equal,
    /// With one seed.
    Unknown,
}

pub(super) struct Place {
    pub(super) name: String,
    pub(super) estimate: Estimate,
    /// For the same seeds at every place.
    values: Vec<f64>,
}

pub(super) struct Ranking {
    better: Better,
    /// The best first; at least two.
    places: Vec<Place>,
}

/// Those that all of `samples` have.
pub(super) fn common_seeds<'a>(mut samples: impl Iterator<Item = &'a Samples>) -> BTreeSet<u64> {
    let mut seeds: BTreeSet<u64> = samples.next().into_iter().flat_map(Samples::keys).copied().collect();
    for other in samples {
        seeds.retain(|seed| other.contains_key(seed));
    }
    seeds
}

impl Ranking {
    /// `None` unless there are two contenders, and a seed that all have.
    pub(super) fn new(contenders: &[(String, Samples)], better: Better) -> Option<Self> {
        let seeds = common_seeds(contenders.iter().map(|(_, samples)| samples));
        let mut places = Vec::new();
        for (name, samples) in contenders {
            let values: Vec<f64> = seeds.iter().map(|seed| samples[seed]).collect();
            places.push(Place { name: name.clone(), estimate: Estimate::of(&values)?, values });
        }
        let sign = if better == Better::Higher { -1.0 } else { 1.0 };
        places.sort_by(|one, other| (sign * one.estimate.mean).total_cmp(&(sign * other.estimate.mean)));
        if places.len() > 1 { Some(Self { better, places }) } else { None }
    }

    pub(super) fn places(&self) -> &[Place] {
        &self.places
    }

    pub(super) fn seeds(&self) -> usize {
        self.places[0].values.len()
    }

    /// By how much the place `ahead` is better than the one `behind`.
    pub(super) fn lead(&self, ahead: usize, behind: usize) -> Estimate {
        let [higher, lower] = if self.better == Better::Higher { [ahead, behind] } else { [behind, ahead] };
        let pairs = self.places[higher].values.iter().zip(&self.places[lower].values);
        let differences: Vec<f64> = pairs.map(|(higher, lower)| higher - lower).collect();
        Estimate::of(&differences).expect("a ranking has a seed")
    }

    pub(super) fn verdict(&self, ahead: usize, behind: usize) -> Verdict {
        match self.lead(ahead, behind) {
            _ if self.places[ahead].values == self.places[behind].values => Verdict::Equal,
            Estimate { margin: None, .. } => Verdict::Unknown,
            Estimate { mean, margin: Some(margin) } if mean > margin => Verdict::Clear,
            _ => Verdict::WithinNoise,
        }
    }

    /// Such as `lcd > cl4m ≈ lce`, of the first so many places.
    pub(super) fn chain(&self, most: usize) -> String {
        let mut chain = self.places[0].name.clone();
        for (at, place) in self.places.iter().enumerate().take(most).skip(1) {
            chain += match self.verdict(at - 1, at) {
                Verdict::Clear => " > ",
                Verdict::WithinNoise => " ≈ ",
                Verdict::Equal => " = ",
                Verdict::Unknown => ", ",
            };
            chain += &place.name;
        }
        if self.places.len() > most { format!("{chain}, and {} more", self.places.len() - most) } else { chain }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranking(better: Better, contenders: &[(&str, &[f64])]) -> Ranking {
        let by_seed =
            |&(name, values): &(&str, &[f64])| (name.to_string(), (1..).zip(values.iter().copied()).collect());
        Ranking::new(&contenders.iter().map(by_seed).collect::<Vec<_>>(), better).unwrap()
    }

    #[test]
    fn pairing_finds_a_small_steady_lead_among_noisy_seeds() {
        let contenders: [(&str, &[f64]); 4] = [
            ("a", &[10.0, 20.0, 30.0]),
            ("b", &[11.0, 21.1, 30.9]),
            ("c", &[12.0, 17.0, 29.0]),
            ("d", &[12.0, 17.0, 29.0]),
        ];
        let higher = ranking(Better::Higher, &contenders);
        assert_eq!(higher.chain(9), "b > a ≈ c = d");
        let Estimate { mean, margin } = higher.lead(0, 1);
        assert!((mean - 1.0).abs() < 1e-9 && (margin.unwrap() - 4.303 * 0.1 / 3_f64.sqrt()).abs() < 1e-9);
        assert_eq!(ranking(Better::Lower, &contenders).chain(9), "c = d ≈ a > b");
    }

    #[test]
    fn only_seeds_that_all_have_count_and_one_seed_shows_no_noise() {
        assert_eq!(ranking(Better::Higher, &[("a", &[1.0, 99.0]), ("b", &[2.0])]).chain(9), "b, a");
    }
}

//! What a study found: how the values of one swept key rank.
//!
//! That key is the one whose values are a chart's curves, or else the only one. Each combination of the other keys is a
//! *setting*, and has a ranking of its own. The overall one is of each seed's mean over the settings.

use super::ranking::{Better, Ranking, Samples, Verdict, common_seeds};
use super::runs::{Outcome, Scope, Scopes};
use super::swept::{Layout, Swept, group_by, settings};
use crate::chart::{format_number, format_to_margin, is_flat};
use crate::doubts::MOST_FAILED;
use crate::measures::{MEASURES, Measure};
use crate::scenario::Study;

const RANKED: [(&str, Better); 4] = [
    ("hit_ratio", Better::Higher),
    ("delay_ms", Better::Lower),
    ("failed", Better::Lower),
    ("timeouts", Better::Lower),
];
/// Of those, a workload is ranked by the first so many.
const RANKED_FOR_A_WORKLOAD: usize = 2;
pub(super) const MAX_PLACES: usize = 14;
pub(super) const SIGNS: &str =
    "best first: > is ahead of the next by more than the noise, ≈ is within it, = is the same";

type Contenders = Vec<(String, Samples)>;

pub(super) struct Finding {
    /// Such as `hit ratio of video`.
    pub(super) subject: String,
    pub(super) measure: &'static Measure,
    /// The compared key, in words.
    pub(super) key: String,
    pub(super) overall: Ranking,
    /// Empty where no other key varies.
    pub(super) by_setting: Vec<(String, Ranking)>,
    /// Why the order may mislead.
    pub(super) caveat: Option<String>,
}

impl Finding {
    /// For a terminal.
    pub(super) fn line(&self) -> String {
        let over = match self.by_setting.len() {
            0 | 1 => String::new(),
            count => format!(" (mean of {count} settings)"),
        };
        let caveat = self.caveat.as_ref().map_or(String::new(), |caveat| format!(" ({caveat})"));
        format!("{}{over}: {}{caveat}", self.subject, self.overall.chain(MAX_PLACES))
    }

    /// About the first two places.
    pub(super) fn sentence(&self) -> String {
        let places = self.overall.places();
        let [first, second, ..] = places else { return String::new() };
        let unit = self.measure.unit();
        let best = format!("{}{unit}", format_number(first.estimate.mean));
        let lead = format!("leads {} by {}{unit}", second.name, format_to_margin(self.overall.lead(0, 1)));
        let mut sentence = match self.overall.verdict(0, 1) {
            // Pairing is not transitive: a lower place may be noisy enough to be in reach.
            Verdict::Clear => match (2..places.len()).find(|&place| self.overall.verdict(0, place) != Verdict::Clear) {
                None => format!("{} is best, at {best}. It {lead}, which is more than the noise.", first.name),
                Some(rival) => format!(
                    "No one is clearly best: {}, at {best}, {lead}, but its lead over {} is within the noise.",
                    first.name, places[rival].name
                ),
            },
            Verdict::WithinNoise => {
                format!("No one is clearly best: {}, at {best}, {lead}, which is within the noise.", first.name)
            }
            Verdict::Unknown => format!("With this one seed, {} is at {best} and {lead}.", first.name),
            Verdict::Equal => {
                let equals = (0..places.len()).filter(|&place| self.overall.verdict(0, place) == Verdict::Equal);
                let names: Vec<&str> = equals.take(MAX_PLACES).map(|place| places[place].name.as_str()).collect();
                return format!("The first place, at {best}, is shared: {}.", names.join(", "));
            }
        };
        if self.by_setting.len() > 1 {
            let is_won = |ranking: &Ranking| {
                let place = ranking.places().iter().position(|place| place.name == first.name);
                place.is_some_and(|place| place == 0 || ranking.verdict(0, place) == Verdict::Equal)
            };
            let won = self.by_setting.iter().filter(|(_, ranking)| is_won(ranking)).count();
            sentence += &format!(
                " These are means of {} settings, and {} is first in {won}.",
                self.by_setting.len(),
                first.name
            );
        }
        sentence
    }
}

/// Each contender's mean over the settings, for the seeds that all have.
fn means_over(settings: &[(String, Contenders)]) -> Option<Contenders> {
    let seeds = common_seeds(settings.iter().flat_map(|(_, contenders)| contenders).map(|(_, samples)| samples));
    let mean = |contender: usize, seed: u64| {
        settings.iter().map(|(_, contenders)| contenders[contender].1[&seed]).sum::<f64>() / settings.len() as f64
    };
    let (_, first) = settings.first()?;
    let means = |(at, (name, _)): (usize, &(String, Samples))| {
        (name.clone(), seeds.iter().map(|&seed| (seed, mean(at, seed))).collect())
    };
    Some(first.iter().enumerate().map(means).collect())
}

/// The settings in which every value of `key` that has run at all has a result.
fn complete_settings(
    study: &Study,
    scope: &Scope,
    key: usize,
    other_keys: &[usize],
    measure: usize,
) -> Vec<(String, Contenders)> {
    let swept = Swept::new(study, key);
    let name_at = |point: usize| swept.text(&study.values(point)[key]);
    let names = group_by(&scope.outcomes, |outcome| name_at(outcome.point));
    let mut complete = Vec::new();
    for (setting, outcomes) in group_by(&scope.outcomes, |outcome| settings(study, outcome.point, other_keys)) {
        let mut contenders = Contenders::new();
        for (name, _) in &names {
            let own = outcomes.iter().filter(|outcome| name_at(outcome.point) == *name);
            contenders.push((name.clone(), own.flat_map(|outcome| outcome.samples(measure)).collect()));
        }
        if contenders.iter().all(|(_, samples)| !samples.is_empty()) {
            complete.push((setting, contenders));
        }
    }
    complete
}

/// A failed request has no delay, so whoever loses the slow ones looks fast.
fn survivors_caveat(study: &Study, scope: &Scope, key: usize) -> Option<String> {
    let mean =
        |outcome: &Outcome, key: &str| outcome.estimates[Measure::index(key)].map_or(0.0, |estimate| estimate.mean);
    let shares = scope
        .outcomes
        .iter()
        .map(|outcome| (mean(outcome, "failed") / mean(outcome, "requests").max(1.0), outcome.point));
    let (share, point) =
        shares.max_by(|one, other| one.0.total_cmp(&other.0)).filter(|&(share, _)| share > MOST_FAILED)?;
    let name = Swept::new(study, key).text(&study.values(point)[key]);
    Some(format!("only of what arrived, and {name} lost up to {:.0}% of its requests", 100.0 * share))
}

/// `keys` are the compared one, and then the others.
fn find(study: &Study, scope: &Scope, keys: &[usize], (measure, better): (&str, Better)) -> Option<Finding> {
    let (&key, other_keys) = keys.split_first()?;
    let index = Measure::index(measure);
    if is_flat(scope.means(index)) {
        return None;
    }
    let settings = complete_settings(study, scope, key, other_keys, index);
    let overall = Ranking::new(&means_over(&settings)?, better)?;
    let ranked = |(setting, contenders): (String, Contenders)| Some((setting, Ranking::new(&contenders, better)?));
    let by_setting = if other_keys.is_empty() { Vec::new() } else { settings.into_iter().filter_map(ranked).collect() };
    let caveat = if measure == "delay_ms" { survivors_caveat(study, scope, key) } else { None };
    let measure = &MEASURES[index];
    let subject =
        scope.workload.as_ref().map_or(measure.words().into(), |name| format!("{} of {name}", measure.words()));
    Some(Finding { subject, measure, key: Swept::new(study, key).words().into(), overall, by_setting, caveat })
}

pub(super) fn all(study: &Study, layout: Option<&Layout>, scopes: &Scopes) -> Vec<Finding> {
    let mut keys = layout.map_or(Vec::new(), Layout::keys);
    // A swept seed only gives more repetitions.
    keys.retain(|&key| study.sweep()[key].key != "seed");
    let mut findings = Vec::new();
    for scope in scopes.all() {
        let count = if scope.workload.is_some() { RANKED_FOR_A_WORKLOAD } else { RANKED.len() };
        findings.extend(RANKED.into_iter().take(count).filter_map(|ranked| find(study, scope, &keys, ranked)));
    }
    findings
}

/// What to say under the rankings.
pub(super) fn key_to(findings: &[Finding]) -> Option<String> {
    Some(match findings.first()?.overall.seeds() {
        1 => "best first; one seed cannot tell a difference from noise, so give `repetitions`".into(),
        seeds => format!("{SIGNS} (95%, paired over {seeds} seeds)"),
    })
}

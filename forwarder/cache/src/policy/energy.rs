//! Energy-aware caching: evicts the lowest base / log2(2 + age), with base = 1 / (1 + log10(size / 1 KiB)) + hits.
//!
//! Scores fall at different speeds, so no fixed order holds. But among entries of equal base (a class) only the oldest
//! can be lowest, and the scores of two entries cross at most once. The classes' oldest entries therefore play a
//! tournament in which each result records until when it is certain, and only lapsed results are played again.

use hashbrown::HashMap;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use slab::Slab;

use crate::queue::{Ends, Links};
use crate::slot::PerSlot;
use crate::{Item, Policy, PolicyOptions, Slot};

const TIERS: usize = 4;

/// Sizes under 1 KiB count as 1 KiB: the formula has a pole near 102 bytes.
fn size_term(size: u32) -> f64 {
    1.0 / (1.0 + (f64::from(size.max(1024)) / 1024.0).log10())
}

/// A class's oldest entry.
#[derive(Clone, Copy)]
struct Player {
    slot: Option<Slot>,
    base: f64,
    /// Also tells players apart.
    used: u64,
}

const NOBODY: Player = Player { slot: None, base: 0.0, used: 0 };

impl Player {
    fn span(&self, now: u64) -> f64 {
        (2 + now - self.used) as f64
    }

    /// The one with the lower score, and the first time at which that may be otherwise.
    fn play(self, other: Self, now: u64) -> (Self, u64) {
        let (older, younger) = if self.used < other.used { (self, other) } else { (other, self) };
        if older.slot.is_none() || older.base <= younger.base {
            return (if older.slot.is_none() { younger } else { older }, u64::MAX);
        }
        let (older_span, younger_span) = (older.span(now), younger.span(now));
        let (older_log, younger_log) = (older_span.log2(), younger_span.log2());
        // The younger score falls faster, so it stays lower once it is.
        if younger.base / younger_log < older.base / older_log {
            return (younger, u64::MAX);
        }
        // They cross where older_log = ratio × younger_log. As a function of younger_log
        // the difference is convex, so one step of Newton's method stops short of that.
        let ratio = older.base / younger.base;
        let safe_log = younger_log + (older_log - ratio * younger_log) / (ratio - younger_span / older_span);
        let safe_span = (safe_log.exp2() * 0.999_999) as u64;
        (older, younger.used.saturating_add(safe_span).saturating_sub(2).max(now + 1))
    }
}

#[derive(Clone, Copy)]
struct Match {
    winner: Player,
    loser_used: u64,
    /// When this result lapses, and when it or one that it rests on does.
    lapses: u64,
    first_lapse: u64,
}

const BYE: Match = Match { winner: NOBODY, loser_used: 0, lapses: u64::MAX, first_lapse: u64::MAX };

/// A complete binary tree with its root at 1 and a leaf for each class in its second half.
struct Tournament(Vec<Match>);

impl Tournament {
    fn enter(&mut self, class: usize, player: Player) {
        let leaves = self.0.len() / 2;
        if class >= leaves {
            let mut larger = vec![Match { first_lapse: 0, ..BYE }; 2 * leaves];
            larger.extend_from_slice(&self.0[leaves..]);
            larger.resize(4 * leaves, BYE);
            self.0 = larger;
        }
        let mut node = self.0.len() / 2 + class;
        self.0[node].winner = player;
        while node > 1 && self.0[node / 2].first_lapse != 0 {
            node /= 2;
            self.0[node].first_lapse = 0;
        }
    }

    fn settle(&mut self, node: usize, now: u64) {
        for child in [2 * node, 2 * node + 1] {
            if self.0[child].first_lapse <= now {
                self.settle(child, now);
            }
        }
        let (left, right) = (self.0[2 * node], self.0[2 * node + 1]);
        let (held, players) = (&mut self.0[node], [left.winner.used, right.winner.used]);
        let is_rematch =
            players == [held.winner.used, held.loser_used] || players == [held.loser_used, held.winner.used];
        if !is_rematch || held.lapses <= now {
            (held.winner, held.lapses) = left.winner.play(right.winner, now);
            held.loser_used = players[0] ^ players[1] ^ held.winner.used;
        }
        held.first_lapse = held.lapses.min(left.first_lapse).min(right.first_lapse);
    }

    fn winner(&mut self, now: u64) -> Player {
        if self.0[1].first_lapse <= now {
            self.settle(1, now);
        }
        self.0[1].winner
    }
}

struct Class {
    base: f64,
    members: Ends,
}

/// The classes of entries with one number of hits, or in the last tier with that many or more.
struct Tier {
    classes: Slab<Class>,
    class_of_base: HashMap<u64, u32>,
    tournament: Tournament,
    /// No entry here has had a lower base.
    least_base: f64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    size_term: f64,
    hits: u32,
    class: u32,
    used: u64,
}

impl Entry {
    fn tier(&self) -> usize {
        (self.hits as usize).min(TIERS - 1)
    }
}

struct Energy {
    entries: PerSlot<Entry>,
    links: Links,
    tiers: [Tier; TIERS],
    /// Counts insertions and hits.
    clock: u64,
    admission: Option<Pcg64Mcg>,
}

pub(super) fn build(options: &PolicyOptions, seed: u64) -> Box<dyn Policy> {
    let tier = |_| Tier {
        classes: Slab::new(),
        class_of_base: HashMap::new(),
        tournament: Tournament(vec![BYE; 2]),
        least_base: f64::INFINITY,
    };
    Box::new(Energy {
        entries: PerSlot::default(),
        links: Links::default(),
        tiers: std::array::from_fn(tier),
        clock: 0,
        admission: options.energy_admission.then(|| Pcg64Mcg::seed_from_u64(seed)),
    })
}

impl Energy {
    fn join_class(&mut self, slot: Slot, size_term: f64, hits: u32) {
        self.clock += 1;
        let (base, mut entry) = (size_term + f64::from(hits), Entry { size_term, hits, class: 0, used: self.clock });
        let tier = &mut self.tiers[entry.tier()];
        let new_class = || tier.classes.insert(Class { base, members: Ends::default() }) as u32;
        entry.class = *tier.class_of_base.entry(base.to_bits()).or_insert_with(new_class);
        tier.least_base = tier.least_base.min(base);
        self.entries.set(slot, entry);
        let members = &mut tier.classes[entry.class as usize].members;
        self.links.push(members, slot);
        if members.oldest() == Some(slot) {
            self.enter_oldest(entry);
        }
    }

    /// Enters the oldest of `entry`'s class in its tournament.
    fn enter_oldest(&mut self, entry: Entry) {
        let (tier, class) = (&mut self.tiers[entry.tier()], entry.class as usize);
        let Class { base, members } = tier.classes[class];
        let used = members.oldest().map_or(0, |slot| self.entries[slot].used);
        tier.tournament.enter(class, Player { slot: members.oldest(), base, used });
        if members.oldest().is_none() {
            tier.classes.remove(class);
            tier.class_of_base.remove(&base.to_bits());
        }
    }
}

impl Policy for Energy {
    fn admits(&mut self, item: &Item<'_>) -> bool {
        self.admission.as_mut().is_none_or(|random| random.random_bool(size_term(item.size)))
    }

    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        self.join_class(slot, size_term(item.size), 0);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        let Entry { size_term, hits, .. } = self.entries[slot];
        self.remove(slot);
        self.join_class(slot, size_term, hits.saturating_add(1));
    }

    fn remove(&mut self, slot: Slot) {
        let entry = self.entries[slot];
        let members = &mut self.tiers[entry.tier()].classes[entry.class as usize].members;
        let was_oldest = members.oldest() == Some(slot);
        self.links.remove(members, slot);
        if was_oldest {
            self.enter_oldest(entry);
        }
    }

    fn evict(&mut self) -> Option<Slot> {
        // Ages count the insertion that room is being made for.
        let (now, mut lowest) = (self.clock + 1, NOBODY);
        let longest_log = NOBODY.span(now).log2();
        for tier in &mut self.tiers {
            // Popular entries change class all the time but are seldom lowest, so their tiers can mostly stay unplayed.
            if lowest.slot.is_none() || tier.least_base / longest_log <= lowest.base / lowest.span(now).log2() {
                lowest = lowest.play(tier.tournament.winner(now), now).0;
            }
        }
        lowest.slot.inspect(|&victim| self.remove(victim))
    }
}

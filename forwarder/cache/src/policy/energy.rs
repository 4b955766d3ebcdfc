//! Energy-aware caching: evicts the lowest base / log2(2 + age), with base = 1 / (1 + log10(size / 1 KiB)) + hits.
//!
//! Scores fall at different speeds, so no fixed order holds. But among entries of equal base (a class) only the oldest
//! can be lowest, and the scores of two entries cross at most once. The classes' oldest entries therefore play a
//! kinetic tournament: each result records until when it is certain, and only expired results are played again.
//! Classes are grouped by their hits into tiers, each with a tournament of its own.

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
    last_used: u64,
}

const NOBODY: Player = Player { slot: None, base: 0.0, last_used: 0 };
const NEVER: u64 = u64::MAX;

struct Outcome {
    /// The player with the lower score.
    winner: Player,
    /// The first time at which the other's may be lower.
    expires: u64,
}

impl Player {
    /// The formula's 2 + age.
    fn age_term(&self, now: u64) -> f64 {
        (2 + now - self.last_used) as f64
    }

    fn play(self, other: Self, now: u64) -> Outcome {
        let (older, younger) = if self.last_used < other.last_used { (self, other) } else { (other, self) };
        if older.slot.is_none() {
            return Outcome { winner: younger, expires: NEVER };
        }
        if older.base <= younger.base {
            return Outcome { winner: older, expires: NEVER };
        }
        let older_term = older.age_term(now);
        let younger_term = younger.age_term(now);
        let older_log = older_term.log2();
        let younger_log = younger_term.log2();
        // The younger score falls faster, so it stays lower once it is.
        if younger.base / younger_log < older.base / older_log {
            return Outcome { winner: younger, expires: NEVER };
        }
        // They cross where older_log = ratio × younger_log. As a function of younger_log
        // the difference is convex, so one step of Newton's method stops short of that.
        let ratio = older.base / younger.base;
        let safe_log = younger_log + (older_log - ratio * younger_log) / (ratio - younger_term / older_term);
        let safe_term = (safe_log.exp2() * 0.999_999) as u64;
        let expires = younger.last_used.saturating_add(safe_term).saturating_sub(2).max(now + 1);
        Outcome { winner: older, expires }
    }
}

#[derive(Clone, Copy)]
struct Match {
    winner: Player,
    loser_last_used: u64,
    expires: u64,
    /// The earliest `expires` here or below; 0 once a player below has changed.
    subtree_expires: u64,
}

const BYE: Match = Match { winner: NOBODY, loser_last_used: 0, expires: NEVER, subtree_expires: NEVER };

struct Tournament {
    /// A complete binary tree with its root at 1 and a leaf for each class in its second half.
    matches: Vec<Match>,
}

impl Tournament {
    fn enter(&mut self, class: usize, player: Player) {
        let leaves = self.matches.len() / 2;
        if class >= leaves {
            let mut larger = vec![Match { subtree_expires: 0, ..BYE }; 2 * leaves];
            larger.extend_from_slice(&self.matches[leaves..]);
            larger.resize(4 * leaves, BYE);
            self.matches = larger;
        }
        let mut node = self.matches.len() / 2 + class;
        self.matches[node].winner = player;
        while node > 1 && self.matches[node / 2].subtree_expires != 0 {
            node /= 2;
            self.matches[node].subtree_expires = 0;
        }
    }

    fn replay_expired(&mut self, node: usize, now: u64) {
        for child in [2 * node, 2 * node + 1] {
            if self.matches[child].subtree_expires <= now {
                self.replay_expired(child, now);
            }
        }
        let left = self.matches[2 * node];
        let right = self.matches[2 * node + 1];
        let this = &mut self.matches[node];
        let players = [left.winner.last_used, right.winner.last_used];
        let is_rematch = players == [this.winner.last_used, this.loser_last_used]
            || players == [this.loser_last_used, this.winner.last_used];
        if !is_rematch || this.expires <= now {
            let outcome = left.winner.play(right.winner, now);
            this.winner = outcome.winner;
            this.expires = outcome.expires;
            // The winner cancels out, which leaves the loser without a branch.
            this.loser_last_used = left.winner.last_used ^ right.winner.last_used ^ this.winner.last_used;
        }
        this.subtree_expires = this.expires.min(left.subtree_expires).min(right.subtree_expires);
    }

    fn winner(&mut self, now: u64) -> Player {
        if self.matches[1].subtree_expires <= now {
            self.replay_expired(1, now);
        }
        self.matches[1].winner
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
    last_used: u64,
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
        tournament: Tournament { matches: vec![BYE; 2] },
        least_base: f64::INFINITY,
    };
    let admission = if options.energy_admission { Some(Pcg64Mcg::seed_from_u64(seed)) } else { None };
    Box::new(Energy {
        entries: PerSlot::default(),
        links: Links::default(),
        tiers: std::array::from_fn(tier),
        clock: 0,
        admission,
    })
}

impl Energy {
    fn join_class(&mut self, slot: Slot, size_term: f64, hits: u32) {
        self.clock += 1;
        let base = size_term + f64::from(hits);
        let mut entry = Entry { size_term, hits, class: 0, last_used: self.clock };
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
        let tier = &mut self.tiers[entry.tier()];
        let class = entry.class as usize;
        let Class { base, members } = tier.classes[class];
        let last_used = members.oldest().map_or(0, |slot| self.entries[slot].last_used);
        tier.tournament.enter(class, Player { slot: members.oldest(), base, last_used });
        if members.oldest().is_none() {
            tier.classes.remove(class);
            tier.class_of_base.remove(&base.to_bits());
        }
    }
}

impl Policy for Energy {
    fn admits(&mut self, item: &Item<'_>) -> bool {
        match &mut self.admission {
            Some(random) => random.random_bool(size_term(item.size)),
            None => true,
        }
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
        let now = self.clock + 1;
        let mut lowest = NOBODY;
        let longest_log = NOBODY.age_term(now).log2();
        for tier in &mut self.tiers {
            // Popular entries change class all the time but are seldom lowest, so their tiers can mostly stay unplayed.
            if lowest.slot.is_none() || tier.least_base / longest_log <= lowest.base / lowest.age_term(now).log2() {
                lowest = lowest.play(tier.tournament.winner(now), now).winner;
            }
        }
        let victim = lowest.slot?;
        self.remove(victim);
        Some(victim)
    }
}

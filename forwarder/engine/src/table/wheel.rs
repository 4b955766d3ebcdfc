//! A timer wheel.
//!
//! Time is cut into ticks, and a timer is in the doubly linked list of its tick's slot. A bitmap of the slots that have
//! timers gives the next deadline in a few instructions. That deadline may be early, by whole turns, but never late.

use crate::Time;

const TICK_NANOS: u64 = 1_000_000;
/// One turn covers the default Interest lifetime. Later deadlines stay in their slot for more turns.
const SLOTS: u64 = 64 * 64;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Timer {
    /// Zero while the timer is not set.
    tick: u64,
    previous: u32,
    next: u32,
}

/// A timer that was set while there was no other. On a quiet router, the slots stay untouched.
#[derive(Clone, Copy)]
struct Lone {
    id: u32,
    tick: u64,
}

/// One timer for each small id, set and cancelled in constant time, firing up to a millisecond late.
pub(super) struct Wheel {
    timers: Vec<Timer>,
    heads: Vec<u32>,
    /// A bit for each slot that has timers, and a bit for each word of those that has bits.
    occupied: [u64; 64],
    occupied_words: u64,
    /// Every tick up to this one has fired.
    done: u64,
    lone: Option<Lone>,
}

fn time_of(tick: u64) -> Time {
    Time::from_nanos(tick.saturating_mul(TICK_NANOS))
}

impl Wheel {
    pub(super) fn new() -> Self {
        Self {
            timers: Vec::new(),
            heads: vec![NONE; SLOTS as usize],
            occupied: [0; 64],
            occupied_words: 0,
            done: 0,
            lone: None,
        }
    }

    #[inline]
    pub(super) fn set(&mut self, id: u32, now: Time, deadline: Time) {
        self.cancel(id);
        let this_tick = now.as_nanos() / TICK_NANOS;
        if self.done != this_tick && self.next_slot_deadline() > now {
            self.done = this_tick;
        }
        let tick = deadline.as_nanos().div_ceil(TICK_NANOS).max(self.done + 1);
        if self.lone.is_none() && self.occupied_words == 0 {
            self.lone = Some(Lone { id, tick });
            return;
        }
        if id as usize >= self.timers.len() {
            self.timers.resize(id as usize + 1, Timer { tick: 0, previous: NONE, next: NONE });
        }
        let slot = (tick % SLOTS) as usize;
        let next = std::mem::replace(&mut self.heads[slot], id);
        if next != NONE {
            self.timers[next as usize].previous = id;
        }
        self.timers[id as usize] = Timer { tick, previous: NONE, next };
        self.occupied[slot / 64] |= 1 << (slot % 64);
        self.occupied_words |= 1 << (slot / 64);
    }

    #[inline(always)]
    pub(super) fn cancel(&mut self, id: u32) {
        if self.lone.is_some_and(|lone| lone.id == id) {
            self.lone = None;
            return;
        }
        if self.occupied_words == 0 {
            return;
        }
        let Some(timer) = self.timers.get_mut(id as usize).filter(|timer| timer.tick != 0) else { return };
        let Timer { tick, previous, next } = *timer;
        timer.tick = 0;
        let slot = (tick % SLOTS) as usize;
        match previous {
            NONE => self.heads[slot] = next,
            _ => self.timers[previous as usize].next = next,
        }
        if next != NONE {
            self.timers[next as usize].previous = previous;
        } else if previous == NONE {
            self.occupied[slot / 64] &= !(1 << (slot % 64));
            if self.occupied[slot / 64] == 0 {
                self.occupied_words &= !(1 << (slot / 64));
            }
        }
    }

    pub(super) fn deadline_of(&self, id: u32) -> Option<Time> {
        let tick = match self.lone {
            Some(lone) if lone.id == id => lone.tick,
            _ => self.timers.get(id as usize)?.tick,
        };
        if tick == 0 { None } else { Some(time_of(tick)) }
    }

    /// The next tick whose slot has timers, though perhaps for a later turn.
    #[inline]
    fn next_tick(&self) -> Option<u64> {
        if self.occupied_words == 0 {
            return None;
        }
        let from = self.done + 1;
        let word = from / 64 % 64;
        let bit = from % 64;
        let rest_of_word = self.occupied[word as usize] >> bit;
        if rest_of_word != 0 {
            return Some(from + u64::from(rest_of_word.trailing_zeros()));
        }
        let words_on = 1 + u64::from(self.occupied_words.rotate_right(word as u32 + 1).trailing_zeros());
        let bits = self.occupied[((word + words_on) % 64) as usize];
        if bits == 0 { None } else { Some(from - bit + 64 * words_on + u64::from(bits.trailing_zeros())) }
    }

    #[inline]
    fn next_slot_deadline(&self) -> Time {
        self.next_tick().map_or(Time::NEVER, time_of)
    }

    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        self.next_slot_deadline().min(self.lone.map_or(Time::NEVER, |lone| time_of(lone.tick)))
    }

    /// Takes out the timers that are due.
    pub(super) fn expire(&mut self, now: Time, due: &mut Vec<u32>) {
        let now = now.as_nanos() / TICK_NANOS;
        let last = now.min(self.done + SLOTS);
        while let Some(tick) = self.next_tick().filter(|&tick| tick <= last) {
            let mut id = self.heads[(tick % SLOTS) as usize];
            while let Some(&Timer { tick, next, .. }) = self.timers.get(id as usize) {
                if tick <= now {
                    self.cancel(id);
                    due.push(id);
                }
                id = next;
            }
            self.done = tick;
        }
        if let Some(lone) = self.lone.take_if(|lone| lone.tick <= now) {
            due.push(lone.id);
        }
        self.done = now;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn timers_fire_when_a_sorted_list_says() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let (mut wheel, mut model, mut now) = (Wheel::new(), BTreeMap::new(), 0);
        let time = |ms: u64| Time::from_nanos(ms * TICK_NANOS);
        for _ in 0..100_000 {
            let (id, span) = (random.random_range(0..20), 1 << random.random_range(1..15));
            let later = now + random.random_range(1..span);
            match random.random_range(0..4) {
                0 => {
                    wheel.cancel(id);
                    model.remove(&id);
                }
                1 => {
                    now = later;
                    let mut due = Vec::new();
                    wheel.expire(time(now), &mut due);
                    due.sort_unstable();
                    let expected: Vec<u32> = model.iter().filter(|(_, at)| **at <= now).map(|(id, _)| *id).collect();
                    assert_eq!(due, expected);
                    model.retain(|_, at| *at > now);
                }
                _ => {
                    wheel.set(id, time(now), time(later));
                    model.insert(id, later);
                }
            }
            assert!(wheel.next_deadline() <= model.values().min().map_or(Time::NEVER, |&at| time(at)));
            assert_eq!(wheel.next_deadline() == Time::NEVER, model.is_empty());
        }
    }
}

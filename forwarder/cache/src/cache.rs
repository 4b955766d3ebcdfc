//! The cache itself: its values, its limits, and the policy that picks victims.
//!
//! Values sit in a slab, and a value's index there is its [`Slot`]. Between calls, both limits hold and the policy
//! knows exactly the slots that are in use. The cache also notes when each entry was last used, whatever the policy, so
//! that a new policy can take the entries over in that order.

use slab::Slab;

use crate::{Item, Limits, Policy, Slot};

struct Entry<T> {
    value: T,
    size: u32,
    /// The cache's count of uses when this was last used.
    last_used: u64,
}

/// Holds values within both limits. Finding a value's slot by name is the caller's job.
pub struct Cache<T> {
    entries: Slab<Entry<T>>,
    uses: u64,
    bytes: u64,
    limits: Limits,
    policy: Box<dyn Policy>,
}

impl<T> Cache<T> {
    pub fn new(mut policy: Box<dyn Policy>, limits: Limits) -> Self {
        policy.resize(limits);
        Self { entries: Slab::new(), uses: 0, bytes: 0, limits, policy }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Makes room, handing each victim to `evicted`, and then stores what `value` returns.
    ///
    /// An item that can never fit, or that the policy turns away, evicts nothing and gets no slot.
    pub fn insert(&mut self, item: &Item<'_>, value: impl FnOnce() -> T, evicted: impl FnMut(T)) -> Option<Slot> {
        let packets_left = self.limits.packets.checked_sub(1)?;
        let bytes_left = self.limits.bytes.checked_sub(item.size.into())?;
        let room = Limits::new(packets_left, bytes_left);
        if !self.policy.admits(item) {
            return None;
        }
        self.shrink_to(room, evicted);
        self.uses += 1;
        let entry = Entry { value: value(), size: item.size, last_used: self.uses };
        let slot = Slot(self.entries.insert(entry) as u32);
        self.bytes += u64::from(item.size);
        self.policy.insert(slot, item);
        Some(slot)
    }

    /// Looks at a value without counting it as used.
    #[inline]
    pub fn get(&self, slot: Slot) -> Option<&T> {
        self.entries.get(slot.index()).map(|entry| &entry.value)
    }

    #[inline]
    pub fn get_mut(&mut self, slot: Slot) -> Option<&mut T> {
        self.entries.get_mut(slot.index()).map(|entry| &mut entry.value)
    }

    /// Uses a value to answer a request from `face`.
    #[inline]
    pub fn hit(&mut self, slot: Slot, face: u64) -> Option<&T> {
        let entry = self.entries.get_mut(slot.index())?;
        self.uses += 1;
        entry.last_used = self.uses;
        self.policy.hit(slot, face);
        Some(&entry.value)
    }

    pub fn remove(&mut self, slot: Slot) -> Option<T> {
        let value = self.release(slot)?;
        self.policy.remove(slot);
        Some(value)
    }

    pub fn resize(&mut self, limits: Limits, evicted: impl FnMut(T)) {
        self.limits = limits;
        self.policy.resize(limits);
        self.shrink_to(limits, evicted);
    }

    pub fn policy(&self) -> &dyn Policy {
        &*self.policy
    }

    /// Only a script needs this.
    pub fn set_time(&mut self, now: u64) {
        self.policy.set_time(now);
    }

    /// Hands every entry to another policy, as if each had been inserted when it was last used.
    pub fn replace_policy(&mut self, policy: Box<dyn Policy>, describe: impl Fn(&T) -> Item<'static>) {
        self.hand_over(policy, |value| describe(value));
    }

    /// The same, for items that borrow their names from the values.
    pub fn hand_over(&mut self, mut policy: Box<dyn Policy>, describe: impl Fn(&T) -> Item<'_>) {
        policy.resize(self.limits);
        let mut by_use: Vec<(u64, usize)> =
            self.entries.iter().map(|(index, entry)| (entry.last_used, index)).collect();
        by_use.sort_unstable();
        for (_, index) in by_use {
            policy.insert(Slot(index as u32), &describe(&self.entries[index].value));
        }
        self.policy = policy;
    }

    fn release(&mut self, slot: Slot) -> Option<T> {
        let entry = self.entries.try_remove(slot.index())?;
        self.bytes -= u64::from(entry.size);
        Some(entry.value)
    }

    fn shrink_to(&mut self, room: Limits, mut evicted: impl FnMut(T)) {
        while self.entries.len() as u64 > room.packets || self.bytes > room.bytes {
            let victim = self.policy.evict().and_then(|slot| self.release(slot));
            evicted(victim.expect("a policy must name a held slot for as long as there is one"));
        }
    }
}

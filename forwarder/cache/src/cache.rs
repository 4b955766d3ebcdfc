use slab::Slab;

use crate::{Item, Policy, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    pub packets: u64,
    pub bytes: u64,
}

impl Limits {
    pub fn new(packets: u64, bytes: u64) -> Self {
        // Slots are 32-bit, and one value marks the end of a list.
        Self { packets: packets.min(u64::from(u32::MAX) - 1), bytes }
    }
}

struct Held<T> {
    value: T,
    size: u32,
    /// The cache's count of uses when this was last used.
    used: u64,
}

/// Holds values within both limits. Finding a value's slot by name is the caller's job.
pub struct Cache<T> {
    held: Slab<Held<T>>,
    uses: u64,
    bytes: u64,
    limits: Limits,
    policy: Box<dyn Policy>,
}

impl<T> Cache<T> {
    pub fn new(mut policy: Box<dyn Policy>, limits: Limits) -> Self {
        policy.resize(limits);
        Self { held: Slab::new(), uses: 0, bytes: 0, limits, policy }
    }

    pub fn len(&self) -> usize {
        self.held.len()
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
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
        let room = Limits::new(self.limits.packets.checked_sub(1)?, self.limits.bytes.checked_sub(item.size.into())?);
        if !self.policy.admits(item) {
            return None;
        }
        self.shrink_to(room, evicted);
        self.uses += 1;
        let slot = Slot(self.held.insert(Held { value: value(), size: item.size, used: self.uses }) as u32);
        self.bytes += u64::from(item.size);
        self.policy.insert(slot, item);
        Some(slot)
    }

    /// Looks at a value without counting it as used.
    #[inline]
    pub fn get(&self, slot: Slot) -> Option<&T> {
        self.held.get(slot.index()).map(|held| &held.value)
    }

    #[inline]
    pub fn get_mut(&mut self, slot: Slot) -> Option<&mut T> {
        self.held.get_mut(slot.index()).map(|held| &mut held.value)
    }

    /// Uses a value to answer a request from `face`.
    #[inline]
    pub fn hit(&mut self, slot: Slot, face: u64) -> Option<&T> {
        let held = self.held.get_mut(slot.index())?;
        self.uses += 1;
        held.used = self.uses;
        self.policy.hit(slot, face);
        Some(&held.value)
    }

    pub fn remove(&mut self, slot: Slot) -> Option<T> {
        self.release(slot).inspect(|_| self.policy.remove(slot))
    }

    pub fn resize(&mut self, limits: Limits, evicted: impl FnMut(T)) {
        self.limits = limits;
        self.policy.resize(limits);
        self.shrink_to(limits, evicted);
    }

    pub fn policy(&self) -> &dyn Policy {
        &*self.policy
    }

    /// Hands every entry to another policy, as if each had been inserted when it was last used.
    pub fn replace_policy(&mut self, mut policy: Box<dyn Policy>, describe: impl Fn(&T) -> Item<'static>) {
        policy.resize(self.limits);
        let mut by_use: Vec<(u64, usize)> = self.held.iter().map(|(index, held)| (held.used, index)).collect();
        by_use.sort_unstable();
        by_use.into_iter().for_each(|(_, index)| policy.insert(Slot(index as u32), &describe(&self.held[index].value)));
        self.policy = policy;
    }

    fn release(&mut self, slot: Slot) -> Option<T> {
        let held = self.held.try_remove(slot.index())?;
        self.bytes -= u64::from(held.size);
        Some(held.value)
    }

    fn shrink_to(&mut self, room: Limits, mut evicted: impl FnMut(T)) {
        while self.held.len() as u64 > room.packets || self.bytes > room.bytes {
            let victim = self.policy.evict().and_then(|slot| self.release(slot));
            evicted(victim.expect("a policy must name a held slot for as long as there is one"));
        }
    }
}

//! Ids in the order of the names that they stand for, in four bytes each.
//!
//! A B-tree would need its own copy of each name. These are short sorted runs, so an insertion moves little.

use std::cmp::Ordering;

use ndnd_wire::Name;

const LONGEST_RUN: usize = 512;

#[derive(Default)]
pub(super) struct SortedIds {
    /// None is empty.
    runs: Vec<Vec<u32>>,
    /// Of the latest insertion. Most searches are for that name again, or for the next of a sorted file.
    latest: Place,
}

#[derive(Clone, Copy, Default)]
struct Place {
    run: usize,
    at: usize,
}

impl SortedIds {
    pub(super) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().flatten().copied()
    }

    /// Where `name` is, or would go.
    fn place_of<'a>(&self, name: Name<'_>, name_of: impl Fn(u32) -> Name<'a>) -> Place {
        if let Some(place) = self.place_near_latest(name, &name_of) {
            return place;
        }
        let run = self.runs.partition_point(|run| name_of(run[0]) <= name).saturating_sub(1);
        let at = self.runs.get(run).map_or(0, |ids| ids.partition_point(|&id| name_of(id) < name));
        Place { run, at }
    }

    fn place_near_latest<'a>(&self, name: Name<'_>, name_of: impl Fn(u32) -> Name<'a>) -> Option<Place> {
        let Place { run, at } = self.latest;
        match name_of(self.id_at(self.latest)?).cmp(&name) {
            Ordering::Equal => Some(self.latest),
            Ordering::Less => {
                let next = self.runs[run..].iter().flatten().nth(at + 1);
                next.is_none_or(|&id| name < name_of(id)).then_some(Place { run, at: at + 1 })
            }
            Ordering::Greater => None,
        }
    }

    fn id_at(&self, place: Place) -> Option<u32> {
        self.runs.get(place.run)?.get(place.at).copied()
    }

    pub(super) fn find<'a>(&self, name: Name<'_>, name_of: impl Fn(u32) -> Name<'a>) -> Option<u32> {
        self.id_at(self.place_of(name, &name_of)).filter(|&id| name_of(id) == name)
    }

    /// Those of `name` and of all later names.
    pub(super) fn starting_at<'a, F: Fn(u32) -> Name<'a>>(
        &self,
        name: Name<'_>,
        name_of: F,
    ) -> impl Iterator<Item = u32> + use<'_, F> {
        let Place { run, at } = self.place_of(name, name_of);
        self.runs[run..].iter().flatten().skip(at).copied()
    }

    /// Does nothing if it is there already.
    pub(super) fn insert<'a>(&mut self, id: u32, name_of: impl Fn(u32) -> Name<'a>) {
        let place = self.place_of(name_of(id), name_of);
        if self.id_at(place) == Some(id) {
            return;
        }
        let Some(run) = self.runs.get_mut(place.run) else { return self.runs.push(vec![id]) };
        run.insert(place.at, id);
        self.latest = place;
        if run.len() == LONGEST_RUN {
            let later_half = run.split_off(LONGEST_RUN / 2);
            run.shrink_to_fit();
            self.runs.insert(place.run + 1, later_half);
        }
    }

    pub(super) fn remove<'a>(&mut self, id: u32, name_of: impl Fn(u32) -> Name<'a>) {
        let place = self.place_of(name_of(id), name_of);
        if self.id_at(place) != Some(id) {
            return;
        }
        self.runs[place.run].remove(place.at);
        if self.runs[place.run].is_empty() {
            self.runs.remove(place.run);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn they_keep_the_order_of_a_sorted_set() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let names: Vec<[u8; 4]> = (0..4000_u16).map(|id| [8, 2, id as u8, (id >> 8) as u8]).collect();
        let name_of = |id: u32| Name::from_bytes(&names[id as usize]);
        let (mut sorted, mut model) = (SortedIds::default(), BTreeSet::new());
        for step in 0..60_000 {
            let id = random.random_range(0..4000);
            if step < 20_000 && random.random_bool(0.8) {
                sorted.insert(id, name_of);
                model.insert((name_of(id), id));
            } else {
                sorted.remove(id, name_of);
                model.remove(&(name_of(id), id));
            }
            let other = if random.random() { random.random_range(0..4000) } else { (id + 256) % 4000 };
            assert_eq!(sorted.find(name_of(other), name_of).is_some(), model.contains(&(name_of(other), other)));
            let expected = model.range((name_of(other), 0)..).map(|&(_, id)| id);
            assert!(sorted.starting_at(name_of(other), name_of).take(3).eq(expected.take(3)));
            assert_eq!(sorted.is_empty(), model.is_empty());
        }
    }
}

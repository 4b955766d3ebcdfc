use ndnd_wire::Name;
use polymur_hash::PolymurHash;

/// Longer names are hashed block by block, so that all their prefixes together take one pass.
const BLOCK: usize = 196;

/// A universal hash with a secret key, since peers choose the names in the PIT and the content store.
#[derive(Clone)]
pub(crate) struct NameHasher(PolymurHash);

impl NameHasher {
    pub(crate) fn new(key: u128) -> Self {
        Self(PolymurHash::new(key))
    }

    /// Takes all of `rest`'s blocks but the last into `chain`.
    #[inline(never)]
    fn hash_on(&self, chain: &mut u64, rest: &mut &[u8]) -> u64 {
        while rest.len() > BLOCK {
            *chain = self.0.hash_with_tweak(&rest[..BLOCK], *chain) >> 3;
            *rest = &rest[BLOCK..];
        }
        self.0.hash_with_tweak(rest, *chain)
    }

    #[inline(never)]
    pub(crate) fn hash(&self, name: Name<'_>) -> u64 {
        match name.as_bytes() {
            short if short.len() <= BLOCK => self.0.hash(short),
            mut long => self.hash_on(&mut 0, &mut long),
        }
    }

    /// The hashes of those non-empty prefixes that are `wanted`.
    pub(crate) fn prefixes<'a>(
        &self,
        name: Name<'a>,
        wanted: impl Fn(&Name<'a>) -> bool,
    ) -> impl Iterator<Item = (Name<'a>, u64)> {
        let mut chain = 0;
        let mut chained_bytes = 0;
        name.prefixes().filter(wanted).map(move |prefix| {
            let mut rest = &prefix.as_bytes()[chained_bytes..];
            let hash = self.hash_on(&mut chain, &mut rest);
            chained_bytes = prefix.as_bytes().len() - rest.len();
            (prefix, hash)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_hashes_as_it_does_alone_and_unlike_the_others() {
        let (hasher, bytes) = (NameHasher::new(7), [8, 0].repeat(2000));
        let prefixes: Vec<_> = hasher.prefixes(Name::from_bytes(&bytes), |prefix| prefix.len() % 300 < 200).collect();
        assert!(prefixes.iter().all(|&(prefix, hash)| hash == hasher.hash(prefix)));
        assert_eq!(prefixes.iter().map(|found| found.1).collect::<std::collections::HashSet<_>>().len(), 1399);
    }
}

//! Gathers the requests of a trace, whatever its format, and holds it to the limits.
//!
//! Keys are numbered as they first appear, and mostly forgotten at the end. A request that comes without a size, such
//! as a 304, is then given the first size that its key has anywhere in the file. A size that was written under the key
//! comes before that, since a write is what fills the cache after a miss.

use std::time::Duration;

use hashbrown::HashMap;
use ndnd_text::ByteSize;

use super::format::TraceFormat;
use super::order::Order;
use super::reading::{Counts, LeftOut};
use super::times::TraceTimes;

pub(super) const DEFAULT_SIZE: u32 = 1024;
/// A warning is given if more than one request in this many has a made-up size.
const TOLERATED_DEFAULT_SIZES: usize = 10;
/// The same for requests that are left out because their query was stripped.
const TOLERATED_STRIPPED_QUERIES: usize = 10;
/// A shorter trace may well be an example with one key.
const MIN_REQUESTS_TO_DOUBT_ONE_KEY: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TraceRequest {
    /// Keys are numbered from 0 as they first appear.
    pub content: u32,
    pub size: u32,
}

struct Limits {
    /// Those that are left out count too, or an endless file of them would never be refused.
    requests: usize,
    key_bytes: ByteSize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { requests: 200_000_000, key_bytes: ByteSize(4 << 30) }
    }
}

#[derive(Default)]
pub(super) struct Collector {
    limits: Limits,
    contents_by_key: HashMap<Box<[u8]>, u32>,
    /// The first for each key. Kept apart, because a key that is never asked for gets no number.
    written_sizes: HashMap<Box<[u8]>, u32>,
    key_bytes: u64,
    requests_seen: usize,
    requests: Vec<TraceRequest>,
    /// The places of the requests that came without a size, in order.
    without_size: Vec<u32>,
    order: Order,
    /// `None` unless they are to be kept.
    times: Option<Vec<f64>>,
    time_unit: Option<Duration>,
    keeps_keys: bool,
    counts: Counts,
    warnings: Vec<String>,
}

pub(super) struct Collected {
    pub(super) requests: Vec<TraceRequest>,
    /// By content; `None` if no request had a size.
    pub(super) sizes: Option<Vec<u32>>,
    /// `None` unless every request had one.
    pub(super) times: Option<TraceTimes>,
    /// By content.
    pub(super) keys: Vec<Box<[u8]>>,
    pub(super) counts: Counts,
    pub(super) warnings: Vec<String>,
}

impl Collector {
    pub(super) fn new(format: &TraceFormat) -> Self {
        let times = if format.keeps_times { Some(Vec::new()) } else { None };
        Self { times, keeps_keys: format.keeps_keys, ..Self::default() }
    }

    /// Adds a request. `None` is a size that is missing where others may have one.
    pub(super) fn add(&mut self, key: &[u8], size: Option<u32>) -> Result<(), String> {
        self.count_request()?;
        let content = self.content_of(key)?;
        if size.is_none() {
            self.without_size.push(self.requests.len() as u32);
        }
        self.requests.push(TraceRequest { content, size: size.unwrap_or(0) });
        Ok(())
    }

    /// The time of a request, in any unit.
    pub(super) fn note_time(&mut self, time: f64) {
        self.order.add(time);
        if let Some(times) = &mut self.times {
            times.push(time);
        }
    }

    pub(super) fn set_time_unit(&mut self, unit: Duration) {
        self.time_unit = Some(unit);
    }

    /// Leaves out a write of a whole value, but keeps its size for the key's requests that have none.
    pub(super) fn leave_out_store(&mut self, key: &[u8], size: u32) -> Result<(), String> {
        if !self.written_sizes.contains_key(key) {
            self.count_key(key)?;
            self.written_sizes.insert(key.into(), size);
        }
        self.leave_out_request(LeftOut::Write)
    }

    pub(super) fn leave_out_request(&mut self, reason: LeftOut) -> Result<(), String> {
        self.leave_out_lines(reason, 1);
        self.count_request()
    }

    pub(super) fn leave_out_lines(&mut self, reason: LeftOut, lines: u64) {
        if lines > 0 {
            *self.counts.left_out.entry(reason).or_default() += lines;
        }
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    pub(super) fn requests_so_far(&self) -> usize {
        self.requests.len()
    }

    pub(super) fn correct_size(&mut self, place: usize, size: u32) {
        self.requests[place].size = size;
    }

    /// Takes back the last request if its size is the sum of the others, to within `rounding` bytes for each.
    pub(super) fn take_back_total(&mut self, rounding: u64) {
        let Some((last, others)) = self.requests.split_last() else { return };
        let has_size = self.without_size.last() != Some(&(others.len() as u32));
        let sum: u64 = others.iter().map(|request| u64::from(request.size)).sum();
        if has_size && sum.abs_diff(last.size.into()) <= rounding * others.len() as u64 {
            self.requests.pop();
            self.leave_out_lines(LeftOut::Total, 1);
        }
    }

    fn count_request(&mut self) -> Result<(), String> {
        self.requests_seen += 1;
        if self.requests_seen > self.limits.requests {
            return Err(format!("the trace has more than the limit of {} requests", self.limits.requests));
        }
        Ok(())
    }

    fn count_key(&mut self, key: &[u8]) -> Result<(), String> {
        self.key_bytes += key.len() as u64;
        if self.key_bytes > self.limits.key_bytes.0 {
            return Err(format!("the distinct keys take more than the limit of {}", self.limits.key_bytes));
        }
        Ok(())
    }

    fn content_of(&mut self, key: &[u8]) -> Result<u32, String> {
        if let Some(&content) = self.contents_by_key.get(key) {
            return Ok(content);
        }
        self.count_key(key)?;
        let content = self.contents_by_key.len() as u32;
        self.contents_by_key.insert(key.into(), content);
        Ok(content)
    }

    pub(super) fn finish(mut self, has_size_column: bool) -> Result<Collected, String> {
        let written_sizes = self.take_written_sizes();
        // Freed first, so that the keys and the sizes are not in memory together.
        let keys = self.take_keys();
        let Some(last_content) = self.requests.iter().map(|request| request.content).max() else {
            return Err(format!("the trace has no requests{}", self.counts.left_out_clause()));
        };
        self.counts.requests = self.requests.len();
        self.counts.keys = last_content as usize + 1;
        let sizes = self.fill_in_sizes(&written_sizes);
        self.warn_of_counts();
        self.warnings.extend(self.order.warning());
        let has_sizes = has_size_column && self.counts.default_sizes < self.counts.requests;
        let times = self.take_times();
        let Self { requests, counts, warnings, .. } = self;
        Ok(Collected { requests, sizes: has_sizes.then_some(sizes), times, keys, counts, warnings })
    }

    /// Empty unless they are to be kept.
    fn take_keys(&mut self) -> Vec<Box<[u8]>> {
        let by_key = std::mem::take(&mut self.contents_by_key);
        if !self.keeps_keys {
            return Vec::new();
        }
        let mut keys = vec![Box::default(); by_key.len()];
        for (key, content) in by_key {
            keys[content as usize] = key;
        }
        keys
    }

    fn take_times(&mut self) -> Option<TraceTimes> {
        let mut times = self.times.take()?;
        // A total that was taken back may have had a time.
        times.truncate(self.requests.len());
        if times.len() == self.requests.len() { Some(TraceTimes::new(times, self.time_unit)) } else { None }
    }

    /// By content.
    fn take_written_sizes(&mut self) -> HashMap<u32, u32> {
        let by_key = std::mem::take(&mut self.written_sizes);
        by_key.into_iter().filter_map(|(key, size)| Some((*self.contents_by_key.get(&key)?, size))).collect()
    }

    /// Gives every request a size, and returns each content's.
    fn fill_in_sizes(&mut self, written_sizes: &HashMap<u32, u32>) -> Vec<u32> {
        let mut first_sizes: Vec<Option<u32>> = vec![None; self.counts.keys];
        let mut without_size = self.without_size.iter().peekable();
        for (place, request) in self.requests.iter().enumerate() {
            if without_size.next_if_eq(&&(place as u32)).is_none() {
                first_sizes[request.content as usize].get_or_insert(request.size);
            }
        }
        for &place in &self.without_size {
            let request = &mut self.requests[place as usize];
            let first_size = &mut first_sizes[request.content as usize];
            let borrowed_size = written_sizes.get(&request.content).copied().or(*first_size);
            *first_size = first_size.or(borrowed_size);
            request.size = borrowed_size.unwrap_or(DEFAULT_SIZE);
            match borrowed_size {
                Some(_) => self.counts.borrowed_sizes += 1,
                None => self.counts.default_sizes += 1,
            }
        }
        first_sizes.iter().map(|size| size.unwrap_or(DEFAULT_SIZE)).collect()
    }

    fn warn_of_counts(&mut self) {
        let Counts { requests, keys, default_sizes, .. } = self.counts;
        if keys == requests {
            self.warn(
                "no key ever repeats, so no cache can hit; if the keys were misread, name the key column or the trace \
                 format"
                    .into(),
            );
        }
        if keys == 1 && requests >= MIN_REQUESTS_TO_DOUBT_ONE_KEY {
            self.warn(format!(
                "all {requests} requests are for one key; if the keys were misread, name the key column or the trace \
                 format"
            ));
        }
        let stripped = self.counts.left_out.get(&LeftOut::StrippedQuery).map_or(0, |&lines| lines as usize);
        if stripped * TOLERATED_STRIPPED_QUERIES > requests + stripped {
            self.warn(format!(
                "{stripped} of {} requests are in no figure, because Squid cut their URLs at the `?`; log with \
                 `strip_query_terms off`",
                requests + stripped
            ));
        }
        if default_sizes * TOLERATED_DEFAULT_SIZES > requests {
            self.warn(format!(
                "{default_sizes} of {requests} requests have no size on any line and count as {DEFAULT_SIZE} bytes; \
                 measure in packets and requests, not in bytes"
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn small_collector() -> Collector {
        Collector { limits: Limits { requests: 3, key_bytes: ByteSize(8) }, ..Collector::default() }
    }

    #[test]
    fn requests_that_are_left_out_count_towards_the_limit() {
        let mut collector = small_collector();
        collector.add(b"a", Some(1)).unwrap();
        collector.leave_out_request(LeftOut::Write).unwrap();
        collector.add(b"a", Some(1)).unwrap();
        assert!(collector.add(b"a", Some(1)).unwrap_err().contains("limit of 3 requests"));
        assert!(collector.leave_out_request(LeftOut::Write).is_err());
    }

    #[test]
    fn only_distinct_keys_count_towards_their_limit() {
        let mut collector = small_collector();
        collector.add(b"12345678", Some(1)).unwrap();
        collector.add(b"12345678", Some(1)).unwrap();
        assert!(collector.add(b"9", Some(1)).unwrap_err().contains("limit of 8 B"));
    }

    #[test]
    fn written_keys_count_towards_the_limit() {
        assert!(small_collector().leave_out_store(b"123456789", 1).unwrap_err().contains("limit of 8 B"));
    }
}

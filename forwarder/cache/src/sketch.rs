const ROWS: usize = 4;
const COLUMNS: usize = 16;
const MAX_COUNT: u8 = 15;
/// Counts are halved after this many additions for each entry that the sketch is sized for.
const SAMPLES_PER_ENTRY: usize = 10;

/// A count-min sketch of recent frequency. A key's counters share one cache line.
#[derive(Default)]
pub(crate) struct Sketch {
    lines: Vec<Line>,
    entries: usize,
    additions: usize,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line {
    rows: [[u8; COLUMNS]; ROWS],
}

/// Where a key's counters are: one in each row of one line.
struct Counters {
    line: usize,
    columns: [usize; ROWS],
}

impl Sketch {
    /// Makes the sketch fit a cache of `entries`; growing it loses the counts.
    pub(crate) fn reserve(&mut self, entries: usize) {
        self.entries = self.entries.max(entries).max(16);
        if self.entries > 4 * self.lines.len() {
            self.lines = vec![Line { rows: [[0; COLUMNS]; ROWS] }; self.entries.div_ceil(4).next_power_of_two()];
        }
    }

    fn counters(&self, key: u64) -> Counters {
        // Keys need not be well mixed.
        let wide = u128::from(key ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        let mixed = ((wide >> 64) as u64 ^ wide as u64).wrapping_mul(0xd6e8_feb8_6659_fd93);
        Counters {
            line: (mixed >> 32) as usize & (self.lines.len() - 1),
            columns: std::array::from_fn(|row| (mixed >> (16 + 4 * row)) as usize % COLUMNS),
        }
    }

    pub(crate) fn estimate(&self, key: u64) -> u8 {
        let Counters { line, columns } = self.counters(key);
        self.lines[line].rows.iter().zip(columns).map(|(row, column)| row[column]).min().unwrap_or(0)
    }

    pub(crate) fn add(&mut self, key: u64) {
        let Counters { line, columns } = self.counters(key);
        let count = (self.estimate(key) + 1).min(MAX_COUNT);
        // Conservative update: only the lowest counters rise, since the others already count other keys too.
        for (row, column) in self.lines[line].rows.iter_mut().zip(columns) {
            row[column] = row[column].max(count);
        }
        self.additions += 1;
        if self.additions >= SAMPLES_PER_ENTRY * self.entries {
            self.additions /= 2;
            for line in &mut self.lines {
                for count in line.rows.as_flattened_mut() {
                    *count /= 2;
                }
            }
        }
    }
}

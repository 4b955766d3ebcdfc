//! libCacheSim's binary `oracleGeneral` format.
//!
//! A record is 24 bytes, little-endian: the time (4), the object's id (8), its size (4), and the number of the next
//! request for it (8; -1 or the largest value if there is none). There is no header, so the last field has to give the
//! format away: no text, not even UTF-16, has such runs of equal bytes. Records of size 0 are left out, as libCacheSim
//! leaves them out.

use std::io::{BufReader, Read};

use super::collector::Collector;
use super::format::Kind;
use super::problem::Problem;
use super::reading::{Column, Layout, LeftOut};

const RECORD_LENGTH: usize = 24;
/// No trace has this many requests.
const MAX_NEXT_REQUEST: i64 = 1 << 40;

struct Record {
    time: u32,
    id: [u8; 8],
    size: u32,
    next_request: i64,
}

impl Record {
    fn new(bytes: &[u8; RECORD_LENGTH]) -> Self {
        Self {
            time: u32::from_le_bytes(field(bytes, 0)),
            id: field(bytes, 4),
            size: u32::from_le_bytes(field(bytes, 12)),
            next_request: i64::from_le_bytes(field(bytes, 16)),
        }
    }

    fn is_plausible(&self) -> bool {
        (-1..MAX_NEXT_REQUEST).contains(&self.next_request) || self.next_request == i64::MAX
    }
}

fn field<const LENGTH: usize>(record: &[u8; RECORD_LENGTH], offset: usize) -> [u8; LENGTH] {
    std::array::from_fn(|at| record[offset + at])
}

pub(super) fn recognises(start: &[u8]) -> bool {
    let (whole_records, _cut_record) = start.as_chunks();
    let records: Vec<Record> = whole_records.iter().map(Record::new).collect();
    records.iter().all(Record::is_plausible) && records.iter().any(|record| record.size > 0)
}

pub(super) fn read(bytes: impl Read, collector: &mut Collector) -> Result<Layout, Problem> {
    let mut reader = BufReader::new(bytes);
    let mut buffer = Vec::new();
    for number in 1u64.. {
        buffer.clear();
        if reader.by_ref().take(RECORD_LENGTH as u64).read_to_end(&mut buffer)? == 0 {
            break;
        }
        let Some(record) = buffer.first_chunk().map(Record::new) else {
            return Err(format!("record {number} is cut short: an oracleGeneral record has 24 bytes").into());
        };
        if !record.is_plausible() {
            return Err(format!("record {number} is not oracleGeneral: its next request is out of range").into());
        }
        if record.size == 0 {
            collector.leave_out_request(LeftOut::ZeroSize)?;
        } else {
            collector.note_time(record.time.into());
            collector.add(&record.id, Some(record.size))?;
        }
    }
    Ok(Layout {
        kind: Kind::OracleGeneral,
        key_column: Column::field("object id"),
        further_key_columns: Vec::new(),
        size_column: Some(Column::field("object size")),
        size_unit: 1,
    })
}

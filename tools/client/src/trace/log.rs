//! Logs whose fields are fixed, and in which not every line asks for a content.
//!
//! A line counts if it reads something that a cache could have held. Its size is missing where the log shows no body:
//! a 304, a `-`, or a `get` that missed in Twitter's cache.

use std::borrow::Cow;

use super::cells::{Delimiter, width_of};
use super::collector::{Collector, DEFAULT_SIZE};
use super::format::Kind;
use super::lines::Sample;
use super::reading::{Column, Layout, LeftOut};
use super::time;
use super::virtual_host::VirtualHosts;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Log {
    Squid,
    Web,
    Twitter,
    Wikibench,
}

enum Entry<'a> {
    Request {
        key: Cow<'a, str>,
        size: Option<u64>,
    },
    /// A write of a whole value, which shows the content's size.
    Store {
        key: String,
        size: u32,
    },
    LeftOut(LeftOut),
}

impl Log {
    const ALL: [Self; 4] = [Self::Squid, Self::Web, Self::Twitter, Self::Wikibench];

    pub(super) fn of_kind(kind: Kind) -> Option<Self> {
        Self::ALL.into_iter().find(|log| log.layout().kind == kind)
    }

    pub(super) fn recognise(sample: &Sample) -> Option<Self> {
        Self::ALL.into_iter().find(|log| sample.most_lines(|line| log.fits(line)))
    }

    pub(super) fn fits(self, line: &str) -> bool {
        self.parse(line).is_some()
    }

    pub(super) fn leaves_out(self, line: &str) -> bool {
        matches!(self.parse(line), Some(Entry::Store { .. } | Entry::LeftOut(_)))
    }

    pub(super) fn layout(self) -> Layout {
        let column = |index, title| Column::at(index, Some(title));
        let (kind, key_column, size_column) = match self {
            Self::Squid => (Kind::Squid, column(6, "URL"), Some(column(4, "bytes"))),
            Self::Web => (Kind::WebLog, Column::field("URL"), Some(Column::field("bytes sent"))),
            Self::Twitter => (Kind::Twitter, column(1, "key"), Some(column(3, "value size"))),
            Self::Wikibench => (Kind::Wikibench, column(2, "URL"), None),
        };
        Layout { kind, key_column, further_key_columns: Vec::new(), size_column, size_unit: 1 }
    }

    fn pattern(self) -> &'static str {
        match self {
            Self::Squid => "time elapsed client result/status bytes method URL ...",
            Self::Web => "client ident user [time] \"method URL protocol\" status bytes ...",
            Self::Twitter => "time,key,key size,value size,client,operation,TTL",
            Self::Wikibench => "counter time URL flag",
        }
    }

    fn time_of(self, line: &str) -> Option<f64> {
        let text = match self {
            Self::Squid => line.split_ascii_whitespace().next()?,
            Self::Web => line.split_once(" [")?.1.split(']').next()?,
            Self::Twitter => line.split([',', ';', '\t']).next()?.trim_matches(['"', ' ']),
            Self::Wikibench => line.split_ascii_whitespace().nth(1)?,
        };
        time::parse(text)
    }

    fn parse(self, line: &str) -> Option<Entry<'_>> {
        match self {
            Self::Squid => squid(line),
            Self::Web => web(line),
            Self::Twitter => twitter(line),
            Self::Wikibench => wikibench(line),
        }
    }
}

pub(super) struct LogReader {
    log: Log,
    hosts: VirtualHosts,
}

impl LogReader {
    pub(super) fn new(log: Log) -> Self {
        Self { log, hosts: VirtualHosts::default() }
    }

    pub(super) fn read_line(&mut self, line: &str, collector: &mut Collector) -> Result<(), String> {
        match self.log.parse(line) {
            Some(Entry::Request { key, size }) => {
                let size = size.map(u32::try_from).transpose().map_err(|_| "the size is not below 4 GiB")?;
                let key = if self.log == Log::Web { self.hosts.key_of(line, key) } else { key };
                if let Some(time) = self.log.time_of(line) {
                    collector.note_time(time);
                }
                collector.add(key.as_bytes(), size)
            }
            Some(Entry::Store { key, size }) => collector.leave_out_store(key.as_bytes(), size),
            Some(Entry::LeftOut(reason)) => collector.leave_out_request(reason),
            None => Err(format!(
                "the line does not fit the trace format `{}`, which is `{}`; remove it, or name the key column",
                self.log.layout().kind.name(),
                self.log.pattern()
            )),
        }
    }

    pub(super) fn finish(self, collector: &mut Collector) -> Layout {
        if let Some(warning) = self.hosts.warning() {
            collector.warn(warning);
        }
        let mut layout = self.log.layout();
        if self.hosts.are_in_keys() {
            layout.key_column = Column::field("virtual host and URL");
        }
        layout
    }
}

/// Squid's `%ts.%03tu %6tr %>a %Ss/%03>Hs %<st %rm %ru %[un %Sh/%<a %mt`.
fn squid(line: &str) -> Option<Entry<'_>> {
    let [time, _elapsed, _client, result, bytes, method, url] = first_fields(line.split_ascii_whitespace())?;
    time.parse::<f64>().ok()?;
    let (_cache_result, status) = result.split_once('/')?;
    Some(unless_stripped(url, http_entry(method, url.into(), Response::parse(status, bytes)?)))
}

/// By default Squid logs a URL only up to its `?`, so different contents would pass for one.
fn unless_stripped<'a>(url: &str, entry: Entry<'a>) -> Entry<'a> {
    match entry {
        Entry::Request { .. } if url.ends_with('?') => Entry::LeftOut(LeftOut::StrippedQuery),
        _ => entry,
    }
}

/// Squid's common and combined formats add a result such as `TCP_MISS:HIER_DIRECT`.
fn is_from_squid(web_line: &str) -> bool {
    web_line.rsplit('"').next().is_some_and(|last_fields| last_fields.contains(" TCP_"))
}

/// Apache's `%h %l %u %t "%r" %>s %b`, perhaps with `%v` before it and with anything after it.
fn web(line: &str) -> Option<Entry<'_>> {
    let (_origin, rest) = line.split_once(" [")?;
    let (_time, rest) = rest.split_once("] \"")?;
    // Old servers do not escape quotes, so the request ends at the first quote that a status and a size follow.
    let (request, response) = rest.match_indices("\" ").find_map(|(at, _)| {
        let [status, bytes] = first_fields(rest[at + 1..].split_ascii_whitespace())?;
        Some((&rest[..at], Response::parse(status, bytes)?))
    })?;
    let Some((method, target)) = request.split_once(' ') else { return Some(Entry::LeftOut(LeftOut::Method)) };
    let url = target.rsplit_once(" HTTP/").map_or(target, |(url, _version)| url);
    let entry = http_entry(method, url.into(), response);
    Some(if is_from_squid(line) { unless_stripped(url, entry) } else { entry })
}

struct Response {
    status: u16,
    bytes: u64,
}

impl Response {
    fn parse(status: &str, bytes: &str) -> Option<Self> {
        let status = match status {
            // Squid sent no reply.
            "0" | "-" => 0,
            _ if status.len() == 3 => status.parse().ok()?,
            _ => return None,
        };
        let bytes = if bytes == "-" { 0 } else { bytes.parse().ok()? };
        Some(Self { status, bytes })
    }
}

fn http_entry<'a>(method: &str, key: Cow<'a, str>, response: Response) -> Entry<'a> {
    if !method.eq_ignore_ascii_case("GET") {
        return Entry::LeftOut(LeftOut::Method);
    }
    match response.status {
        200 | 203 | 206 => Entry::Request { key, size: unless_zero(response.bytes) },
        // Any bytes of a 304 are its headers.
        304 => Entry::Request { key, size: None },
        _ => Entry::LeftOut(LeftOut::Status),
    }
}

/// `timestamp,key,key size,value size,client id,operation,TTL`, where the key may have commas of its own.
fn twitter(line: &str) -> Option<Entry<'_>> {
    // A spreadsheet may have saved it with another delimiter.
    let delimiter = line.bytes().find(|byte| b",;\t".contains(byte))?;
    let row = Delimiter::Byte(delimiter).split(line);
    let [time, key @ .., key_size, value_size, _client, operation, _ttl] = &row[..width_of(&row)] else { return None };
    let key = key.join(",");
    if key.is_empty() {
        return None;
    }
    time.parse::<f64>().ok()?;
    key_size.parse::<u64>().ok()?;
    let size = unless_zero(value_size.parse().ok()?);
    let is_one_of = |names: &[&str]| names.iter().any(|name| operation.eq_ignore_ascii_case(name));
    if is_one_of(&["get", "gets"]) {
        Some(Entry::Request { key: key.into(), size })
    } else if is_one_of(&["set", "add", "replace", "cas"]) {
        match size.map(u32::try_from) {
            Some(Ok(size)) => Some(Entry::Store { key, size }),
            _ => Some(Entry::LeftOut(LeftOut::Write)),
        }
    } else if is_one_of(&["append", "prepend", "incr", "decr"]) {
        Some(Entry::LeftOut(LeftOut::Write))
    } else if is_one_of(&["delete"]) {
        Some(Entry::LeftOut(LeftOut::Delete))
    } else {
        None
    }
}

/// `counter time URL flag`, where the flag is `save` if the request changed a page.
fn wikibench(line: &str) -> Option<Entry<'_>> {
    let (rest, flag) = line.trim().rsplit_once(' ')?;
    let [counter, _time, url] = first_fields(rest.splitn(3, ' '))?;
    counter.parse::<u64>().ok()?;
    match flag {
        "-" if url.contains('/') => Some(Entry::Request { key: url.into(), size: Some(DEFAULT_SIZE.into()) }),
        "save" => Some(Entry::LeftOut(LeftOut::Write)),
        _ => None,
    }
}

fn first_fields<'a, const COUNT: usize>(mut fields: impl Iterator<Item = &'a str>) -> Option<[&'a str; COUNT]> {
    let mut first = [""; COUNT];
    for field in &mut first {
        *field = fields.next()?;
    }
    Some(first)
}

fn unless_zero(bytes: u64) -> Option<u64> {
    if bytes == 0 { None } else { Some(bytes) }
}

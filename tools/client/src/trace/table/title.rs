//! What a column's title says: whether it is a key or a size, and in which unit.
//!
//! Titles are compared without their letter case, spaces, dashes and underscores, so `Object Size` is `objectSize`.

use ndnd_text::ByteSize;

use crate::trace::cells::Row;
/// The earlier is taken where a header has two.
const KEYS: [&str; 26] = [
    "key",
    "name",
    "objid",
    "objectid",
    "object",
    "content",
    "contentid",
    "url",
    "uri",
    "lbn",
    "id",
    "cachekey",
    "objectkey",
    "anonymizedkey",
    "obj",
    "requesturl",
    "requesturi",
    "path",
    "fileid",
    "itemid",
    "photoid",
    "videoid",
    "hashedpathquery",
    "hashedhostpathquery",
    "hashedhostpath",
    "hashedhostandpath",
];
/// A column with one of these titles must have a size in every row.
const SIZES: [&str; 7] = ["size", "objsize", "objectsize", "sizebytes", "bytes", "length", "contentlength"];
/// Logs have these, and leave them empty where nothing was sent.
const LOGGED_SIZES: [&str; 12] = [
    "valuesize",
    "filesize",
    "contentsize",
    "itemsize",
    "responsesize",
    "respsize",
    "replysize",
    "returnsize",
    "responsebytes",
    "bodysize",
    "bytessent",
    "bodybytessent",
];
const HOSTS: [&str; 12] = [
    "host",
    "hostname",
    "domain",
    "site",
    "authority",
    "vhost",
    "virtualhost",
    "servername",
    "httphost",
    "cshost",
    "requesthost",
    "urihost",
];
/// The earlier is taken where a header has two, since a plain `time` may be how long a request took.
const TIMES: [&str; 12] = [
    "timestamp",
    "@timestamp",
    "timestampms",
    "ts",
    "datetime",
    "unixtime",
    "epoch",
    "relativeunix",
    "timelocal",
    "arrivaltime",
    "date",
    "time",
];
const QUERIES: [&str; 4] = ["query", "querystring", "uriquery", "csuriquery"];

pub(super) struct Title {
    text: String,
    /// `size_kb (on disk)` has the name `sizekb`.
    name: String,
    /// The name without a unit at its end: `size`.
    stem: String,
    /// In bytes.
    unit: Option<u64>,
    has_remark: bool,
}

impl Title {
    pub(super) fn new(text: &str) -> Self {
        let lower = text.to_lowercase();
        let (before, remark) = lower.split_once(['(', '[', '（']).unwrap_or((&lower, ""));
        let words: Vec<&str> = before.split([' ', '-', '_', '/']).filter(|word| !word.is_empty()).collect();
        let name = words.concat();
        let mut title =
            Self { text: text.into(), stem: name.clone(), name, unit: None, has_remark: !remark.is_empty() };

        let (stem, last_word) = match &words[..] {
            [stem @ .., "in", last] | [stem @ .., last] => (stem.concat(), *last),
            [] => (String::new(), ""),
        };
        if let Some(unit) = unit_named(last_word) {
            title.unit = Some(unit);
            // `kbytes` alone is a title, but `b` alone may be a key.
            title.stem = if stem.is_empty() && last_word.ends_with("bytes") { "bytes".into() } else { stem };
        } else if let Some((prefix, suffix)) = title.name.rsplit_once("size")
            && let Some(unit) = unit_named(suffix)
        {
            title.unit = Some(unit);
            title.stem = format!("{prefix}size");
        }
        let remarked_unit = unit_named(remark.trim_end_matches([')', ']', '）']).trim().trim_start_matches("in "));
        title.unit = remarked_unit.or(title.unit);
        title
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn unit(&self) -> u64 {
        self.unit.unwrap_or(1)
    }

    /// As in `size (sectors)`.
    pub(super) fn has_unknown_unit(&self) -> bool {
        self.has_remark && self.unit.is_none()
    }

    /// The lower, the likelier it is the key; `None` if it is no key's title.
    pub(super) fn key_rank(&self) -> Option<usize> {
        KEYS.iter().position(|known| *known == self.name)
    }

    pub(super) fn size_rank(&self) -> Option<usize> {
        let known = || SIZES.iter().chain(&LOGGED_SIZES);
        let by_name = known().position(|known| *known == self.name);
        let by_stem = known().position(|known| *known == self.stem);
        by_name.or(by_stem.map(|rank| known().count() + rank))
    }

    pub(super) fn time_rank(&self) -> Option<usize> {
        TIMES.iter().position(|known| *known == self.name)
    }

    /// The same for a title such as `time_ms`, which is more often how long a request took.
    pub(super) fn doubtful_time_rank(&self) -> Option<usize> {
        let stems =
            ["ms", "us", "ns", "s", "sec", "seconds"].into_iter().filter_map(|unit| self.name.strip_suffix(unit));
        stems.filter_map(|stem| ["due"].iter().chain(&TIMES).position(|known| *known == stem)).min()
    }

    pub(super) fn is_known(&self) -> bool {
        self.key_rank().is_some() || self.size_rank().is_some()
    }

    pub(super) fn promises_sizes(&self) -> bool {
        SIZES.contains(&self.name.as_str())
    }

    pub(super) fn hints_at_sizes(&self) -> bool {
        self.unit.is_some() || ["size", "byte", "length"].iter().any(|word| self.name.contains(word))
    }

    pub(super) fn is_host(&self) -> bool {
        HOSTS.contains(&self.name.as_str())
    }

    pub(super) fn is_query(&self) -> bool {
        QUERIES.contains(&self.name.as_str())
    }

    pub(super) fn is_wikimedia_key(&self) -> bool {
        self.key_rank().is_some() && self.name.starts_with("hashed")
    }
}

/// The bytes in a unit that is written in lower case.
pub(super) fn unit_named(word: &str) -> Option<u64> {
    let symbol = match word.strip_suffix('s').unwrap_or(word) {
        "byte" => "b",
        "kbyte" | "kilobyte" => "kb",
        "mbyte" | "megabyte" => "mb",
        "gbyte" | "gigabyte" => "gb",
        _ if word.starts_with(char::is_alphabetic) => word,
        _ => return None,
    };
    let ByteSize(bytes) = format!("1 {symbol}").parse().ok()?;
    Some(bytes)
}

/// Whether a row is labelled as a spreadsheet's sum.
pub(super) fn labels_total(row: &Row<'_>) -> bool {
    let is_label = |cell: &str| {
        let title = Title::new(cell.trim_end_matches(':'));
        ["total", "totals", "grandtotal", "sum"].contains(&title.name())
    };
    row.iter().any(|cell| is_label(cell))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_title_gives_its_unit() {
        for (text, unit) in [
            ("Object Size (bytes)", 1),
            ("size (kB)", 1000),
            ("size [KiB]", 1024),
            ("size (in MB)", 1_000_000),
            ("size_kb", 1000),
            ("Size in kilobytes", 1000),
            ("responseSizeKB", 1000),
            ("size/MiB", 1 << 20),
            ("kbytes", 1000),
        ] {
            let title = Title::new(text);
            assert!(title.size_rank().is_some(), "{text}");
            assert_eq!(title.unit(), unit, "{text}");
        }
    }

    #[test]
    fn a_short_key_is_no_title() {
        for text in ["b", "kb", "", "(", "in"] {
            assert!(!Title::new(text).is_known(), "{text}");
        }
    }
}

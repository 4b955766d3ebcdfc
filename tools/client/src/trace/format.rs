//! What the user may say about a trace file, and the names of the formats.

use ndnd_text::choose;

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TraceFormat {
    /// A title in the header, or a number from 1. Several, with commas between them, make one key together.
    pub key_column: Option<String>,
    pub size_column: Option<String>,
    /// Each whole line is a key, whatever commas it has.
    pub whole_lines: bool,
    /// A name such as `squid`. Without one, the content tells the format.
    pub format: Option<String>,
    pub time_column: Option<String>,
    /// These cost memory, and so are dropped unless they are asked for.
    pub keeps_times: bool,
    pub keeps_keys: bool,
    /// A time that cannot be read is then an error.
    pub needs_times: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Lines,
    Csv,
    Spaces,
    TimeIdSize,
    Wikimedia,
    Squid,
    WebLog,
    Twitter,
    Wikibench,
    OracleGeneral,
}

impl Kind {
    const ALL: [Self; 10] = [
        Self::Lines,
        Self::Csv,
        Self::Spaces,
        Self::TimeIdSize,
        Self::Wikimedia,
        Self::Squid,
        Self::WebLog,
        Self::Twitter,
        Self::Wikibench,
        Self::OracleGeneral,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Lines => "lines",
            Self::Csv => "csv",
            Self::Spaces => "spaces",
            Self::TimeIdSize => "time-id-size",
            Self::Wikimedia => "wikimedia",
            Self::Squid => "squid",
            Self::WebLog => "web-log",
            Self::Twitter => "twitter",
            Self::Wikibench => "wikibench",
            Self::OracleGeneral => "oracleGeneral",
        }
    }
}

impl TraceFormat {
    pub(super) fn forced_kind(&self) -> Result<Option<Kind>, String> {
        let Some(name) = &self.format else { return Ok(self.whole_lines.then_some(Kind::Lines)) };
        let kinds = Kind::ALL.map(|kind| (kind.name(), kind));
        let &(name, kind) = choose("trace format", name, &kinds).map_err(|error| error.to_string())?;
        if self.whole_lines && kind != Kind::Lines {
            return Err(format!("ask for whole lines or for the trace format `{name}`, not both"));
        }
        Ok(Some(kind))
    }

    pub(super) fn names_columns(&self) -> bool {
        self.key_column.is_some() || self.size_column.is_some()
    }

    /// Counting columns works on any text, even on JSON lines whose fields keep their order.
    pub(super) fn numbers_key_column(&self) -> bool {
        self.key_column.as_ref().is_some_and(|column| column.parse::<usize>().is_ok())
    }

    /// For a format whose fields are fixed.
    pub(super) fn refuse_columns(&self, kind: Kind) -> Result<(), String> {
        if self.names_columns() {
            return Err(format!("the trace format `{}` has fixed columns; name no key or size column", kind.name()));
        }
        Ok(())
    }
}

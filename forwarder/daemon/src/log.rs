//! Log lines on standard error, at a limited rate.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tracing::callsite::Identifier;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::layer::{Context, SubscriberExt};

#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Off,
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

impl Level {
    pub const BY_NAME: [(&str, Self); 5] = [
        ("off", Self::Off),
        ("error", Self::Error),
        ("warn", Self::Warn),
        ("info", Self::Info),
        ("debug", Self::Debug),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::BY_NAME[self as usize].0
    }

    fn filter(self) -> LevelFilter {
        match self {
            Self::Off => LevelFilter::OFF,
            Self::Error => LevelFilter::ERROR,
            Self::Warn => LevelFilter::WARN,
            Self::Info => LevelFilter::INFO,
            Self::Debug => LevelFilter::DEBUG,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    Text,
    Json,
}

/// The `[log]` table.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct LogConfig {
    #[serde(deserialize_with = "ndnd_text::in_any_case")]
    pub(crate) level: Level,
    #[serde(deserialize_with = "ndnd_text::in_any_case")]
    format: Format,
    lines_per_second: std::num::NonZeroU64,
}

impl Default for LogConfig {
    fn default() -> Self {
        Self {
            level: Level::default(),
            format: Format::Text,
            lines_per_second: const { std::num::NonZeroU64::new(100).unwrap() },
        }
    }
}

/// One kind of message's current second.
struct Window {
    began: Instant,
    lines: u64,
}

enum Admission {
    /// With how many of its kind were left out before it.
    Passes {
        left_out: u64,
    },
    LeftOut,
}

/// Limits each kind of message by itself, so that a flood of one hides no other.
struct RateLimit {
    per_second: u64,
    windows: Mutex<HashMap<Identifier, Window>>,
}

impl RateLimit {
    fn admit(&self, kind: Identifier, now: Instant) -> Admission {
        let mut windows = self.windows.lock().unwrap_or_else(PoisonError::into_inner);
        let window = windows.entry(kind).or_insert(Window { began: now, lines: 0 });
        if now - window.began >= Duration::from_secs(1) {
            let left_out = window.lines.saturating_sub(self.per_second);
            *window = Window { began: now, lines: 1 };
            return Admission::Passes { left_out };
        }
        window.lines += 1;
        if window.lines <= self.per_second { Admission::Passes { left_out: 0 } } else { Admission::LeftOut }
    }
}

impl<S: Subscriber> Layer<S> for RateLimit {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let Admission::Passes { left_out } = self.admit(event.metadata().callsite(), Instant::now()) else {
            return false;
        };
        if left_out > 0 {
            tracing::warn!(lines = left_out, "left out lines like the next");
        }
        true
    }
}

/// Changes the level of the log that [`start`] has begun.
pub(crate) struct LevelSwitch(Box<dyn Fn(LevelFilter)>);

impl LevelSwitch {
    pub(crate) fn set(&self, level: Level) {
        (self.0)(level.filter());
    }
}

pub(crate) fn start(config: &LogConfig) -> LevelSwitch {
    let (level, handle) = tracing_subscriber::reload::Layer::new(config.level.filter());
    let lines =
        tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr).log_internal_errors(false);
    let lines = match config.format {
        Format::Text => lines.boxed(),
        Format::Json => lines.json().flatten_event(true).boxed(),
    };
    let limit = RateLimit { per_second: config.lines_per_second.get(), windows: Mutex::default() };
    // A program that embeds the daemon may have its own subscriber.
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(lines).with(limit).with(level));
    LevelSwitch(Box::new(move |filter| _ = handle.reload(filter)))
}

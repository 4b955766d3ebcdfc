use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tracing::callsite::Identifier;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::layer::{Context, SubscriberExt};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Level {
    Off,
    Error,
    Warn,
    #[default]
    Info,
    Debug,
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

/// Limits each kind of message by itself, so that a flood of one hides no other.
struct RateLimit {
    per_second: u64,
    /// When each kind's current second began, and its lines since.
    windows: Mutex<HashMap<Identifier, (Instant, u64)>>,
}

impl RateLimit {
    /// Whether a line may go out, and how many of its kind were left out before it.
    fn admit(&self, kind: Identifier, now: Instant) -> Option<u64> {
        let mut windows = self.windows.lock().unwrap_or_else(PoisonError::into_inner);
        let (began, lines) = windows.entry(kind).or_insert((now, 0));
        if now - *began >= Duration::from_secs(1) {
            *began = now;
            return Some(std::mem::replace(lines, 1).saturating_sub(self.per_second));
        }
        *lines += 1;
        (*lines <= self.per_second).then_some(0)
    }
}

impl<S: Subscriber> Layer<S> for RateLimit {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let admitted = self.admit(event.metadata().callsite(), Instant::now());
        if let Some(lines @ 1..) = admitted {
            tracing::warn!(lines, "left out lines like the next");
        }
        admitted.is_some()
    }
}

pub(crate) fn start(config: &LogConfig) {
    let level = match config.level {
        Level::Off => LevelFilter::OFF,
        Level::Error => LevelFilter::ERROR,
        Level::Warn => LevelFilter::WARN,
        Level::Info => LevelFilter::INFO,
        Level::Debug => LevelFilter::DEBUG,
    };
    let lines =
        tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr).log_internal_errors(false);
    let lines = match config.format {
        Format::Text => lines.boxed(),
        Format::Json => lines.json().flatten_event(true).boxed(),
    };
    let limit = RateLimit { per_second: config.lines_per_second.get(), windows: Mutex::default() };
    // A program that embeds the daemon may have its own subscriber.
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(lines).with(limit).with(level));
}

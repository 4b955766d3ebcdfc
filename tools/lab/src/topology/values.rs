//! Single values, as topology files write them.

use std::str::FromStr;

use ndnd_text::Period;

/// A bare number is milliseconds.
pub(super) fn parse_delay(text: &str) -> Result<Period, String> {
    let delay = match text.trim().parse::<f64>() {
        Ok(ms) => format!("{ms} ms").parse(),
        Err(_) => text.parse(),
    };
    delay.map_err(|_| format!("`{text}` is not a delay such as 10 or 10ms"))
}

/// `what` names the value in the error.
pub(super) fn parse_value<T: FromStr>(what: &str, text: &str) -> Result<T, String> {
    text.trim().parse().map_err(|_| format!("`{}` is not a valid {what}", text.escape_debug()))
}

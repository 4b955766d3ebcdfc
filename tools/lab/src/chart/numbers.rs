//! Numbers for people to read.

use crate::measures::Estimate;

/// With no more digits than a label needs.
pub(crate) fn format_number(value: f64) -> String {
    let decimals = if value == 0.0 { 0 } else { (3 - value.abs().log10().floor() as i32).clamp(0, 12) as usize };
    let text = format!("{value:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

pub(crate) fn format_estimate(Estimate { mean, margin }: Estimate) -> String {
    let Some(margin) = margin else { return format_number(mean) };
    let to_two_digits = format!("{margin:.1e}").parse().unwrap_or(margin);
    format!("{} ± {}", format_number(mean), format_number(to_two_digits))
}

/// The same, with no digits of the mean beyond those of its margin.
pub(crate) fn format_to_margin(estimate: Estimate) -> String {
    match estimate.margin {
        Some(margin) if margin > 1e-9 * estimate.mean.abs() => {
            let decimals = (1 - margin.log10().floor() as i32).clamp(0, 12) as usize;
            format!("{:.decimals$} ± {margin:.decimals$}", estimate.mean)
        }
        _ => format_estimate(Estimate { margin: estimate.margin.map(|_| 0.0), ..estimate }),
    }
}

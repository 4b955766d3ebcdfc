//! A request's time as a number that can be compared with the others of its file.
//!
//! A plain number stays as it is, whatever its unit. A date becomes seconds since 1970. Dates such as `01/02/2024` are
//! not read, since the day may come first or second, and nor are times of day alone, which start again at midnight.

const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
/// From 1 March of the year 0 to 1 January 1970.
const DAYS_BEFORE_1970: u32 = 719_468;

/// Reads `1286536309.45`, `2024-01-31T13:55:10.5+01:00` and a web log's `31/Jan/2024:13:55:10 +0100`.
pub(super) fn parse(text: &str) -> Option<f64> {
    let time = text.parse().ok().or_else(|| date_and_time(text))?;
    if f64::is_finite(time) { Some(time) } else { None }
}

fn date_and_time(text: &str) -> Option<f64> {
    let (date, rest) = text.split_once(['T', ' ', ':']).unwrap_or((text, "0:0"));
    let clock_end = rest.find(|c: char| !c.is_ascii_digit() && !":.".contains(c)).unwrap_or(rest.len());
    let (clock, zone) = rest.split_at(clock_end);
    Some(days(date)? * 86_400.0 + seconds(clock)? - zone_offset(zone.trim())?)
}

fn days(date: &str) -> Option<f64> {
    let (first, rest) = date.split_once(['-', '/'])?;
    let (month, last) = rest.split_once(['-', '/'])?;
    let (year, month, day) = match MONTHS.iter().position(|name| *name == month) {
        Some(index) => (last, index as u8 + 1, first),
        None => (first, month.parse().ok()?, last),
    };
    let year = u32::from(year.parse::<u16>().ok()?);
    let month = u32::from(month);
    let day = u32::from(day.parse::<u8>().ok()?);
    if year < 1000 {
        return None;
    }
    // A year that starts in March has its leap day last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 1;
    Some(f64::from(days) - f64::from(DAYS_BEFORE_1970))
}

fn seconds(clock: &str) -> Option<f64> {
    let parts = clock.split(':').zip([3600.0, 60.0, 1.0]);
    parts.map(|(part, unit)| Some(part.parse::<f64>().ok()? * unit)).sum()
}

/// In seconds. It changes within a log when summer time ends.
fn zone_offset(zone: &str) -> Option<f64> {
    if matches!(zone, "" | "Z" | "UTC" | "GMT") {
        return Some(0.0);
    }
    let (hours, minutes) = zone.split_at_checked(3)?;
    let hours: f64 = hours.parse().ok()?;
    let minutes: f64 = if minutes.is_empty() { 0.0 } else { minutes.trim_start_matches(':').parse().ok()? };
    Some(hours * 3600.0 + (minutes * 60.0).copysign(hours))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_to_write_a_time_gives_the_same() {
        for text in [
            "1709164800",
            "2024-02-29",
            "2024/02/29 00:00",
            "2024-02-29T00:00:00.000Z",
            "2024-02-28T20:30:00-03:30",
            "29/Feb/2024:01:00:00 +0100",
        ] {
            assert_eq!(parse(text), Some(1_709_164_800.0), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_time() {
        for text in ["", "-", "NaN", "13:55:10", "01/02/2024", "01/02/24", "2024-02-29 1:00 PM"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}

//! Where a node is, and the delay that follows from distance.

use std::time::Duration;

use ndnd_text::Period;

const EARTH_RADIUS_KM: f64 = 6371.0;
/// Light in fibre.
const KM_PER_SECOND: f64 = 200_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Location {
    Earth {
        latitude: f64,
        longitude: f64,
    },
    /// Only for drawing; `y` points up.
    Plane {
        x: f64,
        y: f64,
    },
}

/// Along a great circle, by the haversine formula; `None` unless both ends are on Earth.
pub(super) fn fibre_delay(from: Location, to: Location) -> Option<Period> {
    let Location::Earth { latitude: from_latitude, longitude: from_longitude } = from else { return None };
    let Location::Earth { latitude: to_latitude, longitude: to_longitude } = to else { return None };
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let cos = |degrees: f64| degrees.to_radians().cos();
    let north_south = haversine(to_latitude - from_latitude);
    let east_west = cos(from_latitude) * cos(to_latitude) * haversine(to_longitude - from_longitude);
    let angle = 2.0 * (north_south + east_west).sqrt().min(1.0).asin();
    let seconds = angle * EARTH_RADIUS_KM / KM_PER_SECOND;
    Some(Period(Duration::from_micros((seconds * 1e6).round() as u64)))
}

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

/// A place on Earth as a unit vector from its centre.
#[derive(Clone, Copy)]
pub(super) struct Direction([f64; 3]);

impl Direction {
    /// `None` unless the location is on Earth.
    pub(super) fn of(location: Location) -> Option<Self> {
        let Location::Earth { latitude, longitude } = location else { return None };
        let (z, from_axis) = latitude.to_radians().sin_cos();
        let (y, x) = longitude.to_radians().sin_cos();
        Some(Self([x * from_axis, y * from_axis, z]))
    }

    pub(super) fn location(self) -> Location {
        let [x, y, z] = self.0;
        Location::Earth { latitude: z.atan2(x.hypot(y)).to_degrees(), longitude: y.atan2(x).to_degrees() }
    }

    /// `None` for a vector too short to point anywhere.
    fn along(vector: [f64; 3]) -> Option<Self> {
        let [x, y, z] = vector;
        let length = (x * x + y * y + z * z).sqrt();
        if length > 1e-9 { Some(Self([x / length, y / length, z / length])) } else { None }
    }

    /// `None` if the places cancel out, as two on opposite sides of the Earth do.
    pub(super) fn centre_of(places: impl Iterator<Item = Self>) -> Option<Self> {
        let mut sum = [0.0; 3];
        for Self([x, y, z]) in places {
            sum = [sum[0] + x, sum[1] + y, sum[2] + z];
        }
        Self::along(sum)
    }

    pub(super) fn part_way_to(self, goal: Self, share: f64) -> Self {
        self.turn_towards(goal, share * self.angle_to(goal))
    }

    /// As far towards `goal` as light in fibre gets in `time`.
    pub(super) fn travel_towards(self, goal: Self, time: Period) -> Self {
        let reach = time.0.as_secs_f64() * KM_PER_SECOND / EARTH_RADIUS_KM;
        if self.angle_to(goal) <= reach { goal } else { self.turn_towards(goal, reach) }
    }

    fn cosine_to(self, other: Self) -> f64 {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    fn angle_to(self, other: Self) -> f64 {
        self.cosine_to(other).clamp(-1.0, 1.0).acos()
    }

    /// Along the great circle; it stays where it is if there is no single such circle.
    fn turn_towards(self, goal: Self, angle: f64) -> Self {
        let cosine = self.cosine_to(goal);
        let Some(ahead) = Self::along([0, 1, 2].map(|axis| goal.0[axis] - cosine * self.0[axis])) else { return self };
        Self([0, 1, 2].map(|axis| self.0[axis] * angle.cos() + ahead.0[axis] * angle.sin()))
    }
}

//! How one series is told from the others, also in print and by the colour-blind.

use crate::drawing::{Colour, Marker, Pen, Position, Shape};

const MARKER_RADIUS: f64 = 3.3;
/// Okabe and Ito's colours.
const STYLES: [(Colour, Marker, &[f32]); 7] = [
    (Colour([0, 114, 178]), Marker::Circle, &[]),
    (Colour([213, 94, 0]), Marker::Square, &[6.0, 3.0]),
    (Colour([0, 158, 115]), Marker::Triangle, &[1.5, 2.0]),
    (Colour([204, 121, 167]), Marker::Diamond, &[7.0, 2.0, 1.5, 2.0]),
    (Colour([230, 159, 0]), Marker::Funnel, &[11.0, 3.0]),
    (Colour([86, 180, 233]), Marker::Star, &[3.5, 2.5]),
    (Colour::BLACK, Marker::Cross, &[6.0, 2.0, 1.5, 2.0, 1.5, 2.0]),
];

pub(super) struct Style {
    pub(super) line: Pen,
    marker: Marker,
    is_hollow: bool,
}

impl Style {
    /// Each further round of the colours has them with other markers and dashes, and every second has hollow markers.
    pub(super) fn of_series(index: usize) -> Self {
        let round = index / STYLES.len();
        let (colour, ..) = STYLES[index % STYLES.len()];
        let (_, marker, _) = STYLES[(index + round) % STYLES.len()];
        let (.., dashes) = STYLES[(index + 2 * round) % STYLES.len()];
        Self { line: Pen { colour, width: 1.6, dashes }, marker, is_hollow: round % 2 == 1 }
    }

    pub(super) fn thin_line(&self) -> Pen {
        Pen::solid(self.line.colour, 1.0)
    }

    pub(super) fn marker_at(&self, position: Position) -> Shape {
        let fill = if self.is_hollow { Colour::WHITE } else { self.line.colour };
        Shape::marker(self.marker, position, MARKER_RADIUS, self.thin_line(), fill)
    }
}

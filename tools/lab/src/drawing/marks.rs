//! What a drawing is made of.

use std::f64::consts::{PI, TAU};
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Position {
    pub(crate) x: f64,
    pub(crate) y: f64,
}

impl Position {
    pub(crate) fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub(crate) fn distance_to(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }

    pub(crate) fn angle_to(self, other: Self) -> f64 {
        (other.y - self.y).atan2(other.x - self.x)
    }

    pub(crate) fn moved(self, angle: f64, distance: f64) -> Self {
        Self::new(self.x + distance * angle.cos(), self.y + distance * angle.sin())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Colour(pub(crate) [u8; 3]);

impl Colour {
    pub(crate) const BLACK: Self = Self([0, 0, 0]);
    pub(crate) const WHITE: Self = Self([255, 255, 255]);
}

impl fmt::Display for Colour {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self([red, green, blue]) = self;
        write!(out, "#{red:02x}{green:02x}{blue:02x}")
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub(crate) colour: Colour,
    pub(crate) width: f64,
    /// Lengths that are drawn and left out in turn; none for a solid line.
    pub(crate) dashes: &'static [f32],
}

impl Pen {
    pub(crate) const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashes: &[] }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Marker {
    Circle,
    Square,
    Triangle,
    Diamond,
    Funnel,
    Star,
    Cross,
}

pub(super) enum Outline {
    Line(Vec<Position>),
    Polygon(Vec<Position>),
    Circle { centre: Position, radius: f64 },
}

pub(crate) struct Shape {
    pub(super) outline: Outline,
    pub(super) pen: Pen,
    pub(super) fill: Option<Colour>,
    /// Only an SVG has these: a class that a page's script can find it by, and a tooltip.
    pub(super) tag: Option<(&'static str, String)>,
}

impl Shape {
    pub(crate) fn line(points: impl IntoIterator<Item = Position>, pen: Pen) -> Self {
        Self { outline: Outline::Line(Vec::from_iter(points)), pen, fill: None, tag: None }
    }

    /// All look about as large as a circle of that `radius`.
    pub(crate) fn marker(marker: Marker, centre: Position, radius: f64, pen: Pen, fill: Colour) -> Self {
        // Corners at even angles from `first`, whose distances are the `radii` in turn.
        let polygon = |corners: usize, first: f64, radii: &[f64]| {
            let corner =
                |at: usize| centre.moved(first + TAU * at as f64 / corners as f64, radius * radii[at % radii.len()]);
            Outline::Polygon((0..corners).map(corner).collect())
        };
        let up = -PI / 2.0;
        let outline = match marker {
            Marker::Circle => Outline::Circle { centre, radius },
            Marker::Square => polygon(4, PI / 4.0, &[1.25]),
            Marker::Triangle => polygon(3, up, &[1.3]),
            Marker::Diamond => polygon(4, up, &[1.25]),
            Marker::Funnel => polygon(3, -up, &[1.3]),
            Marker::Star => polygon(10, up, &[1.45, 0.6]),
            Marker::Cross => polygon(8, PI / 4.0, &[1.45, 0.5]),
        };
        Self { outline, pen, fill: Some(fill), tag: None }
    }

    pub(crate) fn tagged(self, class: &'static str, tooltip: String) -> Self {
        Self { tag: Some((class, tooltip)), ..self }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

pub(crate) struct Text {
    /// Of its anchor, on its baseline.
    pub(super) position: Position,
    pub(super) anchor: Anchor,
    pub(super) size: f64,
    pub(super) content: String,
    /// Anticlockwise.
    pub(super) degrees: f64,
    /// A white rim keeps it legible on top of lines.
    pub(super) has_rim: bool,
}

impl Text {
    pub(super) const RIM_WIDTH: f32 = 2.5;

    pub(crate) fn new(position: Position, anchor: Anchor, size: f64, content: &str) -> Self {
        Self { position, anchor, size, content: writable(content), degrees: 0.0, has_rim: false }
    }

    pub(crate) fn turned(self, degrees: f64) -> Self {
        Self { degrees, ..self }
    }

    pub(crate) fn with_rim(self) -> Self {
        Self { has_rim: true, ..self }
    }
}

/// Blanks the characters that XML has no way to write.
pub(super) fn writable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

pub(super) enum Mark {
    Shape(Shape),
    Text(Text),
}

//! Pictures that can be written as SVG or as PDF.
//!
//! A [`Drawing`] is a list of shapes and texts, of which the later lie on top. Lengths are in points, and `y` points
//! down. Texts are measured in the font that a PDF embeds, which is wider than most that a browser may use instead.

mod font;
mod marks;
mod pdf;
mod svg;

pub(crate) use font::{fit_text, text_width};
use marks::Mark;
pub(crate) use marks::{Anchor, Colour, Marker, Pen, Position, Shape, Text};

pub(crate) struct Drawing {
    width: f64,
    height: f64,
    marks: Vec<Mark>,
}

impl Drawing {
    pub(crate) fn new(width: f64, height: f64) -> Self {
        Self { width, height, marks: Vec::new() }
    }

    pub(crate) fn add(&mut self, shape: Shape) {
        self.marks.push(Mark::Shape(shape));
    }

    pub(crate) fn write(&mut self, text: Text) {
        self.marks.push(Mark::Text(text));
    }

    pub(crate) fn to_svg(&self) -> String {
        svg::document(self.width, self.height, &self.marks)
    }

    pub(crate) fn to_pdf(&self) -> Vec<u8> {
        pdf::document(self.width, self.height, &self.marks)
    }
}

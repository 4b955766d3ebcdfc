//! DejaVu Sans, and how wide a text is in it.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

pub(super) static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is sound"));

/// A box stands for a character that the font lacks.
pub(super) fn glyph_of(character: char) -> u16 {
    FACE.glyph_index(character).unwrap_or_default().0
}

/// As a share of the font's size.
pub(super) fn advance_of(glyph: u16) -> f64 {
    // A browser takes what is lacking from another font, where it may be a full square.
    let units = if glyph == 0 { None } else { FACE.glyph_hor_advance(GlyphId(glyph)) };
    units.map_or(1.0, |units| f64::from(units) / f64::from(FACE.units_per_em()))
}

pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    size * text.chars().map(glyph_of).map(advance_of).sum::<f64>()
}

/// Cuts the middle out of a text that is wider than `width`, since similar names often differ only at one end.
pub(crate) fn fit_text(text: &str, size: f64, width: f64) -> String {
    if text_width(text, size) <= width {
        return text.into();
    }
    let half = |characters: &mut dyn Iterator<Item = char>| {
        let mut room = (width - text_width("…", size)) / 2.0;
        let fits = |&character: &char| {
            room -= size * advance_of(glyph_of(character));
            room >= 0.0
        };
        characters.take_while(fits).collect::<Vec<char>>()
    };
    let start = half(&mut text.chars());
    let end = half(&mut text.chars().rev());
    start.into_iter().chain(['…']).chain(end.into_iter().rev()).collect()
}

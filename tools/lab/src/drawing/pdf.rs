//! A drawing as a PDF of one page. The glyphs that it uses are embedded, as publishers ask, and it has no date in it.

use std::collections::BTreeMap;
use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, TextRenderingMode, UnicodeCmap};
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;

use super::font::{FACE, advance_of, glyph_of, text_width};
use super::marks::{Anchor, Colour, Mark, Outline, Pen, Position, Shape, Text};

const CATALOG: Ref = Ref::new(1);
const PAGES: Ref = Ref::new(2);
const PAGE: Ref = Ref::new(3);
const CONTENT: Ref = Ref::new(4);
const FONT: Ref = Ref::new(5);
const GLYPHS: Ref = Ref::new(6);
const DESCRIPTOR: Ref = Ref::new(7);
const FONT_FILE: Ref = Ref::new(8);
const CHARACTERS: Ref = Ref::new(9);

const FONT_RESOURCE: Name<'_> = Name(b"F");
const IDENTITY: SystemInfo<'_> = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// Fonts are measured in thousandths of their size.
const THOUSAND: f32 = 1000.0;

pub(super) fn document(width: f64, height: f64, marks: &[Mark]) -> Vec<u8> {
    let mut painter = Painter { content: Content::new(), glyphs: GlyphRemapper::new(), characters: BTreeMap::new() };
    // A PDF's `y` points up.
    painter.content.transform([1.0, 0.0, 0.0, -1.0, 0.0, height as f32]).set_line_join(LineJoinStyle::RoundJoin);
    for mark in marks {
        match mark {
            Mark::Shape(shape) => painter.paint(shape),
            Mark::Text(text) => painter.write(text),
        }
    }

    let mut pdf = Pdf::new();
    pdf.set_version(1, 4);
    pdf.catalog(CATALOG).pages(PAGES);
    pdf.pages(PAGES).kids([PAGE]).count(1);
    let size = Rect::new(0.0, 0.0, width as f32, height as f32);
    pdf.page(PAGE).parent(PAGES).media_box(size).contents(CONTENT).resources().fonts().pair(FONT_RESOURCE, FONT);
    embed_font(&mut pdf, &painter.glyphs, &painter.characters);
    pdf.stream(CONTENT, &compressed(&painter.content.finish())).filter(Filter::FlateDecode);
    pdf.finish()
}

fn compressed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory cannot fail")
}

/// Six letters that depend on the glyphs, so that a paper with several charts does not take their fonts for one.
fn subset_name(subset: &[u8]) -> String {
    let tag: String = ndnd_wire::sha256(subset)[..6].iter().map(|byte| char::from(b'A' + byte % 26)).collect();
    format!("{tag}+DejaVuSans")
}

fn embed_font(pdf: &mut Pdf, glyphs: &GlyphRemapper, characters: &BTreeMap<u16, char>) {
    let subset = subsetter::subset(dejavu::sans::regular(), 0, glyphs).expect("the built-in font is sound");
    let name = subset_name(&subset);
    let name = Name(name.as_bytes());
    pdf.type0_font(FONT)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(GLYPHS)
        .to_unicode(CHARACTERS);
    pdf.cid_font(GLYPHS)
        .subtype(CidFontType::Type2)
        .base_font(name)
        .system_info(IDENTITY)
        .font_descriptor(DESCRIPTOR)
        .cid_to_gid_map_predefined(Name(b"Identity"))
        .widths()
        .consecutive(0, glyphs.remapped_gids().map(|glyph| advance_of(glyph) as f32 * THOUSAND));

    let scaled = |units: i16| f32::from(units) * THOUSAND / f32::from(FACE.units_per_em());
    let bounds = FACE.global_bounding_box();
    pdf.font_descriptor(DESCRIPTOR)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(scaled(bounds.x_min), scaled(bounds.y_min), scaled(bounds.x_max), scaled(bounds.y_max)))
        .italic_angle(0.0)
        .ascent(scaled(FACE.ascender()))
        .descent(scaled(FACE.descender()))
        .cap_height(scaled(FACE.capital_height().unwrap_or(FACE.ascender())))
        .stem_v(80.0)
        .font_file2(FONT_FILE);
    pdf.stream(FONT_FILE, &compressed(&subset)).filter(Filter::FlateDecode).pair(Name(b"Length1"), subset.len() as i32);

    // With this, the text can be searched and copied.
    let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
    for (&glyph, &character) in characters {
        map.pair(glyph, character);
    }
    pdf.cmap(CHARACTERS, &map.finish());
}

fn shares(Colour(channels): Colour) -> [f32; 3] {
    channels.map(|channel| f32::from(channel) / 255.0)
}

struct Painter {
    content: Content,
    glyphs: GlyphRemapper,
    /// By a glyph's number among those that are embedded.
    characters: BTreeMap<u16, char>,
}

impl Painter {
    fn take_pen(&mut self, pen: Pen) {
        let [red, green, blue] = shares(pen.colour);
        self.content.set_stroke_rgb(red, green, blue).set_line_width(pen.width.max(0.0) as f32);
        self.content.set_dash_pattern(pen.dashes.iter().copied(), 0.0);
    }

    fn take_fill(&mut self, colour: Colour) {
        let [red, green, blue] = shares(colour);
        self.content.set_fill_rgb(red, green, blue);
    }

    fn trace_line(&mut self, points: &[Position]) {
        for (at, point) in points.iter().enumerate() {
            if at == 0 {
                self.content.move_to(point.x as f32, point.y as f32);
            } else {
                self.content.line_to(point.x as f32, point.y as f32);
            }
        }
    }

    /// As four Bézier curves.
    fn trace_circle(&mut self, centre: Position, radius: f64) {
        let quarter = std::f64::consts::FRAC_PI_2;
        let handle = 0.5523 * radius;
        self.trace_line(&[centre.moved(0.0, radius)]);
        for from in [0.0, quarter, 2.0 * quarter, 3.0 * quarter] {
            let end = centre.moved(from + quarter, radius);
            let first = centre.moved(from, radius).moved(from + quarter, handle);
            let second = end.moved(from, handle);
            self.content.cubic_to(
                first.x as f32,
                first.y as f32,
                second.x as f32,
                second.y as f32,
                end.x as f32,
                end.y as f32,
            );
        }
    }

    fn paint(&mut self, shape: &Shape) {
        if matches!(&shape.outline, Outline::Line(points) if points.len() < 2) {
            return;
        }
        self.take_pen(shape.pen);
        if let Some(fill) = shape.fill {
            self.take_fill(fill);
        }
        match &shape.outline {
            Outline::Line(points) | Outline::Polygon(points) => self.trace_line(points),
            &Outline::Circle { centre, radius } => self.trace_circle(centre, radius),
        }
        if shape.fill.is_some() {
            self.content.close_fill_nonzero_and_stroke();
        } else {
            self.content.stroke();
        }
    }

    fn write(&mut self, text: &Text) {
        let mut codes = Vec::new();
        for character in text.content.chars() {
            let glyph = self.glyphs.remap(glyph_of(character));
            self.characters.insert(glyph, if glyph == 0 { char::REPLACEMENT_CHARACTER } else { character });
            codes.extend(glyph.to_be_bytes());
        }
        if text.has_rim {
            self.take_pen(Pen::solid(Colour::WHITE, Text::RIM_WIDTH.into()));
            self.show(text, &codes, TextRenderingMode::Stroke);
        }
        self.take_fill(Colour::BLACK);
        self.show(text, &codes, TextRenderingMode::Fill);
    }

    fn show(&mut self, text: &Text, codes: &[u8], mode: TextRenderingMode) {
        let before_anchor = match text.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        let angle = -text.degrees.to_radians();
        let start = text.position.moved(angle, -before_anchor * text_width(&text.content, text.size));
        let (sin, cos) = angle.sin_cos();
        let matrix = [cos, sin, sin, -cos, start.x, start.y].map(|number| ((number * 1e4).round() / 1e4) as f32);
        self.content.begin_text().set_font(FONT_RESOURCE, text.size as f32).set_text_rendering_mode(mode);
        self.content.set_text_matrix(matrix).show(Str(codes)).end_text();
    }
}

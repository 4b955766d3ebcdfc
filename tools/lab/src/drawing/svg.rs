//! A drawing as SVG. All text is escaped, since labels can be anything.

use html_escape::encode_text;

use super::marks::{Anchor, Mark, Outline, Pen, Position, Shape, Text, writable};

pub(super) fn document(width: f64, height: f64, marks: &[Mark]) -> String {
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}pt" height="{height:.0}pt" viewBox="0 0 {width:.0} {height:.0}" font-family="DejaVu Sans, sans-serif" stroke-linejoin="round"><rect width="100%" height="100%" fill="white"/>"#
    );
    for mark in marks {
        svg += &match mark {
            Mark::Shape(shape) => shape_element(shape),
            Mark::Text(text) => text_element(text),
        };
    }
    svg + "</svg>"
}

fn points_attribute(points: &[Position]) -> String {
    let pairs: Vec<String> = points.iter().map(|Position { x, y }| format!("{x:.1},{y:.1}")).collect();
    format!(r#"points="{}""#, pairs.join(" "))
}

fn shape_element(shape: &Shape) -> String {
    let (name, mut attributes) = match &shape.outline {
        Outline::Line(points) => ("polyline", points_attribute(points)),
        Outline::Polygon(points) => ("polygon", points_attribute(points)),
        Outline::Circle { centre: Position { x, y }, radius } => {
            ("circle", format!(r#"cx="{x:.1}" cy="{y:.1}" r="{radius:.1}""#))
        }
    };
    let Pen { colour, width, dashes } = shape.pen;
    let fill = shape.fill.map_or("none".into(), |fill| fill.to_string());
    attributes += &format!(r#" fill="{fill}" stroke="{colour}" stroke-width="{width:.1}""#);
    if !dashes.is_empty() {
        let lengths: Vec<String> = dashes.iter().map(f32::to_string).collect();
        attributes += &format!(r#" stroke-dasharray="{}""#, lengths.join(" "));
    }
    match &shape.tag {
        Some((class, tooltip)) => {
            format!(
                r#"<{name} class="{class}" {attributes}><title>{}</title></{name}>"#,
                encode_text(&writable(tooltip))
            )
        }
        None => format!("<{name} {attributes}/>"),
    }
}

fn text_element(text: &Text) -> String {
    let Text { position: Position { x, y }, size, degrees, .. } = text;
    let anchor = match text.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let mut attributes = format!(r#"x="{x:.1}" y="{y:.1}" font-size="{size}" text-anchor="{anchor}""#);
    if *degrees != 0.0 {
        attributes += &format!(r#" transform="rotate({} {x:.1} {y:.1})""#, -degrees);
    }
    if text.has_rim {
        attributes += &format!(r#" stroke="white" stroke-width="{}" paint-order="stroke""#, Text::RIM_WIDTH);
    }
    format!("<text {attributes}>{}</text>", encode_text(&text.content))
}

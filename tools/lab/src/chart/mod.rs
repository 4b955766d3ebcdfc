//! Charts, at a size that stays legible in one column of a paper.
//!
//! A [`Chart`] is plain data. Its y axis always starts at 0. The legend is above the plot, and the chart grows taller
//! to hold it.

mod axes;
mod data;
mod layout;
mod numbers;
mod style;

pub(crate) use data::{Chart, Point, Scale, Series, highest_in, is_flat};
pub(crate) use layout::draw;
pub(crate) use numbers::{format_estimate, format_number, format_to_margin};

//! Reads what people write: files in any common encoding, quantities with units, and near-miss names.

mod file;
mod suggest;
mod toml_file;
mod units;

pub use file::{FileError, TextFile, open_decoded};
pub use suggest::{UnknownName, choose};
pub use units::{ByteSize, Period, UnitError};

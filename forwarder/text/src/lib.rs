//! Reads what people write: files in any common encoding, quantities with units, and near-miss names.

mod client_conf;
mod file;
mod suggest;
mod toml_file;
mod units;

pub use client_conf::ClientConf;
pub use file::{FileError, TextFile, open_decoded, without_temporary_name};
pub use suggest::{UnknownName, choose, in_any_case};
pub use toml_file::{from_rest_of_table, from_table};
pub use units::{BitRate, ByteSize, Period, Share, UnitError, counted};

/// Stores types as the text that their `Display` writes and their `FromStr` reads.
#[macro_export]
macro_rules! serde_as_text {
    ($($type:ty),*) => {$(
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(deserializer)?.trim().parse().map_err(serde::de::Error::custom)
            }
        }
    )*};
}

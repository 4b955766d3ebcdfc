//! Keys and certificates in files: ndnd's own [`Keychain`], ndn-cxx's, and single files.

mod choice;
mod error;
mod files;
mod folder;
mod ndn_cxx;

pub use choice::{KeyChoice, unix_ms};
pub use error::KeychainError;
pub use files::{read_certificates, read_items, read_items_from, write_private};
pub use folder::Keychain;
pub use ndn_cxx::NdnCxxKeychain;

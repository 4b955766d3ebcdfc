//! A tree of files.
//!
//! Each file is published by itself, under the prefix and its path, so any consumer can fetch it. A folder's metadata
//! names a [`Listing`] of all that is under it, `FOLDER/32=tree/v=VERSION`, which is fetched like a file.

mod fetch;
mod listing;
mod output;
mod serve;
mod walk;

pub use fetch::FolderFetch;
pub use listing::Listing;
pub use output::OutputFolder;
pub use serve::Folder;

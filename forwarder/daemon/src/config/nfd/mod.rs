//! Reads NFD's configuration file into ours.
//!
//! As in NFD, what the file does not mention is off. A setting that has no effect here gets a warning, but one that
//! bears on security and is not understood stops the start.

mod faces;
mod general;
mod info;
mod propagation;
mod reader;
mod security;
mod validator;

use ndnd_text::{TextFile, UnknownName};
use reader::{Read, Reader};

use super::model::Config;

const SECTIONS: [&str; 7] = ["general", "log", "forwarder", "tables", "face_system", "authorizations", "rib"];

/// Whether the file's first line of substance looks like NFD's format rather than TOML.
pub(super) fn is_nfd_conf(file: &TextFile) -> bool {
    let has_extension =
        |wanted| file.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
    match file.text().lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')) {
        _ if has_extension("toml") => false,
        // Read as TOML, an emptied nfd.conf would open everything.
        None => has_extension("conf"),
        Some(first) => !first.starts_with('[') && !first.split(';').next().unwrap_or("").contains('='),
    }
}

pub(super) fn convert(file: &TextFile) -> Read<Config> {
    let mut reader = Reader { file, config: Config::default() };
    reader.switch_faces_off();
    reader.deny_everything();
    reader.config.router.retry_after_nack = false;
    for node in &info::parse(file)? {
        match node.key.as_str() {
            "general" => reader.general(node)?,
            "log" => reader.log(node)?,
            "forwarder" => reader.forwarder(node)?,
            "tables" => reader.tables(node)?,
            "face_system" => reader.face_system(node)?,
            "authorizations" => reader.authorizations(node)?,
            "rib" => reader.rib(node)?,
            // It may be a security section with a slip in its name.
            other => return Err(file.error_on(node.line, UnknownName::new("section", other, SECTIONS))),
        }
    }
    reader.warn_of_closed_modules();
    Ok(reader.config)
}

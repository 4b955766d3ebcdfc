//! Reads NFD's configuration file into ours.

mod faces;
mod info;
mod security;

use std::fmt::Display;
use std::str::FromStr;

use info::Node;
use ndnd_engine::Unsolicited;
use ndnd_text::{ByteSize, FileError, TextFile, UnknownName, choose};
use ndnd_wire::MAX_PACKET_SIZE;

use super::{Account, Config, StrategyConfig};
use crate::log::Level;

type Read<T = ()> = Result<T, FileError>;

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
    // In NFD, what the file does not mention is off.
    reader.switch_faces_off();
    reader.deny_everything();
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

struct Reader<'a> {
    file: &'a TextFile,
    config: Config,
}

impl Reader<'_> {
    fn error(&self, node: &Node, problem: impl Display) -> FileError {
        self.file.error_on(node.line, format!("{}: {problem}", node.key))
    }

    fn warn(&mut self, node: &Node, message: impl Display) {
        self.config.warnings.push(self.error(node, message).to_string());
    }

    fn lacks(&mut self, node: &Node) {
        self.warn(node, "ndnd does not have this setting, and ignores it");
    }

    fn unknown(&mut self, node: &Node, known: &[&str]) {
        self.warn(node, format_args!("ignored: {}", UnknownName::new("setting", &node.key, known.iter().copied())));
    }

    fn parsed<T: FromStr<Err: Display>>(&self, node: &Node, text: &str) -> Read<T> {
        text.parse().map_err(|cause| self.error(node, cause))
    }

    fn value<T: FromStr<Err: Display>>(&self, node: &Node) -> Read<T> {
        self.parsed(node, &node.value)
    }

    fn number<T: FromStr>(&self, node: &Node) -> Read<T> {
        node.value.parse().map_err(|_| {
            self.error(node, format_args!("`{}` is not a whole number in this setting's range", node.value))
        })
    }

    fn one_of<T: Copy>(&self, node: &Node, options: &[(&'static str, T)]) -> Read<T> {
        choose("value", &node.value, options).map(|found| found.1).map_err(|cause| self.error(node, cause))
    }

    fn yes(&self, node: &Node) -> Read<bool> {
        self.one_of(node, &[("yes", true), ("no", false)])
    }

    fn general(&mut self, section: &Node) -> Read {
        for node in &section.children {
            let account = Account::Name(node.value.clone());
            let (setting, id) = match node.key.as_str() {
                "user" => (&mut self.config.process.user, account.user_id()),
                "group" => (&mut self.config.process.group, account.group_id()),
                other => return Err(self.error(node, UnknownName::new("setting", other, ["user", "group"]))),
            };
            *setting = Some(account);
            id.map_err(|problem| self.error(node, problem))?;
        }
        Ok(())
    }

    fn log(&mut self, section: &Node) -> Read {
        use Level::*;
        let levels = [
            ("NONE", Off),
            ("FATAL", Error),
            ("ERROR", Error),
            ("WARN", Warn),
            ("INFO", Info),
            ("DEBUG", Debug),
            ("TRACE", Debug),
            ("ALL", Debug),
        ];
        for node in &section.children {
            match node.key.as_str() {
                "default_level" => self.config.log.level = self.one_of(node, &levels)?,
                _ => self.warn(node, "ndnd has no log levels for single modules, and ignores this one"),
            }
        }
        Ok(())
    }

    fn forwarder(&mut self, section: &Node) -> Read {
        for node in &section.children {
            match node.key.as_str() {
                "default_hop_limit" => self.config.router.default_hop_limit = self.number(node)?,
                _ => self.unknown(node, &["default_hop_limit"]),
            }
        }
        Ok(())
    }

    fn tables(&mut self, section: &Node) -> Read {
        use Unsolicited::*;
        let unsolicited = [
            ("drop-all", DropAll),
            ("admit-local", AdmitLocal),
            ("admit-network", AdmitNetwork),
            ("admit-all", AdmitAll),
        ];
        for node in &section.children {
            match node.key.as_str() {
                "cs_max_packets" => self.config.cs.max_packets = self.number(node)?,
                "cs_policy" => self.config.cs.policy = self.value(node)?,
                "cs_unsolicited_policy" => self.config.cs.unsolicited = self.one_of(node, &unsolicited)?,
                "strategy_choice" => {
                    for choice in &node.children {
                        let (prefix, name) = (self.parsed(choice, &choice.key)?, self.value(choice)?);
                        self.config.strategies.push(StrategyConfig { prefix, name });
                    }
                }
                "network_region" => {
                    self.config.router.regions =
                        node.children.iter().map(|region| self.parsed(region, &region.key)).collect::<Read<_>>()?;
                }
                _ => self.unknown(
                    node,
                    &["cs_max_packets", "cs_policy", "cs_unsolicited_policy", "strategy_choice", "network_region"],
                ),
            }
        }
        // NFD's store has no limit in bytes.
        let cs = &mut self.config.cs;
        cs.max_bytes = cs.max_bytes.max(ByteSize(cs.max_packets.saturating_mul(MAX_PACKET_SIZE as u64)));
        Ok(())
    }
}

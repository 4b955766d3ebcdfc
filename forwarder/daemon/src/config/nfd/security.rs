//! The `authorizations` and `rib` sections. Here, whatever is not understood stops the start.

use std::path::Path;

use ndnd_text::{FileError, UnknownName};

use super::info::Node;
use super::reader::{Read, Reader};
use crate::config::management::{AccessConfig, TrustConfig, read_certificates};

const PRIVILEGES: [&str; 4] = ["faces", "fib", "cs", "strategy-choice"];
const RIB_KEYS: [&str; 5] = [
    "localhost_security",
    "localhop_security",
    "prefix_announcement_validation",
    "auto_prefix_propagate",
    "readvertise_nlsr",
];

impl Reader<'_> {
    pub(super) fn deny_everything(&mut self) {
        for (_, access) in self.config.management.modules() {
            *access = Some(AccessConfig::default());
        }
        self.config.management.announcements = Some(TrustConfig::default());
    }

    pub(super) fn warn_of_closed_modules(&mut self) {
        let modules = self.config.management.modules().into_iter();
        let closed: Vec<&str> =
            modules.filter(|(_, access)| **access == Some(AccessConfig::default())).map(|(name, _)| name).collect();
        if !closed.is_empty() {
            let message =
                format!("as in NFD, commands to {} are refused, since the file authorizes nobody", closed.join(", "));
            self.config.warnings.push(FileError::new(self.file.path(), None, message).to_string());
        }
    }

    pub(super) fn not_understood(&self, node: &Node, known: &[&str]) -> FileError {
        self.error(node, UnknownName::new("security setting", &node.key, known.iter().copied()))
    }

    pub(super) fn authorizations(&mut self, section: &Node) -> Read {
        for node in &section.children {
            if node.key != "authorize" {
                return Err(self.not_understood(node, &["authorize"]));
            }
            self.authorize(node)?;
        }
        Ok(())
    }

    fn authorize(&mut self, section: &Node) -> Read {
        let known = ["certfile", "privileges"];
        if let Some(node) = section.children.iter().find(|node| !known.contains(&node.key.as_str())) {
            return Err(self.not_understood(node, &known));
        }
        let [certfile, privileges] = known.map(|key| {
            section
                .children
                .iter()
                .find(|node| node.key == key)
                .ok_or_else(|| self.error(section, format_args!("`{key}` is missing")))
        });
        let certfile = certfile?;
        if certfile.value != "any" {
            read_certificates(&self.file.beside(Path::new(&certfile.value)))
                .map_err(|problem| self.error(certfile, problem))?;
        }
        for privilege in &privileges?.children {
            let is_granted = |name: &str| name == privilege.key && PRIVILEGES.contains(&name);
            let found = self.config.management.modules().into_iter().find(|(name, _)| is_granted(name));
            let Some((_, Some(access))) = found else {
                return Err(self.not_understood(privilege, &PRIVILEGES));
            };
            if certfile.value == "any" {
                access.anyone = true
            } else {
                access.certificates.push(certfile.value.clone().into())
            }
        }
        Ok(())
    }

    pub(super) fn rib(&mut self, section: &Node) -> Read {
        for node in &section.children {
            match node.key.as_str() {
                "localhost_security" => {
                    let TrustConfig { anyone, validator, .. } = self.validator(node)?;
                    let rib = self.config.management.rib.get_or_insert_default();
                    rib.anyone = anyone;
                    rib.validator = validator;
                }
                "localhop_security" => self.config.management.localhop = Some(self.validator(node)?),
                "prefix_announcement_validation" => self.config.management.announcements = Some(self.validator(node)?),
                "readvertise_nlsr" => self.config.router.readvertise_nlsr = self.yes(node)?,
                "auto_prefix_propagate" => self.auto_prefix_propagate(node),
                _ => return Err(self.not_understood(node, &RIB_KEYS)),
            }
        }
        if self.config.management.localhop.as_ref().is_some_and(|localhop| *localhop != TrustConfig::default())
            && let Some(node) = section.children.iter().find(|node| node.key == "auto_prefix_propagate")
        {
            self.warn(node, "ignored, since localhop_security makes this a hub; NFD refuses the two together");
            self.config.propagation = None;
        }
        Ok(())
    }
}

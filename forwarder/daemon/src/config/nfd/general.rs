//! The `general`, `log`, `forwarder` and `tables` sections.

use ndnd_engine::{StrategyChoice, Unsolicited};
use ndnd_text::{ByteSize, UnknownName};
use ndnd_wire::MAX_PACKET_SIZE;

use super::info::Node;
use super::reader::{Read, Reader};
use crate::config::entries::StrategyConfig;
use crate::config::management::Account;
use crate::log::Level;

impl Reader<'_> {
    pub(super) fn general(&mut self, section: &Node) -> Read {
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

    pub(super) fn log(&mut self, section: &Node) -> Read {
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

    pub(super) fn forwarder(&mut self, section: &Node) -> Read {
        for node in &section.children {
            match node.key.as_str() {
                "default_hop_limit" => self.config.router.default_hop_limit = self.number(node)?,
                _ => self.unknown(node, &["default_hop_limit"]),
            }
        }
        Ok(())
    }

    fn strategy_choice(&mut self, node: &Node) -> Read {
        let prefix = self.parsed(node, &node.key)?;
        let full = StrategyChoice::full_name(&node.value).map_err(|cause| self.error(node, cause))?;
        let (name, warning) = StrategyChoice::from_nfd_name(full.as_name()).map_err(|cause| self.error(node, cause))?;
        if let Some(warning) = warning {
            self.warn(node, warning);
        }
        self.config.strategies.push(StrategyConfig { prefix, name });
        Ok(())
    }

    pub(super) fn tables(&mut self, section: &Node) -> Read {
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
                        self.strategy_choice(choice)?;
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

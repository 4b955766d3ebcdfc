use std::fmt;

use ipnet::IpNet;
use ndnd_wire::mgmt::MacAddress;
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

use crate::interfaces::Interface;

/// Picks network interfaces.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(from = "String", into = "String")]
pub(crate) enum Selector {
    /// May have `*` and `?`.
    Name(String),
    Mac(MacAddress),
    Subnet(IpNet),
}

impl Selector {
    pub(crate) fn exact_name(&self) -> Option<&str> {
        match self {
            Self::Name(name) if !name.contains(['*', '?']) => Some(name),
            _ => None,
        }
    }

    fn matches(&self, interface: &Interface) -> bool {
        match self {
            Self::Name(pattern) => WildMatch::new(pattern).matches(&interface.name),
            Self::Mac(address) => interface.mac == Some(*address),
            Self::Subnet(subnet) => interface.addresses().any(|address| subnet.contains(&address)),
        }
    }

    pub(crate) fn picks(included: &[Self], excluded: &[Self], interface: &Interface) -> bool {
        let any = |selectors: &[Self]| selectors.iter().any(|selector| selector.matches(interface));
        any(included) && !any(excluded)
    }
}

impl From<String> for Selector {
    fn from(text: String) -> Self {
        if let Ok(subnet) = text.parse() {
            Self::Subnet(subnet)
        } else if let Ok(address) = text.parse() {
            Self::Mac(address)
        } else {
            Self::Name(text)
        }
    }
}

impl From<Selector> for String {
    fn from(selector: Selector) -> Self {
        let text: &dyn fmt::Display = match &selector {
            Selector::Name(name) => name,
            Selector::Mac(address) => address,
            Selector::Subnet(subnet) => subnet,
        };
        text.to_string()
    }
}

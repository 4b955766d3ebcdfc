//! Enumerations and flag bits of the management protocol.

use std::fmt;

use super::record::Value;
use crate::Malformed;

macro_rules! enumeration {
    ($(#[$doc:meta])* $name:ident { $($(#[$note:meta])* $variant:ident = $code:literal $label:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$note])* #[serde(rename = $label)] $variant = $code,)*
        }

        impl Value for $name {
            fn write(&self, kind: u32, out: &mut Vec<u8>) {
                (*self as u64).write(kind, out);
            }

            fn read(value: &[u8], kind: u32) -> Result<Self, Malformed> {
                match u64::read(value, kind)? {
                    $($code => Ok(Self::$variant),)*
                    _ => Err(Malformed::BadField),
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.pad(match self { $(Self::$variant => $label,)* })
            }
        }
    };
}

enumeration! {
    Scope {
        #[default]
        NonLocal = 0 "non-local",
        Local = 1 "local",
    }
}

enumeration! {
    Persistency {
        /// Stays until it is destroyed or its connection fails.
        #[default]
        Persistent = 0 "persistent",
        /// Made by a peer; also ends when idle.
        OnDemand = 1 "on-demand",
        /// Stays until it is destroyed.
        Permanent = 2 "permanent",
    }
}

enumeration! {
    LinkType {
        #[default]
        PointToPoint = 0 "point-to-point",
        MultiAccess = 1 "multi-access",
        AdHoc = 2 "ad-hoc",
    }
}

enumeration! {
    FaceState {
        #[default]
        Up = 1 "up",
        Down = 0 "down",
    }
}

enumeration! {
    FaceEventKind {
        #[default]
        Created = 1 "created",
        Destroyed = 2 "destroyed",
        Up = 3 "up",
        Down = 4 "down",
    }
}

pub mod face_flag {
    pub const LOCAL_FIELDS: u64 = 1;
    pub const RELIABILITY: u64 = 2;
    pub const CONGESTION_MARKING: u64 = 4;
}

pub mod route_flag {
    pub const CHILD_INHERIT: u64 = 1;
    pub const CAPTURE: u64 = 2;
}

pub mod cs_flag {
    pub const ADMIT: u64 = 1;
    pub const SERVE: u64 = 2;
}

/// Who made a route.
pub mod origin {
    pub const APP: u64 = 0;
    pub const CLIENT: u64 = 65;
    /// Of a routing protocol, whichever.
    pub const NLSR: u64 = 128;
    pub const PREFIX_ANNOUNCEMENT: u64 = 129;
    pub const STATIC: u64 = 255;

    pub const NAMES: [(u64, &str); 7] = [
        (APP, "app"),
        (64, "autoreg"),
        (CLIENT, "client"),
        (66, "autoconf"),
        (NLSR, "nlsr"),
        (PREFIX_ANNOUNCEMENT, "prefixann"),
        (STATIC, "static"),
    ];
}

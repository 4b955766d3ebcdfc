//! One `[workload]`, or several as `[[workload]]`.

use std::fmt;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::keys::Workload;

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Workloads {
    One(Box<Workload>),
    /// At least one.
    Several(Vec<Workload>),
}

impl Default for Workloads {
    fn default() -> Self {
        Self::One(Box::default())
    }
}

impl Workloads {
    pub(in crate::scenario) fn all(&self) -> &[Workload] {
        match self {
            Self::One(workload) => std::slice::from_ref(workload),
            Self::Several(workloads) => workloads,
        }
    }

    pub(in crate::scenario) fn get_mut(&mut self, index: usize) -> &mut Workload {
        match self {
            Self::One(workload) => workload,
            Self::Several(workloads) => &mut workloads[index],
        }
    }

    /// The dotted key of one's table.
    pub(in crate::scenario) fn key(&self, index: usize) -> String {
        match self {
            Self::One(_) => "workload".into(),
            Self::Several(_) => format!("workload.{index}"),
        }
    }
}

/// By hand, since an untagged enum would not say which key is wrong.
impl<'de> Deserialize<'de> for Workloads {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TableOrList)
    }
}

struct TableOrList;

impl<'de> Visitor<'de> for TableOrList {
    type Value = Workloads;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a table, or a list of them")
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Workloads, A::Error> {
        Box::deserialize(MapAccessDeserializer::new(table)).map(Workloads::One)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Workloads, A::Error> {
        let workloads = Vec::deserialize(SeqAccessDeserializer::new(list))?;
        if workloads.is_empty() {
            return Err(A::Error::custom("it needs at least one workload"));
        }
        Ok(Workloads::Several(workloads))
    }
}

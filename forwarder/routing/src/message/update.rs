//! An update of a router's prefixes. A snapshot is one that resets them and adds all.

use ndnd_wire::tlv::{self, WriteTlv};
use ndnd_wire::{Malformed, Name, NameBuf};

use super::{each, required};

const ROUTER: u32 = 204;
const COST: u32 = 208;
const RESET: u32 = 302;
const ADD: u32 = 304;
const REMOVE: u32 = 306;

/// Its parts apply in the order of its fields.
#[derive(Debug, Default)]
pub(crate) struct Update {
    pub(crate) resets: bool,
    /// With their costs.
    pub(crate) added: Vec<(NameBuf, u64)>,
    pub(crate) removed: Vec<NameBuf>,
}

impl Update {
    /// No router can speak for another than `publisher`. Only the first `most` added prefixes are read.
    pub(crate) fn parse(content: &[u8], publisher: Name<'_>, most: usize) -> Result<Self, Malformed> {
        if NameBuf::find_in(required(content, ROUTER)?.value)?.as_name() != publisher {
            return Err(Malformed::BadField);
        }
        let mut update = Self { resets: tlv::find(content, RESET)?.is_some(), ..Self::default() };
        for fields in each(content, ADD).take(most) {
            let fields = fields?;
            update.added.push((NameBuf::find_in(fields)?, required(fields, COST)?.uint()?));
        }
        for fields in each(content, REMOVE) {
            if update.removed.len() == most {
                return Err(Malformed::TooLarge);
            }
            update.removed.push(NameBuf::find_in(fields?)?);
        }
        Ok(update)
    }

    pub(crate) fn encode(&self, publisher: Name<'_>) -> Vec<u8> {
        let mut content = Vec::new();
        content.tlv_nested(ROUTER, |out| publisher.encode(out));
        if self.resets {
            content.tlv(RESET, &[]);
        }
        for (prefix, cost) in &self.added {
            content.tlv_nested(ADD, |out| {
                prefix.as_name().encode(out);
                out.tlv_uint(COST, *cost);
            });
        }
        for prefix in &self.removed {
            content.tlv_nested(REMOVE, |out| prefix.as_name().encode(out));
        }
        content
    }
}

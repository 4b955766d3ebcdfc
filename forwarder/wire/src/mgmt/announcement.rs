use std::time::Duration;

use crate::tlv::{self, WriteTlv};
use crate::{Data, DataBuilder, Malformed, Name, Validity, component, content_type, types};

const EXPIRATION: u32 = 109;
const KEYWORD: &[u8] = b"PA";

/// A Data packet `PREFIX/32=PA/v=/seg=0` that says where a prefix is served.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Announcement<'a> {
    pub data: Data<'a>,
    pub expiration: Duration,
    pub validity: Option<Validity>,
    prefix_size: usize,
}

impl<'a> Announcement<'a> {
    pub fn parse(wire: &'a [u8]) -> Result<Self, Malformed> {
        let data = Data::parse(wire)?;
        let prefix_size = announced_prefix(data.name()).ok_or(Malformed::BadName)?.as_bytes().len();
        if data.content_type != content_type::PREFIX_ANNOUNCEMENT {
            return Err(Malformed::BadField);
        }
        let expiration =
            Duration::from_millis(tlv::find(data.content, EXPIRATION)?.ok_or(Malformed::MissingField)?.uint()?);
        let validity =
            tlv::find(data.content, types::VALIDITY_PERIOD)?.map(|period| Validity::parse(period.value)).transpose()?;
        Ok(Self { prefix_size, data, expiration, validity })
    }

    pub fn prefix(&self) -> Name<'_> {
        Name::from_bytes(&self.data.name().as_bytes()[..self.prefix_size])
    }

    /// An announcement signed with DigestSha256.
    pub fn encode(prefix: Name<'_>, expiration: Duration, version: u64) -> Vec<u8> {
        let name = prefix.with(component::KEYWORD, KEYWORD).as_name().with_number(component::VERSION, version);
        let name = name.as_name().with_number(component::SEGMENT, 0);
        let mut content = Vec::new();
        content.tlv_uint(EXPIRATION, expiration.as_millis() as u64);
        DataBuilder::new(name.as_name(), &content).content_type(content_type::PREFIX_ANNOUNCEMENT).to_vec()
    }
}

fn announced_prefix(name: Name<'_>) -> Option<Name<'_>> {
    let (name, _segment) = name.split_number(component::SEGMENT)?;
    let (name, _version) = name.split_number(component::VERSION)?;
    let (prefix, last) = name.split_last()?;
    if last.kind == component::KEYWORD && last.value == KEYWORD { Some(prefix) } else { None }
}

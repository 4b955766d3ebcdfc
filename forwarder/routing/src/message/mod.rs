//! The contents of ndn-dv's packets.
//!
//! Types from 1200 up are ndnd's own. They are even, so the Go router skips them.

mod advertisement;
mod beacon;
mod hello;
mod update;
mod vector;

pub(crate) use advertisement::{Advertised, COMPATIBLE_INFINITY, Offer, Request, read_offers};
pub use beacon::Beacon;
pub(crate) use hello::{HELLOS_PER_HOLD, Hello, Traits};
use ndnd_wire::tlv::{self, Element};
use ndnd_wire::{Data, Interest, Malformed};
pub(crate) use update::Update;
pub(crate) use vector::{Age, Vector, Version};

fn required(fields: &[u8], kind: u32) -> Result<Element<'_>, Malformed> {
    tlv::find(fields, kind)?.ok_or(Malformed::MissingField)
}

fn optional_number(fields: &[u8], kind: u32) -> Result<Option<u64>, Malformed> {
    tlv::find(fields, kind)?.map(|field| field.uint()).transpose()
}

/// Every element of one type.
fn each(fields: &[u8], kind: u32) -> impl Iterator<Item = Result<&[u8], Malformed>> {
    let wanted = tlv::elements(fields).filter(move |field| field.as_ref().map_or(true, |field| field.kind == kind));
    wanted.map(|field| Ok(field?.value))
}

/// The content of the Data that a hello or a vector's Interest carries as its parameters.
pub(crate) fn carried_by<'a>(interest: &Interest<'a>) -> Result<&'a [u8], Malformed> {
    let data = Data::parse(interest.parameters().ok_or(Malformed::MissingField)?)?;
    if data.signature().digest_holds() { Ok(data.content) } else { Err(Malformed::BadField) }
}

//! Synthetic contents, named `PREFIX/NUMBER/seg=N`.
//!
//! Nothing is stored. A content's size follows from its number and the seed, or from a trace, and its bytes are zeros,
//! so producers with the same options serve the same packets.

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use ndnd_text::ByteSize;
use ndnd_wire::tlv::WriteTlv;
use ndnd_wire::{DataBuilder, Interest, Name, NameBuf, component};
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use crate::{Error, Responder, Sizes, Trace};

/// Appends the name of a content's segment to the bytes of its prefix.
pub(crate) fn append_segment_name(content: u64, segment: u64, name: &mut Vec<u8>) {
    name.tlv_nested(component::GENERIC.into(), |digits| write!(digits, "{content}").expect("a Vec takes any write"));
    name.tlv_uint(component::SEGMENT.into(), segment);
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CatalogueOptions {
    /// Contents are numbered from 0; `None` for no end.
    pub contents: Option<u64>,
    pub sizes: Sizes,
    /// Gives the sizes instead, if it has them.
    pub trace: Option<Arc<Trace>>,
    pub segment_size: u16,
    pub freshness: Duration,
    pub seed: u64,
}

impl Default for CatalogueOptions {
    fn default() -> Self {
        Self {
            contents: None,
            sizes: Sizes::Fixed(ByteSize(1024)),
            trace: None,
            segment_size: 8000,
            freshness: Duration::from_secs(3600),
            seed: 1,
        }
    }
}

impl CatalogueOptions {
    /// The same for a seed, whoever asks and in whatever order.
    pub fn size_of(&self, content: u64) -> u64 {
        let traced_sizes = self.trace.as_deref().and_then(Trace::sizes).unwrap_or_default();
        if let Some(&size) = traced_sizes.get(content as usize) {
            return size.into();
        }
        let mut random = Pcg64Mcg::seed_from_u64(self.seed.rotate_left(32) ^ content);
        self.sizes.sample(&mut random)
    }
}

/// The two numbers in a segment's name.
struct SegmentId {
    content: u64,
    segment: u64,
}

pub struct Catalogue {
    prefix: NameBuf,
    options: CatalogueOptions,
    /// The content of a full segment.
    zeros: Vec<u8>,
    /// Reused for each Data's FinalBlockId.
    final_block: Vec<u8>,
    largest_packet: usize,
}

impl Catalogue {
    pub fn new(prefix: Name<'_>, options: CatalogueOptions) -> Result<Self, Error> {
        let zeros = vec![0; options.segment_size.max(1).into()];
        let mut longest = prefix.as_bytes().to_vec();
        append_segment_name(u64::MAX, u64::MAX, &mut longest);
        let longest = Name::from_bytes(&longest);
        let largest = DataBuilder::new(longest, &zeros).freshness(options.freshness).final_block(longest).to_vec();
        Error::check_size(&largest, "lower the segment size")?;
        Ok(Self { prefix: prefix.to_buf(), options, zeros, final_block: Vec::new(), largest_packet: largest.len() })
    }

    /// `None` unless `name` is under one of the catalogue's contents.
    fn segment_of(&self, name: Name<'_>) -> Option<SegmentId> {
        let (rest, segment) = name.strip_prefix(self.prefix.as_name())?.split_number(component::SEGMENT)?;
        let (before, digits) = rest.split_last()?;
        if !before.is_empty() || digits.kind != component::GENERIC {
            return None;
        }
        let content = str::from_utf8(digits.value).ok()?.parse().ok()?;
        if self.options.contents.is_some_and(|contents| content >= contents) {
            return None;
        }
        Some(SegmentId { content, segment })
    }
}

impl Responder for Catalogue {
    fn largest_packet(&self) -> usize {
        self.largest_packet
    }

    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let Some(SegmentId { content, segment }) = self.segment_of(interest.name()) else { return Ok(()) };
        let content_size = self.options.size_of(content);
        let segment_size = self.zeros.len() as u64;
        let last_segment = content_size.saturating_sub(1) / segment_size;
        if segment > last_segment {
            return Ok(());
        }
        self.final_block.clear();
        self.final_block.tlv_uint(component::SEGMENT.into(), last_segment);
        let size = (content_size - segment * segment_size).min(segment_size) as usize;
        DataBuilder::new(interest.name(), &self.zeros[..size])
            .freshness(self.options.freshness)
            .final_block(Name::from_bytes(&self.final_block))
            .encode(out);
        Ok(())
    }
}

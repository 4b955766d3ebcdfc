//! The bytes of a trace file, unpacked.
//!
//! The first bytes tell the compression; the file's name is never looked at. A compressed file that is cut short or
//! damaged gives a read error. It may unpack only to a multiple of its own size, so whatever it holds, the time and
//! memory that it costs are in proportion to the file.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::rc::Rc;

use flate2::read::MultiGzDecoder;
use ndnd_text::{ByteSize, TextFile};

use super::problem::Problem;

/// How many bytes are looked at to tell what a file is.
const START: u64 = 4096;
/// Real traces shrink to between a third and a fiftieth.
const MAX_EXPANSION: u64 = 200;
/// Allowed on top, since a small made-up trace may shrink to almost nothing.
const FREE_EXPANSION: ByteSize = ByteSize(64 << 20);
/// 128 MiB, which is what `zstd --ultra -22` and `zstd --long` need.
const MAX_ZSTD_WINDOW_LOG: u32 = 27;

pub(super) struct Source {
    compression: Option<&'static str>,
    start: Vec<u8>,
    rest: Box<dyn Read>,
}

impl Source {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let file = Self::new(Box::new(File::open(path)?), None)?;
        let packed_bytes = Rc::new(Cell::new(0));
        let counted = |file: Self| Counted { bytes: file.into_bytes(), count: packed_bytes.clone() };
        let (compression, decoder): (_, Box<dyn Read>) = match file.start[..] {
            [0x1f, 0x8b, 0x08, ..] => ("gzip", Box::new(MultiGzDecoder::new(counted(file)))),
            // The second is a skippable frame, which `pzstd` puts first.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let mut decoder = zstd::Decoder::new(counted(file))?;
                decoder.window_log_max(MAX_ZSTD_WINDOW_LOG)?;
                ("zstd", Box::new(decoder))
            }
            _ => return Ok(file),
        };
        Self::new(Box::new(Unpacked { compression, decoder, packed_bytes, unpacked_bytes: 0 }), Some(compression))
    }

    fn new(mut rest: Box<dyn Read>, compression: Option<&'static str>) -> io::Result<Self> {
        let mut start = Vec::new();
        rest.by_ref().take(START).read_to_end(&mut start)?;
        Ok(Self { compression, start, rest })
    }

    pub(super) fn compression(&self) -> Option<&'static str> {
        self.compression
    }

    pub(super) fn start(&self) -> &[u8] {
        &self.start
    }

    pub(super) fn into_bytes(self) -> impl Read {
        Cursor::new(self.start).chain(self.rest)
    }

    pub(super) fn into_text(self) -> Result<impl Read, Problem> {
        if let Some(packing) = other_packing(&self.start) {
            return Err(format!("this is {packing}; give the trace itself, plain or in gzip or zstd").into());
        }
        Ok(TextFile::decode(self.into_bytes())?)
    }
}

/// What else traces are handed out in.
fn other_packing(start: &[u8]) -> Option<&'static str> {
    let signatures: [(usize, &[u8], &str); 7] = [
        (257, b"ustar\0", "a tar archive"),
        (257, b"ustar  \0", "a tar archive"),
        (0, b"PK\x03\x04", "a zip archive or a workbook"),
        (0, b"\xfd7zXZ\0", "compressed with xz"),
        (4, b"1AY&SY", "compressed with bzip2"),
        (0, b"\x1f\x8b\x08", "compressed twice"),
        (0, b"\x28\xb5\x2f\xfd", "compressed twice"),
    ];
    for (offset, signature, packing) in signatures {
        if start.get(offset..offset + signature.len()) == Some(signature) {
            return Some(packing);
        }
    }
    None
}

/// Counts what a decoder takes in, because a pipe has no length to ask for.
struct Counted<R> {
    bytes: R,
    count: Rc<Cell<u64>>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        self.count.set(self.count.get() + length as u64);
        Ok(length)
    }
}

struct Unpacked {
    compression: &'static str,
    decoder: Box<dyn Read>,
    packed_bytes: Rc<Cell<u64>>,
    unpacked_bytes: u64,
}

impl Unpacked {
    fn explain(&self, cause: &io::Error) -> io::Error {
        // The zstd crate gives its errors only as text.
        if cause.to_string().contains("too much memory") {
            let limit = ByteSize(1 << MAX_ZSTD_WINDOW_LOG);
            return io::Error::other(format!("its zstd window is larger than the limit of {limit}; unpack it first"));
        }
        io::Error::other(format!("its {} data is cut short or damaged ({cause})", self.compression))
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.decoder.read(buffer).map_err(|cause| self.explain(&cause))?;
        self.unpacked_bytes += length as u64;
        if self.unpacked_bytes > FREE_EXPANSION.0 + MAX_EXPANSION * self.packed_bytes.get() {
            return Err(io::Error::other(format!(
                "it unpacks to more than the limit of {FREE_EXPANSION} plus {MAX_EXPANSION} times its size; \
                 unpack it first"
            )));
        }
        Ok(length)
    }
}

//! A dump as a pcapng file.
//!
//! Each face is an interface. Whatever it really is, each packet is one Ethernet frame of NDN's type, with no link
//! field but a Nack: Wireshark's dissector neither reassembles fragments nor knows the other fields.

use std::collections::HashMap;
use std::fmt::Display;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use ndnd_daemon::Passage;
use ndnd_wire::{Frame, Headers, NackReason};
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{InterfaceDescriptionBlock, InterfaceDescriptionOption};
use pcap_file::pcapng::blocks::opt_common::CommonOption;

use crate::failure::{Failure, Outcome};

const NDN_ETHERTYPE: [u8; 2] = [0x86, 0x24];
const INBOUND: u32 = 1;
const OUTBOUND: u32 = 2;

pub(super) struct Capture {
    path: PathBuf,
    writer: PcapNgWriter<BufWriter<File>>,
    interfaces: HashMap<u64, u32>,
    /// Since the last packet.
    lost: u64,
}

fn unwritten(path: &Path, cause: impl Display) -> Failure {
    Failure::Failed(format!("cannot write {}: {cause}", path.display()))
}

/// A made-up address that ends in the face's id. The forwarder is face 0.
fn address_of(face: u64) -> [u8; 6] {
    let [.., a, b, c, d] = face.to_be_bytes();
    [2, 0, a, b, c, d]
}

impl Capture {
    pub(super) fn create(path: &Path) -> Outcome<Self> {
        // Packets are no more for others to read afterwards than they were to watch.
        let file = File::options().write(true).create(true).truncate(true).mode(0o600).open(path);
        let file = BufWriter::new(file.map_err(|cause| unwritten(path, cause))?);
        let writer = PcapNgWriter::new(file).map_err(|cause| unwritten(path, cause))?;
        let mut capture = Self { path: path.into(), writer, interfaces: HashMap::new(), lost: 0 };
        capture.flush()?;
        Ok(capture)
    }

    fn interface_of(&mut self, face: u64) -> Outcome<u32> {
        if let Some(&known) = self.interfaces.get(&face) {
            return Ok(known);
        }
        let mut interface = InterfaceDescriptionBlock::new(DataLink::ETHERNET, 0);
        interface.options.push(InterfaceDescriptionOption::IfName(format!("face {face}").into()));
        self.writer.write_pcapng_block(interface).map_err(|cause| unwritten(&self.path, cause))?;
        let next = self.interfaces.len() as u32;
        self.interfaces.insert(face, next);
        Ok(next)
    }

    pub(super) fn note_loss(&mut self, count: u64) {
        self.lost += count;
    }

    pub(super) fn add(&mut self, passage: &Passage, packet: &[u8], comment: &str) -> Outcome {
        let (to, from) = if passage.is_incoming { (0, passage.face) } else { (passage.face, 0) };
        let mut frame = [&address_of(to)[..], &address_of(from), &NDN_ETHERTYPE].concat();
        let mut headers = Headers::default();
        headers.nack = passage.nack.map(NackReason::from_code);
        Frame::new(packet, headers).encode(&mut frame);
        let mut options = vec![EnhancedPacketOption::Flags(if passage.is_incoming { INBOUND } else { OUTBOUND })];
        if self.lost > 0 {
            options.push(EnhancedPacketOption::DropCount(std::mem::take(&mut self.lost)));
        }
        if !comment.is_empty() {
            options.push(EnhancedPacketOption::Common(CommonOption::Comment(comment.into())));
        }
        let block = EnhancedPacketBlock {
            interface_id: self.interface_of(passage.face)?,
            timestamp: Duration::from_micros(passage.unix_us),
            original_len: frame.len() as u32,
            data: frame.into(),
            options,
        };
        self.writer.write_pcapng_block(block).map_err(|cause| unwritten(&self.path, cause))?;
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Outcome {
        self.writer.get_mut().flush().map_err(|cause| unwritten(&self.path, cause))
    }
}

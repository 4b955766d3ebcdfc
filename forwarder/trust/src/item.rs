//! The forms in which keys and certificates travel.
//!
//! ndn-cxx reads bare Base64 and no PEM; the Go NDNd reads PEM and no bare Base64. Both are read here, and so is the
//! bare packet.

use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use ndnd_text::TextFile;
use ndnd_wire::tlv;
use ndnd_wire::{Data, NameBuf};
use pem::{EncodeConfig, LineEnding, Pem};

use crate::named_key::SIGNING_KEY;
use crate::safe_bag::SAFE_BAG;
use crate::{Certificate, CertificateError, KeyError, NamedKey, SafeBag};

const CERTIFICATE_LABEL: &str = "NDN CERT";
const KEY_LABEL: &str = "NDN KEY";
const LINE_LENGTH: usize = 64;
/// The types of a Data and of a SafeBag. No text starts with either.
const PACKET_STARTS: [u8; 2] = [6, SAFE_BAG as u8];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ItemError {
    #[error("it is empty")]
    Empty,
    #[error("it is not Base64, PEM or a bare packet")]
    UnknownForm,
    #[error("a PEM block in it is damaged or cut short")]
    DamagedPem,
    #[error("it has a PEM block labelled {0:?}, and only `NDN CERT` and `NDN KEY` are NDN's")]
    ForeignPem(String),
    #[error(transparent)]
    Certificate(#[from] CertificateError),
    #[error(transparent)]
    Key(#[from] KeyError),
}

#[derive(Clone, Debug)]
pub enum Item {
    Certificate(Certificate),
    Key(NamedKey),
    SafeBag(SafeBag),
}

fn packets_in_pem(text: &str) -> Result<Vec<u8>, ItemError> {
    let blocks = pem::parse_many(text).map_err(|_| ItemError::DamagedPem)?;
    // A block without its end is passed over in silence.
    if blocks.len() != text.matches("-----BEGIN").count() {
        return Err(ItemError::DamagedPem);
    }
    if let Some(foreign) = blocks.iter().find(|block| ![CERTIFICATE_LABEL, KEY_LABEL].contains(&block.tag())) {
        return Err(ItemError::ForeignPem(foreign.tag().into()));
    }
    Ok(blocks.into_iter().flat_map(Pem::into_contents).collect())
}

fn packets_in_text(bytes: &[u8]) -> Result<Vec<u8>, ItemError> {
    let mut decoded = Vec::new();
    TextFile::decode(bytes).and_then(|mut text| text.read_to_end(&mut decoded)).map_err(|_| ItemError::UnknownForm)?;
    let text = String::from_utf8_lossy(&decoded).replace("\r\n", "\n").replace('\r', "\n");
    if text.contains("-----BEGIN") {
        return packets_in_pem(&text.lines().map(str::trim).collect::<Vec<_>>().join("\n"));
    }
    // Files that were joined have padding in the middle.
    let joined: String = text.split_whitespace().collect();
    let mut packets = Vec::new();
    let mut rest = joined.as_str();
    while !rest.is_empty() {
        let after = rest.find('=').map_or("", |padding| rest[padding..].trim_start_matches('='));
        BASE64_STANDARD
            .decode_vec(&rest[..rest.len() - after.len()], &mut packets)
            .map_err(|_| ItemError::UnknownForm)?;
        rest = after;
    }
    Ok(packets)
}

fn pem_block(label: &str, name: &NameBuf, wire: Vec<u8>) -> String {
    let mut block = Pem::new(label, wire);
    block.headers_mut().add("Name", &name.to_string()).expect("a name's text has no colon or line end");
    pem::encode_config(&block, EncodeConfig::new().set_line_ending(LineEnding::LF))
}

impl Item {
    /// All that a file holds, which is at least one.
    pub fn read_all(bytes: &[u8]) -> Result<Vec<Self>, ItemError> {
        let is_bare = bytes.first().is_some_and(|first| PACKET_STARTS.contains(first));
        let packets = if is_bare { bytes.to_vec() } else { packets_in_text(bytes)? };
        if packets.is_empty() {
            return Err(ItemError::Empty);
        }
        tlv::elements(&packets).map(|packet| Self::parse(packet.map_err(CertificateError::from)?)).collect()
    }

    fn parse(packet: tlv::Element<'_>) -> Result<Self, ItemError> {
        if packet.kind == SAFE_BAG {
            return Ok(Self::SafeBag(SafeBag::parse(packet.wire)?));
        }
        match Data::parse(packet.wire) {
            Ok(data) if data.content_type == SIGNING_KEY => Ok(Self::Key(NamedKey::from_data(&data)?)),
            _ => Ok(Self::Certificate(Certificate::parse(packet.wire)?)),
        }
    }

    fn to_wire(&self) -> Vec<u8> {
        match self {
            Self::Certificate(certificate) => certificate.wire().to_vec(),
            Self::Key(key) => key.to_data(),
            Self::SafeBag(bag) => bag.to_wire(),
        }
    }

    /// As ndnsec writes it.
    pub fn to_base64(&self) -> String {
        let lines =
            self.to_wire().chunks(LINE_LENGTH / 4 * 3).map(|line| BASE64_STANDARD.encode(line)).collect::<Vec<_>>();
        lines.join("\n") + "\n"
    }

    /// As the Go NDNd writes it. That has no SafeBag, which stays Base64.
    pub fn to_pem(&self) -> String {
        match self {
            Self::Certificate(certificate) => pem_block(CERTIFICATE_LABEL, certificate.name(), self.to_wire()),
            Self::Key(key) => pem_block(KEY_LABEL, key.name(), self.to_wire()),
            Self::SafeBag(_) => self.to_base64(),
        }
    }
}

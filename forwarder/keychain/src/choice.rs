//! How a user names the key to sign with.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::time::SystemTime;

use ndnd_text::serde_as_text;
use ndnd_trust::SigningKey;
use ndnd_wire::NameBuf;

use crate::ndn_cxx::Wanted;
use crate::{Keychain, KeychainError, NdnCxxKeychain};

/// ndn-cxx's name for signing without a key.
const DIGEST_SHA256: &str = "id:/localhost/identity/digest-sha256";

/// The calendar that certificates are checked against.
pub fn unix_ms() -> u64 {
    SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_millis() as u64
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    Own(NameBuf),
    NdnCxx(Wanted),
    DigestSha256,
}

/// A name in ndnd's keychain, or one after `id:`, `key:` or `cert:` in ndn-cxx's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyChoice(Place);

impl KeyChoice {
    /// As ndn-tools read `--signing-info`, where nothing means the default identity.
    pub fn from_signing_info(text: &str) -> Result<Self, String> {
        let name = |text: &str| text.parse::<NameBuf>().map_err(|cause| cause.to_string());
        let wanted = match text.split_once(':') {
            _ if text == DIGEST_SHA256 => return Ok(Self(Place::DigestSha256)),
            _ if text.is_empty() => Wanted::Default,
            Some(("id", rest)) => Wanted::Identity(name(rest)?),
            Some(("key", rest)) => Wanted::Key(name(rest)?),
            Some(("cert", rest)) => Wanted::Certificate(name(rest)?),
            _ => return Err("a key of ndn-cxx's is named id:/IDENTITY, key:/KEY or cert:/CERTIFICATE".into()),
        };
        Ok(Self(Place::NdnCxx(wanted)))
    }

    /// `None` for DigestSha256. Without a `folder`, ndnd's keychain is the default one.
    pub fn find(&self, folder: Option<&Path>) -> Result<Option<SigningKey>, KeychainError> {
        match &self.0 {
            Place::DigestSha256 => Ok(None),
            Place::NdnCxx(wanted) => NdnCxxKeychain::open()?.find(wanted).map(Some),
            Place::Own(name) => {
                let folder = folder.map_or_else(Keychain::default_folder, |folder| Ok(folder.into()))?;
                Keychain::open(&folder)?.signing_key(name.as_name(), unix_ms()).map(Some)
            }
        }
    }
}

impl From<NameBuf> for KeyChoice {
    fn from(name: NameBuf) -> Self {
        Self(Place::Own(name))
    }
}

impl FromStr for KeyChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once(':') {
            _ if text.is_empty() => Err("an identity's name is needed".into()),
            Some(("id" | "key" | "cert", _)) => Self::from_signing_info(text),
            _ => text.parse::<NameBuf>().map(Self::from).map_err(|cause| cause.to_string()),
        }
    }
}

impl fmt::Display for KeyChoice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Place::Own(name) => write!(out, "{name}"),
            Place::DigestSha256 => out.write_str(DIGEST_SHA256),
            Place::NdnCxx(Wanted::Default) => Ok(()),
            Place::NdnCxx(Wanted::Identity(name)) => write!(out, "id:{name}"),
            Place::NdnCxx(Wanted::Key(name)) => write!(out, "key:{name}"),
            Place::NdnCxx(Wanted::Certificate(name)) => write!(out, "cert:{name}"),
        }
    }
}

serde_as_text!(KeyChoice);

//! A `validator` table: ndn-cxx's rules, and where their anchors are.
//!
//! As in NFD, an anchor that cannot be read does not stop the start, since it may come later. Nothing leads to it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use ndnd_engine::Validator;
use ndnd_keychain::{read_certificates, unix_ms};
use ndnd_text::{FileError, Period, TextFile};
use ndnd_trust::rules::Rule;
use ndnd_trust::{Certificate, Item};
use serde::{Deserialize, Serialize};

use super::paths::settle;

const LEAST_REFRESH: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub(super) struct InlineCertificate(Box<Certificate>);

impl TryFrom<String> for InlineCertificate {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match Item::read_all(text.as_bytes())
            .map_err(|cause| format!("cannot use the certificate: {cause}"))?
            .as_slice()
        {
            [Item::Certificate(certificate)] => Ok(Self(Box::new(certificate.clone()))),
            _ => Err("it must be one certificate".into()),
        }
    }
}

impl From<InlineCertificate> for String {
    fn from(InlineCertificate(certificate): InlineCertificate) -> Self {
        Item::Certificate(*certificate).to_base64().replace('\n', "")
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Anchor {
    File(PathBuf),
    Folder(PathBuf),
    Base64(InlineCertificate),
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ValidatorConfig {
    /// How often the anchors are read again.
    pub(super) refresh: Option<Period>,
    pub(super) anchors: Vec<Anchor>,
    pub(super) rules: Vec<Rule>,
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let listed = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<_> =
        listed.map_err(|cause| FileError::new(folder, None, format!("cannot read the folder: {cause}")))?;
    paths.retain(|path| path.is_file());
    paths.sort();
    Ok(paths)
}

impl Anchor {
    /// One outcome for each file.
    fn read(&self) -> Vec<Result<Vec<Certificate>, FileError>> {
        match self {
            Self::File(path) => vec![read_certificates(path)],
            Self::Folder(path) => match files_in(path) {
                Ok(paths) => paths.iter().map(|path| read_certificates(path)).collect(),
                Err(error) => vec![Err(error)],
            },
            Self::Base64(InlineCertificate(certificate)) => vec![Ok(vec![*certificate.clone()])],
        }
    }
}

impl ValidatorConfig {
    pub(super) fn settle_paths(&mut self, file: &TextFile) {
        for anchor in &mut self.anchors {
            if let Anchor::File(path) | Anchor::Folder(path) = anchor {
                settle(path, file);
            }
        }
    }

    pub(super) fn refresh_period(&self) -> Option<Duration> {
        self.refresh.map(|period| period.0.max(LEAST_REFRESH))
    }

    /// Reads the anchors as they are now.
    pub(super) fn load(&self, warnings: &mut Vec<String>) -> Validator {
        let mut validator = Validator::default();
        validator.rules = self.rules.clone();
        for outcome in self.anchors.iter().flat_map(Anchor::read) {
            match outcome {
                Ok(certificates) => validator.anchors.extend(certificates),
                Err(error) => warnings.push(format!("a trust anchor is left out: {error}")),
            }
        }
        let unusable = validator.anchors.iter().filter_map(|anchor| anchor.check_validity(unix_ms()).err());
        warnings.extend(unusable.map(|why| format!("a trust anchor vouches for nobody: {why}")));
        validator
    }
}

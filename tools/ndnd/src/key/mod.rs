//! `ndnd key`: the keychain's commands.
//!
//! Certificates and SafeBags go to standard output, and what was done is said on standard error.

mod doubts;
mod listing;
mod password;
mod period;

use std::io;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand, ValueEnum};
use ndnd_client::Error;
use ndnd_keychain::{Keychain, read_items, read_items_from, unix_ms, write_private};
use ndnd_text::FileError;
use ndnd_trust::{Certificate, CertificateError, Item, KeyType, NamedKey, SafeBag, SigningKey};
use ndnd_wire::{Name, NameBuf, Validity};
use password::Password;
use period::{ISSUED_DAYS, PeriodArgs, SELF_SIGNED_DAYS};

use crate::failure::{Failure, Outcome};
use crate::output;

#[derive(Args)]
pub(crate) struct Key {
    #[command(subcommand)]
    action: Option<Action>,
    /// The folder of keys [default: NDND_KEYCHAIN, or ~/.ndnd/keys]
    #[arg(long, value_name = "FOLDER", global = true)]
    keychain: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Type {
    Ecdsa,
    Rsa,
    Ed25519,
}

#[derive(Args)]
struct Form {
    /// Write PEM, for the Go NDNd [default: Base64, for ndn-cxx]
    #[arg(long)]
    pem: bool,
    /// Add the issuers' certificates
    #[arg(long)]
    chain: bool,
}

#[derive(Subcommand)]
enum Action {
    /// List the certificates (the default)
    List {
        /// Print one JSON document
        #[arg(long)]
        json: bool,
    },
    /// Make an identity: a key and its certificate
    New {
        identity: NameBuf,
        /// Have this identity of the same keychain issue the certificate [default: self-signed]
        #[arg(long, value_name = "IDENTITY")]
        issuer: Option<NameBuf>,
        /// ndn-cxx and NFD cannot use Ed25519
        #[arg(short = 't', long = "type", default_value = "ecdsa")]
        kind: Type,
        #[command(flatten)]
        period: PeriodArgs,
    },
    /// Print an identity's certificate, as a trust anchor or as a request to an issuer
    Cert {
        identity: NameBuf,
        #[command(flatten)]
        form: Form,
    },
    /// Print a new certificate for the key in a request
    Issue {
        /// Any certificate of that key [default: standard input]
        request: Option<PathBuf>,
        /// The identity that signs it
        #[arg(long, value_name = "IDENTITY")]
        issuer: NameBuf,
        #[command(flatten)]
        period: PeriodArgs,
        #[command(flatten)]
        form: Form,
    },
    /// Add certificates, SafeBags, or the Go NDNd's keys
    Import {
        /// [default: standard input]
        files: Vec<PathBuf>,
        #[command(flatten)]
        password: Password,
    },
    /// Print an identity's certificate and private key as a SafeBag, under a password
    Export {
        identity: NameBuf,
        /// Write this new file, which only you can read [default: standard output]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        #[command(flatten)]
        password: Password,
    },
    /// Remove an identity, a key or a certificate for good
    Delete { name: NameBuf },
}

/// `None` and `-` are standard input.
fn read(path: Option<&Path>) -> Outcome<(Vec<Item>, &Path)> {
    let stdin = Path::new("standard input");
    match path.filter(|path| path.as_os_str() != "-") {
        Some(path) => Ok((read_items(path)?, path)),
        None => Ok((read_items_from(io::stdin(), stdin)?, stdin)),
    }
}

fn cannot_certify(cause: CertificateError) -> Failure {
    Failure::Usage(format!("no certificate can have that name: {cause}"))
}

impl Form {
    /// `chain` starts with the certificate itself.
    fn print<'a>(&self, chain: impl IntoIterator<Item = &'a Certificate>) {
        for certificate in chain.into_iter().take(if self.chain { usize::MAX } else { 1 }) {
            let item = Item::Certificate(certificate.clone());
            output::write(if self.pem { item.to_pem() } else { item.to_base64() }.as_bytes());
        }
    }
}

fn issue(issuer: &SigningKey, request: &Certificate, period: &PeriodArgs) -> Outcome<Certificate> {
    let renews_itself = issuer.certificate().key_name() == request.key_name();
    let days = if renews_itself { SELF_SIGNED_DAYS } else { ISSUED_DAYS };
    let certificate = issuer.issue(request, period.validity(days)?, unix_ms()).map_err(cannot_certify)?;
    output::warn(&doubts::about_issued(&certificate, issuer));
    Ok(certificate)
}

fn describe(certificate: &Certificate) -> String {
    format!("{}, valid until {}", certificate.name(), Validity::show(certificate.validity().not_after_ms()))
}

fn new(
    keychain: &mut Keychain,
    identity: Name<'_>,
    issuer: Option<NameBuf>,
    kind: Type,
    period: &PeriodArgs,
) -> Outcome {
    if keychain.keys().any(|key| key.identity() == identity) {
        return Err(Failure::Usage(format!("{identity} has a key already; `ndnd key delete` removes it")));
    }
    let issuer = issuer.map(|name| keychain.signing_key(name.as_name(), unix_ms())).transpose()?;
    let kind = match kind {
        Type::Ecdsa => KeyType::Ecdsa,
        Type::Rsa => KeyType::Rsa,
        Type::Ed25519 => KeyType::Ed25519,
    };
    let key = NamedKey::generate(identity, kind);
    let mut certificate = key.self_signed(period.validity(SELF_SIGNED_DAYS)?, unix_ms()).map_err(cannot_certify)?;
    if let Some(issuer) = &issuer {
        certificate = issue(issuer, &certificate, period)?;
    }
    let made = describe(&certificate);
    // A key without its certificate would be of no use, and would keep the identity from being made again.
    keychain.add_certificate(certificate)?;
    keychain.add_key(key)?;
    note!("made {made}");
    Ok(())
}

fn read_request(path: Option<&Path>) -> Outcome<Certificate> {
    let (items, path) = read(path)?;
    let problem = match items.into_iter().next() {
        Some(Item::Certificate(request)) if !request.is_self_signed() || request.is_signed_by(&request) => {
            return Ok(request);
        }
        Some(Item::Certificate(_)) => "the request's own signature does not hold: it is forged or damaged",
        _ => "it holds a private key, which must not travel; a request is what `ndnd key cert` prints",
    };
    Err(FileError::new(path, None, problem).into())
}

fn import(keychain: &mut Keychain, path: Option<&Path>, password: &Password) -> Outcome {
    let (items, path) = read(path)?;
    for item in items {
        let (key, certificate) = match item {
            Item::Certificate(certificate) => (None, Some(certificate)),
            Item::Key(key) => (Some(key), None),
            Item::SafeBag(bag) => {
                let key = bag.open(&password.to_open()?).map_err(|cause| FileError::new(path, None, cause))?;
                (Some(key), Some(bag.certificate().clone()))
            }
        };
        if let Some(key) = key {
            let name = key.name().clone();
            keychain.add_key(key)?;
            note!("imported the private key {name}");
        }
        if let Some(certificate) = certificate {
            let imported = describe(&certificate);
            let doubts = doubts::about_imported(&certificate, keychain);
            keychain.add_certificate(certificate)?;
            note!("imported {imported}");
            output::warn(&doubts);
        }
    }
    Ok(())
}

fn export(key: &SigningKey, path: Option<&Path>, password: &Password) -> Outcome {
    let text = Item::SafeBag(SafeBag::seal(key, &password.to_seal()?)).to_base64();
    match path.filter(|path| path.as_os_str() != "-") {
        Some(path) => write_private(path, &text).map_err(Error::io(format_args!("write {}", path.display())))?,
        None => output::write(text.as_bytes()),
    }
    Ok(())
}

impl Key {
    pub(crate) fn run(self) -> Outcome {
        let mut keychain = Keychain::open(&self.keychain.map_or_else(Keychain::default_folder, Ok)?)?;
        match self.action.unwrap_or(Action::List { json: false }) {
            Action::List { json } => listing::print(&keychain, json),
            Action::New { identity, issuer, kind, period } => {
                new(&mut keychain, identity.as_name(), issuer, kind, &period)?
            }
            Action::Cert { identity, form } => {
                let certificate = keychain.certificate(identity.as_name(), unix_ms())?;
                form.print(&certificate.chain_among(keychain.certificates()));
            }
            Action::Issue { request, issuer, period, form } => {
                let issuer = keychain.signing_key(issuer.as_name(), unix_ms())?;
                let certificate = issue(&issuer, &read_request(request.as_deref())?, &period)?;
                form.print([&certificate].into_iter().chain(issuer.chain()));
                note!("issued {}", describe(&certificate));
            }
            Action::Import { files, password } if files.is_empty() => import(&mut keychain, None, &password)?,
            Action::Import { files, password } => {
                files.iter().try_for_each(|path| import(&mut keychain, Some(path), &password))?;
            }
            Action::Export { identity, output, password } => {
                export(&keychain.signing_key(identity.as_name(), unix_ms())?, output.as_deref(), &password)?;
            }
            Action::Delete { name } => {
                for name in keychain.delete(name.as_name())? {
                    note!("deleted {name}");
                }
            }
        }
        Ok(())
    }
}

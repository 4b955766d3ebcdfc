//! The flag that makes a consumer check signatures.

use std::path::PathBuf;

use clap::Args;
use ndnd_client::{App, Connection, Ended, Error, Trust};
use ndnd_keychain::read_certificates;
use ndnd_wire::NameBuf;

use crate::failure::Outcome;

#[derive(Args)]
pub(crate) struct TrustArgs {
    /// Accept only Data whose signatures lead to a certificate in this file; may be repeated
    #[arg(long, value_name = "ANCHOR_FILE")]
    trust: Vec<PathBuf>,
}

/// Checks signatures, if it was given anchors.
pub(crate) struct Checking(Option<Trust>);

impl TrustArgs {
    pub(crate) fn read(&self, forwarding_hint: &[NameBuf]) -> Outcome<Checking> {
        let anchors = self.trust.iter().map(|path| read_certificates(path)).collect::<Result<Vec<_>, _>>()?.concat();
        if anchors.is_empty() {
            return Ok(Checking(None));
        }
        ndnd_daemon::keep_freed_memory();
        Ok(Checking(Some(Trust::new(&anchors, forwarding_hint))))
    }
}

impl Checking {
    pub(crate) fn is_on(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn run(&mut self, connection: &mut Connection, app: &mut impl App) -> Result<Ended, Error> {
        match &mut self.0 {
            Some(trust) => connection.run(&mut trust.guard(app)),
            None => connection.run(app),
        }
    }

    /// The keys that signed what was accepted.
    pub(crate) fn signers(&self) -> Vec<&NameBuf> {
        self.0.iter().flat_map(Trust::signers).collect()
    }

    pub(crate) fn note_signers(&self) {
        for key in self.signers() {
            note!("signed by {key}, which is trusted");
        }
    }
}

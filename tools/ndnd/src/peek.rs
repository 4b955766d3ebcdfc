//! `ndnd peek`: one Interest, with the options of ndnpeek.

use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use clap::Args;
use ndnd_client::{Connection, Error};
use ndnd_wire::{InterestBuilder, NameBuf};
use serde_json::json;

use crate::failure::{Failure, Outcome};
use crate::input::read_content;
use crate::output::{self, Both};
use crate::trusting::TrustArgs;

#[derive(Args)]
pub(crate) struct Peek {
    name: NameBuf,
    /// Print only the content, not the whole packet
    #[arg(short, long)]
    payload: bool,
    /// Print the name, the content in Base64 and the summary as JSON
    #[arg(long, conflicts_with = "payload")]
    json: bool,
    /// Print the name and the summary on standard error
    #[arg(short, long)]
    verbose: bool,
    /// How long to wait [default: the lifetime]
    #[arg(short = 'w', long, value_name = "MS")]
    timeout: Option<u64>,
    /// Set CanBePrefix
    #[arg(short = 'P', long)]
    prefix: bool,
    /// Set MustBeFresh
    #[arg(short, long)]
    fresh: bool,
    /// Add a name to the ForwardingHint
    #[arg(short = 'F', long, value_name = "NAME")]
    fwhint: Vec<NameBuf>,
    /// Set InterestLifetime
    #[arg(short, long, value_name = "MS", default_value_t = 4000)]
    lifetime: u64,
    /// Set HopLimit
    #[arg(short = 'H', long, value_name = "N")]
    hop_limit: Option<u8>,
    /// Set ApplicationParameters
    #[arg(short = 'A', long, value_name = "BASE64")]
    app_params: Option<String>,
    /// Set ApplicationParameters from a file
    #[arg(long, value_name = "FILE", conflicts_with = "app_params")]
    app_params_file: Option<PathBuf>,
    #[command(flatten)]
    trust: TrustArgs,
}

impl Peek {
    fn parameters(&self) -> Outcome<Option<Vec<u8>>> {
        if let Some(text) = &self.app_params {
            let not_base64 = |cause| Failure::Usage(format!("--app-params is not Base64: {cause}"));
            return Ok(Some(BASE64_STANDARD.decode(text).map_err(not_base64)?));
        }
        let Some(path) = &self.app_params_file else { return Ok(None) };
        let what = path.to_string_lossy();
        let file = File::open(path).map_err(Error::io(format_args!("read {what}")))?;
        Ok(Some(read_content(file, &what)?))
    }

    pub(crate) fn run(self) -> Outcome {
        let parameters = self.parameters()?;
        let interest = InterestBuilder::new(self.name.as_name(), 0)
            .can_be_prefix(self.prefix)
            .must_be_fresh(self.fresh)
            .forwarding_hint(&self.fwhint)
            .lifetime(Duration::from_millis(self.lifetime))
            .hop_limit(self.hop_limit)
            .parameters(parameters.as_deref());
        let mut peek = ndnd_client::Peek::new(interest, Duration::from_millis(self.timeout.unwrap_or(self.lifetime)))?;
        let mut checking = self.trust.read(&self.fwhint)?;
        let outcome = checking.run(&mut Connection::open()?, &mut peek);
        let data = peek.data();
        let summary = peek.stats().summary();
        if self.verbose {
            if let Some(data) = &data {
                note!("Data: {}", data.name());
            }
            checking.note_signers();
            note!("{}", output::consumer_summary(&summary));
        }
        if self.json {
            let name = data.as_ref().map(|data| data.name().to_buf());
            let content = data.as_ref().map(|data| BASE64_STANDARD.encode(data.content));
            let first = json!({ "name": name, "content_base64": content, "signed_by": checking.signers() });
            output::json(&Both { first, second: summary });
        } else if let Some(data) = data {
            output::write(if self.payload { data.content } else { data.wire() });
        }
        outcome?;
        Ok(())
    }
}

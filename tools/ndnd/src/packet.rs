//! `peek` and `poke`.

use std::io::Read;
use std::path::PathBuf;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use clap::Args;
use ndnd_client::{Connection, Error, OnePacket, Producer};
use ndnd_engine::Time;
use ndnd_wire::{DataBuilder, InterestBuilder, MAX_PACKET_SIZE, Name, NameBuf};
use serde_json::json;

use crate::failure::{Failure, Outcome};
use crate::output::{self, Both};
use crate::producing::{Signing, register};

/// Reads what must fit in one packet, without holding more than that.
fn read_content(source: std::io::Result<impl Read>, what: &str) -> Outcome<Vec<u8>> {
    let mut content = Vec::new();
    source
        .and_then(|source| source.take(MAX_PACKET_SIZE as u64).read_to_end(&mut content))
        .map_err(Error::io(format_args!("read {what}")))?;
    let too_large = || {
        Failure::Usage(format!(
            "{what} does not fit in a packet of {MAX_PACKET_SIZE} bytes; use `ndnd put` for larger content"
        ))
    };
    if content.len() < MAX_PACKET_SIZE { Ok(content) } else { Err(too_large()) }
}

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
}

impl Peek {
    fn parameters(&self) -> Outcome<Option<Vec<u8>>> {
        let decode = |text| {
            BASE64_STANDARD.decode(text).map_err(|cause| Failure::Usage(format!("--app-params is not Base64: {cause}")))
        };
        let from_file = || {
            self.app_params_file.as_ref().map(|path| read_content(std::fs::File::open(path), &path.to_string_lossy()))
        };
        self.app_params.as_ref().map(decode).or_else(from_file).transpose()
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
        let outcome = Connection::open()?.run(&mut peek);
        let (data, summary) = (peek.data(), peek.stats().summary());
        if self.verbose {
            data.iter().for_each(|data| note!("Data: {}", data.name()));
            note!("{}", output::consumer_summary(&summary));
        }
        if self.json {
            let (name, content) = data.map(|data| (data.name().to_buf(), BASE64_STANDARD.encode(data.content))).unzip();
            output::json(&Both { first: json!({ "name": name, "content_base64": content }), second: summary });
        } else if let Some(data) = data {
            output::write(if self.payload { data.content } else { data.wire() });
        }
        Ok(outcome.map(drop)?)
    }
}

#[derive(Args)]
pub(crate) struct Poke {
    name: NameBuf,
    /// Send the Data at once, without waiting for an Interest
    #[arg(short, long)]
    unsolicited: bool,
    /// How long to wait for an Interest [default: until interrupted]
    #[arg(short = 'w', long, value_name = "MS", conflicts_with = "unsolicited")]
    timeout: Option<u64>,
    /// Say when the packet is on offer, and print each Interest's name
    #[arg(short, long)]
    verbose: bool,
    /// Set FreshnessPeriod
    #[arg(short, long, value_name = "MS", default_value_t = 0)]
    freshness: u64,
    /// Set FinalBlockId to the name's last component
    #[arg(short = 'F', long = "final")]
    is_final: bool,
    #[command(flatten)]
    signing: Signing,
}

impl Poke {
    pub(crate) fn run(self) -> Outcome {
        let (name, content) = (self.name.as_name(), read_content(Ok(std::io::stdin()), "standard input")?);
        let data = DataBuilder::new(name, &content).freshness(Duration::from_millis(self.freshness));
        let packet = OnePacket::new(data.final_block(if self.is_final { name } else { Name::default() }))?;
        if self.unsolicited {
            return Ok(Connection::open()?.send(packet.wire())?);
        }
        let mut connection = register(Connection::open()?, name)?;
        let deadline = self.timeout.map_or(Time::NEVER, |ms| connection.now() + Duration::from_millis(ms));
        let mut producer = Producer::new(packet).until(1, deadline);
        if self.verbose {
            note!("serving {name}");
            producer = producer.observed_by(|name| note!("Interest: {name}"));
        }
        connection.run(&mut producer)?;
        if producer.summary().served > 0 {
            Ok(())
        } else {
            Err(Failure::Failed(format!("no Interest for {name} came")))
        }
    }
}

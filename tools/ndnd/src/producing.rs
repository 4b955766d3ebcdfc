//! What the producer commands share.

use clap::Args;
use ndnd_client::{Connection, Controller, Producer, Responder};
use ndnd_wire::Name;

use crate::failure::Outcome;
use crate::output;

/// ndn-tools' name for the only signature that these tools make.
const DIGEST_SHA256: &str = "id:/localhost/identity/digest-sha256";

#[derive(Args)]
pub(crate) struct Signing {
    /// How to sign; only DigestSha256 is available
    #[arg(short = 'S', long, value_name = "SIGNER", value_parser = [DIGEST_SHA256], hide_possible_values = true)]
    signing_info: Option<String>,
}

#[derive(Args)]
pub(crate) struct Reporting {
    /// Print nothing but errors
    #[arg(short, long)]
    pub(crate) quiet: bool,
    /// Print the final counts as JSON
    #[arg(long)]
    pub(crate) json: bool,
}

pub(crate) fn register(connection: Connection, prefix: Name<'_>) -> Outcome<Connection> {
    let mut controller = Controller::new(connection.interruptible()?);
    controller.register(prefix)?;
    Ok(controller.into_connection())
}

impl Reporting {
    /// Serves until the producer is done or interrupted, and then says how much it served.
    pub(crate) fn serve(&self, mut connection: Connection, mut producer: Producer<impl Responder>) -> Outcome {
        let outcome = connection.run(&mut producer);
        let summary = producer.summary();
        if self.json {
            output::json(&summary);
        } else if !self.quiet {
            note!("{} Interests, {} served, {} bytes", summary.interests, summary.served, summary.bytes);
        }
        outcome?;
        Ok(())
    }
}

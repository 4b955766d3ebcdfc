//! What the producer commands share.

use clap::Args;
use ndnd_client::{Connection, Controller, Ended, Error, Producer, Responder};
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

/// `None` if the wait is interrupted.
fn register_again(mut connection: Connection, prefix: Name<'_>) -> Result<Option<Connection>, Error> {
    while connection.reopen()? == Ended::Done {
        let mut controller = Controller::new(connection);
        let outcome = controller.register(prefix);
        connection = controller.into_connection();
        match outcome {
            Ok(()) => return Ok(Some(connection)),
            // It has gone again, or is not ready for commands yet.
            Err(Error::Closed | Error::Refused { code: 504, .. }) => {}
            Err(refusal) => return Err(refusal),
        }
    }
    Ok(None)
}

impl Reporting {
    /// Registers `prefix` again each time that the forwarder has restarted.
    fn outlast_restarts(
        &self,
        mut connection: Connection,
        prefix: Name<'_>,
        producer: &mut Producer<impl Responder>,
    ) -> Result<Ended, Error> {
        loop {
            match connection.run(producer) {
                Err(Error::Closed) if self.quiet => {}
                Err(Error::Closed) => note!("the forwarder closed the connection; waiting for it to come back"),
                outcome => return outcome,
            }
            let Some(registered) = register_again(connection, prefix)? else { return Ok(Ended::Interrupted) };
            connection = registered;
            if !self.quiet {
                note!("registered {prefix} again");
            }
        }
    }

    /// Serves until the producer is done or interrupted, and then says how much it served.
    pub(crate) fn serve(
        &self,
        connection: Connection,
        prefix: Name<'_>,
        mut producer: Producer<impl Responder>,
    ) -> Outcome {
        let outcome = self.outlast_restarts(connection, prefix, &mut producer);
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

//! What the producer commands share.

use clap::Args;
use ndnd_client::{Connection, Controller, Ended, Error, Producer, Responder};
use ndnd_trust::SigningKey;
use ndnd_wire::{Name, NameBuf};

use crate::failure::Outcome;
use crate::output;

#[derive(Args)]
pub(crate) struct Reporting {
    /// Print nothing but errors
    #[arg(short, long)]
    pub(crate) quiet: bool,
    /// Print the final counts as JSON
    #[arg(long)]
    pub(crate) json: bool,
}

/// What a producer registers: its prefix, and the names of its certificates.
pub(crate) struct Registration {
    prefix: NameBuf,
    key: Option<SigningKey>,
}

impl Registration {
    pub(crate) fn new(prefix: Name<'_>, key: Option<SigningKey>) -> Self {
        Self { prefix: prefix.to_buf(), key }
    }

    /// One that signs with the same key.
    pub(crate) fn producer<R: Responder>(&self, responder: R) -> Outcome<Producer<R>> {
        Ok(Producer::new(responder).signed_by(self.key.clone())?)
    }

    /// The prefix comes last, so that whoever sees it can have the certificates too.
    fn register_with(&self, controller: &mut Controller) -> Result<(), Error> {
        let keys = self.key.iter().flat_map(SigningKey::chain).map(|certificate| certificate.key_name().as_name());
        let mut names = keys.filter(|name| !name.starts_with(self.prefix.as_name())).chain([self.prefix.as_name()]);
        names.try_for_each(|name| controller.register(name))
    }

    pub(crate) fn register(&self, connection: Connection) -> Outcome<Connection> {
        let mut controller = Controller::new(connection.interruptible()?).signed_by(self.key.clone());
        self.register_with(&mut controller)?;
        Ok(controller.into_connection())
    }

    /// `None` if the wait is interrupted.
    fn register_again(&self, mut connection: Connection) -> Result<Option<Connection>, Error> {
        while connection.reopen()? == Ended::Done {
            let mut controller = Controller::new(connection).signed_by(self.key.clone());
            let outcome = self.register_with(&mut controller);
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

    /// Registers again each time that the forwarder has restarted, and tells `say`.
    pub(crate) fn outlast_restarts(
        &self,
        mut connection: Connection,
        producer: &mut Producer<impl Responder>,
        say: impl Fn(&str),
    ) -> Result<Ended, Error> {
        loop {
            match connection.run(producer) {
                Err(Error::Closed) => say("the forwarder closed the connection; waiting for it to come back"),
                outcome => return outcome,
            }
            let Some(registered) = self.register_again(connection)? else { return Ok(Ended::Interrupted) };
            connection = registered;
            say(&format!("registered {} again", self.prefix));
        }
    }
}

impl Reporting {
    pub(crate) fn note(&self, line: &str) {
        if !self.quiet {
            note!("{line}");
        }
    }

    /// Serves until the producer is done or interrupted, and then says how much it served.
    pub(crate) fn serve(
        &self,
        connection: Connection,
        registration: &Registration,
        mut producer: Producer<impl Responder>,
    ) -> Outcome {
        let outcome = registration.outlast_restarts(connection, &mut producer, |line| self.note(line));
        let summary = producer.summary();
        if self.json {
            output::json(&summary);
        } else {
            self.note(&format!("{} Interests, {} served, {} bytes", summary.interests, summary.served, summary.bytes));
        }
        outcome?;
        Ok(())
    }
}

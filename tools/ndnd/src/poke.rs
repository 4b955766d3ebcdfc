//! `ndnd poke`: one Data, with the options of ndnpoke.

use std::time::Duration;

use clap::Args;
use ndnd_client::{Connection, OnePacket};
use ndnd_engine::Time;
use ndnd_wire::{DataBuilder, Name, NameBuf, Signer};

use crate::failure::{Failure, Outcome};
use crate::input::read_content;
use crate::producing::Registration;
use crate::signing::Signing;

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
        let name = self.name.as_name();
        let key = self.signing.key_for(name)?;
        let content = read_content(std::io::stdin(), "standard input")?;
        let data = DataBuilder::new(name, &content).freshness(Duration::from_millis(self.freshness));
        let data = data.final_block(if self.is_final { name } else { Name::default() });
        if self.unsolicited {
            let packet = OnePacket::new(data.signer(key.as_ref().map(|key| key as &dyn Signer)))?;
            return Ok(Connection::open()?.send(packet.wire())?);
        }
        let registration = Registration::new(name, key);
        let producer = registration.producer(OnePacket::new(data)?)?;
        let mut connection = registration.register(Connection::open()?)?;
        let deadline = self.timeout.map_or(Time::NEVER, |ms| connection.now() + Duration::from_millis(ms));
        let mut producer = producer.until(1, deadline);
        if self.verbose {
            note!("serving {name}");
            producer = producer.observed_by(|name| note!("Interest: {name}"));
        }
        // With a time limit, it must not wait for a forwarder that may never come back.
        if self.timeout.is_some() {
            connection.run(&mut producer)?;
        } else {
            registration.outlast_restarts(connection, &mut producer, |line| note!("{line}"))?;
        }
        if producer.summary().served > 0 {
            Ok(())
        } else {
            Err(Failure::Failed(format!("no Interest for {name} came")))
        }
    }
}

//! Loads for any NDN forwarder on this host, and a relay that does no NDN work to compare it with.

mod engine;
mod exchange;
mod link;
mod packets;
mod relay;
mod trains;

use clap::Parser;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
enum Command {
    /// Be a forwarder's consumers and its producer, and print what was measured
    Exchange(exchange::Options),
    /// The same for an engine in this process, without sockets
    Engine(engine::Options),
    /// Pass those datagrams on with the fewest system calls
    Relay {
        /// Take each train whole, and send it on as it is
        #[arg(long)]
        trains: bool,
    },
}

fn main() -> Outcome {
    match Command::parse() {
        Command::Exchange(options) => exchange::run(&options),
        Command::Engine(options) => engine::run(&options),
        Command::Relay { trains: false } => relay::run(),
        Command::Relay { trains: true } => relay::run_with_trains(),
    }
}

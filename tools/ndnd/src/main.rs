//! The `ndnd` command: arguments and printing.
//!
//! Each command is a module with its arguments and a `run`. The work is done in the library crates; a command turns its
//! arguments into their options and prints what comes back. It fails by returning a [`failure::Failure`], which decides
//! the exit status.

#[macro_use]
mod output;

mod as_nfd;
mod cat;
mod columns;
mod control;
mod daemon;
mod dump;
mod failure;
mod generate;
mod input;
mod key;
mod lab;
mod lab_check;
mod load;
mod manage;
mod peek;
mod ping;
mod pingserver;
mod poke;
mod producing;
mod put;
mod replay;
mod serve;
mod signing;
mod spool;
mod synonyms;
mod table;
mod trace;
mod trusting;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use failure::Outcome;

/// A Named Data Networking forwarder for labs, with its tools. With no command, runs the forwarder.
#[derive(Parser)]
#[command(name = "ndnd", version, propagate_version = true, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: daemon::Run,
}

#[derive(Subcommand)]
enum Command {
    /// Run the forwarder
    Run(daemon::Run),
    /// Validate a configuration file
    Check(daemon::Check),
    /// Have the running forwarder read its file again, and say what has changed
    Reload(control::Process),
    /// Print the running configuration as TOML, with what was changed by hand
    Config(control::Process),
    /// Show or change the running forwarder's log level
    Log(control::Log),
    /// Test whether a prefix can be reached
    Ping(ping::Ping),
    /// Answer pings
    Pingserver(pingserver::Server),
    /// List the routers on the way to a name, and say where and why it ends
    Trace(trace::Trace),
    /// Publish a file, a folder or a stream
    Put(put::Put),
    /// Fetch a file, a folder or a stream
    Cat(cat::Cat),
    /// Fetch one packet
    Peek(peek::Peek),
    /// Serve one packet, read from standard input
    Poke(poke::Poke),
    /// Make, issue, list, import and export keys and certificates
    Key(key::Key),
    /// Serve a synthetic catalogue
    Serve(serve::Serve),
    /// Measure a workload against such a catalogue
    Load(load::Load),
    /// Show a running forwarder's counters
    Status(manage::status::Status),
    /// Note the counters, for --since-mark of status and cs
    Mark,
    /// Show live rates, the hit ratio, drops and the busiest prefixes
    Top(manage::top::Top),
    /// Print packets as they pass, with what the forwarder did with each
    Dump(dump::Dump),
    /// List the pending Interests
    Pit(manage::pit::Pit),
    /// List and change faces
    Face(manage::face::Face),
    /// List and change routes
    Route(manage::route::Route),
    /// Show what routing knows: neighbours, routers and prefixes
    Routing(manage::routing::Routing),
    /// List and choose strategies
    Strategy(manage::strategy::Strategy),
    /// Inspect and change the content store
    Cs(manage::cs::Cs),
    /// Run a request trace through the cache alone
    Replay(replay::Replay),
    /// Run experiments, simulated or on real daemons
    #[command(subcommand)]
    Lab(lab::Lab),
    /// Make man pages and shell completions
    #[command(subcommand)]
    Generate(generate::Generate),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Run(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Reload(process) => process.reload(),
            Self::Config(process) => process.print_config(),
            Self::Log(command) => command.run(),
            Self::Ping(command) => command.run(),
            Self::Pingserver(command) => command.run(),
            Self::Trace(command) => command.run(),
            Self::Generate(command) => command.run(Cli::command()),
            Self::Put(command) => command.run(),
            Self::Cat(command) => command.run(),
            Self::Peek(command) => command.run(),
            Self::Poke(command) => command.run(),
            Self::Key(command) => command.run(),
            Self::Lab(command) => command.run(),
            Self::Serve(command) => command.run(),
            Self::Load(command) => command.run(),
            Self::Replay(command) => command.run(),
            Self::Status(command) => command.run(),
            Self::Mark => manage::status::set_mark(),
            Self::Top(command) => command.run(),
            Self::Dump(command) => command.run(),
            Self::Pit(command) => command.run(),
            Self::Face(command) => command.run(),
            Self::Route(command) => command.run(),
            Self::Routing(command) => command.run(),
            Self::Strategy(command) => command.run(),
            Self::Cs(command) => command.run(),
        }
    }
}

fn main() -> ExitCode {
    ndnd_daemon::keep_lookups_built_in();
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
        synonyms::suggest(error, &Cli::command(), words).exit()
    });
    let command = cli.command.unwrap_or(Command::Run(cli.run));
    match command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}

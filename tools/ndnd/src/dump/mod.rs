//! `ndnd dump`: packets as they pass, with what the forwarder did with each.

mod capture;
mod line;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use capture::Capture;
use clap::Args;
use line::Line;
use ndnd_client::Error;
use ndnd_daemon::Seen;
use ndnd_wire::NameBuf;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::control::Process;
use crate::failure::{Failure, Outcome};
use crate::manage::{self, FaceIdOrUri};
use crate::output;

#[derive(Args)]
pub(crate) struct Dump {
    /// Only packets under this prefix
    #[arg(default_value = "/")]
    prefix: NameBuf,
    /// Only those that come or go by this face, given by id or URI
    #[arg(long, value_name = "FACE")]
    face: Option<FaceIdOrUri>,
    /// Write the packets to a pcapng file, for Wireshark, and print them only with --json
    #[arg(short = 'w', long, value_name = "FILE")]
    write: Option<PathBuf>,
    /// Stop after this many
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Print a line of JSON for each
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    process: Process,
}

#[derive(Default)]
struct Totals {
    packets: u64,
    lost: u64,
}

/// The first signal asks the forwarder to end the dump, so that nothing seen is lost. A second ends the program.
fn stop_on_signals(dump: &ndnd_daemon::Dump) -> io::Result<Arc<AtomicBool>> {
    let was_stopped = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&was_stopped))?;
        signal_hook::flag::register(signal, Arc::clone(&was_stopped))?;
        signal_hook::low_level::pipe::register(signal, dump.stopper()?)?;
    }
    Ok(was_stopped)
}

impl Dump {
    fn face_id(&self) -> Outcome<Option<u64>> {
        match &self.face {
            None => Ok(None),
            Some(FaceIdOrUri::Id(id)) if self.process.is_given() => Ok(Some(*id)),
            Some(_) if self.process.is_given() => Err(Failure::Usage("with --pid, give the face by its id".into())),
            Some(face) => Ok(Some(face.find(&mut manage::connect()?)?.id)),
        }
    }

    pub(crate) fn run(self) -> Outcome {
        if self.write.as_deref() == Some("-".as_ref()) {
            return Err(Failure::Usage("--write takes a file or a named pipe; one called `-` is ./-".into()));
        }
        let face = self.face_id()?;
        let mut dump = self.process.connect()?.dump(self.prefix.clone(), face)?;
        let mut capture = self.write.as_deref().map(Capture::create).transpose()?;
        let was_stopped = stop_on_signals(&dump).map_err(Error::io("handle signals"))?;
        note!("watching {}{}", self.prefix, face.map(|id| format!(" on face {id}")).unwrap_or_default());
        let Totals { packets, lost } = self.follow(&mut dump, capture.as_mut())?;
        note!("{packets} packets, {lost} lost");
        if was_stopped.load(Ordering::Relaxed) || self.count == Some(packets) {
            Ok(())
        } else {
            Err(Failure::Failed("the forwarder has stopped".into()))
        }
    }

    fn follow(&self, dump: &mut ndnd_daemon::Dump, mut capture: Option<&mut Capture>) -> Outcome<Totals> {
        let mut out = BufWriter::new(io::stdout().lock());
        let mut totals = Totals::default();
        let mut packet = Vec::new();
        loop {
            let is_done = self.count == Some(totals.packets);
            let seen = if is_done { None } else { dump.read(&mut packet).map_err(Error::io("read the dump"))? };
            let text = match &seen {
                None => None,
                Some(Seen::Lost(count)) => {
                    totals.lost += count;
                    capture.iter_mut().for_each(|capture| capture.note_loss(*count));
                    Some(self.describe_loss(*count))
                }
                Some(Seen::Packet(passage)) => {
                    totals.packets += 1;
                    let line = Line::new(passage, &packet);
                    if let Some(capture) = &mut capture {
                        capture.add(passage, &packet, line.outcome())?;
                    }
                    self.describe(&line)
                }
            };
            let written = text.map_or(Ok(()), |text| writeln!(out, "{text}"));
            if seen.is_none() || dump.has_caught_up() || written.is_err() {
                // First, since a failed output ends the program.
                capture.as_mut().map_or(Ok(()), |capture| capture.flush())?;
                output::exit_if_unwritten(written.and_then(|()| out.flush()));
            }
            if seen.is_none() {
                return Ok(totals);
            }
        }
    }

    fn describe(&self, line: &Line<'_>) -> Option<String> {
        if self.json { serde_json::to_string(line).ok() } else { self.write.is_none().then(|| line.to_string()) }
    }

    fn describe_loss(&self, count: u64) -> String {
        if self.json {
            serde_json::json!({ "lost": count }).to_string()
        } else {
            format!("... {count} packets are left out here, since they came faster than they were read")
        }
    }
}

//! `ndnd top`: live rates in a terminal.

mod screen;

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use clap::Args;
use ndnd_client::{Controller, Error};
use ndnd_daemon::{Rates, Reading};
use ndnd_text::Period;
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyModifiers};
use screen::Screen;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::face_lookup::all_faces;
use super::{connect, cs, require_ndnd, status};
use crate::failure::{Failure, Outcome};

/// Also how soon a signal is noticed.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(100);
const LONGEST_INTERVAL: Duration = Duration::from_secs(3600);

#[derive(Args)]
pub(crate) struct Top {
    /// The time between readings
    #[arg(short, long, value_name = "TIME", default_value = "1 s")]
    interval: Period,
}

fn read(controller: &mut Controller) -> Outcome<Reading> {
    Ok(Reading {
        faces: all_faces(controller)?,
        taken: Instant::now(),
        cs: cs::status(controller)?,
        drops: status::drops(controller)?,
        prefixes: controller.list("status/prefixes")?,
    })
}

/// Waits a little for a key, and says whether that was one to leave by.
fn is_asked_to_leave(longest: Duration) -> io::Result<bool> {
    if !event::poll(longest.min(SHORTEST_INTERVAL))? {
        return Ok(false);
    }
    let Event::Key(key) = event::read()? else { return Ok(false) };
    let is_interrupt = key.code == KeyCode::Char('c') && key.modifiers.contains(KeyModifiers::CONTROL);
    Ok(is_interrupt || matches!(key.code, KeyCode::Char('q') | KeyCode::Esc))
}

impl Top {
    pub(crate) fn run(self) -> Outcome {
        if !(SHORTEST_INTERVAL..=LONGEST_INTERVAL).contains(&self.interval.0) {
            return Err(Failure::Usage("--interval is from 100 ms to 1 h".into()));
        }
        if !io::stdout().is_terminal() {
            return Err(Failure::Usage(
                "top needs a terminal; for a script, use `ndnd face --json` or /metrics".into(),
            ));
        }
        let mut controller = connect()?;
        require_ndnd(&mut controller, "give what top shows")?;
        let first = read(&mut controller)?;
        let is_stopped = Arc::new(AtomicBool::new(false));
        for signal in [SIGHUP, SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, Arc::clone(&is_stopped)).map_err(Error::io("handle signals"))?;
        }
        let mut terminal = ratatui::try_init().map_err(Error::io("set up the terminal"))?;
        let outcome = self.show(&mut terminal, &mut controller, first, &is_stopped);
        // The terminal may have gone, and then the usual ways of restoring it would panic in saying so.
        let _ = terminal.show_cursor();
        let _ = ratatui::try_restore();
        std::mem::forget(terminal);
        outcome
    }

    fn show(
        &self,
        terminal: &mut DefaultTerminal,
        controller: &mut Controller,
        mut latest: Reading,
        is_stopped: &AtomicBool,
    ) -> Outcome {
        let mut screen = Screen::new(self.interval);
        while !is_stopped.load(Ordering::Relaxed) {
            if latest.taken.elapsed() >= self.interval.0 {
                let reading = read(controller)?;
                screen.add(Rates::between(&latest, &reading), reading.cs.clone());
                latest = reading;
            }
            terminal.draw(|frame| screen.draw(frame)).map_err(Error::io("write to the terminal"))?;
            let until_next = self.interval.0.saturating_sub(latest.taken.elapsed());
            if is_asked_to_leave(until_next).map_err(Error::io("read the terminal"))? {
                break;
            }
        }
        Ok(())
    }
}

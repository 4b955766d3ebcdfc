//! Output that does not wait for its reader.
//!
//! A consumer that blocks on a full pipe cannot take its Data, and would measure the reader instead of the network. So
//! a thread of its own writes to anything but a regular file.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use ndnd_client::OutputFile;

/// Past this, writing waits after all.
const MAX_BACKLOG: usize = 64 << 20;
const LOOK_EVERY: Duration = Duration::from_millis(10);

/// The bytes that the reader has yet to take.
#[derive(Clone, Default)]
pub(crate) struct Backlog(Arc<AtomicUsize>);

impl Backlog {
    pub(crate) fn bytes(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}

enum Way {
    Direct(File),
    Thread { chunks: Sender<Vec<u8>>, writer: JoinHandle<io::Result<()>> },
    Closed,
}

pub(crate) struct Spool {
    way: Way,
    backlog: Backlog,
    /// Takes its name at the first write.
    uncommitted: Option<OutputFile>,
}

impl Spool {
    pub(crate) fn to_stdout() -> io::Result<Self> {
        // Unlike `Stdout`, a `File` does not search the content for line ends.
        Self::to(&io::stdout().as_fd().try_clone_to_owned()?.into())
    }

    pub(crate) fn to(file: &File) -> io::Result<Self> {
        let mut file = file.try_clone()?;
        let backlog = Backlog::default();
        if file.metadata()?.is_file() {
            return Ok(Self { way: Way::Direct(file), backlog, uncommitted: None });
        }
        let (chunks, queued) = mpsc::channel::<Vec<u8>>();
        let unwritten = backlog.clone();
        let writer = thread::Builder::new().spawn(move || {
            let outcome = queued.iter().try_for_each(|chunk| {
                file.write_all(&chunk)?;
                unwritten.0.fetch_sub(chunk.len(), Ordering::Relaxed);
                Ok(())
            });
            // So that whoever waits for room writes again, and hears of the error.
            drop(queued);
            unwritten.0.store(0, Ordering::Relaxed);
            outcome
        })?;
        Ok(Self { way: Way::Thread { chunks, writer }, backlog, uncommitted: None })
    }

    /// For a spool to `output`'s file, which is then to be seen while it grows.
    pub(crate) fn committing(self, output: OutputFile) -> Self {
        Self { uncommitted: Some(output), ..self }
    }

    /// Gives such a file its name now, if nothing has been written that would have.
    pub(crate) fn commit(&mut self) -> io::Result<()> {
        self.uncommitted.take().map_or(Ok(()), OutputFile::commit)
    }

    pub(crate) fn backlog(&self) -> Backlog {
        self.backlog.clone()
    }

    /// Waits until all has been written.
    pub(crate) fn finish(&mut self) -> io::Result<()> {
        let Way::Thread { chunks, writer } = std::mem::replace(&mut self.way, Way::Closed) else { return Ok(()) };
        drop(chunks);
        writer.join().unwrap_or_else(|_| Err(io::ErrorKind::BrokenPipe.into()))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.commit()?;
        let chunks = match &mut self.way {
            Way::Direct(file) => return file.write(bytes),
            Way::Thread { chunks, .. } => chunks,
            Way::Closed => return Err(io::ErrorKind::BrokenPipe.into()),
        };
        while self.backlog.bytes() > MAX_BACKLOG {
            thread::sleep(LOOK_EVERY);
        }
        self.backlog.0.fetch_add(bytes.len(), Ordering::Relaxed);
        if chunks.send(bytes.to_vec()).is_err() {
            self.finish()?;
        }
        Ok(bytes.len())
    }

    /// What was written is on its way; only [`Spool::finish`] waits for it.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

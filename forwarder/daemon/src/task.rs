//! Background tasks, and how they report.

use std::task::{Context, Poll};

use tokio::sync::mpsc;
use tokio::task::AbortHandle;

const INBOX_SIZE: usize = 16;

/// A background task that ends when its owner drops it.
#[derive(Debug)]
pub(crate) struct Task(AbortHandle);

impl Task {
    pub(crate) fn spawn(work: impl Future<Output = ()> + Send + 'static) -> Self {
        Self(tokio::spawn(work).abort_handle())
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Where tasks leave reports for their owner. When it is full, they wait.
pub(crate) struct Inbox<T> {
    reporter: Reporter<T>,
    reports: mpsc::Receiver<T>,
}

impl<T> Inbox<T> {
    pub(crate) fn new() -> Self {
        let (sender, reports) = mpsc::channel(INBOX_SIZE);
        Self { reporter: Reporter(sender), reports }
    }

    pub(crate) fn reporter(&self) -> Reporter<T> {
        self.reporter.clone()
    }

    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<T> {
        match self.reports.poll_recv(cx) {
            Poll::Ready(Some(report)) => Poll::Ready(report),
            _ => Poll::Pending,
        }
    }
}

pub(crate) struct Reporter<T>(mpsc::Sender<T>);

impl<T> Reporter<T> {
    /// A report that comes after its owner has gone is of no use, and is dropped.
    pub(crate) async fn report(&self, report: T) {
        let _ = self.0.send(report).await;
    }
}

impl<T> Clone for Reporter<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

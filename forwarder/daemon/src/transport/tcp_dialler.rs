//! Making TCP connections.

use std::io;
use std::time::Duration;

use ndnd_engine::FaceId;
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::notice::{Ending, Notice};
use crate::remote::Remote;
use crate::task::{Reporter, Task};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
/// The wait between attempts doubles within these. NFD's grows to five minutes, too long for a lab's restarts.
pub(super) const FIRST_RETRY: Duration = Duration::from_millis(100);
const SLOWEST_RETRY: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OnRefusal {
    KeepDialling,
    End,
}

pub(super) async fn connect(remote: &Remote) -> io::Result<TcpStream> {
    let peer = remote.address().ok_or(io::ErrorKind::NetworkDown)?;
    let stream = timeout(CONNECT_TIMEOUT, TcpStream::connect(peer)).await??;
    // Dialling a closed local port can pick that very port, and connect to itself.
    if stream.local_addr()? == peer { Err(io::ErrorKind::ConnectionRefused.into()) } else { Ok(stream) }
}

pub(super) fn redial(
    face: FaceId,
    remote: Remote,
    mut wait: Duration,
    on_refusal: OnRefusal,
    reporter: Reporter<Notice>,
) -> Task {
    Task::spawn(async move {
        loop {
            sleep(wait).await;
            match connect(&remote).await {
                Ok(stream) => return reporter.report(Notice::Redialled { face, stream }).await,
                Err(error) if error.kind() == io::ErrorKind::ConnectionRefused && on_refusal == OnRefusal::End => {
                    return reporter.report(Notice::Ended { face, ending: Ending::Closed }).await;
                }
                Err(error) => tracing::debug!("cannot connect to {}: {error}", remote.uri("tcp")),
            }
            wait = (wait * 2).clamp(FIRST_RETRY, SLOWEST_RETRY);
        }
    })
}

//! The Unix socket that local programs connect to.
//!
//! A socket file that nothing listens on is replaced, and a live one means that a forwarder is running. Anyone may
//! connect: what a program may manage is decided by its credentials.

use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use ndnd_engine::{Credentials, DropReason, FaceSpec};
use ndnd_wire::mgmt::{SYSTEM_SOCKET, user_socket};
use nix::unistd::geteuid;
use socket2::{Domain, SockAddr, SockRef, Socket, Type};
use tokio::net::{UnixListener, UnixStream};

use super::connection::Connector;
use super::lent::Lent;
use super::notice::Notice;
use super::registry::SendPath;
use crate::StartError;
use crate::config::UnixConfig;
use crate::listener::next_connection;
use crate::task::Task;

/// Removes the socket's file on exit, unless another has taken its place.
struct SocketFile {
    path: PathBuf,
    inode: u64,
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if fs::symlink_metadata(&self.path).is_ok_and(|found| found.ino() == self.inode) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Removes a socket that nothing listens on. A live one gives `AddrInUse`.
fn clear_stale(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(found) if found.file_type().is_socket() => {}
        Ok(_) => return Err(io::Error::other("a file that is not a socket is in the way")),
        Err(_) => return Ok(()),
    }
    match Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?.connect(&SockAddr::unix(path)?) {
        Err(error) if error.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path),
        Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error),
        _ => Err(ErrorKind::AddrInUse.into()),
    }
}

fn bind(path: &Path) -> io::Result<(UnixListener, SocketFile)> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    clear_stale(path)?;
    let listener = UnixListener::bind(path)?;
    let file = SocketFile { path: path.into(), inode: fs::symlink_metadata(path)?.ino() };
    fs::set_permissions(path, Permissions::from_mode(0o666))?;
    Ok((listener, file))
}

/// The folder is in /tmp, where anyone could have made it first.
fn bind_for_user(path: &Path) -> io::Result<(UnixListener, SocketFile)> {
    let folder = path.parent().unwrap_or(path);
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    let found = fs::symlink_metadata(folder)?;
    if found.is_dir() && found.uid() == geteuid().as_raw() {
        bind(path)
    } else {
        Err(io::Error::other("its folder is another user's"))
    }
}

fn credentials(stream: &UnixStream) -> io::Result<Credentials> {
    let peer = stream.peer_cred()?;
    let mut credentials = Credentials::default();
    credentials.user = peer.uid();
    credentials.groups = crate::sys::peer_groups(stream).unwrap_or_default();
    credentials.groups.push(peer.gid());
    Ok(credentials)
}

fn is_barred(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
}

pub(super) struct Unix {
    file: SocketFile,
    connector: Connector,
    _listener: Task,
}

impl Unix {
    /// `None` where the configuration wants no socket.
    pub(super) fn listen(config: &UnixConfig, connector: Connector) -> Result<Option<Self>, StartError> {
        let mut path = config.path.clone();
        if path.as_os_str().is_empty() {
            return Ok(None);
        }
        let mut bound = bind(&path);
        if path == Path::new(SYSTEM_SOCKET) && bound.as_ref().is_err_and(is_barred) {
            path = user_socket(geteuid().as_raw());
            bound = bind_for_user(&path);
            tracing::info!(
                "cannot write to {SYSTEM_SOCKET}; programs other than ndnd need NDN_CLIENT_TRANSPORT=unix://{}",
                path.display()
            );
        }
        let (listener, file) = bound.map_err(|cause| match cause.kind() {
            ErrorKind::AddrInUse => StartError::AlreadyRunning(path),
            _ => StartError::Socket(path, cause),
        })?;
        let reporter = connector.reporter();
        let task = Task::spawn(async move {
            loop {
                reporter.report(Notice::AcceptedUnix(next_connection(|| listener.accept()).await)).await;
            }
        });
        Ok(Some(Self { file, connector, _listener: task }))
    }

    pub(super) fn channel(&self) -> String {
        let path = &self.file.path;
        format!("unix://{}", std::path::absolute(path).as_ref().unwrap_or(path).display())
    }

    pub(super) fn accept(&self, lent: &mut Lent<'_>, stream: UnixStream) -> Result<(), DropReason> {
        lent.faces.check_connection(None)?;
        // A larger buffer means fewer wake-ups for a fast reader; the default works too.
        let _ = SockRef::from(&stream).set_send_buffer_size(1 << 20);
        let mut spec = FaceSpec::application(format!("fd://{}", stream.as_raw_fd()), self.channel());
        spec.credentials = credentials(&stream).ok();
        lent.add_face(spec, None, |face| SendPath::Stream(self.connector.over_bytes(face, stream.into_split())));
        Ok(())
    }
}

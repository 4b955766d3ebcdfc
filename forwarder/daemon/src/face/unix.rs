//! The Unix socket that local programs connect to.

use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use ndnd_engine::{Credentials, FaceSpec};
use ndnd_wire::mgmt::{SYSTEM_SOCKET, user_socket};
use nix::unistd::geteuid;
use socket2::{Domain, SockAddr, SockRef, Socket, Type};
use tokio::net::{UnixListener, UnixStream};

use super::stream::{Accepted, Connection, pause_after};
use crate::StartError;
use crate::daemon::{Daemon, Message};
use crate::task::Task;

/// Removes the socket's file on exit, unless another has taken its place.
pub(super) struct SocketFile {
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
    path.parent().map(fs::create_dir_all).transpose()?;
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
    let (peer, mut credentials) = (stream.peer_cred()?, Credentials::default());
    (credentials.user, credentials.groups) = (peer.uid(), crate::sys::peer_groups(stream).unwrap_or_default());
    credentials.groups.push(peer.gid());
    Ok(credentials)
}

impl Daemon {
    pub(super) fn listen_unix(&mut self) -> Result<(), StartError> {
        let mut path = self.config.unix.path.clone();
        if path.as_os_str().is_empty() {
            return Ok(());
        }
        let mut bound = bind(&path);
        let is_barred =
            |error: &io::Error| matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem);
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
        self.sockets.channels.push(file.uri());
        self.sockets.socket_file = Some(file);
        let inbox = self.inbox.clone();
        self.tasks.push(Task::spawn(async move {
            loop {
                match listener.accept().await {
                    Ok((stream, _)) => drop(inbox.send(Message::Accepted(Accepted::Unix(stream))).await),
                    Err(error) => pause_after(&error).await,
                }
            }
        }));
        Ok(())
    }

    pub(super) fn accept_unix(&mut self, stream: UnixStream) {
        // A larger buffer means fewer wake-ups for a fast reader; the default works too.
        let _ = SockRef::from(&stream).set_send_buffer_size(1 << 20);
        let local_uri = self.sockets.socket_file.as_ref().map(SocketFile::uri).unwrap_or_default();
        let mut spec = FaceSpec::application(format!("fd://{}", stream.as_raw_fd()), local_uri);
        spec.credentials = credentials(&stream).ok();
        self.add_face(spec, None, |daemon, face| Connection::over_bytes(face, daemon, stream.into_split()));
    }
}

impl SocketFile {
    fn uri(&self) -> String {
        format!("unix://{}", std::path::absolute(&self.path).as_ref().unwrap_or(&self.path).display())
    }
}

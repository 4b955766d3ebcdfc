//! Finds the forwarder as other NDN tools do.

use std::env;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use ndnd_text::ClientConf;
use ndnd_wire::mgmt::{FaceUri, SYSTEM_SOCKET, user_socket};
use nix::unistd::geteuid;

use crate::Error;

pub(crate) enum Location {
    Unix(PathBuf),
    Tcp(FaceUri),
}

fn parse(transport: &str, source: &str) -> Result<Location, Error> {
    match (transport.strip_prefix("unix://"), transport.parse()) {
        (Some(""), _) => Ok(Location::Unix(SYSTEM_SOCKET.into())),
        (Some(path), _) => Ok(Location::Unix(path.into())),
        (None, Ok(uri @ FaceUri::Tcp { .. })) => Ok(Location::Tcp(uri)),
        _ => Err(Error::Usage(format!("{source} gives `{transport}`; write unix:///PATH or tcp://HOST:PORT"))),
    }
}

fn from_client_conf() -> Result<Option<Location>, Error> {
    let Some(conf) = ClientConf::find().map_err(|error| Error::Usage(error.to_string()))? else { return Ok(None) };
    conf.get("transport").map(|transport| parse(transport, &conf.path().to_string_lossy())).transpose()
}

/// Anyone can make a folder in /tmp, so the socket is trusted only in one that the user owns.
fn trusted_user_socket() -> Option<PathBuf> {
    let uid = geteuid().as_raw();
    let socket = user_socket(uid);
    let folder = socket.parent()?.symlink_metadata().ok()?;
    if folder.uid() == uid { Some(socket) } else { None }
}

/// The places to try, in order.
pub(crate) fn forwarder() -> Result<Vec<Location>, Error> {
    let transport = env::var("NDN_CLIENT_TRANSPORT").unwrap_or_default();
    if !transport.is_empty() {
        return Ok(vec![parse(&transport, "NDN_CLIENT_TRANSPORT")?]);
    }
    let first = from_client_conf()?.unwrap_or(Location::Unix(SYSTEM_SOCKET.into()));
    let is_default = matches!(&first, Location::Unix(path) if path == Path::new(SYSTEM_SOCKET));
    let mut locations = vec![first];
    if is_default && let Some(socket) = trusted_user_socket() {
        locations.push(Location::Unix(socket));
    }
    Ok(locations)
}

//! Finds the forwarder as other NDN tools do.

use std::env;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use ndnd_text::TextFile;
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
    let folders = env::home_dir()
        .map(|home| home.join(".ndn"))
        .into_iter()
        .chain(["/usr/local/etc/ndn".into(), "/etc/ndn".into()]);
    let Some(path) = folders.map(|folder| folder.join("client.conf")).find(|path| path.exists()) else {
        return Ok(None);
    };
    let file = TextFile::read(&path).map_err(|error| Error::Usage(error.to_string()))?;
    let mut settings = file.text().lines().filter_map(|line| line.split_once('='));
    let transport = settings.find(|(key, _)| key.trim().eq_ignore_ascii_case("transport"));
    transport.map(|(_, value)| parse(value.trim(), &path.to_string_lossy())).transpose()
}

/// The places to try, in order.
pub(crate) fn forwarder() -> Result<Vec<Location>, Error> {
    if let Some(transport) = env::var("NDN_CLIENT_TRANSPORT").ok().filter(|transport| !transport.is_empty()) {
        return Ok(vec![parse(&transport, "NDN_CLIENT_TRANSPORT")?]);
    }
    let first = from_client_conf()?.unwrap_or(Location::Unix(SYSTEM_SOCKET.into()));
    let is_default = matches!(&first, Location::Unix(path) if path == Path::new(SYSTEM_SOCKET));
    // Anyone can make a folder in /tmp, so only the user's own is trusted.
    let (uid, own) = (geteuid().as_raw(), user_socket(geteuid().as_raw()));
    let is_own =
        own.parent().and_then(|folder| folder.symlink_metadata().ok()).is_some_and(|folder| folder.uid() == uid);
    Ok([Some(first), (is_default && is_own).then_some(Location::Unix(own))].into_iter().flatten().collect())
}

//! Finds the face that the user means, or makes it, for `ndnd face` and `ndnd route`.

use std::net::ToSocketAddrs;
use std::str::FromStr;

use ndnd_client::{Controller, Error};
use ndnd_daemon::with_zone_name;
use ndnd_wire::mgmt::{FaceStatus, FaceUri, Parameters, Persistency};

use crate::failure::{Failure, Outcome};

/// A face by its id or its remote URI.
#[derive(Clone)]
pub(crate) enum FaceIdOrUri {
    Id(u64),
    Uri(FaceUri),
}

impl FromStr for FaceIdOrUri {
    type Err = <FaceUri as FromStr>::Err;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse() {
            Ok(id) => Ok(Self::Id(id)),
            Err(_) => Ok(Self::Uri(text.parse()?)),
        }
    }
}

/// Looks up a host name, preferring IPv4, since forwarders take only addresses.
fn canonical(uri: &FaceUri) -> Outcome<FaceUri> {
    let Some((version, host, port)) = uri.endpoint() else { return Ok(uri.clone()) };
    if uri.is_canonical() {
        return Ok(with_zone_name(uri));
    }
    let addresses = (host, port).to_socket_addrs().map_err(Error::io(format_args!("resolve {host}")))?;
    let address = addresses.filter(|address| version.allows(address.ip())).min_by_key(|address| address.is_ipv6());
    let Some(address) = address else {
        return Err(Failure::Failed(format!("{host} has no address of that IP version")));
    };
    Ok(with_zone_name(&uri.resolved_to(address)))
}

fn is_ethernet_multicast(face: &FaceStatus) -> bool {
    matches!(face.uri.parse(), Ok(FaceUri::Ether(address)) if address.is_multicast())
}

/// With their state, where the forwarder gives it.
pub(super) fn all_faces(controller: &mut Controller) -> Result<Vec<FaceStatus>, Error> {
    if controller.is_ndnd()? {
        match controller.list("faces/details") {
            // An ndnd without liveness.
            Err(Error::Refused { .. }) => {}
            outcome => return outcome,
        }
    }
    controller.list("faces/list")
}

impl FaceIdOrUri {
    pub(super) fn matching(&self, controller: &mut Controller, dev: Option<&str>) -> Outcome<Vec<FaceStatus>> {
        let mut faces = all_faces(controller)?;
        if let Some(dev) = dev {
            faces.retain(|face| face.local_uri.strip_prefix("dev://") == Some(dev));
        }
        match self {
            Self::Id(id) => faces.retain(|face| face.id == *id),
            Self::Uri(uri @ FaceUri::Dev(_)) => {
                faces.retain(|face| face.local_uri == uri.to_string() && is_ethernet_multicast(face));
            }
            Self::Uri(uri) => {
                let uri = canonical(uri)?.to_string();
                faces.retain(|face| face.uri == uri);
            }
        }
        Ok(faces)
    }

    pub(super) fn only(faces: Vec<FaceStatus>) -> Outcome<FaceStatus> {
        match <[FaceStatus; 1]>::try_from(faces) {
            Ok([face]) => Ok(face),
            Err(faces) if faces.is_empty() => {
                Err(Failure::Failed("there is no such face; `ndnd face` lists them".into()))
            }
            Err(_) => Err(Failure::Failed("several faces have that URI; give the id that `ndnd face` shows".into())),
        }
    }

    pub(crate) fn find(&self, controller: &mut Controller) -> Outcome<FaceStatus> {
        Self::only(self.matching(controller, None)?)
    }
}

/// Makes a face with `options`, or gives them to the face that exists.
pub(super) fn create_or_update(
    controller: &mut Controller,
    uri: &FaceUri,
    dev: Option<&str>,
    options: Parameters,
) -> Outcome<Parameters> {
    let has_zone = uri.endpoint().is_some_and(|(_, host, _)| host.contains('%'));
    let needs_dev = matches!(uri, FaceUri::Ether(_)) || uri.is_ip_group() && !has_zone;
    if needs_dev != dev.is_some() {
        return Err(Failure::Usage(
            "an ether:// face or a UDP group, and no other, needs its interface, such as --dev eth1".into(),
        ));
    }
    let create = options
        .clone()
        .uri(canonical(uri)?.to_string())
        .local_uri(dev.map(|dev| format!("dev://{dev}")))
        .persistency(options.persistency.unwrap_or(Persistency::Permanent));
    let response = controller.try_command("faces/create", &create)?;
    match (response.code, response.body.clone()) {
        (200, Some(face)) => Ok(face),
        (409, Some(face)) => {
            let mut update = options.face_id(face.face_id);
            // A face that its peer opened would close when idle, and take its routes with it.
            if update.persistency.is_none() && face.persistency == Some(Persistency::OnDemand) {
                update.persistency = Some(Persistency::Permanent);
            }
            Ok(controller.command("faces/update", &update)?.uri(face.uri).local_uri(face.local_uri))
        }
        _ => Err(Error::refused("faces/create", response).into()),
    }
}

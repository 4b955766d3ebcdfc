use std::net::ToSocketAddrs;
use std::str::FromStr;

use clap::{Args, Subcommand};
use ndnd_client::{Controller, Error};
use ndnd_text::{UnknownName, choose};
use ndnd_wire::mgmt::{FaceStatus, FaceUri, Parameters, Persistency, face_flag};

use super::{Format, connect, flag_names, flags_and_mask, on_or_off};
use crate::failure::{Failure, Outcome};
use crate::table::{self, or_dash};

const FLAGS: [(u64, &str); 3] = [
    (face_flag::LOCAL_FIELDS, "local-fields"),
    (face_flag::RELIABILITY, "reliability"),
    (face_flag::CONGESTION_MARKING, "marking"),
];

#[derive(Args)]
pub(crate) struct Face {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
}

#[derive(Subcommand)]
enum Action {
    /// List the faces (the default)
    #[command(alias = "show")]
    List { face: Option<Which> },
    /// Make a face, or change the one that exists
    #[command(visible_alias = "create")]
    Add {
        /// Such as udp://router2, tcp://192.0.2.1:6363 or ether://[MAC]
        uri: FaceUri,
        /// The interface of an ether:// face
        #[arg(long, value_name = "INTERFACE")]
        dev: Option<String>,
        #[command(flatten)]
        options: Options,
    },
    /// Change a face
    #[command(visible_alias = "update")]
    Set {
        /// Its id or URI
        face: Which,
        #[command(flatten)]
        options: Options,
    },
    /// Close a face, with its routes
    #[command(visible_alias = "destroy")]
    Remove {
        /// Its id or URI
        face: Which,
    },
}

#[derive(Args)]
struct Options {
    /// on-demand, persistent or permanent [default for a new face: permanent]
    #[arg(long, value_parser = persistency)]
    persistency: Option<Persistency>,
    /// The largest frame to send
    #[arg(long, value_name = "BYTES")]
    mtu: Option<u64>,
    /// Acknowledge and repeat frames; set it at both ends
    #[arg(long, value_name = "on|off", value_parser = on_or_off)]
    reliability: Option<bool>,
    /// Mark packets while the send queue is long
    #[arg(long, value_name = "on|off", value_parser = on_or_off)]
    congestion_marking: Option<bool>,
}

fn persistency(text: &str) -> Result<Persistency, UnknownName> {
    use Persistency::*;
    choose("persistency", text, &[("on-demand", OnDemand), ("persistent", Persistent), ("permanent", Permanent)])
        .map(|found| found.1)
}

impl Options {
    fn parameters(&self) -> Parameters {
        let (flags, mask) = flags_and_mask(&[
            (face_flag::RELIABILITY, self.reliability),
            (face_flag::CONGESTION_MARKING, self.congestion_marking),
        ]);
        Parameters::default().persistency(self.persistency).mtu(self.mtu).flags(flags).mask(mask)
    }
}

/// A face by its id or its remote URI.
#[derive(Clone)]
pub(super) enum Which {
    Id(u64),
    Uri(FaceUri),
}

impl FromStr for Which {
    type Err = <FaceUri as FromStr>::Err;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self::Id).or_else(|_| text.parse().map(Self::Uri))
    }
}

/// Looks up a host name, preferring IPv4, since forwarders take only addresses.
fn canonical(uri: &FaceUri) -> Outcome<FaceUri> {
    let Some((version, host, port)) = uri.endpoint() else { return Ok(uri.clone()) };
    let addresses = (host, port).to_socket_addrs().map_err(Error::io(format_args!("resolve {host}")))?;
    let address = addresses.filter(|address| version.allows(address.ip())).min_by_key(|address| address.is_ipv6());
    Ok(uri.resolved_to(address.ok_or_else(|| Failure::Failed(format!("{host} has no address of that IP version")))?))
}

impl Which {
    pub(super) fn matching(&self, controller: &mut Controller, dev: Option<&str>) -> Outcome<Vec<FaceStatus>> {
        let mut faces = controller.list::<FaceStatus>("faces/list")?;
        faces.retain(|face| dev.is_none_or(|dev| face.local_uri.strip_prefix("dev://") == Some(dev)));
        match self {
            Self::Id(id) => faces.retain(|face| face.id == *id),
            Self::Uri(uri @ FaceUri::Dev(_)) => {
                let is_group = |face: &FaceStatus| matches!(face.uri.parse(), Ok(FaceUri::Ether(address)) if address.is_multicast());
                faces.retain(|face| face.local_uri == uri.to_string() && is_group(face));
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

    pub(super) fn find(&self, controller: &mut Controller) -> Outcome<FaceStatus> {
        Self::only(self.matching(controller, None)?)
    }
}

/// Makes a face with `options`, or gives them to the face that exists.
pub(super) fn make(
    controller: &mut Controller,
    uri: &FaceUri,
    dev: Option<&str>,
    options: Parameters,
) -> Outcome<Parameters> {
    if matches!(uri, FaceUri::Ether(_)) != dev.is_some() {
        return Err(Failure::Usage("an ether:// face, and no other, needs its interface, such as --dev eth1".into()));
    }
    let asked = options.clone().uri(canonical(uri)?.to_string()).local_uri(dev.map(|dev| format!("dev://{dev}")));
    let response = controller
        .try_command("faces/create", &asked.persistency(options.persistency.unwrap_or(Persistency::Permanent)))?;
    match (response.code, response.body.clone()) {
        (200, Some(face)) => Ok(face),
        (409, Some(face)) => {
            // A face that its peer opened would close when idle, and take its routes with it.
            let lasting = (face.persistency == Some(Persistency::OnDemand)).then_some(Persistency::Permanent);
            let update = options.clone().face_id(face.face_id).persistency(options.persistency.or(lasting));
            Ok(controller.command("faces/update", &update)?.uri(face.uri).local_uri(face.local_uri))
        }
        _ => Err(Error::refused("faces/create", response).into()),
    }
}

fn print_faces(faces: Vec<FaceStatus>) {
    let rows = faces.into_iter().map(|face| {
        let traffic = |counts: [u64; 3]| counts.map(|count| count.to_string()).join("/");
        let (received, sent) = (
            traffic([face.in_interests, face.in_data, face.in_nacks]),
            traffic([face.out_interests, face.out_data, face.out_nacks]),
        );
        let kind = format!("{} {} {}", face.scope, face.persistency, face.link_type);
        vec![
            face.id.to_string(),
            face.uri,
            face.local_uri,
            or_dash(face.mtu),
            received,
            sent,
            kind,
            flag_names(face.flags, &FLAGS),
        ]
    });
    table::print(&["ID", "REMOTE", "LOCAL", "MTU", "IN I/D/N", "OUT I/D/N", "KIND", "FLAGS"], rows);
}

fn print_face(face: Parameters) {
    let (id, uri, flags) = (or_dash(face.face_id), or_dash(face.uri), flag_names(face.flags.unwrap_or(0), &FLAGS));
    let mtu = face.mtu.map(|mtu| format!(", MTU {mtu}")).unwrap_or_default();
    say!("face {id} to {uri}: {}{mtu}, flags {flags}", or_dash(face.persistency));
}

impl Face {
    pub(crate) fn run(self) -> Outcome {
        let mut controller = connect()?;
        match self.action.unwrap_or(Action::List { face: None }) {
            Action::List { face: None } => self.format.show(controller.list("faces/list")?, print_faces),
            Action::List { face: Some(face) } => self.format.show(vec![face.find(&mut controller)?], print_faces),
            Action::Add { uri, dev, options } => {
                self.format.show(make(&mut controller, &uri, dev.as_deref(), options.parameters())?, print_face)
            }
            Action::Set { face, options } => {
                let face = face.find(&mut controller)?;
                self.format.show(
                    controller.command("faces/update", &options.parameters().face_id(face.id))?.uri(face.uri),
                    print_face,
                )
            }
            Action::Remove { face } => {
                let face = face.find(&mut controller)?;
                let removed = controller.command("faces/destroy", &Parameters::default().face_id(face.id))?;
                self.format.show(removed, |_| say!("removed face {} to {}", face.id, face.uri))
            }
        }
    }
}

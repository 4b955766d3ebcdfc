//! `ndnd face`: lists, makes, changes and closes faces.
//!
//! A face is given by its id or its remote URI, which must match exactly one. Only the settings that the user gives are
//! changed. A new face is permanent unless the user says otherwise, and adding one that exists changes it instead.

use clap::{Args, Subcommand};
use ndnd_text::{UnknownName, choose};
use ndnd_wire::mgmt::{FaceStatus, FaceUri, Parameters, Persistency, face_flag};

use super::face_lookup::{FaceIdOrUri, all_faces, create_or_update};
use super::{Format, changing_flags, connect_as, flag_names, on_or_off};
use crate::failure::Outcome;
use crate::signing::Signing;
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
    #[command(flatten)]
    signing: Signing,
}

#[derive(Subcommand)]
enum Action {
    /// List the faces (the default)
    #[command(alias = "show")]
    List { face: Option<FaceIdOrUri> },
    /// Make a face, or change the one that exists
    #[command(visible_alias = "create")]
    Add {
        /// Such as udp://router2, tcp://192.0.2.1:6363 or ether://[MAC]
        uri: FaceUri,
        /// The interface of an ether:// face or a UDP group
        #[arg(long, value_name = "INTERFACE")]
        dev: Option<String>,
        #[command(flatten)]
        options: Options,
    },
    /// Change a face
    #[command(visible_alias = "update")]
    Set {
        /// Its id or URI
        face: FaceIdOrUri,
        #[command(flatten)]
        options: Options,
    },
    /// Close a face, with its routes
    #[command(visible_alias = "destroy")]
    Remove {
        /// Its id or URI
        face: FaceIdOrUri,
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
        .map(|&(_, persistency)| persistency)
}

impl Options {
    fn parameters(&self) -> Parameters {
        let flags =
            [(face_flag::RELIABILITY, self.reliability), (face_flag::CONGESTION_MARKING, self.congestion_marking)];
        changing_flags(&flags).persistency(self.persistency).mtu(self.mtu)
    }
}

fn print_faces(faces: Vec<FaceStatus>) {
    let rows = faces.into_iter().map(|face| {
        let traffic = |counts: [u64; 3]| counts.map(|count| count.to_string()).join("/");
        let received = traffic([face.in_interests, face.in_data, face.in_nacks]);
        let sent = traffic([face.out_interests, face.out_data, face.out_nacks]);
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
            or_dash(face.state),
        ]
    });
    table::print(&["ID", "REMOTE", "LOCAL", "MTU", "IN I/D/N", "OUT I/D/N", "KIND", "FLAGS", "STATE"], rows);
}

fn print_face(face: Parameters) {
    let id = or_dash(face.face_id);
    let uri = table::printable(or_dash(face.uri));
    let flags = flag_names(face.flags.unwrap_or(0), &FLAGS);
    let mtu = face.mtu.map(|mtu| format!(", MTU {mtu}")).unwrap_or_default();
    say!("face {id} to {uri}: {}{mtu}, flags {flags}", or_dash(face.persistency));
}

impl Face {
    pub(crate) fn run(self) -> Outcome {
        let mut controller = connect_as(&self.signing)?;
        match self.action.unwrap_or(Action::List { face: None }) {
            Action::List { face: None } => self.format.show(all_faces(&mut controller)?, print_faces),
            Action::List { face: Some(face) } => self.format.show(vec![face.find(&mut controller)?], print_faces),
            Action::Add { uri, dev, options } => {
                let face = create_or_update(&mut controller, &uri, dev.as_deref(), options.parameters())?;
                self.format.show(face, print_face)
            }
            Action::Set { face, options } => {
                let face = face.find(&mut controller)?;
                let updated = controller.command("faces/update", &options.parameters().face_id(face.id))?;
                self.format.show(updated.uri(face.uri), print_face)
            }
            Action::Remove { face } => {
                let face = face.find(&mut controller)?;
                let removed = controller.command("faces/destroy", &Parameters::default().face_id(face.id))?;
                self.format.show(removed, |_| say!("removed face {} to {}", face.id, table::printable(face.uri)))
            }
        }
    }
}

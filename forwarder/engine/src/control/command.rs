use ndnd_routing::Outgoing;
use ndnd_wire::NameBuf;

use super::face_request::FaceRequest;
use super::rib::Route;
use crate::table::CsFlags;
use crate::{CsSettings, DropReason, FaceId, FaceOptions, StrategyChoice};

/// A change that a service wants. It has checked beforehand, through its view, that the change can be made.
pub(crate) enum Command {
    /// Puts a packet through the pipelines, as if it had come in by the service's face.
    Send {
        from: FaceId,
        packet: Vec<u8>,
        next_hop: Option<FaceId>,
    },
    /// Sends one of routing's packets straight to a neighbour.
    SendForRouting(Outgoing),
    AddRoute {
        prefix: NameBuf,
        route: Route,
    },
    RemoveRoute {
        prefix: NameBuf,
        face: FaceId,
        origin: u64,
    },
    AddNextHop {
        prefix: NameBuf,
        face: FaceId,
        cost: u64,
    },
    RemoveNextHop {
        prefix: NameBuf,
        face: FaceId,
    },
    /// Says whether more routes are about to come.
    SetRoutesIncomplete(bool),
    /// Says which router announced a prefix, if that is why it has no route.
    SetLostAnnouncer {
        prefix: NameBuf,
        router: Option<NameBuf>,
    },
    SetStrategy {
        prefix: NameBuf,
        choice: StrategyChoice,
    },
    UnsetStrategy {
        prefix: NameBuf,
    },
    ConfigureCs {
        settings: Box<CsSettings>,
        flags: CsFlags,
    },
    EraseCs {
        prefix: NameBuf,
        limit: usize,
    },
    MakeFace(Box<FaceRequest>),
    SetFaceOptions {
        face: FaceId,
        options: FaceOptions,
    },
    MarkAsApplication(FaceId),
    /// The neighbour of a face that is down has been heard.
    ProbeNow(FaceId),
    /// As if an Interest had been sent, so that liveness probes the face unless an answer comes.
    ExpectAnswer(FaceId),
    /// As if an answer had come.
    NoteAnswer(FaceId),
    CloseFace(FaceId),
    CountDrop(DropReason),
    /// Calls [`on_timer`](super::service::Service::on_timer), with a view that shows the commands so far.
    Resume,
}

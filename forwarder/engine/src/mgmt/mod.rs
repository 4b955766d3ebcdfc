//! NFD's management protocol, served on the internal face.

mod authority;
mod certificate;
mod datasets;
mod faces;
mod localhop;
mod notifications;
mod routes;
mod snapshots;
mod tables;

use std::time::Duration;

pub use authority::{Access, Authority, Credentials};
pub use certificate::{Certificate, CertificateError};
pub use faces::{FaceRequest, Made};
use ndnd_wire::mgmt::{LOCALHOP_NFD, LOCALHOST_NFD, Parameters, Record, Response};
use ndnd_wire::{
    Component, DataBuilder, Frame, Headers, Interest, MAX_PACKET_SIZE, Name, NameBuf, Packet, content_type,
};

use crate::{Engine, FaceId, RouteError, Time};

const FRESHNESS: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(crate) struct Management {
    start_unix_ms: Option<u64>,
    unix_ms: u64,
    channels: Vec<String>,
    snapshots: snapshots::Snapshots,
    notifications: notifications::Notifications,
    replays: authority::ReplayGuard,
    waiting: localhop::Waiting,
}

impl Management {
    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        self.snapshots.next_deadline().min(self.waiting.next_deadline())
    }
}

/// A command that may be carried out.
struct Command<'a> {
    interest: &'a Interest<'a>,
    from: FaceId,

    /// Empty for a command that takes no ControlParameters.
    parameters: Parameters,
}

impl Command<'_> {
    fn prefix(&self) -> Result<Name<'_>, Refusal> {
        self.parameters.name.as_ref().map(NameBuf::as_name).ok_or_else(|| Refusal::missing("Name"))
    }

    /// The face that the command is about: by default, its sender's.
    fn face(&self) -> FaceId {
        self.parameters.face_id.filter(|&id| id != 0).map_or(self.from, FaceId)
    }
}

/// A status other than 200.
pub(crate) struct Refusal(Box<Response>);

impl Refusal {
    fn new(code: u64, text: impl ToString) -> Self {
        Self(Box::new(Response::error(code, text)))
    }

    fn missing(field: &str) -> Self {
        Self::new(400, format!("the command needs a {field}"))
    }

    fn with_body(self, body: Parameters) -> Self {
        Self(Box::new(self.0.body(body)))
    }
}

impl From<RouteError> for Refusal {
    fn from(error: RouteError) -> Self {
        let code = match error {
            RouteError::TooDeep => 414,
            RouteError::NoFace => 410,
            RouteError::Full => 503,
        };
        Self::new(code, error)
    }
}

/// The body of a success, or `None` where the answer comes later.
type Answer = Result<Option<Parameters>, Refusal>;
type Handler = fn(&mut Engine, &Command) -> Answer;

const COMMANDS: &[(&str, &str, Handler)] = &[
    ("faces", "create", faces::create),
    ("faces", "update", faces::update),
    ("faces", "destroy", faces::destroy),
    ("fib", "add-nexthop", routes::add_next_hop),
    ("fib", "remove-nexthop", routes::remove_next_hop),
    ("rib", "register", routes::register),
    ("rib", "unregister", routes::unregister),
    ("rib", "announce", routes::announce),
    ("strategy-choice", "set", tables::set_strategy),
    ("strategy-choice", "unset", tables::unset_strategy),
    ("cs", "config", tables::configure_cs),
    ("cs", "erase", tables::erase_cs),
];

/// The parts of a management Interest's name after `/localhost/nfd`.
struct Request<'a> {
    module: &'a str,
    verb: &'a str,
    argument: Option<Component<'a>>,
}

impl<'a> Request<'a> {
    fn parse(name: Name<'a>) -> Self {
        let mut parts = name.components().skip(2);
        let mut text = || parts.next().and_then(|part| str::from_utf8(part.value).ok()).unwrap_or("");
        Self { module: text(), verb: text(), argument: parts.next() }
    }
}

impl Engine {
    /// Sets the calendar time that management reports and checks signatures against. No timer depends on it.
    #[inline]
    pub fn set_unix_time(&mut self, unix_ms: u64) {
        self.management.start_unix_ms.get_or_insert(unix_ms);
        self.management.unix_ms = unix_ms;
    }

    /// Sets the local URIs that `faces/channels` lists.
    pub fn set_channels(&mut self, channels: Vec<String>) {
        self.management.channels = channels;
    }

    /// Answers what the pipelines have sent to the internal face, once they are done with their tables.
    #[inline]
    pub(crate) fn serve_management(&mut self) {
        while let Some((from, wire)) = self.faces.internal.pop_front() {
            let is_local = self.faces.peer(from).is_some_and(|from| from.is_local);
            // A forwarding hint can lead any name here.
            match Packet::parse(&wire) {
                Ok(Packet::Interest(interest)) if is_local && interest.name().starts_with(LOCALHOST_NFD) => {
                    self.on_local_request(from, &interest)
                }
                Ok(Packet::Interest(interest)) if interest.name().starts_with(LOCALHOP_NFD) => {
                    self.on_localhop_command(from, &interest)
                }
                Ok(Packet::Data(data)) => self.on_certificate(&data),
                _ => {}
            }
        }
    }

    pub(crate) fn expire_management(&mut self) {
        self.management.snapshots.expire(self.now);
        self.expire_validations();
    }

    pub(crate) fn unix_ms(&self) -> u64 {
        self.management.unix_ms
    }

    fn on_local_request(&mut self, from: FaceId, interest: &Interest<'_>) {
        // No forwarder passes /localhost/nfd on, so this is a program's own connection.
        self.faces.get_mut(from).into_iter().for_each(|face| face.spec.is_application = true);
        let request = Request::parse(interest.name());
        if (request.module, request.verb) == ("faces", "events") {
            return self.serve_notification(interest);
        }
        if let Some(dataset) = datasets::find(&request) {
            return self.serve_dataset(interest, &request, dataset);
        }
        let authorized = self.authorize(request.module, from, interest.signature().as_ref());
        let answer = authorized.and_then(|()| self.run_command(from, interest, &request));
        self.answer(interest.name(), answer);
    }

    fn run_command(&mut self, from: FaceId, interest: &Interest<'_>, request: &Request<'_>) -> Answer {
        let known = COMMANDS.iter().find(|(module, verb, _)| (*module, *verb) == (request.module, request.verb));
        let (_, _, handler) = known.ok_or_else(|| Refusal::new(501, "there is no such command or dataset"))?;
        let argument = request.argument.map_or(&[][..], |argument| argument.value);
        let parameters =
            if request.verb == "announce" { Ok(Parameters::default()) } else { Parameters::decode(argument) };
        let parameters =
            parameters.map_err(|cause| Refusal::new(400, format!("cannot read the ControlParameters: {cause}")))?;
        handler(self, &Command { interest, from, parameters })
    }

    fn answer(&mut self, name: Name<'_>, answer: Answer) {
        let (response, kind) = match answer {
            Ok(None) => return,
            Ok(Some(body)) => (Response::ok(body), content_type::BLOB),
            Err(Refusal(response)) if response.code == 501 => (*response, content_type::NACK),
            Err(Refusal(response)) => (*response, content_type::BLOB),
        };
        let encode = |response: &Response| {
            DataBuilder::new(name, &response.to_vec()).content_type(kind).freshness(FRESHNESS).to_vec()
        };
        let mut wire = encode(&response);
        if wire.len() > MAX_PACKET_SIZE {
            wire = encode(&Response::error(response.code, ""));
        }
        self.publish(&wire);
    }

    /// Puts a packet of management's own through the pipelines.
    fn publish(&mut self, wire: &[u8]) {
        self.inject(&Frame::new(wire, Headers::default()));
    }

    fn inject(&mut self, frame: &Frame<'_>) {
        if let Err(reason) = self.on_packet(FaceId::INTERNAL, frame) {
            self.count_drop(FaceId::INTERNAL, reason);
        }
    }
}

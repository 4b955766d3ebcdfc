//! How a request ends, and the Data that says so.

use std::time::Duration;

use ndnd_wire::mgmt::{Parameters, Record, Response};
use ndnd_wire::{DataBuilder, MAX_PACKET_SIZE, Name, content_type};

use crate::control::command::Command;
use crate::{DropReason, FaceId, RouteError};

pub(super) const FRESHNESS: Duration = Duration::from_secs(1);

pub(super) type Answer = Result<Accepted, Refusal>;

pub(super) struct Accepted {
    change: Command,
    /// `None` where the answer comes later.
    body: Option<Parameters>,
}

impl Accepted {
    pub(super) fn new(change: Command, body: Parameters) -> Self {
        Self { change, body: Some(body) }
    }

    pub(super) fn to_be_answered_later(change: Command) -> Self {
        Self { change, body: None }
    }
}

/// A status other than 200.
pub(super) struct Refusal {
    response: Box<Response>,
    /// The limit that it ran into.
    dropped: Option<DropReason>,
}

impl Refusal {
    pub(super) fn new(code: u64, text: impl ToString) -> Self {
        Self { response: Box::new(Response::error(code, text)), dropped: None }
    }

    pub(super) fn missing(field: &str) -> Self {
        Self::new(400, format!("the command needs a {field}"))
    }

    pub(super) fn with_body(self, body: Parameters) -> Self {
        Self { response: Box::new(self.response.body(body)), ..self }
    }

    pub(super) fn text(&self) -> &str {
        &self.response.text
    }
}

impl From<RouteError> for Refusal {
    fn from(error: RouteError) -> Self {
        match error {
            RouteError::TooDeep => Self::new(414, error),
            RouteError::NoFace => Self::new(410, error),
            RouteError::Full => Self { dropped: Some(DropReason::RoutesFull), ..Self::new(503, error) },
        }
    }
}

pub(super) fn send(packet: Vec<u8>) -> Command {
    Command::Send { from: FaceId::MANAGEMENT, packet, next_hop: None }
}

/// The change, if there is one, and then the Data that answers the Interest called `name`.
pub(super) fn commands_for(name: Name<'_>, answer: Answer) -> Vec<Command> {
    let (change, response) = match answer {
        Ok(Accepted { change, body }) => (Some(change), body.map(Response::ok)),
        Err(Refusal { response, dropped }) => (dropped.map(Command::CountDrop), Some(*response)),
    };
    let reply = response.map(|response| send(encode(name, &response)));
    change.into_iter().chain(reply).collect()
}

fn encode(name: Name<'_>, response: &Response) -> Vec<u8> {
    let kind = if response.code == 501 { content_type::NACK } else { content_type::BLOB };
    let data = |response: &Response| {
        DataBuilder::new(name, &response.to_vec()).content_type(kind).freshness(FRESHNESS).to_vec()
    };
    let wire = data(response);
    if wire.len() <= MAX_PACKET_SIZE { wire } else { data(&Response::error(response.code, "")) }
}

//! A client of NFD's management protocol.
//!
//! A command is one signed Interest, and a status dataset is fetched one segment at a time. Each call blocks until its
//! answer has come, and no Interest is retransmitted. The signing time rises with every command, since a forwarder
//! takes one that does not for a replay.

use std::time::Duration;

use ndnd_engine::Time;
use ndnd_trust::SigningKey;
use ndnd_wire::mgmt::{GeneralStatus, LOCALHOP_NFD, LOCALHOST_NFD, Parameters, Record, Response};
use ndnd_wire::{Data, Headers, Interest, InterestBuilder, NackReason, Name, NameBuf, Signer, component, content_type};

use crate::connection::Link;
use crate::producer::serve_certificate;
use crate::system::{fresh_seed, unix_ms};
use crate::{App, Connection, Error, Next, Peek};

/// Longer than a forwarder tries to connect a TCP face.
const TIMEOUT: Duration = Duration::from_secs(10);
/// How long to wait for a sign that a TCP face is local. On loopback it nearly always is.
const LOOPBACK_PATIENCE: Duration = Duration::from_secs(5);
const NETWORK_PATIENCE: Duration = Duration::from_secs(1);

/// `path` is like `rib/register`.
fn under(top: Name<'_>, path: &str) -> NameBuf {
    path.split('/').fold(top.to_buf(), |name, part| name.as_name().with_text(part))
}

/// Waits for one answer. Meanwhile the forwarder may ask for the certificates of the key that signed the command.
struct Exchange<'a> {
    peek: &'a mut Peek,
    key: Option<&'a SigningKey>,
}

impl App for Exchange<'_> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        self.peek.poll(now, out)
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        self.peek.on_data(now, data, headers)
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        self.peek.on_nack(now, interest, reason)
    }

    fn on_interest(&mut self, interest: &Interest<'_>, asked: &Headers<'_>, out: &mut Vec<u8>) -> Result<bool, Error> {
        Ok(self.key.is_some_and(|key| serve_certificate(key, interest, asked, out)))
    }
}

pub struct Controller {
    connection: Connection,
    /// The prefix of its requests, once that is known.
    top: Option<Name<'static>>,
    last_signed_ms: u64,
    key: Option<SigningKey>,
}

impl Controller {
    pub fn new(connection: Connection) -> Self {
        Self { connection, top: None, last_signed_ms: 0, key: None }
    }

    /// Signs commands with `key`, if there is one, and otherwise with DigestSha256.
    #[must_use]
    pub fn signed_by(self, key: Option<SigningKey>) -> Self {
        Self { key, ..self }
    }

    pub fn into_connection(self) -> Connection {
        self.connection
    }

    /// A forwarder shows that it counts a face as local only by answering `/localhost`; otherwise it is silent.
    fn find_top(&mut self) -> Result<Name<'static>, Error> {
        let patience = match self.connection.link() {
            Link::Unix => return Ok(LOCALHOST_NFD),
            Link::Loopback => LOOPBACK_PATIENCE,
            Link::Network => NETWORK_PATIENCE,
        };
        let name = under(LOCALHOST_NFD, "faces/channels");
        let interest = InterestBuilder::new(name.as_name(), 0).can_be_prefix(true).must_be_fresh(true);
        let mut peek = Peek::new(interest.lifetime(patience), patience)?;
        match self.connection.run(&mut peek) {
            Ok(_) => Ok(LOCALHOST_NFD),
            Err(Error::Timeout(_)) => Ok(LOCALHOP_NFD),
            Err(other) => Err(other),
        }
    }

    fn name_of(&mut self, path: &str) -> Result<NameBuf, Error> {
        let top = match self.top {
            Some(known) => known,
            None => self.find_top()?,
        };
        self.top = Some(top);
        Ok(under(top, path))
    }

    fn exchange<T>(
        &mut self,
        path: &str,
        interest: InterestBuilder<'_>,
        read: impl FnOnce(Data<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut peek = Peek::new(interest.must_be_fresh(true).lifetime(TIMEOUT), TIMEOUT)?;
        let unanswered = |text: &str| Error::Refused { command: path.into(), code: 504, text: text.into() };
        self.connection.run(&mut Exchange { peek: &mut peek, key: self.key.as_ref() }).map_err(
            |error| match error {
                Error::Timeout(_) => unanswered("it did not answer"),
                Error::NoRoute(_) => {
                    unanswered("it takes no such request from another host, nor by TCP outside its tcp.local")
                }
                other => other,
            },
        )?;
        read(peek.data().ok_or_else(|| unanswered("the wait was interrupted"))?)
    }

    /// Sends a command, and returns whatever status comes back.
    pub fn try_command(&mut self, path: &str, parameters: &impl Record) -> Result<Response, Error> {
        self.last_signed_ms = unix_ms().max(self.last_signed_ms + 1);
        let name = self.name_of(path)?.as_name().with(component::GENERIC, &parameters.to_vec());
        let key = self.key.clone();
        let signer = key.as_ref().map(|key| key as &dyn Signer);
        let interest = InterestBuilder::new(name.as_name(), 0).signed(signer, self.last_signed_ms, fresh_seed());
        self.exchange(path, interest, |data| Ok(Response::decode(data.content)?))
    }

    /// Sends a command that must succeed, and returns the answer's parameters.
    pub fn command(&mut self, path: &str, parameters: &impl Record) -> Result<Parameters, Error> {
        match self.try_command(path, parameters)? {
            Response { code: 200, body, .. } => Ok(body.unwrap_or_default()),
            response => Err(Error::refused(path, response)),
        }
    }

    pub fn register(&mut self, prefix: Name<'_>) -> Result<(), Error> {
        self.command("rib/register", &Parameters::default().name(prefix.to_buf()))?;
        Ok(())
    }

    /// Erases all that is cached under `prefix`, and says how much that was.
    pub fn erase(&mut self, prefix: &NameBuf) -> Result<u64, Error> {
        let mut erased = 0;
        loop {
            let answer = self.command("cs/erase", &Parameters::default().name(prefix.clone()))?;
            erased += answer.count.unwrap_or(0);
            // One command erases only so many, and says so with a Capacity.
            if answer.capacity.is_none() {
                return Ok(erased);
            }
        }
    }

    /// Fetches all of a status dataset. `filter` becomes the name component after its path.
    pub fn dataset(&mut self, path: &str, filter: Option<&[u8]>) -> Result<Vec<u8>, Error> {
        let mut first = self.name_of(path)?;
        if let Some(filter) = filter {
            first = first.as_name().with(component::GENERIC, filter);
        }
        let mut content = Vec::new();
        let mut next = Some(first);
        while let Some(name) = next {
            let interest = InterestBuilder::new(name.as_name(), 0).can_be_prefix(content.is_empty());
            next = self.exchange(path, interest, |data| {
                // A dataset adds a version and a segment to the name first asked for; a refusal does not.
                let is_unversioned = content.is_empty() && data.name() == name.as_name();
                if data.content_type == content_type::NACK || is_unversioned {
                    return Err(Error::refused(path, Response::decode(data.content)?));
                }
                let Some((versioned, number)) = data.name().split_number(component::SEGMENT) else {
                    return Err(Error::BadData(data.name().to_buf(), "is not a segment"));
                };
                content.extend_from_slice(data.content);
                if data.final_segment() == Some(number) {
                    return Ok(None);
                }
                Ok(Some(versioned.with_number(component::SEGMENT, number.saturating_add(1))))
            })?;
        }
        Ok(content)
    }

    /// Whether the forwarder has ndnd's additions to the protocol. NFD leaves a request for them unanswered.
    pub fn is_ndnd(&mut self) -> Result<bool, Error> {
        let status = GeneralStatus::decode_fields(&self.dataset("status/general", None)?)?;
        Ok(status.version.starts_with("ndnd "))
    }

    pub fn list<R: Record>(&mut self, path: &str) -> Result<Vec<R>, Error> {
        Ok(R::decode_all(&self.dataset(path, None)?)?)
    }
}

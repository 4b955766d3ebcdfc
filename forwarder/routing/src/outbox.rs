//! The packets that a router has to send.

use std::time::Duration;

use ndnd_trust::SigningKey;
use ndnd_wire::{Data, DataBuilder, InterestBuilder, Name, NameBuf, Signer};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::fetch::Question;
use crate::message::{Hello, Vector};
use crate::names::{Names, Role};
use crate::object::SEGMENT_BYTES;

const BRIEF_LIFETIME: Duration = Duration::from_secs(1);

/// The driver's number for a link to one other router.
pub type LinkId = u64;

#[derive(Debug)]
#[non_exhaustive]
pub struct Outgoing {
    pub link: LinkId,
    pub is_interest: bool,
    pub packet: Vec<u8>,
    pub pit_token: Option<Vec<u8>>,
}

/// What hellos show of a link, for a driver that can probe it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// A hello is overdue, or it is not known when one is due.
    Doubtful(LinkId),
    /// The neighbour says that it hears this router.
    Working(LinkId),
}

/// Where a packet came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sender {
    pub(crate) link: LinkId,
    /// An answer must bring it back: the Go forwarder finds its PIT entry by it.
    pit_token: Option<Vec<u8>>,
}

impl Sender {
    pub fn new(link: LinkId, pit_token: Option<&[u8]>) -> Self {
        Self { link, pit_token: pit_token.map(Vec::from) }
    }
}

pub(crate) struct Outbox {
    packets: Vec<Outgoing>,
    signs: Vec<Sign>,
    nonces: Pcg64Mcg,
    key: Option<SigningKey>,
}

impl Outbox {
    pub(crate) fn new(seed: u64, key: Option<SigningKey>) -> Self {
        Self { packets: Vec::new(), signs: Vec::new(), nonces: Pcg64Mcg::seed_from_u64(seed), key }
    }

    pub(crate) fn take(&mut self) -> Vec<Outgoing> {
        std::mem::take(&mut self.packets)
    }

    pub(crate) fn take_signs(&mut self) -> Vec<Sign> {
        std::mem::take(&mut self.signs)
    }

    pub(crate) fn sign(&mut self, sign: Sign) {
        self.signs.push(sign);
    }

    pub(crate) fn interest(&mut self, link: LinkId, packet: Vec<u8>) {
        self.packets.push(Outgoing { link, is_interest: true, packet, pit_token: None });
    }

    pub(crate) fn answer(&mut self, Sender { link, pit_token }: Sender, packet: Vec<u8>) {
        self.packets.push(Outgoing { link, is_interest: false, packet, pit_token });
    }

    /// With a Data of this router's own.
    pub(crate) fn sign_and_answer(&mut self, sender: Sender, packet: Vec<u8>) {
        let signed = self.key.as_ref().and_then(|key| Some(Data::parse(&packet).ok()?.signed_by(key, &[])));
        self.answer(sender, signed.unwrap_or(packet));
    }

    /// A Go forwarder finds the router that has it by the name of the Data that it signed.
    pub(crate) fn ask_for_certificate(&mut self, link: LinkId, name: &NameBuf, signed: Name<'_>) {
        let hint = [signed.to_buf()];
        let interest =
            InterestBuilder::new(name.as_name(), self.nonces.random()).can_be_prefix(true).must_be_fresh(true);
        self.interest(link, interest.forwarding_hint(&hint).lifetime(BRIEF_LIFETIME).to_vec());
    }

    /// Returns the Interest's nonce.
    pub(crate) fn ask(&mut self, link: LinkId, question: &Question) -> u32 {
        let nonce = self.nonces.random();
        let interest = match question {
            Question::Segment(name) => InterestBuilder::new(name.as_name(), nonce),
            Question::Metadata(name) => InterestBuilder::new(name.as_name(), nonce)
                .can_be_prefix(true)
                .must_be_fresh(true)
                .lifetime(BRIEF_LIFETIME),
        };
        self.interest(link, interest.to_vec());
        nonce
    }

    pub(crate) fn hello(&mut self, link: LinkId, role: Role, hello: &Hello, names: &Names) {
        // Enough to reach the neighbour's forwarder and the router behind it, but no further.
        let hop_limit = Some(1);
        self.tell(
            link,
            names.hello(role).as_name(),
            hop_limit,
            DataBuilder::new(Names::hello_data(names.router()).as_name(), &hello.encode()),
        );
    }

    pub(crate) fn vector(&mut self, link: LinkId, vector: &Vector, names: &Names, boot: u64) {
        for part in vector.encode(SEGMENT_BYTES) {
            self.tell(link, names.vector().as_name(), None, DataBuilder::new(names.vector_data(boot).as_name(), &part));
        }
    }

    /// Sends an Interest that wants no answer, and only carries a Data.
    fn tell(&mut self, link: LinkId, name: Name<'_>, hop_limit: Option<u8>, carried: DataBuilder<'_>) {
        let carried = carried.signer(self.key.as_ref().map(|key| key as &dyn Signer)).to_vec();
        let interest = InterestBuilder::new(name, self.nonces.random()).lifetime(BRIEF_LIFETIME).hop_limit(hop_limit);
        self.interest(link, interest.parameters(Some(&carried)).to_vec());
    }
}

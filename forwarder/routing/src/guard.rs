//! Lets through only the packets whose signatures lead to an anchor.
//!
//! One whose certificate is missing is parked, and the link that it came by is asked. A router passes on only what it
//! has checked, so it has every certificate that its neighbours can come to need. Nothing is asked twice on a timer:
//! hellos and fetches repeat by themselves, and each repeat asks again.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use ndnd_trust::{Certificate, Distrust, Doubt, Signed, SigningKey, Verifier};
use ndnd_wire::{Data, Interest, NameBuf, Packet};

use crate::keys::{RoutingKeys, explain};
use crate::message::Hello;
use crate::names::{Names, Subject};
use crate::outbox::{LinkId, Outbox, Sender};
use crate::warnings::Warnings;

const MOST_PARKED: usize = 1024;
const MOST_PARKED_FOR_A_LINK: usize = 128;
const PARKED_FOR: Duration = Duration::from_secs(3);
const BETWEEN_QUESTIONS: Duration = Duration::from_millis(200);
/// Links come and go with strangers' addresses.
const MOST_REFUSED_LINKS: usize = 1024;

pub(crate) struct Parked {
    pub(crate) sender: Sender,
    pub(crate) wire: Vec<u8>,
    since: Duration,
    awaits: NameBuf,
    has_asked: bool,
}

/// What the guard is lent.
pub(crate) struct Watch<'a> {
    pub(crate) now: Duration,
    pub(crate) unix_ms: u64,
    pub(crate) names: &'a Names,
    /// The certificate that the packet has waited for.
    pub(crate) fetched: &'a [Certificate],
    pub(crate) outbox: &'a mut Outbox,
    pub(crate) warnings: &'a mut Warnings,
}

pub(crate) enum Verdict {
    Admitted,
    /// It is parked or answered.
    Handled,
    /// It was a certificate, and these have waited for it.
    Releases(Box<Certificate>, Vec<Parked>),
    Refused,
}

pub(crate) struct Guard {
    key: SigningKey,
    verifier: Verifier,
    /// The oldest first.
    parked: VecDeque<Parked>,
    /// Those whose last hello was not taken.
    refused_links: BTreeSet<LinkId>,
}

/// A signed hello's content would also do as a vector, and the other way round.
fn is_carried_rightly(subject: &Subject<'_>, data: &Data<'_>, names: &Names) -> bool {
    match subject {
        Subject::Vector => matches!(names.subject(data.name()), Some(Subject::PrefixesOf(_))),
        _ => Hello::parse(data.content).is_ok_and(|hello| data.name() == Names::hello_data(&hello.router).as_name()),
    }
}

fn unpark(parked: &mut VecDeque<Parked>, is_due: impl Fn(&Parked) -> bool) -> Vec<Parked> {
    let (released, still_parked): (Vec<_>, Vec<_>) = parked.drain(..).partition(is_due);
    *parked = still_parked.into();
    released
}

impl Guard {
    pub(crate) fn new(keys: &RoutingKeys, names: &Names, max_routers: usize) -> Self {
        Self {
            key: keys.key().clone(),
            // A router may have had an earlier certificate.
            verifier: keys.verifier(names, 2 * max_routers),
            parked: VecDeque::new(),
            refused_links: BTreeSet::new(),
        }
    }

    pub(crate) fn judge(&mut self, mut watch: Watch<'_>, sender: &Sender, packet: &Packet<'_>) -> Verdict {
        match packet {
            Packet::Data(data) if watch.names.is_certificate(data.name()) => self.on_certificate(sender.link, data),
            Packet::Data(data) => self.check(&mut watch, sender, data, data.wire()),
            Packet::Interest(interest) if watch.names.is_certificate(interest.name()) => {
                if let Some(certificate) = self.certificate_for(interest) {
                    watch.outbox.answer(sender.clone(), certificate.wire().to_vec());
                }
                Verdict::Handled
            }
            Packet::Interest(interest) => self.on_interest(&mut watch, sender, interest),
        }
    }

    fn on_interest(&mut self, watch: &mut Watch<'_>, sender: &Sender, interest: &Interest<'_>) -> Verdict {
        let subject = match watch.names.subject(interest.name()) {
            Some(carrier @ (Subject::Hello(_) | Subject::Vector)) => carrier,
            // Or it would route through a router that ignores it.
            Some(Subject::Advertisement) if self.refused_links.contains(&sender.link) => return Verdict::Refused,
            _ => return Verdict::Admitted,
        };
        let verdict = match Data::parse(interest.parameters().unwrap_or_default()) {
            Ok(data) if is_carried_rightly(&subject, &data, watch.names) => {
                self.check(watch, sender, &data, interest.wire())
            }
            _ => Verdict::Refused,
        };
        match (subject, &verdict) {
            (Subject::Hello(_), Verdict::Admitted) => _ = self.refused_links.remove(&sender.link),
            (Subject::Hello(_), Verdict::Refused) if self.refused_links.len() < MOST_REFUSED_LINKS => {
                self.refused_links.insert(sender.link);
            }
            _ => {}
        }
        verdict
    }

    fn certificate_for(&self, interest: &Interest<'_>) -> Option<&Certificate> {
        let is_match = |known: &&Certificate| known.answers(interest);
        self.key.answer(interest).or_else(|| self.verifier.known_certificate(interest.name()).filter(is_match))
    }

    /// `wire` is the packet that holds `data`.
    fn check(&mut self, watch: &mut Watch<'_>, sender: &Sender, data: &Data<'_>, wire: &[u8]) -> Verdict {
        match self.verifier.verify(&Signed::data(data), watch.fetched, watch.unix_ms) {
            Ok(_) => Verdict::Admitted,
            Err(Doubt::Missing(name)) => {
                self.park(watch, sender, data, wire, name);
                Verdict::Handled
            }
            Err(Doubt::Refused(distrust)) => {
                let author = watch.names.author(data.name()).unwrap_or(data.name());
                let warning = format!("{author}, heard on face {}, is ignored: {}", sender.link, explain(&distrust));
                watch.warnings.add(watch.now, warning);
                Verdict::Refused
            }
        }
    }

    fn park(&mut self, watch: &mut Watch<'_>, sender: &Sender, data: &Data<'_>, wire: &[u8], awaits: NameBuf) {
        let mut on_link = self.parked.iter().filter(|parked| parked.sender.link == sender.link);
        if on_link.clone().count() >= MOST_PARKED_FOR_A_LINK {
            return;
        }
        let is_recent = |parked: &Parked| parked.has_asked && watch.now < parked.since + BETWEEN_QUESTIONS;
        let has_asked = !on_link.any(|parked| parked.awaits == awaits && is_recent(parked));
        if has_asked {
            watch.outbox.ask_for_certificate(sender.link, &awaits, data.name());
        }
        if self.parked.len() == MOST_PARKED {
            self.parked.pop_front();
        }
        self.parked.push_back(Parked {
            sender: sender.clone(),
            wire: wire.to_vec(),
            since: watch.now,
            awaits,
            has_asked,
        });
    }

    fn on_certificate(&mut self, link: LinkId, data: &Data<'_>) -> Verdict {
        let Ok(certificate) = Certificate::parse(data.wire()) else { return Verdict::Refused };
        // Only this link's: it may be a forgery, which must not get another link's packets refused.
        let is_answered =
            |parked: &Parked| parked.sender.link == link && data.name().starts_with(parked.awaits.as_name());
        let released = unpark(&mut self.parked, is_answered);
        if released.is_empty() { Verdict::Handled } else { Verdict::Releases(Box::new(certificate), released) }
    }

    /// Those whose certificate has come by another link. They must not be overtaken by later packets of their own.
    pub(crate) fn take_vouched(&mut self) -> Vec<Parked> {
        let is_known = |parked: &Parked| self.verifier.known_certificate(parked.awaits.as_name()).is_some();
        unpark(&mut self.parked, is_known)
    }

    /// It is down or gone.
    pub(crate) fn forget_link(&mut self, link: LinkId) {
        self.parked.retain(|parked| parked.sender.link != link);
        self.refused_links.remove(&link);
    }

    /// Once in each hello interval.
    pub(crate) fn on_period(&mut self, watch: Watch<'_>) {
        while self.parked.front().is_some_and(|oldest| watch.now >= oldest.since + PARKED_FOR)
            && let Some(Parked { sender, awaits, .. }) = self.parked.pop_front()
        {
            let why = Distrust::NoCertificate(awaits);
            watch.warnings.add(watch.now, format!("a router that is heard on face {} is ignored: {why}", sender.link));
        }
        if let Err(why) = self.key.check_validity(watch.unix_ms) {
            watch.warnings.add(watch.now, format!("the other routers ignore this one: {why}"));
        }
    }
}

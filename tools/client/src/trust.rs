//! Shows a consumer only the Data that lead to a trust anchor.
//!
//! Data are held until the next poll, checked together on all cores, and then handed over with the time at which they
//! came. One that an earlier signature has [vouched](crate::batch_signing) for needs no check of its own. While a
//! certificate is being fetched the consumer is not polled, so it takes no Interest for lost meanwhile.

use std::collections::{BTreeSet, HashMap};

use ndnd_engine::Time;
use ndnd_trust::{Certificate, Distrust, Doubt, Hierarchy, Signed, TrustedKey, Verifier};
use ndnd_wire::{Data, Headers, Interest, NackReason, NameBuf};

use crate::certificate_fetch::CertificateFetch;
use crate::system::unix_ms;
use crate::{App, Error, Next, parallel};

const REMEMBERED_CERTIFICATES: usize = 256;
const REMEMBERED_DIGESTS: usize = 8192;

struct Held {
    wire: Vec<u8>,
    came: Time,
    congestion_mark: u64,
}

/// Each signer's identity must be a prefix of what it signs.
pub struct Trust {
    verifier: Verifier,
    forwarding_hint: Vec<NameBuf>,
    signers: BTreeSet<NameBuf>,
    /// A late answer to an earlier try is no concern of the consumer's.
    fetched: BTreeSet<NameBuf>,
}

impl Trust {
    /// `forwarding_hint` is the consumer's own, if it needs one.
    pub fn new(anchors: &[Certificate], forwarding_hint: &[NameBuf]) -> Self {
        Self {
            verifier: Verifier::new(anchors, Hierarchy, REMEMBERED_CERTIFICATES),
            forwarding_hint: forwarding_hint.to_vec(),
            signers: BTreeSet::new(),
            fetched: BTreeSet::new(),
        }
    }

    /// The keys that signed what has been let through.
    pub fn signers(&self) -> &BTreeSet<NameBuf> {
        &self.signers
    }

    /// Runs as `app` does, but fails at the first Data that cannot be trusted.
    pub fn guard<'a>(&'a mut self, app: &'a mut impl App) -> impl App {
        Guarded { trust: self, app, held: Vec::new(), fetch: None, chain: Vec::new(), vouched: HashMap::new() }
    }
}

struct Guarded<'a, A> {
    trust: &'a mut Trust,
    app: &'a mut A,
    held: Vec<Held>,
    /// For the first that is held.
    fetch: Option<CertificateFetch>,
    chain: Vec<Certificate>,
    /// The key that has vouched for each digest. Its signature is checked before any later Data is handed over.
    vouched: HashMap<[u8; 32], NameBuf>,
}

/// A Data whose signer may sign it.
struct Cleared<'a> {
    data: Data<'a>,
    key: TrustedKey,
    is_vouched_for: bool,
}

fn untrusted(data: &Data<'_>, distrust: Distrust) -> Error {
    Error::Untrusted(data.name().to_buf(), Box::new(distrust))
}

impl<A: App> Guarded<'_, A> {
    /// Hands over all that is held, up to the first whose certificate is missing, and starts to fetch that.
    fn release(&mut self) -> Result<(), Error> {
        let mut held = std::mem::take(&mut self.held);
        let mut cleared = Vec::new();
        let mut doubted = None;
        let now_ms = unix_ms();
        for Held { wire, .. } in &held {
            let data = Data::parse(wire)?;
            match self.trust.verifier.key_for(&Signed::data(&data), &self.chain, now_ms) {
                Ok(key) => cleared.push(self.clear(data, key)),
                Err(doubt) => {
                    doubted = Some((data, doubt));
                    break;
                }
            }
        }
        let unchecked: Vec<_> = cleared.iter().filter(|cleared| !cleared.is_vouched_for).collect();
        let check = |Cleared { data, key, .. }: &&Cleared<'_>| key.check(&Signed::data(data));
        let mut verdicts = parallel::map(&unchecked, check).into_iter();
        for (Cleared { data, key, is_vouched_for }, Held { came, congestion_mark, .. }) in cleared.iter().zip(&held) {
            if !is_vouched_for && let Some(Err(distrust)) = verdicts.next() {
                return Err(untrusted(data, distrust));
            }
            self.trust.signers.insert(key.name());
            self.chain.clear();
            let mut headers = Headers::default();
            headers.congestion_mark = *congestion_mark;
            self.app.on_data(*came, data, &headers)?;
        }
        if let Some((data, doubt)) = doubted {
            self.on_doubt(&data, doubt)?;
        }
        let released = cleared.len();
        self.held = held.split_off(released);
        Ok(())
    }

    fn clear<'d>(&mut self, data: Data<'d>, key: TrustedKey) -> Cleared<'d> {
        let is_vouched_for =
            !self.vouched.is_empty() && self.vouched.remove(&data.implicit_digest()) == Some(key.name());
        // Some never come: they were for other consumers.
        if self.vouched.len() > REMEMBERED_DIGESTS {
            self.vouched.clear();
        }
        self.vouched.extend(data.vouched_digests().iter().map(|&digest| (digest, key.name())));
        Cleared { data, key, is_vouched_for }
    }

    fn on_doubt(&mut self, data: &Data<'_>, doubt: Doubt) -> Result<(), Error> {
        let name = match doubt {
            Doubt::Refused(distrust) => return Err(untrusted(data, distrust)),
            Doubt::Missing(name) => name,
        };
        let own_hint = &self.trust.forwarding_hint;
        let hint = if own_hint.is_empty() { vec![data.name().to_buf()] } else { own_hint.clone() };
        self.fetch = Some(CertificateFetch::new(name, hint));
        Ok(())
    }

    fn refuse_first(&self, distrust: Distrust) -> Error {
        match Data::parse(self.held.first().map_or(&[], |first| &first.wire)) {
            Ok(data) => untrusted(&data, distrust),
            Err(cause) => cause.into(),
        }
    }
}

impl<A: App> App for Guarded<'_, A> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        if self.fetch.is_none() {
            self.release()?;
        }
        let Some(fetch) = &mut self.fetch else { return self.app.poll(now, out) };
        let name = fetch.name().clone();
        fetch.poll(now, out)?.map(Next::At).ok_or_else(|| self.refuse_first(Distrust::NoCertificate(name)))
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        if self.fetch.take_if(|fetch| fetch.is_answered_by(data)).is_some() {
            let unusable = |cause| self.refuse_first(Distrust::Unusable(data.name().to_buf(), cause));
            let certificate = Certificate::parse(data.wire()).map_err(unusable)?;
            self.trust.fetched.insert(certificate.name().clone());
            self.chain.push(certificate);
        } else if !self.trust.fetched.contains(data.name().as_bytes()) {
            self.held.push(Held { wire: data.wire().to_vec(), came: now, congestion_mark: headers.congestion_mark });
        }
        Ok(())
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        if let Some(fetch) = &mut self.fetch {
            fetch.on_nack(interest, reason);
        }
        self.app.on_nack(now, interest, reason)
    }
}

use std::collections::VecDeque;

use ndnd_cache::HashRouting;
use ndnd_wire::mgmt::{FaceEventKind, LOCALHOP_NFD, LOCALHOST_NFD};
use ndnd_wire::{Frame, sha256};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::face::Faces;
use crate::mgmt::Management;
use crate::pipeline::Outcomes;
use crate::steering::Domain;
use crate::strategy::default_choices;
use crate::table::{ContentStore, DeadNonces, Measurements, NameHasher, Pit, PitQuota, PrefixMap, Rib};
use crate::{
    CsSettings, DropReason, FaceId, FaceOptions, FaceRequest, FaceSpec, Medium, Outbox, Settings, StrategyChoice, Time,
    Traffic,
};

/// Something that only the driver can do.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// Answer with [`Engine::face_made`].
    MakeFace(Box<FaceRequest>),
    /// The face is gone, for whatever cause; release its socket.
    FaceClosed(FaceId),
}

/// One forwarder.
pub struct Engine {
    pub(crate) now: Time,
    pub(crate) settings: Settings,
    pub(crate) hasher: NameHasher,
    pub(crate) random: Pcg64Mcg,
    pub(crate) faces: Faces,
    pub(crate) cs: ContentStore,
    pub(crate) hash_routing: Option<HashRouting>,
    pub(crate) domain: Domain,
    pub(crate) pit: Pit,
    pub(crate) pit_quota: PitQuota,
    pub(crate) dead_nonces: DeadNonces,
    pub(crate) rib: Rib,
    pub(crate) measurements: Measurements,
    pub(crate) strategies: PrefixMap<StrategyChoice>,
    pub(crate) management: Management,
    pub(crate) outcomes: Outcomes,
    pub(crate) events: VecDeque<Event>,
    /// Room for a rewritten Interest, and for a steering field.
    pub(crate) scratch: Vec<u8>,
    pub(crate) steering_scratch: Vec<u8>,
}

impl Engine {
    /// The same `seed` and input give the same output. Facing a network, it must be secret: it keys the tables' hashes.
    pub fn new(settings: Settings, seed: &[u8]) -> Self {
        // Nonces reveal the generator's output, so keys must not follow from it.
        let derive = |purpose: &[u8]| -> [u8; 16] {
            let digest = sha256(&[seed, purpose].concat());
            std::array::from_fn(|at| digest[at])
        };
        let hasher = NameHasher::new(u128::from_le_bytes(derive(b"names")));
        let mut random = Pcg64Mcg::from_seed(derive(b"chance"));
        let mut engine = Self {
            now: Time::ZERO,
            faces: Faces::new(&settings.limits),
            cs: ContentStore::new(&settings.cs, hasher.clone(), random.random()),
            pit: Pit::new(hasher.clone()),
            pit_quota: PitQuota::new(&settings.limits),
            dead_nonces: DeadNonces::new(settings.limits.dead_nonces),
            rib: Rib::new(hasher.clone()),
            measurements: Measurements::new(hasher.clone(), settings.limits.measurements),
            strategies: default_choices(hasher.clone()),
            management: Management::default(),
            outcomes: Outcomes::default(),
            events: VecDeque::new(),
            scratch: Vec::new(),
            steering_scratch: Vec::new(),
            hash_routing: None,
            domain: Domain::new(&settings.cs.domain),
            settings,
            hasher,
            random,
        };
        engine.hash_routing = engine.cs.placement.hash_routing();
        engine.rib.add_direct(LOCALHOST_NFD, FaceId::INTERNAL, 0);
        if engine.settings.authority.localhop.is_some() {
            engine.rib.add_direct(LOCALHOP_NFD, FaceId::INTERNAL, 0);
        }
        engine
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Changes the content store's settings, keeping what fits.
    pub fn set_cs(&mut self, cs: CsSettings) {
        self.cs.reconfigure(&self.settings.cs, &cs, self.random.random());
        self.hash_routing = self.cs.placement.hash_routing();
        if cs.domain != self.settings.cs.domain {
            self.domain = Domain::new(&cs.domain);
        }
        self.settings.cs = cs;
    }

    pub fn empty_cs(&mut self) {
        self.cs.erase(ndnd_wire::Name::default(), usize::MAX);
    }

    /// Moves time on to `now` and runs the timers that are due. Time never goes back.
    #[inline]
    pub fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
        if self.next_deadline() <= self.now {
            self.run_timers();
        }
    }

    fn run_timers(&mut self) {
        self.run_pit_timers();
        self.pit.tidy(self.now);
        self.dead_nonces.expire(self.now);
        self.rib.expire(self.now);
        self.measurements.expire(self.now);
        self.expire_management();
        while let Some(idle) = self.faces.run_timers(self.now) {
            self.close_face(idle);
        }
        self.serve_management();
    }

    /// When [`Engine::advance`] next has work; [`Time::NEVER`] if it has none.
    #[inline]
    pub fn next_deadline(&self) -> Time {
        let tables = self.pit.next_deadline().min(self.dead_nonces.next_deadline()).min(self.rib.next_deadline());
        tables
            .min(self.measurements.next_deadline())
            .min(self.faces.next_deadline())
            .min(self.management.next_deadline())
    }

    /// Changes nothing. Shown a batch of frames before it receives them, the engine waits less for memory.
    #[inline]
    pub fn prefetch(&self, frame: &[u8]) {
        if let Some(name) = Frame::peek_interest(frame) {
            self.cs.prefetch(self.hasher.hash(name));
        }
    }

    /// Takes one frame. `sender` tells the peers on a multi-access link apart, and is otherwise 0.
    pub fn receive(&mut self, face: FaceId, sender: u64, frame: &[u8]) {
        if let Err(reason) = self.on_frame(face, sender, frame) {
            self.count_drop(face, reason);
        }
        self.serve_management();
    }

    /// The frames to send. The driver clears it once they are gone.
    #[inline]
    pub fn outbox(&mut self) -> &mut Outbox {
        &mut self.faces.outbox
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn add_face(&mut self, spec: FaceSpec) -> FaceId {
        let face = self.faces.add(self.now, spec, self.random.random());
        self.announce_face(face, FaceEventKind::Created);
        face
    }

    /// Removes a face with its routes and its records in the PIT.
    pub fn close_face(&mut self, face: FaceId) {
        if face.is_reserved() || self.faces.get(face).is_none() {
            return;
        }
        self.announce_face(face, FaceEventKind::Destroyed);
        self.forget_pending(face);
        self.rib.remove_face(face);
        self.faces.remove(face);
        self.events.push_back(Event::FaceClosed(face));
    }

    /// A face that is down keeps its routes, but other next hops are preferred.
    pub fn set_face_up(&mut self, face: FaceId, up: bool) {
        if self.faces.get_mut(face).is_some_and(|face| std::mem::replace(&mut face.up, up) != up) {
            self.announce_face(face, if up { FaceEventKind::Up } else { FaceEventKind::Down });
        }
    }

    pub fn face(&self, face: FaceId) -> Option<&FaceSpec> {
        self.faces.get(face).map(|face| &face.spec)
    }

    pub fn set_face_options(&mut self, face: FaceId, options: FaceOptions) {
        self.faces.set_options(self.now, face, options);
    }

    /// Follows a change in the link under a face, such as a new connection or MTU.
    pub fn set_face_link(&mut self, face: FaceId, local_uri: String, medium: Medium) {
        if let Some(face) = self.faces.get_mut(face) {
            (face.spec.local_uri, face.spec.medium) = (local_uri, medium);
        }
    }

    /// Says how much waits in the face's send queue, for congestion marking.
    pub fn set_queued_bytes(&mut self, face: FaceId, bytes: u64) {
        if let Some(face) = self.faces.get_mut(face) {
            face.set_queued_bytes(bytes);
        }
    }

    /// Counts a drop, also one that happened in the driver.
    pub fn count_drop(&mut self, face: FaceId, reason: DropReason) {
        self.faces.drops.count(face, reason);
    }

    /// Counts drops that the driver cannot put down to a face.
    pub fn count_drops(&mut self, reason: DropReason, count: u64) {
        self.faces.drops.add(reason, count);
    }

    pub fn drops(&self) -> impl Iterator<Item = (DropReason, u64)> {
        self.faces.drops.0.iter().map(|(&reason, &count)| (reason, count))
    }

    /// What a face has received, and what it has sent.
    pub fn traffic(&self, face: FaceId) -> Option<(Traffic, Traffic)> {
        self.faces.get(face).map(|face| (face.received, face.sent))
    }
}

//! The steering field. It holds all of a detour's state, so routers on the way keep none.

use ndnd_cache::HashRouting;
use ndnd_wire::tlv::{self, WriteTlv};
use ndnd_wire::{Headers, Name};

use crate::FaceId;
use crate::links::FaceInfo;

const STATE: u32 = 1;
const CACHE: u32 = 2;
const INGRESS: u32 = 3;
const TRAIL: u32 = 4;
const READS_NEW_NUMBERS: u32 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Leg {
    /// To a sibling's store, or its answer.
    Sibling,
    ToCache,
    ToProducer,
    /// Back along the trail.
    Retrace,
    /// To the ingress by the routes to its name.
    Direct,
    /// A copy for the cache alone.
    Copy,
}

const LEGS: [Leg; 6] = [Leg::Sibling, Leg::ToCache, Leg::ToProducer, Leg::Retrace, Leg::Direct, Leg::Copy];
const RULES: [HashRouting; 3] = [HashRouting::Symmetric, HashRouting::Asymmetric, HashRouting::Multicast];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Field<'a> {
    pub(super) leg: Leg,
    pub(super) rule: HashRouting,
    /// The cache missed, and has not had the Data yet.
    pub(super) cache_wants: bool,
    /// Ends a routing loop.
    pub(super) hops_left: u8,
    /// Empty where the request bypasses the cache.
    pub(super) cache: Name<'a>,
    /// The router at which the request entered the domain.
    pub(super) ingress: Name<'a>,
    /// For each router since then, the face that the request came in by, in four bytes.
    pub(super) trail: &'a [u8],
    /// It has passed a router of version 0.1, which drops the mark of later ones.
    pub(super) needs_old_numbers: bool,
}

impl<'a> Field<'a> {
    pub(super) fn new(leg: Leg) -> Self {
        Self {
            leg,
            rule: HashRouting::Symmetric,
            cache_wants: false,
            hops_left: u8::MAX,
            cache: Name::default(),
            ingress: Name::default(),
            trail: &[],
            needs_old_numbers: false,
        }
    }

    /// A frame's field, if it has one that is to be obeyed.
    #[inline]
    pub(crate) fn received(from: FaceInfo, headers: &Headers<'a>) -> Option<Self> {
        if from.is_cooperative { Self::parse(headers.steering?) } else { None }
    }

    pub(super) fn parse(value: &'a [u8]) -> Option<Self> {
        let mut elements = tlv::elements(value);
        let state = elements.next()?.ok()?;
        let (STATE, &[leg, rule, cache_wants, hops_left]) = (state.kind, state.value) else { return None };
        let mut field = Self::new(*LEGS.get(usize::from(leg))?);
        field.rule = *RULES.get(usize::from(rule))?;
        field.cache_wants = cache_wants != 0;
        field.hops_left = hops_left;
        field.needs_old_numbers = true;
        for element in elements {
            let element = element.ok()?;
            match element.kind {
                CACHE => field.cache = Name::from_bytes(element.value),
                INGRESS => field.ingress = Name::from_bytes(element.value),
                TRAIL if element.value.len() % 4 == 0 => field.trail = element.value,
                TRAIL => return None,
                READS_NEW_NUMBERS => field.needs_old_numbers = false,
                _ => {}
            }
        }
        Some(field)
    }

    pub(super) fn encode(&self, out: &mut Vec<u8>) {
        let rule = RULES.iter().position(|&rule| rule == self.rule).unwrap_or(0);
        out.tlv(STATE, &[self.leg as u8, rule as u8, self.cache_wants.into(), self.hops_left]);
        for (kind, value) in [(CACHE, self.cache.as_bytes()), (INGRESS, self.ingress.as_bytes()), (TRAIL, self.trail)] {
            if !value.is_empty() {
                out.tlv(kind, value);
            }
        }
        if self.leg != Leg::Sibling && !self.needs_old_numbers {
            out.tlv(READS_NEW_NUMBERS, &[]);
        }
    }

    /// The same request going on to the producer without its cache.
    pub(super) fn bypassing(self) -> Self {
        Self { leg: Leg::ToProducer, rule: HashRouting::Symmetric, cache_wants: false, cache: Name::default(), ..self }
    }

    /// The answer to this request, setting out along its trail.
    pub(super) fn turning_back(self) -> Self {
        Self { leg: Leg::Retrace, hops_left: u8::MAX, ..self }
    }

    /// Takes the face that leads one step back; `None` at the ingress.
    pub(super) fn step_back(&mut self) -> Option<FaceId> {
        let (rest, face) = self.trail.split_last_chunk()?;
        self.trail = rest;
        Some(FaceId(u32::from_be_bytes(*face).into()))
    }
}

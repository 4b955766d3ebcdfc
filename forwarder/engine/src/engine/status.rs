//! What a driver can read.

use ndnd_wire::mgmt::{
    CsDetails, CsStatus, FaceStatus, FibStatus, GeneralStatus, PrefixLoad, RibStatus, StrategyStatus, origin,
};

use super::Engine;
use crate::{DropReason, FaceId, FaceSpec, Settings, Traffic};

impl Engine {
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    #[inline]
    pub fn face(&self, face: FaceId) -> Option<&FaceSpec> {
        self.links.get(face).map(|face| face.spec())
    }

    /// What a face has received, and what it has sent.
    pub fn traffic(&self, face: FaceId) -> Option<(Traffic, Traffic)> {
        let counters = self.links.get(face)?.counters();
        Some((counters.received, counters.sent))
    }

    /// Whether any prefix has a route or a next hop to `face`.
    pub fn has_routes(&self, face: FaceId) -> bool {
        self.control.rib().leads_to(face, None)
    }

    /// Whether there are any, but for routing's own routes, which come and go by themselves.
    pub fn has_lasting_routes(&self, face: FaceId) -> bool {
        self.control.rib().leads_to(face, self.control.routing().map(|_| origin::NLSR))
    }

    pub fn drops(&self) -> impl Iterator<Item = (DropReason, u64)> {
        self.links.drops().iter()
    }

    pub fn general_status(&self) -> GeneralStatus {
        self.view().general_status()
    }

    pub fn face_statuses(&self) -> impl Iterator<Item = FaceStatus> {
        self.view().face_statuses()
    }

    pub fn fib_statuses(&self) -> impl Iterator<Item = FibStatus> {
        self.view().fib_statuses()
    }

    pub fn rib_statuses(&self) -> impl Iterator<Item = RibStatus> {
        self.view().rib_statuses()
    }

    pub fn strategy_statuses(&self) -> impl Iterator<Item = StrategyStatus> {
        self.view().strategy_statuses()
    }

    /// Of the last whole second, the busiest first.
    pub fn busiest_prefixes(&self) -> Vec<PrefixLoad> {
        self.view().busiest_prefixes()
    }

    pub fn cs_status(&self) -> CsStatus {
        self.view().cs_status()
    }

    pub fn cs_details(&self) -> CsDetails {
        self.view().cs_details()
    }
}

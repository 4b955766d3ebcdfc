use std::collections::BTreeMap;

use ndnd_engine::Engine;
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{
    CsDetails, CsStatus, FaceStatus, FibStatus, GeneralStatus, NeighborStatus, PrefixLoad, PrefixStatus, RouterStatus,
    RoutingStatus,
};
use serde::Serialize;

use crate::activity::Reading;

/// The forwarder at one moment; also the JSON document.
#[derive(Serialize)]
pub(super) struct Snapshot {
    pub(super) name: NameBuf,
    #[serde(flatten)]
    pub(super) general: GeneralStatus,
    pub(super) cs: Store,
    pub(super) drops: BTreeMap<&'static str, u64>,
    pub(super) busiest_prefixes: Vec<PrefixLoad>,
    pub(super) faces: Vec<FaceStatus>,
    pub(super) routes: Vec<FibStatus>,
    /// `None` while it is off.
    pub(super) routing: Option<Routing>,
}

#[derive(Serialize)]
pub(super) struct Routing {
    pub(super) status: RoutingStatus,
    pub(super) neighbors: Vec<NeighborStatus>,
    pub(super) routers: Vec<RouterStatus>,
    pub(super) prefixes: Vec<PrefixStatus>,
}

#[derive(Serialize)]
pub(super) struct Store {
    #[serde(flatten)]
    pub(super) status: CsStatus,
    #[serde(flatten)]
    pub(super) details: CsDetails,
    pub(super) hit_ratio: Option<f64>,
}

impl Snapshot {
    pub(super) fn take(engine: &Engine, max_routes: usize) -> Self {
        let status = engine.cs_status();
        let lookups = status.hits + status.misses;
        let hit_ratio = if lookups == 0 { None } else { Some(status.hits as f64 / lookups as f64) };
        Self {
            name: engine.settings().name.clone(),
            general: engine.general_status(),
            cs: Store { status, details: engine.cs_details(), hit_ratio },
            drops: engine.drops().map(|(reason, count)| (reason.label(), count)).collect(),
            busiest_prefixes: engine.busiest_prefixes(),
            faces: engine.face_statuses().collect(),
            // Listing any means sorting all.
            routes: if max_routes == 0 { Vec::new() } else { engine.fib_statuses().take(max_routes).collect() },
            routing: engine.routing().map(|routing| Routing {
                status: routing.status(),
                neighbors: routing.neighbors(),
                routers: routing.routers(),
                prefixes: routing.prefixes().take(max_routes).collect(),
            }),
        }
    }
}

pub(super) fn reading(engine: &Engine) -> Reading {
    Reading {
        taken: std::time::Instant::now(),
        faces: engine.face_statuses().collect(),
        cs: engine.cs_status(),
        drops: engine.drops().map(|(reason, count)| (reason.label().into(), count)).collect(),
        prefixes: engine.busiest_prefixes(),
    }
}

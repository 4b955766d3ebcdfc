//! Status datasets and notifications.
//!
//! A dataset is the content of a segmented Data: one record, or one after another for a list. Each declaration gives
//! the record's TLV type, then each field's TLV type, name and Rust type, in the order in which they are written.
//! Types from 1000 up are ndnd's own; they are even, so that other readers may skip them.

use super::{FaceEventKind, FaceState, LinkType, Persistency, RoutingTraffic, Scope};
use crate::NameBuf;

record! {
    /// `status/general`, which is sent as bare fields.
    GeneralStatus = 21 {
        128 version: String,
        129 start_time_ms: u64,
        130 current_time_ms: u64,
        131 name_tree_entries: u64,
        132 fib_entries: u64,
        133 pit_entries: u64,
        134 measurements_entries: u64,
        135 cs_entries: u64,
        144 in_interests: u64,
        145 in_data: u64,
        151 in_nacks: u64,
        146 out_interests: u64,
        147 out_data: u64,
        152 out_nacks: u64,
        153 satisfied_interests: u64,
        154 unsatisfied_interests: u64,
    }
}

record! {
    /// An entry of `faces/list` and `faces/query`.
    FaceStatus = 128 {
        105 id: u64,
        114 uri: String,
        129 local_uri: String,
        109 expiration_ms: Option<u64>,
        132 scope: Scope,
        133 persistency: Persistency,
        134 link_type: LinkType,
        135 marking_interval_ns: Option<u64>,
        136 congestion_threshold: Option<u64>,
        137 mtu: Option<u64>,
        144 in_interests: u64,
        145 in_data: u64,
        151 in_nacks: u64,
        146 out_interests: u64,
        147 out_data: u64,
        152 out_nacks: u64,
        148 in_bytes: u64,
        149 out_bytes: u64,
        108 flags: u64,
        /// Only `faces/details` gives this and those below.
        1022 state: Option<FaceState>,
        1024 times_down: Option<u64>,
        1026 in_frames: Option<u64>,
        1028 out_frames: Option<u64>,
        /// Only for a face that has carried routing's packets.
        #[serde(skip_serializing_if = "Option::is_none")]
        1030 in_routing: Option<RoutingTraffic>,
        #[serde(skip_serializing_if = "Option::is_none")]
        1032 out_routing: Option<RoutingTraffic>,
    }
}

record! {
    /// The filter of `faces/query`.
    FaceQuery = 150 {
        105 id: Option<u64>,
        131 scheme: Option<String>,
        114 uri: Option<String>,
        129 local_uri: Option<String>,
        132 scope: Option<Scope>,
        133 persistency: Option<Persistency>,
        134 link_type: Option<LinkType>,
    }
}

record! {
    /// A notification of `faces/events`.
    FaceEvent = 192 {
        193 kind: FaceEventKind,
        105 id: u64,
        114 uri: String,
        129 local_uri: String,
        132 scope: Scope,
        133 persistency: Persistency,
        134 link_type: LinkType,
        108 flags: u64,
    }
}

record! {
    /// An entry of `faces/channels`.
    ChannelStatus = 130 {
        129 local_uri: String,
    }
}

record! {
    NextHopStatus = 129 {
        105 face_id: u64,
        106 cost: u64,
    }
}

record! {
    /// An entry of `fib/list`.
    FibStatus = 128 {
        7 prefix: NameBuf,
        129 next_hops: Vec<NextHopStatus>,
    }
}

record! {
    RouteStatus = 129 {
        105 face_id: u64,
        111 origin: u64,
        106 cost: u64,
        108 flags: u64,
        109 expiration_ms: Option<u64>,
    }
}

record! {
    /// An entry of `rib/list`.
    RibStatus = 128 {
        7 prefix: NameBuf,
        129 routes: Vec<RouteStatus>,
    }
}

record! {
    /// An entry of `strategy-choice/list`.
    StrategyStatus = 128 {
        7 prefix: NameBuf,
        107 strategy: NameBuf,
    }
}

record! {
    /// `cs/info`.
    CsStatus = 128 {
        131 capacity: u64,
        108 flags: u64,
        135 entries: u64,
        129 hits: u64,
        130 misses: u64,
    }
}

record! {
    /// An entry of `status/drops`, which NFD does not have.
    DropStatus = 128 {
        1000 reason: String,
        132 count: u64,
    }
}

record! {
    /// `cs/details`, which NFD does not have.
    CsDetails = 128 {
        1002 policy: String,
        1004 placement: String,
        1006 max_bytes: u64,
        1008 bytes: u64,
        1010 evictions: u64,
        /// Interests that joined another face's pending one, and so were neither a hit nor a miss.
        1012 aggregated: u64,
        /// Siblings' probes that this store answered; they are not among its hits.
        1014 sibling_hits: u64,
        /// The Data that hits were answered with, and the Data that came back here after misses.
        1018 hit_bytes: u64,
        1020 miss_bytes: u64,
        /// How often a script has failed, and why one that is configured does not run.
        1034 script_errors: Option<u64>,
        1036 script_error: Option<String>,
    }
}

record! {
    /// An entry of `cs/list`, which NFD does not have.
    CsEntry = 128 {
        7 name: NameBuf,
        1008 bytes: u64,
        /// Zero once it is stale.
        109 fresh_ms: u64,
    }
}

record! {
    /// An entry of `status/prefixes`, which NFD does not have.
    PrefixLoad = 128 {
        7 prefix: NameBuf,
        /// In the last whole second.
        144 interests: u64,
    }
}

record! {
    /// A face that waits for a pending Interest, or one that was asked.
    PitRecord = 129 {
        105 face_id: u64,
        109 expires_ms: u64,
        /// Why an upstream has refused it.
        1000 nack: Option<String>,
    }
}

record! {
    /// An entry of `pit/list`, which NFD does not have.
    PitStatus = 128 {
        7 name: NameBuf,
        /// `can-be-prefix` and `must-be-fresh`.
        1046 selectors: Vec<String>,
        109 expires_ms: u64,
        1048 waiting: Vec<PitRecord>,
        1050 asked: Vec<PitRecord>,
    }
}

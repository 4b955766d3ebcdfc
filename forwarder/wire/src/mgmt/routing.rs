//! The datasets under `/localhost/nfd/routing`, which NFD does not have.

use crate::NameBuf;

record! {
    /// `routing/status`.
    RoutingStatus = 128 {
        1100 router: NameBuf,
        1102 network: NameBuf,
        /// `compatible` or `extended`.
        1104 mode: String,
        1106 neighbors: u64,
        /// The others that can be reached.
        1108 routers: u64,
        1110 lost_routers: u64,
        /// Those that can be reached, with this router's own.
        1112 prefixes: u64,
        1114 announced: u64,
        /// How many routers' prefixes are still being fetched.
        1116 fetching: u64,
        1118 route_changes: u64,
        1120 in_packets: u64,
        1122 in_bytes: u64,
        1124 out_packets: u64,
        1126 out_bytes: u64,
        1128 warnings: Vec<String>,
    }
}

record! {
    /// An entry of `routing/neighbors`.
    NeighborStatus = 128 {
        /// Of the router that was last heard there.
        7 name: Option<NameBuf>,
        105 face_id: u64,
        114 uri: String,
        106 cost: u64,
        /// `up`; `heard` before its first advertisement; `silent` without hellos; `down` with its face.
        1130 state: String,
        1132 up_ms: Option<u64>,
        1134 heard_ms: Option<u64>,
    }
}

record! {
    RouterHop = 129 {
        7 neighbor: NameBuf,
        105 face_id: u64,
        106 cost: u64,
    }
}

record! {
    /// An entry of `routing/routers`.
    RouterStatus = 128 {
        7 name: NameBuf,
        /// `None` for one that is lost.
        106 cost: Option<u64>,
        129 next_hops: Vec<RouterHop>,
        1112 prefixes: u64,
        1136 lost_ms: Option<u64>,
    }
}

record! {
    /// An entry of `routing/prefixes`.
    PrefixStatus = 128 {
        7 prefix: NameBuf,
        1100 router: NameBuf,
        /// From here; `None` while that router is lost.
        106 cost: Option<u64>,
    }
}

record! {
    /// `routing/history`. Its times count from when routing started.
    RoutingHistory = 128 {
        1138 now_us: u64,
        /// The end of each of the latest bursts of route changes.
        1140 changes_us: Vec<u64>,
    }
}

record! {
    /// Routing's share of what a face has carried one way.
    RoutingTraffic = 129 {
        144 interests: u64,
        145 data: u64,
        151 nacks: u64,
        1026 frames: u64,
        148 bytes: u64,
    }
}

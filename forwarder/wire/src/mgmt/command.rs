//! Commands and their answers.

use super::Persistency;
use crate::NameBuf;

record! {
    /// ControlParameters.
    Parameters = 104 {
        7 name: Option<NameBuf>,
        105 face_id: Option<u64>,
        114 uri: Option<String>,
        129 local_uri: Option<String>,
        111 origin: Option<u64>,
        106 cost: Option<u64>,
        131 capacity: Option<u64>,
        132 count: Option<u64>,
        108 flags: Option<u64>,
        112 mask: Option<u64>,
        107 strategy: Option<NameBuf>,
        109 expiration_ms: Option<u64>,
        133 persistency: Option<Persistency>,
        135 marking_interval_ns: Option<u64>,
        136 congestion_threshold: Option<u64>,
        137 mtu: Option<u64>,
        /// ndnd's own, for `cs/config`.
        1002 policy: Option<String>,
        1004 placement: Option<String>,
        1006 max_bytes: Option<u64>,
        /// ndnd's own, for `faces/update`: emulated loss, in a million frames.
        1016 loss_ppm: Option<u64>,
        /// The rest of an emulated link. A rate is in bits a second, and 0 for no limit.
        1038 delay_ns: Option<u64>,
        1040 jitter_ns: Option<u64>,
        1042 rate: Option<u64>,
        1044 queue: Option<u64>,
    }
}

record! {
    /// ControlResponse.
    Response = 101 {
        102 code: u64,
        103 text: String,
        104 body: Option<Parameters>,
    }
}

impl Response {
    pub fn ok(body: Parameters) -> Self {
        Self { code: 200, text: "OK".into(), body: Some(body) }
    }

    pub fn error(code: u64, text: impl ToString) -> Self {
        Self { code, text: text.to_string(), body: None }
    }
}

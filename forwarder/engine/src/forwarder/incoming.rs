use ndnd_wire::mgmt::{LOCALHOP_NFD, LOCALHOST_NFD};
use ndnd_wire::{Data, Headers, Name};

use crate::FaceId;
use crate::links::FaceInfo;

/// Management traffic, with that of `ndnd trace`, bypasses the content store and its counters.
#[inline(always)]
pub(super) fn is_management(name: Name<'_>) -> bool {
    name.starts_with(LOCALHOST_NFD) || name.starts_with(LOCALHOP_NFD) || ndnd_wire::probe::target_of(name).is_some()
}

/// A Data on its way through this router.
#[derive(Clone, Copy)]
pub(super) struct Incoming<'a> {
    pub(super) from: FaceId,
    pub(super) data: &'a Data<'a>,
    /// Of its name.
    pub(super) hash: u64,
    pub(super) is_management: bool,
    /// Those that it goes on with.
    pub(super) headers: Headers<'static>,
}

impl<'a> Incoming<'a> {
    /// Counts the hop that it has just made.
    #[inline(always)]
    pub(super) fn new(from: FaceInfo, data: &'a Data<'a>, hash: u64, received: &Headers<'_>) -> Self {
        let mut report = received.path_report.unwrap_or_default();
        // Only an application is known to be an origin. Another face may hide a forwarder that drops the field.
        if received.path_report.is_none() && from.is_application {
            report.hops = Some(0);
            report.origin_hops = Some(0);
        } else {
            report.hops = one_more(report.hops);
            report.origin_hops = one_more(report.origin_hops);
        }
        let mut headers = Headers::default();
        headers.incoming_face = Some(from.id.0);
        headers.congestion_mark = received.congestion_mark;
        headers.no_cache = received.no_cache;
        headers.path_report = Some(report);
        Self { from: from.id, data, hash, is_management: is_management(data.name()), headers }
    }
}

#[inline]
fn one_more(hops: Option<u16>) -> Option<u16> {
    hops?.checked_add(1)
}

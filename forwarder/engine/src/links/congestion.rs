use super::spec::FaceOptions;
use crate::Time;

/// Marks packets while a face's send queue stays long, ever more often, as CoDel drops them.
#[derive(Default)]
pub(super) struct Congestion {
    queued_bytes: u64,
    next_mark: Option<Time>,
    marks: u32,
}

impl Congestion {
    pub(super) fn set_queued_bytes(&mut self, bytes: u64) {
        self.queued_bytes = bytes;
    }

    /// Sets the `mark` of a packet that is about to leave, if one is due.
    #[inline]
    pub(super) fn mark_if_due(&mut self, now: Time, options: &FaceOptions, mark: &mut u64) {
        if !options.congestion_marking || self.queued_bytes <= options.congestion_threshold {
            self.next_mark = None;
            self.marks = 0;
            return;
        }
        let due = *self.next_mark.get_or_insert(now + options.marking_interval);
        if now >= due {
            *mark = 1;
            self.marks = self.marks.saturating_add(1);
            self.next_mark = Some(due + options.marking_interval.div_f64((f64::from(self.marks) + 1.0).sqrt()));
        }
    }
}

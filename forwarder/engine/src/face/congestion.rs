use crate::{FaceOptions, Time};

/// Marks packets while a face's send queue stays long, ever more often, as CoDel drops them.
#[derive(Default)]
pub(super) struct Congestion {
    pub(super) queued_bytes: u64,
    next_mark: Option<Time>,
    marks: u32,
}

impl Congestion {
    #[inline]
    pub(super) fn marks_next(&mut self, now: Time, options: &FaceOptions) -> bool {
        if !options.congestion_marking || self.queued_bytes <= options.congestion_threshold {
            (self.next_mark, self.marks) = (None, 0);
            return false;
        }
        let due = *self.next_mark.get_or_insert(now + options.marking_interval);
        if now >= due {
            self.marks = self.marks.saturating_add(1);
            self.next_mark = Some(due + options.marking_interval.div_f64((f64::from(self.marks) + 1.0).sqrt()));
        }
        now >= due
    }
}

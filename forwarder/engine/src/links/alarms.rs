use std::collections::BTreeSet;

use crate::{FaceId, Time};

/// A face's place among the [`Alarms`].
pub(super) struct Alarm {
    face: FaceId,
    set_for: Time,
}

impl Alarm {
    pub(super) fn new(face: FaceId) -> Self {
        Self { face, set_for: Time::NEVER }
    }
}

/// Wakes faces for their timers. A face is woken early rather than rescheduled for each packet.
#[derive(Default)]
pub(super) struct Alarms(BTreeSet<(Time, FaceId)>);

impl Alarms {
    #[inline]
    pub(super) fn wake_by(&mut self, alarm: &mut Alarm, deadline: Time) {
        if deadline < alarm.set_for {
            self.cancel(alarm);
            self.0.insert((deadline, alarm.face));
            alarm.set_for = deadline;
        }
    }

    pub(super) fn cancel(&mut self, alarm: &mut Alarm) {
        self.0.remove(&(alarm.set_for, alarm.face));
        alarm.set_for = Time::NEVER;
    }

    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        self.0.first().map_or(Time::NEVER, |&(at, _)| at)
    }

    /// A face whose alarm has rung. It stays first until that is cancelled.
    pub(super) fn first_due(&self, now: Time) -> Option<FaceId> {
        let &(at, face) = self.0.first()?;
        if at <= now { Some(face) } else { None }
    }
}

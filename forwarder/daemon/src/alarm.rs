//! The loop's clock and timer. tokio's own counts in milliseconds, too coarse for an emulated link.

use std::io;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::task::Context;
use std::time::{Duration, Instant};

use ndnd_engine::Time;
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use tokio::io::unix::AsyncFd;

/// Keeps a far deadline within what a timespec holds.
const LONGEST: Duration = Duration::from_secs(24 * 3600);

struct Timer(TimerFd);

impl AsRawFd for Timer {
    fn as_raw_fd(&self) -> RawFd {
        self.0.as_fd().as_raw_fd()
    }
}

/// Monotonic, so setting the calendar changes nothing.
pub(crate) struct Alarm {
    timer: AsyncFd<Timer>,
    started: Instant,
    set_for: Time,
}

impl Alarm {
    pub(crate) fn new() -> io::Result<Self> {
        let timer = Timer(TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_NONBLOCK | TimerFlags::TFD_CLOEXEC)?);
        Ok(Self { timer: crate::sys::watch(timer)?, started: Instant::now(), set_for: Time::NEVER })
    }

    pub(crate) fn now(&self) -> Time {
        Time::ZERO + self.started.elapsed()
    }

    /// Has the task woken by `deadline`. Setting the timer costs more than waking early, so it is never put back.
    pub(crate) fn wake_by(&mut self, deadline: Time, cx: &mut Context<'_>) {
        while let std::task::Poll::Ready(Ok(mut fired)) = self.timer.poll_read_ready(cx) {
            fired.clear_ready();
            self.set_for = Time::NEVER;
        }
        if deadline < self.set_for {
            let wait = (deadline - self.now()).clamp(Duration::from_nanos(1), LONGEST);
            if self.timer.get_ref().0.set(Expiration::OneShot(wait.into()), TimerSetTimeFlags::empty()).is_ok() {
                self.set_for = deadline;
            }
        }
    }
}

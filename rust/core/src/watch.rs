//! Running work on several threads, while the caller follows its progress and may stop it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::{Error, Result};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// Progress is counted in this many parts of the whole.
const PARTS: f64 = 1e15;

/// What the workers share with the caller.
#[derive(Debug, Default)]
pub struct Watch {
    stopped: AtomicBool,
    parts_done: AtomicU64,
}

impl Watch {
    /// Fails once the caller has asked to stop.
    pub(crate) fn check(&self) -> Result<()> {
        if self.stopped.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Counts another `fraction` of the whole work as done.
    pub(crate) fn advance(&self, fraction: f64) {
        self.parts_done.fetch_add((fraction * PARTS) as u64, Relaxed);
    }
}

/// Runs `work` on `threads` threads, or on all cores. Meanwhile the calling thread passes the
/// fraction done to `carry_on`, and stops the work when that returns false.
///
/// The threads live for this call alone, so a forked process inherits no dead pool.
pub fn supervise<T: Send>(
    threads: Option<usize>,
    work: impl FnOnce(&Watch) -> Result<T> + Send,
    mut carry_on: impl FnMut(f64) -> bool,
) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build().map_err(
        |cause| Error::Invalid(format!("Cannot start the threads ({cause}). Ask for fewer.")),
    )?;
    let watch = &Watch::default();
    let (sender, receiver) = mpsc::channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(work(watch))));
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(outcome) => return watch.check().and(outcome),
                // The work panicked, which the scope passes on.
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Interrupted),
                Err(RecvTimeoutError::Timeout) => {
                    let done = (watch.parts_done.load(Relaxed) as f64 / PARTS).min(1.0);
                    if watch.check().is_ok() && !carry_on(done) {
                        watch.stopped.store(true, Relaxed);
                    }
                }
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_caller_sees_progress_and_can_stop_the_work() {
        let endless = |watch: &Watch| -> Result<()> {
            watch.advance(0.25);
            loop {
                watch.check()?;
                std::thread::yield_now();
            }
        };
        assert_eq!(supervise(Some(1), endless, |done| done != 0.25), Err(Error::Interrupted));
    }
}

//! How a node's process ends.

use anyhow::Result;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::signal::unix::{SignalKind, signal};

const LONGEST_GOODBYE: Duration = Duration::from_secs(2);

/// Until it is raised, nothing looks at the signals.
pub(super) static HAS_STARTED: AtomicBool = AtomicBool::new(false);

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Success = 0,
    JobFailed = 1,
    BadInput = 2,
}

unsafe extern "C" {
    /// Unlike `std::process::exit`, it does not run the middleware's destructors.
    safe fn _exit(status: std::ffi::c_int) -> !;
}

/// Ends the process in a moment, if it has not ended by then. Fast DDS 2.14 can spin for ever when
/// it is shut down while another node is leaving.
pub(super) fn set_deadline(exit: Exit) {
    std::thread::spawn(move || {
        std::thread::sleep(LONGEST_GOODBYE);
        _exit(exit as std::ffi::c_int)
    });
}

/// The flag rises on SIGINT or SIGTERM. The node's own thread waits inside rcl, where tokio cannot
/// wake it, so the signals get a thread of their own.
pub(super) fn watch_signals() -> Result<Arc<AtomicBool>> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let (mut interrupt, mut terminate) = {
        let _entered = runtime.enter();
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
    };
    let is_signalled = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&is_signalled);
    std::thread::Builder::new().name("signals".into()).spawn(move || {
        runtime.block_on(async {
            tokio::select! {
                _ = interrupt.recv() => (),
                _ = terminate.recv() => (),
            }
        });
        flag.store(true, Ordering::Relaxed);
        std::thread::sleep(LONGEST_GOODBYE);
        if !HAS_STARTED.load(Ordering::Relaxed) {
            _exit(Exit::Success as std::ffi::c_int)
        }
    })?;
    Ok(is_signalled)
}

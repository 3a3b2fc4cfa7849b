//! How a node's process ends.

use super::ports::Exit;
use anyhow::Result;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::signal::unix::{SignalKind, signal};

const LONGEST_GOODBYE: Duration = Duration::from_secs(2);

/// Until it is raised, nothing looks at the signals.
pub(super) static HAS_STARTED: AtomicBool = AtomicBool::new(false);

/// Unlike `std::process::exit`, it does not run the middleware's destructors.
fn exit_at_once(exit: Exit) -> ! {
    // SAFETY: it has no preconditions.
    unsafe { libc::_exit(exit as libc::c_int) }
}

/// Ends the process in a moment, if it has not ended by then. Fast DDS 2.14 can spin for ever when
/// it is shut down while another node is leaving.
pub(crate) fn set_deadline(exit: Exit) -> Exit {
    std::thread::spawn(move || {
        std::thread::sleep(LONGEST_GOODBYE);
        exit_at_once(exit)
    });
    exit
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
            exit_at_once(Exit::Success)
        }
    })?;
    Ok(is_signalled)
}

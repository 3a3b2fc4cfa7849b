//! What every node shares: one thread that waits for a message or a timer and calls the node,
//! with parameters, simulated time, diagnostics and a clean exit.

mod action;
mod caller;
mod clock;
mod diagnostics;
mod parameter_services;
mod parameters;
mod ports;
pub(super) mod qos;

pub(super) use action::{ActionServer, Ending, GoalId};
pub(super) use caller::Caller;
pub(super) use clock::{Schedule, system_time};
pub(super) use diagnostics::Health;
pub(super) use parameters::Parameters;
pub(super) use ports::{Demand, Output, Ports};

use crate::settings::Group;
use crate::space::Time;
use anyhow::{Context, Result, anyhow};
use std::io::IsTerminal;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::EnvFilter;

/// A process's state. It converts messages, calls a core and publishes what comes back.
pub(super) trait Node: Sized + 'static {
    const NAME: &'static str;
    /// The settings that it lists as parameters: whole groups, or single names.
    const SETTINGS: &'static [&'static str];
    /// Parameters of its own, which are no part of the stack's configuration; `()` for none.
    type Options: Group + Default;

    /// Opens its topics and timers. An error means bad input, and ends the process.
    fn start(ports: &mut Ports<Self>, parameters: &Parameters<Self::Options>) -> Result<Self>;

    /// Asked once a second, for `diagnostics`.
    fn health(&self) -> Health;

    /// Whether it has no more to do.
    fn is_finished(&self) -> bool {
        false
    }

    /// Its last words, after a signal or once finished.
    fn stop(&mut self, _now: Time) -> ExitCode {
        ExitCode::SUCCESS
    }
}

/// Runs a node until SIGINT or SIGTERM. Exits with 2 if it cannot start.
pub(super) fn run<N: Node>() -> ExitCode {
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("info")))
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false)
        .with_target(false)
        .init();
    let _span = tracing::error_span!("node", name = %N::NAME).entered();
    serve::<N>().unwrap_or_else(|error| {
        tracing::error!("{error:#}");
        ExitCode::from(2)
    })
}

fn serve<N: Node>() -> Result<ExitCode> {
    let is_signalled = watch_signals()?;
    let ros = r2r::Node::create(create_context()?, N::NAME, "").context("cannot create the node")?;
    let mut parameters = Parameters::read(&ros)?;
    let mut ports = Ports::new(ros, parameters.common.use_sim_time)?;
    let mut node = N::start(&mut ports, &parameters)?;
    parameter_services::offer(&mut ports, &parameters.entries(N::SETTINGS))?;
    drop(parameters);
    tracing::info!("started");

    while !is_signalled.load(Ordering::Relaxed) && !node.is_finished() {
        ports.turn(&mut node);
    }
    let code = node.stop(ports.now());
    ports.flush();
    Ok(code)
}

/// r2r panics when rcl refuses the command line, as it does for a missing or malformed file.
fn create_context() -> Result<r2r::Context> {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| ()));
    let context = std::panic::catch_unwind(r2r::Context::create);
    std::panic::set_hook(report_panic);
    let context = context.map_err(|panic| {
        anyhow!(
            "bad ROS arguments: {}",
            panic.downcast_ref::<String>().map_or("no reason given", String::as_str)
        )
    })?;
    context.context("cannot start ROS")
}

/// The flag rises on SIGINT or SIGTERM. The node's own thread waits inside rcl, where tokio cannot
/// wake it, so the signals get a thread of their own.
fn watch_signals() -> Result<Arc<AtomicBool>> {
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
    })?;
    Ok(is_signalled)
}

//! What every node shares: one thread that waits for a message or a timer and calls the node,
//! with parameters, simulated time, diagnostics and a clean exit.

mod action;
mod caller;
mod clock;
mod dead_ports;
mod diagnostics;
mod exit;
mod parameter_services;
mod parameters;
mod ports;
pub(super) mod qos;
mod replies;

pub(super) use action::{ActionServer, Ending, GoalId};
pub(super) use caller::Caller;
pub(super) use clock::{Schedule, system_time};
pub(super) use diagnostics::Health;
pub(super) use exit::Exit;
pub(super) use parameters::Parameters;
pub(super) use ports::{Demand, Output, Ports};

use crate::settings::Group;
use crate::space::Time;
use anyhow::{Context, Result, anyhow};
use std::io::IsTerminal;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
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
    fn stop(&mut self, _now: Time) -> Exit {
        Exit::Success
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
    let _dead_ports = dead_ports::lock();
    let exit = exit::watch_signals()
        .and_then(|is_signalled| {
            let ros = r2r::Node::create(create_context()?, N::NAME, "").context("cannot create the node")?;
            let mut ports = Ports::<N>::new(ros)?;
            let exit = serve(&mut ports, &is_signalled).unwrap_or_else(refuse);
            exit::set_deadline(exit);
            Ok(exit)
        })
        .unwrap_or_else(refuse);
    ExitCode::from(exit as u8)
}

fn refuse(error: anyhow::Error) -> Exit {
    tracing::error!("{error:#}");
    Exit::BadInput
}

fn serve<N: Node>(ports: &mut Ports<N>, is_signalled: &AtomicBool) -> Result<Exit> {
    let mut parameters = Parameters::read(ports.ros())?;
    if parameters.common.use_sim_time {
        ports.follow_simulated_time()?;
    }
    let mut node = N::start(ports, &parameters)?;
    parameter_services::offer(ports, &parameters.entries(N::SETTINGS))?;
    drop(parameters);
    exit::HAS_STARTED.store(true, Ordering::Relaxed);
    tracing::info!("started");

    while !is_signalled.load(Ordering::Relaxed) && !node.is_finished() {
        ports.turn(&mut node);
    }
    let exit = node.stop(ports.now());
    ports.flush();
    Ok(exit)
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

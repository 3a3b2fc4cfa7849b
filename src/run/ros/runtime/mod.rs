//! What every node shares: one thread that waits for a message or a timer and calls the node,
//! with parameters, simulated time, diagnostics and a clean exit.

mod action;
mod dead_ports;
mod discovery;
mod exit;
mod parameter_services;
mod parameters;
mod ports;
mod replies;
mod spare;
mod stop_senders;
mod task_client;
mod topics;

pub(super) use action::{ActionServer, Ending, GoalId};
pub(super) use discovery::{Discovery, Endpoint};
pub(super) use exit::set_deadline;
pub(super) use parameters::Parameters;
pub(super) use ports::{Exit, Node, Ports};
pub(super) use stop_senders::StopSenders;
pub(super) use task_client::TaskClient;
pub(super) use topics::{Topics, recast, system_time, to_r2r};

use crate::settings::Group;
use anyhow::{Context, Result, anyhow, ensure};
use std::io::IsTerminal;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use tracing_subscriber::EnvFilter;

/// Runs a node until SIGINT or SIGTERM. It lists `settings`, whole groups or single names, as its parameters, and
/// also its own `Options`. If `start` fails, that is bad input and the exit status is 2.
pub(super) fn run<N: Node, Options: Group + Default>(
    name: &str,
    settings: &[&str],
    start: impl FnOnce(&mut Ports<N>, &Parameters<Options>) -> Result<N>,
) -> ExitCode {
    _ = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("info")))
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false)
        .with_target(false)
        .try_init();
    let _span = tracing::error_span!("node", name = %name).entered();
    let _dead_ports = dead_ports::lock();
    let exit = with_context(|ros| {
        let is_signalled = exit::watch_signals()?;
        let ros = r2r::Node::create(ros, name, "").context("cannot create the node")?;
        let mut parameters = match Parameters::read(&ros) {
            Ok(parameters) => parameters,
            Err(error) => return Ok(set_deadline(refuse(error))),
        };
        let mut ports = Ports::new(Topics::new(ros, &parameters.config), parameters.common.use_sim_time)?;
        let served = start(&mut ports, &parameters).and_then(|mut node| {
            let config = parameters.config.clone();
            parameter_services::offer(&mut ports, &parameters.entries(settings), node.changeable(), config)?;
            drop(parameters);
            exit::HAS_STARTED.store(true, Ordering::Relaxed);
            tracing::info!("started");
            while !is_signalled.load(Ordering::Relaxed) && !node.is_finished() {
                ports.turn(&mut node).unwrap_or_else(|error| tracing::error!("{error:#}"));
            }
            let exit = node.stop(&mut ports.topics);
            ports.flush();
            Ok(exit)
        });
        Ok(set_deadline(served.unwrap_or_else(refuse)))
    });
    ExitCode::from(exit.unwrap_or_else(refuse) as u8)
}

fn refuse(error: anyhow::Error) -> Exit {
    tracing::error!("{error:#}");
    Exit::BadInput
}

/// Shuts the context down afterwards. Otherwise the middleware's threads would still run while the process exits.
fn with_context(work: impl FnOnce(r2r::Context) -> Result<Exit>) -> Result<Exit> {
    static IS_USED: AtomicBool = AtomicBool::new(false);
    ensure!(!IS_USED.swap(true, Ordering::Relaxed), "a process can run only one node");
    let context = create_context()?;
    let exit = work(context.clone());
    // SAFETY: r2r shuts a context down when its last copy is dropped, but keeps one in a static for ever. This
    // drops that one's share. `IS_USED` ensures that this crate never asks r2r for it again.
    drop((unsafe { std::ptr::read(&context) }, context));
    exit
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

//! The `spikenav` command.

mod barn;
mod dictionary;
mod export;
mod inspect;
mod options;
mod plan;
mod replay;
mod serve;
mod sim;

use clap::{Parser, Subcommand};
use std::io::{ErrorKind, IsTerminal};
use std::process::ExitCode;
use tracing_subscriber::EnvFilter;

/// Spiking navigation for ground robots.
#[derive(Parser)]
#[command(
    name = "spikenav",
    version,
    after_help = "Exit status: 0 on success, 1 if the job fails, 2 on bad input."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Plan(plan::Args),
    Sim(sim::Args),
    Barn(barn::Args),
    Replay(replay::Args),
    Inspect(inspect::Args),
    Export(export::Args),
    Dictionary(dictionary::Args),
}

/// Runs the command line. A command gives its own exit code, or an error for bad input.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    log_to_stderr();
    let out = &mut std::io::stdout().lock();
    let outcome = match cli.command {
        Command::Plan(args) => plan::run(&args, out),
        Command::Sim(args) => sim::run(&args, out),
        Command::Barn(args) => barn::run(&args, out),
        Command::Inspect(args) => inspect::run(&args, out),
        Command::Replay(args) => replay::run(&args, out),
        Command::Export(args) => export::run(&args, out),
        Command::Dictionary(args) => dictionary::run(&args, out),
    };
    outcome.unwrap_or_else(|error| {
        // A reader such as `head` has seen all that it wants.
        if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        // Unlike `eprintln!`, this cannot panic when standard error is closed.
        let _ = std::io::Write::write_all(&mut std::io::stderr(), format!("error: {error:#}\n").as_bytes());
        ExitCode::from(2)
    })
}

/// Warnings by default; `RUST_LOG` asks for more.
fn log_to_stderr() {
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn")))
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false)
        .with_target(false)
        .without_time()
        .init();
}

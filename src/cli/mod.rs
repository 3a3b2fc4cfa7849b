//! The `spikenav` command.

mod barn;
mod dictionary;
mod export;
mod ground;
mod inspect;
mod look;
pub(crate) mod network;
mod papers;
mod plan;
mod replay;
mod serve;
mod shared;
mod sim;
mod teach;

#[cfg(test)]
mod cloud_tests;
#[cfg(test)]
mod fuzz_tests;

use clap::{CommandFactory, Parser, Subcommand};
use std::io::{ErrorKind, IsTerminal, Write};
use std::process::ExitCode;
use tracing_subscriber::EnvFilter;

/// Spiking navigation for ground robots.
#[derive(Parser)]
#[command(
    name = "spikenav",
    version,
    after_help = "Examples:
  spikenav sim park --report park.html
  spikenav sim --route walk.gpx
  spikenav plan park.csv --from 2,15 --to 15,5
  spikenav inspect walk.gpx

Exit status: 0 on success, 1 if the job fails, 2 on bad input."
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
    Ground(ground::Args),
    Teach(teach::Args),
    Look(look::Args),
    Network(network::Args),
    Papers(papers::Args),
    Export(export::Args),
    Dictionary(dictionary::Args),
    /// Print a shell's completion script.
    #[command(after_help = "Example:\n  source <(spikenav completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

impl Command {
    /// A command gives its own exit code, or an error for bad input.
    fn run(self, out: &mut impl Write) -> anyhow::Result<ExitCode> {
        match self {
            Self::Plan(args) => plan::run(&args, out),
            Self::Sim(args) => sim::run(&args, out),
            Self::Barn(args) => barn::run(&args, out),
            Self::Inspect(args) => inspect::run(&args, out),
            Self::Replay(args) => replay::run(&args, out),
            Self::Ground(args) => ground::run(&args, out),
            Self::Teach(args) => teach::run(&args, out),
            Self::Look(args) => look::run(&args, out),
            Self::Network(args) => network::run(&args, out),
            Self::Papers(args) => papers::run(&args, out),
            Self::Export(args) => export::run(&args, out),
            Self::Dictionary(args) => dictionary::run(&args, out),
            Self::Completions { shell } => {
                // Written straight to a closed pipe, it would panic.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "spikenav", &mut script);
                out.write_all(&script)?;
                Ok(ExitCode::SUCCESS)
            }
        }
    }
}

/// Runs the command line.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect())
}

/// The first of the arguments is the program's name.
pub(crate) fn main_with(arguments: Vec<std::ffi::OsString>) -> ExitCode {
    let cli = Cli::parse_from(arguments);
    log_to_stderr();
    cli.command.run(&mut std::io::stdout().lock()).unwrap_or_else(|error| {
        // A reader such as `head` has seen all that it wants.
        if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        // Unlike `eprintln!`, this cannot panic when standard error is closed.
        let _ = std::io::stderr().write_all(format!("error: {error:#}\n").as_bytes());
        ExitCode::from(2)
    })
}

/// Warnings by default; `RUST_LOG` asks for more.
pub(crate) fn log_to_stderr() {
    // In Python, the import has done this already.
    _ = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn")))
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false)
        .with_target(false)
        .without_time()
        .try_init();
}

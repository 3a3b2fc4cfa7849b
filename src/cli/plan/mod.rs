//! `spikenav plan`: plans one path, or many, on a map or a graph.

mod args;
mod graph;
mod grid;

use crate::formats;
use anyhow::Result;
pub(super) use args::Args;
use std::io::Write;
use std::process::ExitCode;

pub(super) fn run(args: &Args, out: &mut impl Write) -> Result<ExitCode> {
    let config = args.config.load()?;
    let is_graph = formats::read_text(&args.map).is_ok_and(|text| formats::is_graph(&text, &args.map));
    if is_graph { graph::run(args, &config, out) } else { grid::run(args, &config, out) }
}

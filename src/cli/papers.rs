//! `spikenav papers`: the source papers' results beside ours.

use super::shared::{check_report, progress_bar};
use crate::config::Config;
use crate::papers::Paper;
use crate::record::ComparisonTable;
use anyhow::Context;
use clap::ValueEnum;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// Redraw the source papers' main figures and tables, beside the published values
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  spikenav papers --report papers.html\n  spikenav papers dvs --runs 20")]
pub(super) struct Args {
    /// Which ones; by default all five
    papers: Vec<Paper>,
    /// How many seeds each case gets
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u64).range(1..=1000))]
    runs: u64,
    /// Write the figures too: one HTML file that needs no other
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Print one JSON object for each row of the tables
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> anyhow::Result<ExitCode> {
    args.report.iter().try_for_each(|file| check_report(file, &Config::default()))?;
    let papers = if args.papers.is_empty() { Paper::value_variants() } else { &args.papers };
    let (progress, mut comparisons) =
        (progress_bar(Some(papers.len() as u64), "{wide_bar} {pos} of {len} {elapsed}"), Vec::new());
    for paper in papers {
        let comparison = paper.compare(args.runs)?;
        let (citation, doi) = (comparison.citation, comparison.doi);
        let mut lines = Vec::from_iter((!args.json).then(|| format!("{citation}. doi:{doi}")));
        for ComparisonTable { title, rows } in &comparison.tables {
            if args.json {
                lines.extend(rows.iter().map(|[case, published, as_paper, default]| {
                    json!({"paper": paper, "citation": citation, "doi": doi, "table": title, "case": case,
                           "published": published, "config_paper": as_paper, "default": default})
                    .to_string()
                }));
            } else {
                lines.push(format!(
                    "\n{title}\n{}\n",
                    aligned(&[&[ComparisonTable::HEADINGS.map(String::from)], &rows[..]].concat())
                ));
            }
        }
        progress.suspend(|| writeln!(out, "{}", lines.join("\n")))?;
        progress.inc(1);
        comparisons.push(comparison);
    }
    progress.finish_and_clear();
    if let Some(file) = &args.report {
        std::fs::write(file, crate::view::papers_html(&comparisons, args.runs))
            .with_context(|| file.display().to_string())?;
    }
    Ok(ExitCode::SUCCESS)
}

fn aligned(rows: &[[String; 4]]) -> String {
    let widths = [0, 1, 2, 3]
        .map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default());
    let line = |row: &[String; 4]| {
        String::from_iter(row.iter().zip(widths).map(|(cell, width)| format!("  {cell:<width$}")))
    };
    Vec::from_iter(rows.iter().map(|row| line(row).trim_end().to_owned())).join("\n")
}

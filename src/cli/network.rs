//! `spikenav network`: lists, shows, draws and exports the spiking networks.

use super::shared::{ConfigArgs, print};
use crate::config::BuiltIn;
use crate::formats::{self, NIR_STEP_S};
use crate::neuro::Description;
use crate::run::describe_networks;
use crate::setup::Setup;
use crate::view::{network_svg, neurons_in_words};
use anyhow::{Context, Result, bail};
use serde::Serialize;
use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// List the spiking networks, or show, draw or export one
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  spikenav network\n  spikenav network fear --out fear.svg\n  \
    spikenav network dvs --config pushbot --out dvs.nir\n  spikenav network fear --out fear.json    # edit it, and then\n  \
    spikenav sim conditioning --network fear.json --probe fear")]
pub(super) struct Args {
    /// A built-in network, or a description as JSON or NIR
    network: Option<String>,
    /// Write it: whole as .json, for other simulators as .nir, or as a diagram in .svg
    #[arg(long, value_name = "FILE", requires = "network")]
    out: Option<PathBuf>,
    /// The step that another program's NIR file was made for
    #[arg(long, value_name = "SECONDS", default_value_t = NIR_STEP_S)]
    step_s: f32,
    #[command(flatten)]
    config: ConfigArgs,
    /// Print one JSON object for each network
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> Result<ExitCode> {
    let built_in = || describe_networks(&Setup::load(&args.config.load()?, &["map", Setup::NETWORKS])?.0);
    let description = match &args.network {
        None => return list(&built_in()?, args.json, out),
        Some(name)
            if BuiltIn::named(name).is_err() && (name.contains(['.', '/']) || Path::new(name).is_file()) =>
        {
            read(name.as_ref(), args.step_s)?
        }
        Some(name) => {
            built_in()?.into_iter().find(|one| one.name == *name).with_context(|| BuiltIn::absence(name))?
        }
    };
    let mut summary = NetworkSummary::of(&description);
    if let Some(file) = &args.out {
        (summary.omissions, summary.file) = (save(&description, file)?, Some(file.display().to_string()));
    }
    print(&summary, args.json, out)
}

pub(crate) fn read(file: &Path, step_s: f32) -> Result<Description> {
    let (description, remark) = formats::read_network(file, step_s)?;
    remark.into_iter().for_each(|remark| tracing::warn!("{}: {remark}", file.display()));
    Ok(description)
}

/// In the form that the file's ending names. Returns what that form cannot say.
pub(crate) fn save(description: &Description, file: &Path) -> Result<Vec<String>> {
    let ending = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_of_its_kind = || match &*ending {
        "nir" => formats::is_hdf5(file),
        "svg" => formats::read_text(file).is_ok_and(|text| text.starts_with("<svg")),
        _ => formats::read_text(file).is_ok_and(|text| {
            formats::kind_of_text(&text, file).is_ok_and(|kind| kind == formats::Kind::Network)
        }),
    };
    if file.metadata().is_ok_and(|found| found.len() > 0) && !is_of_its_kind() {
        bail!("{}: it holds something else than a network, so it is left as it is", file.display());
    }
    let text = match &*ending {
        "nir" => return Ok(formats::write_nir(file, description, outside(description))?),
        "json" => formats::network_json(description),
        "svg" => network_svg(description),
        _ => bail!("{}: the name must end in .json, .nir or .svg", file.display()),
    };
    formats::write_atomically(file, text.as_bytes())?;
    Ok(Vec::new())
}

fn outside(description: &Description) -> &'static [&'static str] {
    BuiltIn::named(&description.name).map_or(&[], |built_in| built_in.outside)
}

fn list(all: &[Description], as_json: bool, out: &mut impl Write) -> Result<ExitCode> {
    if as_json {
        all.iter().try_for_each(|one| print(&NetworkSummary::of(one), true, out).map(drop))?;
        return Ok(ExitCode::SUCCESS);
    }
    writeln!(out, "{:<11}{:>8}{:>10}  job", "name", "neurons", "synapses")?;
    for NetworkSummary { name, neurons, synapses, job, .. } in all.iter().map(NetworkSummary::of) {
        writeln!(out, "{name:<11}{neurons:>8}{synapses:>10}  {}", job.unwrap_or_default())?;
    }
    let needs = BuiltIn::ALL
        .iter()
        .filter(|known| all.iter().all(|one| one.name != known.name))
        .filter_map(|known| known.needs);
    if let needs @ [_, ..] = &Vec::from_iter(needs)[..] {
        writeln!(out, "A taught model in {} adds one more.", needs.join(" or "))?;
    }
    Ok(ExitCode::SUCCESS)
}

#[derive(Serialize)]
pub(super) struct NetworkSummary {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    job: Option<&'static str>,
    neurons: usize,
    synapses: usize,
    step_s: f32,
    inputs: Vec<String>,
    outputs: Vec<String>,
    populations: Vec<PopulationSummary>,
    outside_the_neurons: &'static [&'static str],
    /// Where it was written, and what that file cannot say.
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    omissions: Vec<String>,
}

#[derive(Serialize)]
struct PopulationSummary {
    name: String,
    size: usize,
    kind: String,
    sends_to: Vec<String>,
}

impl NetworkSummary {
    pub fn of(description: &Description) -> Self {
        let populations = description.populations.iter().map(|population| {
            let mut sends_to = Vec::from_iter(
                description
                    .projections
                    .iter()
                    .filter(|link| link.from == population.name)
                    .map(|link| link.to.clone()),
            );
            sends_to.dedup();
            PopulationSummary {
                name: population.name.to_string(),
                size: population.size,
                kind: neurons_in_words(population),
                sends_to,
            }
        });
        Self {
            name: description.name.clone(),
            job: BuiltIn::named(&description.name).ok().map(|built_in| built_in.job),
            neurons: description.neurons(),
            synapses: description.synapses(),
            step_s: description.step_s,
            inputs: description.inputs.clone(),
            outputs: description.outputs.clone(),
            populations: populations.collect(),
            outside_the_neurons: outside(description),
            file: None,
            omissions: Vec::new(),
        }
    }
}

impl fmt::Display for NetworkSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, neurons, synapses, step_s, inputs, outputs, populations, .. } = self;
        writeln!(out, "Network {name}: {neurons} neurons, {synapses} synapses, steps of {step_s} s")?;
        let (heading, notes) = if let Some(file) = &self.file {
            writeln!(out, "Written to {file}")?;
            ("NIR cannot say", self.omissions.iter().map(String::as_str).collect())
        } else {
            for PopulationSummary { name, size, kind, sends_to } in populations {
                let targets = if sends_to.is_empty() {
                    String::new()
                } else {
                    format!("; sends to {}", sends_to.join(", "))
                };
                writeln!(out, "  {name:<16}{size:>6}  {kind}{targets}")?;
            }
            writeln!(out, "Inputs: {}\nOutputs: {}", inputs.join(", "), outputs.join(", "))?;
            ("Outside the neurons", self.outside_the_neurons.to_vec())
        };
        if notes.is_empty() { Ok(()) } else { writeln!(out, "{heading}:\n  {}", notes.join("\n  ")) }
    }
}

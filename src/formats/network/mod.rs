//! A network's description on disk: spikenav's own JSON, which holds all of it, or NIR.

mod export;
mod graph;
mod import;
mod linear;

#[cfg(test)]
mod tests;

use super::error::Error;
use super::json;
use super::output::write_atomically;
use super::text::{beginning, read_bytes, read_text};
use crate::neuro::{Description, Link, Population, STEP_S};
use graph::Graph;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(super) const FORMAT: &str = "spikenav-network";
const VERSION: u32 = 1;
const MOST_NIR_BYTES: u64 = 1 << 30;
/// The step of NIR's own examples. A NIR file does not say for which step it was made.
pub(crate) const NIR_STEP_S: f32 = 1e-4;

/// The keys of an exported graph's metadata.
const DESCRIPTION_KEY: &str = "spikenav_network";
const OMISSIONS_KEY: &str = "spikenav_omissions";
const STEP_KEY: &str = "step_s";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(rename = "format")]
    _format: String,
    #[serde(rename = "version")]
    _version: u32,
    name: String,
    step_s: Option<f32>,
    #[serde(default)]
    inputs: Vec<String>,
    #[serde(default)]
    outputs: Vec<String>,
    populations: Vec<Population>,
    #[serde(default)]
    projections: Vec<Link<String>>,
}

pub(crate) fn is_hdf5(file: &Path) -> bool {
    beginning(file).starts_with(b"\x89HDF\r\n\x1a\n")
}

/// Also gives a remark if a part of the file is not used. `step_s` is for NIR that another program has written.
pub(crate) fn read_network(file: &Path, step_s: f32) -> Result<(Description, Option<String>), Error> {
    if !is_hdf5(file) {
        return Ok((parse_network(&read_text(file)?, file)?, None));
    }
    let graph = Graph::parse(read_bytes(file, MOST_NIR_BYTES)?).map_err(|cause| Error::new(file, cause))?;
    let own = graph.metadata.get(DESCRIPTION_KEY).map(|text| parse_network(text, file)).transpose()?;
    let exported = own.as_ref().and_then(|own| export::to_graph(own).ok());
    let (name, step_s, remark) = match (own, exported) {
        (Some(own), Some((exported, _))) if exported.has_wiring_of(&graph) => return Ok((own, None)),
        (Some(own), exported) => {
            let lost = exported.map_or(String::new(), |(_, omissions)| omissions.join("; "));
            let remark =
                format!("its graph was changed after the export, so it runs as NIR says, without: {lost}");
            (own.name, own.step_s, Some(remark))
        }
        (None, _) => {
            let stated_s = graph.metadata.get(STEP_KEY).and_then(|text| text.parse().ok());
            (
                import::fit_name(&file.file_stem().unwrap_or_default().to_string_lossy()),
                stated_s.unwrap_or(step_s),
                None,
            )
        }
    };
    let description = import::from_graph(&graph, name, step_s).and_then(|new| new.check().map(|()| new));
    Ok((description.map_err(|cause| Error::new(file, cause))?, remark))
}

pub(crate) fn parse_network(text: &str, file: &Path) -> Result<Description, Error> {
    let Stored { name, step_s, inputs, outputs, populations, projections, .. } =
        json::parse_own(text, file, FORMAT, VERSION)?;
    let description =
        Description { name, step_s: step_s.unwrap_or(STEP_S), inputs, outputs, populations, projections };
    description.check().map_err(|cause| Error::new(file, cause))?;
    Ok(description)
}

/// With a line for each population and projection, so that it can be edited.
pub(crate) fn network_json(
    Description { name, step_s, inputs, outputs, populations, projections }: &Description,
) -> String {
    fn text(value: &impl Serialize) -> String {
        serde_json::to_string(value).expect("its keys are text")
    }
    fn lines(items: &[impl Serialize]) -> String {
        Vec::from_iter(items.iter().map(|item| format!("\n    {}", text(item)))).join(",")
    }
    format!(
        "{{\n  \"format\": \"{FORMAT}\", \"version\": {VERSION},\n  \"name\": {}, \"step_s\": {},\n  \"inputs\": {},\n  \
         \"outputs\": {},\n  \"populations\": [{}\n  ],\n  \"projections\": [{}\n  ]\n}}\n",
        text(name),
        text(step_s),
        text(inputs),
        text(outputs),
        lines(populations),
        lines(projections)
    )
}

/// Returns what NIR cannot say. `outside` is what the robot does round the network, which no description holds.
pub(crate) fn write_nir(
    file: &Path,
    description: &Description,
    outside: &[&str],
) -> Result<Vec<String>, Error> {
    let (mut graph, mut omissions) =
        export::to_graph(description).map_err(|cause| Error::new(file, cause))?;
    omissions.extend(outside.iter().map(|part| format!("outside the neurons: {part}")));
    graph.metadata = [
        (DESCRIPTION_KEY, network_json(description)),
        (OMISSIONS_KEY, omissions.join("\n")),
        (STEP_KEY, description.step_s.to_string()),
    ]
    .map(|(key, text)| (key.to_owned(), text))
    .into();
    write_atomically(file, &graph.to_bytes().map_err(|cause| Error::new(file, cause))?)?;
    Ok(omissions)
}

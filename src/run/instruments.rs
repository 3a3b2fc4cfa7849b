//! Replacements, lesions and probes, as the `networks` settings ask for them.

use crate::config::{BuiltIn, at_home};
use crate::formats::{Error, ProbeFile};
use crate::graph::Graph;
use crate::neuro::{Description, Lesion, Network};
use crate::setup::Setup;
use crate::space::Time;
use anyhow::{Context, Result, anyhow, bail};

/// The files of one behaviour's probes, in the order of its networks and their probes.
#[derive(Default)]
pub(crate) struct Instruments {
    files: Vec<ProbeFile>,
    /// Why nothing more is written. A full disk ends the probes, but not the drive.
    failure: Option<Error>,
}

impl Instruments {
    pub fn fit(networks: Vec<&mut Network>, setup: &Setup) -> Result<Self> {
        let (settings, mut files) = (&setup.config.networks, Vec::new());
        let folder = at_home(&settings.probe_folder);
        for network in networks {
            let name = network.name().to_owned();
            if let Some((source, description)) = setup.networks.iter().find(|(_, new)| new.name == name) {
                let remark = network
                    .replace(description)
                    .map_err(|fault| anyhow!("{source} cannot replace `{name}`: {fault}"))?;
                remark.into_iter().for_each(|remark| tracing::warn!("{source}: {remark}"));
            }
            for (lesion, names) in
                [(Lesion::Shuffled, &settings.shuffled), (Lesion::Silenced, &settings.silenced)]
            {
                names.contains(&name).then(|| network.damage(lesion, setup.seed));
            }
            for (_, pattern) in settings.probes().filter(|(probed, _)| *probed == name) {
                network.probe(pattern).map_err(|fault| anyhow!("`networks.probes`: in `{name}` {fault}"))?;
                std::fs::create_dir_all(&folder)
                    .with_context(|| format!("{}: no folder for the probes", folder.display()))?;
            }
            for probe in network.probes() {
                files.push(ProbeFile::open(
                    &folder.join(format!("{name}.{}.npy", probe.name)),
                    probe.quantity,
                    setup.is_resumed,
                )?);
            }
        }
        Ok(Self { files, failure: None })
    }

    /// For a run that has no other network.
    pub fn fit_alone(network: &mut Network, setup: &Setup) -> Result<Self> {
        Self::check_all_run(setup, &[network.name().to_owned()])?;
        Self::fit(vec![network], setup)
    }

    /// Fails if a probe's file could not be written.
    pub fn check(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), |error| Err(error.into()))
    }

    pub fn has_probes(&self) -> bool {
        !self.files.is_empty()
    }

    /// Writes what the probes have gathered. `networks` are those that it was fitted to.
    pub fn write(&mut self, now: Time, networks: Vec<&mut Network>) {
        for (probe, file) in networks.into_iter().flat_map(Network::probes).zip(&mut self.files) {
            let samples = std::mem::take(&mut probe.samples);
            if self.failure.is_none() {
                self.failure =
                    file.write(now.seconds(), &samples).inspect_err(|error| tracing::error!("{error}")).err();
            }
        }
    }

    /// Refuses settings that open a network which is not among those that run.
    pub fn check_all_run(setup: &Setup, running: &[String]) -> Result<()> {
        let mut wanted =
            setup.config.networks.names().chain(setup.networks.iter().map(|(_, new)| &*new.name));
        match wanted.find(|name| running.iter().all(|running| running != name)) {
            Some(name) => bail!("{}", BuiltIn::absence(name)),
            None => Ok(()),
        }
    }
}

/// Those that a robot with this setup starts with, in the order of [`BuiltIn::ALL`]. Without a map, the wave is the park's.
pub(crate) fn describe_networks(setup: &Setup) -> Result<Vec<Description>> {
    let mut setup = setup.clone();
    setup.config.networks.probes.clear();
    let map = setup.map.take().map_or_else(|| crate::config::read_map("park.csv").map(Into::into), Ok)?;
    let mut all =
        Vec::from_iter(crate::plan::wave_description(&map, &setup.config.planner, &setup.config.robot));
    for row in Graph::standard().rows {
        let mut behaviour = (row.make)(&setup)?;
        Instruments::fit(behaviour.networks(), &setup)?;
        all.extend(behaviour.networks().into_iter().map(|network| network.description()));
    }
    Instruments::check_all_run(&setup, &Vec::from_iter(all.iter().map(|one| one.name.clone())))?;
    all.sort_by_key(|one| BuiltIn::ALL.iter().position(|network| network.name == one.name));
    Ok(all)
}

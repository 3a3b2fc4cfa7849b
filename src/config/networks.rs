//! The robot's spiking networks by name, and the settings that open them.

use crate::settings::{settings, suggestion};

settings! {
    /// For researchers: other networks in place of the built-in ones, probes, and lesions.
    pub(crate) struct NetworkSettings {
        /// Descriptions, as JSON or NIR. Each replaces the network whose name it has.
        files: Vec<String> = Vec::new();
        /// What to write to NumPy files, such as `fear.response.voltage`. A `*` stands for any letters, and a network's
        /// name alone for all its spikes.
        probes: Vec<String> = Vec::new();
        /// Where those files go.
        probe_folder: String = "probes".to_owned();
        /// Networks whose outputs do not fire. Not for a real robot.
        silenced: Vec<String> = Vec::new();
        /// Networks whose outputs' spikes come from random neurons at random times. Not for a real robot.
        shuffled: Vec<String> = Vec::new();
    }
}

impl NetworkSettings {
    /// Each probe's network, and the pattern of its name within that.
    pub fn probes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.probes.iter().map(|probe| probe.split_once('.').unwrap_or((probe, "*.spikes")))
    }

    /// The networks that are probed or damaged.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.probes()
            .map(|(name, _)| name)
            .chain(self.silenced.iter().chain(&self.shuffled).map(String::as_str))
    }
}

/// What is said of a built-in network.
pub(crate) struct BuiltIn {
    pub name: &'static str,
    pub job: &'static str,
    /// The setting without which the robot does not have it.
    pub needs: Option<&'static str>,
    /// What its behaviour does round it that is no neuron.
    pub outside: &'static [&'static str],
}

const FEATURES: &str = "the edges, grain and colours that drive the feature cells";
const RESTARTS: &str = "each picture begins with the voltages spread evenly";

impl BuiltIn {
    /// The planner's. It is made from the map, and run by events.
    pub const WAVE: &str = "wave";

    #[rustfmt::skip]
    pub const ALL: [Self; 13] = [
        Self::new(Self::WAVE, "finds the cheapest way; one neuron for each cell of the map",
            &["the margins and learned costs that set the delays", "the read-out of the path from the first spikes, and its smoothing"]),
        Self::new("openspace", "picks a free direction from a lidar's or a sonar's echoes",
            &["the geometry that turns echoes and the goal into currents", "the speed and turn rate that follow from the winner"]),
        Self::new("dvs", "steers by an event camera",
            &["the event filter", "the motion detectors' traces, and their gating by the expected flow", "the dead reckoning that addresses spikes to places", "each neuron's mismatch"]),
        Self::new("vibration", "tells a shock from the ride",
            &["the direction of gravity", "the expected ride at the start"]),
        Self::new("colours", "turns pictures into colour cues",
            &["the retina, which takes away the exposure and the background", "the placing of a cue on the ground"]),
        Self::new("fear", "learns which cues foretell a shock",
            &["one cue neuron is added for each cue", "the competition among cues", "coping with a feared place, and the timed retreat"]),
        Self::new("categories", "learns to tell objects apart",
            &["attention, which finds the object", FEATURES, RESTARTS, "the learning rule, which is applied after each view"]),
        Self::new("tones", "names the pitch of a sound",
            &["the resonators that drive the neurons"]),
        Self::new("value", "learns which things to approach",
            &["the greater credit that a tone takes", "the weakening of aversions after an upset", "the steering toward a thing"]),
        Self::new("looks", "learns what the ground costs by its looks",
            &[FEATURES, RESTARTS, "the learning rule, which is applied after each look", "the perspective"]),
        Self::taught("ground", "tells drivable ground", "looks.model"),
        Self::taught("object", "names taught kinds of object", "categories.model"),
        Self::taught("trail", "steers along a trail", "trail.model"),
    ];

    const fn new(name: &'static str, job: &'static str, outside: &'static [&'static str]) -> Self {
        Self { name, job, needs: None, outside }
    }

    const fn taught(name: &'static str, job: &'static str, setting: &'static str) -> Self {
        Self {
            name,
            job,
            needs: Some(setting),
            outside: &[FEATURES, RESTARTS, "the counting of the output's spikes"],
        }
    }

    pub fn named(name: &str) -> Result<&'static Self, String> {
        let names = || Self::ALL.iter().map(|network| network.name);
        let all: &'static [Self] = &Self::ALL;
        all.iter().find(|network| network.name == name).ok_or_else(|| {
            format!(
                "there is no network `{name}`{}. There are {}",
                suggestion(name, names()),
                Vec::from_iter(names()).join(", ")
            )
        })
    }

    /// Refuses a name that no behaviour's network has.
    pub fn check_open(name: &str) -> Result<(), String> {
        match Self::named(name)?.name {
            Self::WAVE => Err("the wave is made anew from the map's costs, so change those; `plan --spikes` gives its spikes".to_owned()),
            _ => Ok(()),
        }
    }

    /// Why the robot does not have it.
    pub fn absence(name: &str) -> String {
        match Self::named(name).map(|network| network.needs) {
            Ok(Some(setting)) => format!("the network `{name}` runs only with a model in `{setting}`"),
            Ok(None) => format!("the network `{name}` has no part in this run"),
            Err(fault) => fault,
        }
    }
}

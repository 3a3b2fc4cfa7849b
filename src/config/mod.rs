//! Every setting of the stack under one dotted name, from defaults, files and overrides.

mod base;
mod dashboard;
mod ground;
mod networks;
mod ros;
pub(crate) mod shipped;
mod sim;
mod site;

#[cfg(test)]
mod tests;

#[cfg(test)]
pub(crate) use base::Facing;
pub(crate) use base::{Motor, MotorMode, PhoneSettings, PushbotSettings, RoboclawSettings};
pub(crate) use dashboard::DashboardSettings;
pub(crate) use networks::BuiltIn;
pub(crate) use ros::RosSettings;
pub(crate) use sim::{Contact, GpsErrors, SimSettings};

use crate::avoid::{DvsMode, DvsSettings, EmulatorSettings, OpenspaceSettings};
use crate::drive::{
    ArbiterSettings, FollowerRule, FollowerSettings, LocalizerSettings, NavigatorSettings, PoseSource,
};
use crate::fear::{BrightnessSettings, Dictionary, FearSettings, VibrationSettings};
use crate::formats::{self, Error, Memory, Parameter, Site, Store, Survey};
use crate::msg::{Mission, Zone};
use crate::plan::{LearningSettings, ObstacleSettings, PlannerSettings};
use crate::robot::{CameraSettings, RobotSettings};
use crate::see::TrailSettings;
use crate::see::categories::CategorySettings;
use crate::see::looks::LookSettings;
use crate::sense::TerrainSettings;
use crate::settings::{Entry, Group, Value, suggestion};
use crate::space::{CostMap, Datum, GeoPoint};
use anyhow::Context;
use networks::NetworkSettings;
use site::{DatumSettings, FenceSettings, MapSettings, MemorySettings};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// ROS gives these to every node, so a parameter file that serves the nodes may hold them.
const ROS_OWN_PARAMETERS: [&str; 3] = ["use_sim_time", "qos_overrides", "start_type_description_service"];
/// Rows overlap by a fifth of the swath.
const SWATH_SPACINGS: f64 = 1.25;
/// Rows keep off fences as for a position this good. With a worse one, the planner ends them earlier.
const SURVEY_SIGMA_M: f64 = 0.07;
const MOST_WINDOW_CELLS: f64 = 4000.0;

macro_rules! config {
    ($($group:ident: $kind:ty,)+) => {
        #[derive(Clone, Debug, Default, PartialEq)]
        pub(crate) struct Config {
            $(pub $group: $kind,)+
        }

        impl Config {
            const GROUPS: &[&str] = &[$(stringify!($group)),+];

            /// Every setting, with its full name.
            pub fn entries(&mut self) -> Vec<(String, Entry<'_>)> {
                let groups = [$((stringify!($group), self.$group.entries()),)+];
                let mut all = Vec::new();
                for (group, entries) in groups {
                    all.extend(entries.into_iter().map(|entry| (format!("{group}.{}", entry.name), entry)));
                }
                all
            }
        }
    };
}

config! {
    robot: RobotSettings,
    camera: CameraSettings,
    event_camera: CameraSettings,
    datum: DatumSettings,
    map: MapSettings,
    fence: FenceSettings,
    memory: MemorySettings,
    localizer: LocalizerSettings,
    navigator: NavigatorSettings,
    planner: PlannerSettings,
    obstacles: ObstacleSettings,
    terrain: TerrainSettings,
    learning: LearningSettings,
    follower: FollowerSettings,
    openspace: OpenspaceSettings,
    arbiter: ArbiterSettings,
    dvs: DvsSettings,
    emulator: EmulatorSettings,
    vibration: VibrationSettings,
    brightness: BrightnessSettings,
    fear: FearSettings,
    categories: CategorySettings,
    looks: LookSettings,
    trail: TrailSettings,
    networks: NetworkSettings,
    dashboard: DashboardSettings,
    roboclaw: RoboclawSettings,
    phone: PhoneSettings,
    pushbot: PushbotSettings,
    ros: RosSettings,
    sim: SimSettings,
}

impl Config {
    /// Changes one setting, or says by name why not.
    pub fn set(&mut self, name: &str, value: &Value) -> Result<(), String> {
        let mut entries = self.entries();
        if let Some((name, entry)) = entries.iter_mut().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            entry.set(value).map_err(|cause| format!("`{name}` {cause}"))?;
            self.robot.fit_size_to_footprint();
            return Ok(());
        }
        Err(format!(
            "`{name}` is not a setting{}",
            suggestion(name, entries.iter().map(|(known, _)| known.as_str()))
        ))
    }

    /// Applies each `KEY=VALUE`, and then checks all settings together.
    pub fn assign<'a>(&mut self, assignments: impl IntoIterator<Item = &'a str>) -> anyhow::Result<()> {
        for assignment in assignments {
            let place = || format!("--set {assignment}");
            let (name, text) =
                assignment.split_once('=').context("expected KEY=VALUE").with_context(place)?;
            let value = formats::yaml::parse(text, place().as_ref())?.to_value();
            let value = value.context("expected a value or a list").with_context(place)?;
            // ROS writes `name:=value`.
            self.set(name.trim().trim_end_matches(':'), &value)
                .map_err(anyhow::Error::msg)
                .with_context(place)?;
        }
        self.check().map_err(anyhow::Error::msg)
    }

    /// Every setting but the dashboard's, whose token must not leave with a recording, and the probes, which a replay would overwrite.
    pub fn values(&self) -> BTreeMap<String, Value> {
        let values = |config: &mut Self| {
            config.entries().into_iter().map(|(name, entry)| (name, entry.value())).collect()
        };
        let NetworkSettings { probes, probe_folder, .. } = NetworkSettings::default();
        let networks = NetworkSettings { probes, probe_folder, ..self.networks.clone() };
        values(&mut Self { dashboard: DashboardSettings::default(), networks, ..self.clone() })
    }

    /// Applies a parameter file, or a shipped one by name.
    pub fn load(&mut self, file_or_name: impl AsRef<Path>) -> Result<(), Error> {
        let file = shipped::find(file_or_name.as_ref(), "config")?;
        self.apply(&formats::parse_parameters(&shipped::read(&file)?, &file)?, &file)
    }

    /// Applies the parameters read from `file`. The files that they name are looked for beside it.
    pub fn apply(&mut self, parameters: &[Parameter], file: &Path) -> Result<(), Error> {
        for Parameter { name, value, line } in parameters {
            let is_empty_group = *value == Value::Unset && Self::GROUPS.contains(&name.as_str());
            if is_empty_group || ROS_OWN_PARAMETERS.contains(&name.split('.').next().unwrap_or_default()) {
                continue;
            }
            self.set(name, value).map_err(|cause| Error::new(file, cause).at_line(*line))?;
            let beside = |named: &mut String| {
                if !named.is_empty() {
                    *named = shipped::locate(&at_home(named), file.parent().unwrap_or(file), "worlds")
                        .display()
                        .to_string();
                }
            };
            beside(match &*name.to_lowercase() {
                "networks.files" => {
                    self.networks.files.iter_mut().for_each(beside);
                    continue;
                }
                "map.file" => &mut self.map.file,
                "map.elevation" => &mut self.map.elevation,
                "map.picture" => &mut self.map.picture,
                "map.osm_costs" => &mut self.map.osm_costs,
                "fence.file" => &mut self.fence.file,
                "fence.speed_mask" => &mut self.fence.speed_mask,
                "terrain.probe_area" => &mut self.terrain.probe_area,
                "memory.file" => &mut self.memory.file,
                "brightness.dictionary" => &mut self.brightness.dictionary,
                "categories.model" => &mut self.categories.model,
                "looks.model" => &mut self.looks.model,
                "trail.model" => &mut self.trail.model,
                "sim.gps_errors_file" => &mut self.sim.gps_errors_file,
                _ => continue,
            });
        }
        Ok(())
    }

    /// Refuses settings that are each in range but make no sense together.
    pub fn check(&self) -> Result<(), String> {
        if self.datum.latitude_deg.is_some() != self.datum.longitude_deg.is_some() {
            return Err("`datum.latitude_deg` and `datum.longitude_deg` must be given together".to_owned());
        }
        if self.datum().is_some_and(|datum| !datum.origin.is_plausible()) {
            return Err("the datum is at 0, 0: leave it unset to take the first GPS fix".to_owned());
        }
        if ![0, 3].contains(&self.localizer.initial_pose.len()) {
            return Err("`localizer.initial_pose` must be [x, y, yaw]".to_owned());
        }
        let RosSettings { scan_topics, range_topics, scan_mountings, range_mountings, .. } = &self.ros;
        for (kind, topics, mountings) in
            [("scan", scan_topics, scan_mountings), ("range", range_topics, range_mountings)]
        {
            if ![0, 3 * topics.len()].contains(&mountings.len()) {
                return Err(format!(
                    "`ros.{kind}_mountings` must give x, y and yaw for each of `ros.{kind}_topics`"
                ));
            }
        }
        if self.robot.is_car_like()
            && (self.follower.rule == FollowerRule::Paper || self.dvs.mode != DvsMode::Mission)
        {
            return Err(
                "the papers' steering turns on the spot, which `robot.min_turning_radius_m` rules out"
                    .to_owned(),
            );
        }
        if self.ros.ackermann_cmd && !self.robot.is_car_like() {
            return Err(
                "`ros.ackermann_cmd` needs a car-like robot: set `robot.min_turning_radius_m`".to_owned()
            );
        }
        if !self.sim.sonars.len().is_multiple_of(3) {
            return Err("`sim.sonars` must give x, y and yaw for each sonar".to_owned());
        }
        if self.obstacles.window_m / self.obstacles.cell_size_m > MOST_WINDOW_CELLS {
            return Err(format!(
                "`obstacles.window_m` may be at most {MOST_WINDOW_CELLS} times `obstacles.cell_size_m`"
            ));
        }
        self.networks
            .names()
            .try_for_each(BuiltIn::check_open)
            .map_err(|fault| format!("`networks`: {fault}"))?;
        if self.arbiter.input_timeout_s < 2.0 / self.robot.control_rate_hz {
            return Err(
                "`arbiter.input_timeout_s` must span two cycles of `robot.control_rate_hz`".to_owned()
            );
        }
        Ok(())
    }

    pub fn datum(&self) -> Option<Datum> {
        let origin = GeoPoint::new(self.datum.latitude_deg?, self.datum.longitude_deg?);
        Some(Datum { origin, yaw_rad: self.datum.yaw_rad })
    }

    pub fn set_datum(&mut self, Datum { origin, yaw_rad }: Datum) {
        let (latitude_deg, longitude_deg) = (Some(origin.latitude_deg), Some(origin.longitude_deg));
        self.datum = DatumSettings { latitude_deg, longitude_deg, yaw_rad };
    }

    /// How the polygons of a route's file are covered, if they are.
    pub fn survey(&self) -> Option<Survey> {
        self.navigator.row_spacing_m.map(|spacing_m| Survey {
            spacing_m,
            swath_m: self.navigator.swath_m.unwrap_or(SWATH_SPACINGS * spacing_m),
            margin_m: self.robot.fence_margin_m(SURVEY_SIGMA_M),
        })
    }

    pub fn read_route(&self, file: &Path) -> Result<Mission, Error> {
        formats::read_mission(file, self.survey())
    }

    /// The zones of `fence.file` and `fence.speed_mask`.
    pub fn read_fence(&self) -> Result<Vec<Zone>, Error> {
        let mut all = Vec::new();
        for (name, source) in [&self.fence.file, &self.fence.speed_mask].into_iter().zip(Zone::SETTINGS) {
            let file = at_home(name);
            let zones = match source {
                _ if name.is_empty() => continue,
                "fence.file" => formats::read_fence(&file)?,
                _ => formats::read_speed_mask(&file, self.robot.max_speed_mps)?,
            };
            all.extend(self.placeable(zones, &file)?.into_iter().map(|zone| zone.from(source)));
        }
        Ok(all)
    }

    /// The zones of `terrain.probe_area`.
    pub fn read_probe_area(&self) -> Result<Vec<Zone>, Error> {
        match &*self.terrain.probe_area {
            "" => Ok(Vec::new()),
            name => {
                let zones =
                    formats::read_area(&at_home(name))?.into_iter().map(|zone| zone.from(Zone::PROBE_AREA));
                self.placeable(zones.collect(), &at_home(name))
            }
        }
    }

    fn placeable(&self, zones: Vec<Zone>, file: &Path) -> Result<Vec<Zone>, Error> {
        if !self.is_on_earth() && zones.iter().any(|zone| zone.datum.is_some()) {
            return Err(Error::new(file, "it lies on the earth, but there is no datum and no GPS"));
        }
        Ok(zones)
    }

    /// Whether the robot has a 3D lidar or a depth camera.
    pub fn has_terrain(&self) -> bool {
        self.ros.terrain_topics().next().is_some()
    }

    /// Whether the settings say where an event camera is, or have it drive the robot.
    pub fn has_event_camera(&self) -> bool {
        self.event_camera != CameraSettings::default() || self.dvs.mode != DvsMode::Mission
    }

    /// Whether the map frame is, or will be, tied to the earth.
    fn is_on_earth(&self) -> bool {
        self.localizer.source == PoseSource::Gps || self.datum().is_some()
    }

    pub fn memory_file(&self) -> Option<PathBuf> {
        (!self.memory.file.is_empty()).then(|| at_home(&self.memory.file))
    }

    pub fn read_dictionary(&self) -> Result<Dictionary, Error> {
        match &*self.brightness.dictionary {
            "" => Ok(Dictionary::default()),
            file => formats::read_dictionary(&at_home(file)),
        }
    }

    /// The table that `sim.gps_errors_file` names; empty without one.
    pub fn read_gps_errors(&self) -> Result<Vec<[f64; 3]>, Error> {
        match &*self.sim.gps_errors_file {
            "" => Ok(Vec::new()),
            file => formats::read_gps_errors(&at_home(file)),
        }
    }

    /// The store that `memory.file` names, if any, and what it holds. `map` is from [`Self::read_map`].
    pub fn open_memory(&self, map: Option<&CostMap>) -> Result<(Option<Store>, Memory), Error> {
        let Some(file) = self.memory_file() else { return Ok((None, Memory::default())) };
        let (store, memory) = Store::open(&file, Site::new(map, self.is_on_earth(), self.memory.any_map))?;
        Ok((Some(store), memory))
    }
}

/// Neither a parameter file nor `name:=~/file` passes through a shell's expansion of `~`.
pub(crate) fn at_home(name: &str) -> PathBuf {
    name.strip_prefix("~/").zip(std::env::home_dir()).map_or(name.into(), |(rest, home)| home.join(rest))
}

/// A map on disk, or a shipped one by its file name.
pub(crate) fn read_map(file_or_name: impl AsRef<Path>) -> Result<CostMap, Error> {
    let file = shipped::locate(file_or_name.as_ref(), Path::new(""), "worlds");
    match shipped::text(&file) {
        Some(text) => formats::parse_cost_grid(text, &file),
        None if formats::is_osm(&file) => formats::read_osm(&file)?
            .to_map(&formats::OsmCosts::read(None)?, 1.0)
            .map_err(|cause| Error::new(&file, cause)),
        None => formats::read_map(&file),
    }
}

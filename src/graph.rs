//! Which behaviour hears which message. It is written here once, and both runners follow it.

use crate::avoid::DvsMode;
use crate::behaviour::Behaviour;
use crate::behaviours;
use crate::config::Config;
use crate::msg::Topic::{self, *};
use crate::msg::{Layer as Grid, Reflex as Override};
use crate::setup::Setup;
use std::collections::HashMap;
use std::sync::Arc;

impl Graph {
    /// The robot's own behaviours.
    #[rustfmt::skip]
    pub fn standard() -> Self {
        use behaviours::*;
        // Within a cycle they step from the top, so that a pose becomes a command without delay.
        let rows = vec![
            Row::built_in("localizer", localizer::new)
                .reads(&["localizer", "datum", "robot.width_m", "robot.footprint", "robot.height_m", "robot.control_rate_hz", "ros"])
                .hears(&[Fix, Heading, Imu, MagneticField, Odometry, Command])
                .hears_if(Obstacles, |config| config.localizer.uses_scans())
                .publishes(&[Pose, Datum, Transform, Sensors, CostSample]),
            Row::built_in("navigator", navigator::new)
                .reads(&["navigator", "follower.waypoint_tolerance_m", "dvs.mode", "memory.file", "datum", "robot", "ros"])
                .hears(&[Goal, Order, EmergencyStop, OperatorStop, Datum, Pose, Plan, Steering, Decision])
                .hears(&[MissionBackup, Restrictions, ZonesBackup, Battery, TaskResult])
                .publishes(&[Leg, Course, Task, MissionStatus, OrderResult, Mission, RestrictionsBackup, Order])
                .takes_changes(&["navigator.between_waypoints", "navigator.skip_unreachable", "navigator.return_below_battery"])
                .takes_changes(&["navigator.stuck_after_s", "navigator.blocked_wait_s", "navigator.max_retries", "navigator.back_out_m"]),
            Row::built_in("vibration_detector", vibration_detector::new)
                .reads(&["vibration", "networks", "robot.width_m", "robot.control_rate_hz", "ros.map_frame", "ros.base_frame"])
                .hears(&[Imu, Pose])
                .publishes(&[Vibration, CostSample, Spikes]),
            Row::built_in("brightness_detector", brightness_detector::new)
                .reads(&["brightness", "networks", "categories", "fear", "camera", "memory", "map", "datum", "robot", "ros"])
                .hears(&[Image, Sound, Reward, Vibration, Pose, Leg])
                .publishes(&[Cues, Spikes, Sight, Reflex(Override::Approach)]),
            Row::built_in("fear_associator", fear_associator::new)
                .reads(&["fear", "networks", "memory", "map", "robot.control_rate_hz", "ros.map_frame", "ros.base_frame"])
                .hears(&[Vibration, Cues, Pose, Leg, Reward])
                .publishes(&[Reflex(Override::Retreat), RetreatCause, CostSample, CueWeights, Spikes]),
            Row::built_in("ground_watcher", ground_watcher::new)
                .reads(&["looks", "networks", "learning.rate", "camera", "memory", "map", "datum", "robot", "ros"])
                .hears_if(Image, |config| config.looks.enabled)
                .hears_if(Pose, |config| config.looks.enabled)
                .hears_if(CostSample, |config| config.looks.enabled)
                .publishes(&[SeenCosts, Sight, Spikes]),
            Row::built_in("terrain_mapper", terrain_mapper::new)
                .reads(&["terrain", "arbiter.input_timeout_s", "memory", "map", "datum", "robot", "ros"])
                .hears(&[Cloud, Datum])
                .hears_if(Pose, Config::has_terrain)
                .hears_if(CostSample, Config::has_terrain)
                .hears_if(Vibration, Config::has_terrain)
                .publishes(&[Terrain, Sensors]),
            Row::built_in("wavefront_planner", wavefront_planner::new)
                .reads(&["planner", "obstacles", "follower.rule", "learning", "memory", "fence", "map", "datum", "robot", "ros"])
                .takes_changes(&["learning.context"])
                .hears(&[Course, Clear, LayerRequest, Terrain, SeenCosts, EventObstacles])
                .hears(&[Leg, Pose, Datum, Obstacles, CostSample, SharedCost, Paint, Order, PathRequest, ZonesBackup])
                .hears_if(Map, |config| config.map.file.is_empty() && config.map.elevation.is_empty())
                .publishes(&[Plan, CostToGo, PathResult, OrderResult, SharedCost, MappedObstacles, Zones])
                .publishes(&[Layer(Grid::Costs), Layer(Grid::Wave), Layer(Grid::Learned)]),
            Row::built_in("waypoint_follower", waypoint_follower::new)
                .reads(&["follower", "arbiter.guard_margin_m", "robot", "ros"])
                .takes_changes(&["follower.lookahead_s", "follower.gap_s", "follower.goal_tolerance_m", "follower.yaw_tolerance_rad"])
                .hears(&[Leg, Course, Plan, CostToGo, Pose, Obstacles, EventObstacles, MappedObstacles, Terrain])
                .publishes(&[Steering]),
            Row::built_in("trail_follower", trail_follower::new)
                .reads(&["trail", "networks", "robot", "ros"])
                .hears(&[Image, FollowTrail, Order, Decision, Leg, Pose, Sensors])
                .hears_if(Fix, |config| config.trail.bridges_gps_gaps)
                .publishes(&[Reflex(Override::Trail), Sight, Spikes]),
            Row::built_in("openspace_avoider", openspace_avoider::new)
                .reads(&["openspace", "networks", "robot", "ros"])
                .hears(&[Steering, Pose, Obstacles, EventObstacles, Terrain])
                .publishes(&[Reflex(Override::Openspace), DirectionScores, Spikes]),
            Row::built_in("dvs_avoider", dvs_avoider::new)
                .reads(&["dvs", "networks", "event_camera", "robot", "ros"])
                .hears(&[Events, Imu, Sensors, Pose, Steering, Command])
                .hears_if(Obstacles, |config| config.dvs.mode == DvsMode::Mission)
                .publishes(&[Reflex(Override::Dvs), EventObstacles, Spikes]),
            Row::built_in("arbiter", arbiter::new)
                .reads(&["arbiter", "navigator.patience_s", "dvs.mode", "event_camera", "fence.file", "fence.speed_mask", "memory.file", "robot", "ros"])
                .hears(&[EmergencyStop, OperatorStop, BaseFault, Pose, Obstacles, Leg, Steering, Command])
                .hears(&[Reflex(Override::Retreat), Reflex(Override::Dvs), Reflex(Override::Openspace)])
                .hears(&[Reflex(Override::Custom), Mission, RestrictionsBackup, SafetyStop, MappedObstacles])
                .hears(&[Reflex(Override::Approach), Reflex(Override::Trail)])
                .hears(&[Zones, Datum, Manual, SpeedLimit, Order, RetreatCause, Stall, Terrain, EventObstacles])
                .publishes(&[Command, AckermannCommand, Decision, MissionBackup, Restrictions, Sensors, ZonesBackup, OrderResult]),
        ];
        Self { rows }
    }

    /// Puts `row` in place of the row of that name, or else just before the last, which is the arbiter's.
    pub fn with(mut self, row: Row) -> Self {
        match self.rows.iter().position(|known| known.name == row.name) {
            Some(index) => self.rows[index] = row,
            None => self.rows.insert(self.rows.len() - 1, row),
        }
        self
    }

    /// On some topics each message replaces the last, so a second publisher would silently undo the first.
    pub(crate) fn check(&self) -> anyhow::Result<()> {
        let mut publishers = HashMap::new();
        for Row { name, publishes, .. } in &self.rows {
            for topic in publishes
                .iter()
                .filter(|topic| matches!(topic, Pose | Leg | Course | Plan | Steering | Terrain | Reflex(_)))
            {
                if let Some(other) = publishers.insert(topic, name).filter(|other| *other != name) {
                    anyhow::bail!(
                        "{other} and {name} both publish {topic:?}: a row replaces the one of its name"
                    );
                }
            }
        }
        Ok(())
    }
}

/// The behaviours of one robot.
#[derive(Clone)]
pub struct Graph {
    pub(crate) rows: Vec<Row>,
}

type Make = dyn Fn(&Setup) -> anyhow::Result<Box<dyn Behaviour>> + Send + Sync;
type Condition = fn(&Config) -> bool;

/// A behaviour's place in the graph.
#[derive(Clone)]
pub struct Row {
    pub(crate) name: &'static str,
    /// The settings that its node lists as parameters, by group or by name. A node opens only the files that these name.
    pub(crate) settings: &'static [&'static str],
    /// Those that may change while it runs. They are this behaviour's alone, so no other node is left with the old value.
    pub(crate) changeable: Vec<&'static str>,
    hears: Vec<(Topic, Condition)>,
    pub(crate) publishes: Vec<Topic>,
    /// For one that serves people: it steps this often in real time, and needs only a few of a sensor's messages.
    pub(crate) viewer_period_s: Option<f64>,
    pub(crate) make: Arc<Make>,
}

impl Row {
    /// `name` is also its node's. `make` is called whenever the behaviour starts.
    pub fn new<B: Behaviour + 'static>(
        name: &'static str,
        make: impl Fn() -> B + Send + Sync + 'static,
    ) -> Self {
        Self::built_in(name, move |_| Ok(make())).reads(&["robot.control_rate_hz", "ros"])
    }

    pub(crate) fn built_in<B: Behaviour + 'static>(
        name: &'static str,
        make: impl Fn(&Setup) -> anyhow::Result<B> + Send + Sync + 'static,
    ) -> Self {
        let make = Arc::new(move |setup: &Setup| Ok(Box::new(make(setup)?) as Box<dyn Behaviour>));
        Self {
            name,
            settings: &[],
            changeable: Vec::new(),
            hears: Vec::new(),
            publishes: Vec::new(),
            viewer_period_s: None,
            make,
        }
    }

    /// Adds topics whose messages the behaviour gets.
    pub fn hears(self, topics: &[Topic]) -> Self {
        topics.iter().fold(self, |row, topic| row.hears_if(*topic, |_| true))
    }

    /// Adds topics on which it may publish.
    pub fn publishes(mut self, topics: &[Topic]) -> Self {
        self.publishes.extend(topics);
        self
    }

    pub(crate) fn reads(self, settings: &'static [&'static str]) -> Self {
        Self { settings, ..self }
    }

    fn takes_changes(mut self, names: &[&'static str]) -> Self {
        self.changeable.extend(names);
        self.hears(&[Setting])
    }

    fn hears_if(mut self, topic: Topic, condition: Condition) -> Self {
        self.hears.retain(|(known, _)| *known != topic);
        self.hears.push((topic, condition));
        self
    }

    pub(crate) fn topics_heard(&self, config: &Config) -> impl Iterator<Item = Topic> {
        self.hears.iter().filter(|(_, condition)| condition(config)).map(|(topic, _)| *topic)
    }
}

//! The `wavefront_planner` node.

mod learning;
mod sharing;

use crate::drive::{Failure, PoseSource};
use crate::plan::{Experience, PlanError, Planner};
use crate::robot::Estimate;
use crate::ros::convert::{self, code};
use crate::ros::keeper::Keeper;
use crate::ros::pose::LatestPose;
use crate::ros::ranges;
use crate::ros::runtime::{ActionServer, Ending, Exit, GoalId, Health, Node, Output, Parameters, Ports, qos};
use crate::ros::tf::Transforms;
use crate::space::{CostMap, Raster, Time};
use anyhow::Result;
use learning::Learning;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav_msgs::msg::{OccupancyGrid, Path};
use r2r::nav2_msgs::action::ComputePathToPose;
use r2r::spikenav::msg;
use r2r::std_msgs::msg::Header;
use std::time::{Duration, Instant};

const PICTURE_PERIOD: Duration = Duration::from_millis(250);
const PREPARATION_PERIOD: Duration = Duration::from_millis(500);

pub(super) struct PlannerNode {
    planner: Planner,
    map_frame: String,
    last_map: Option<Raster>,
    transforms: Transforms,
    pose: LatestPose,
    learning: Learning,
    last_failure: Option<PlanError>,
    last_plan_ms: f64,
    planned_leg: Option<u64>,
    leg_plan: Output<msg::LegPlan>,
    plan: Output<Path>,
    pictures: [Picture; 2],
    compute_path: ActionServer<ComputePathToPose::Action>,
}

/// A grid for viewers. It may be large, so it is drawn only when somebody looks.
struct Picture {
    output: Output<OccupancyGrid>,
    draw: fn(&Planner) -> Option<Raster>,
    is_outdated: bool,
}

impl Node for PlannerNode {
    const NAME: &str = "wavefront_planner";
    const SETTINGS: &[&str] = &["planner", "obstacles", "learning", "memory", "map", "datum", "robot", "ros"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        let map = config.read_map()?;
        let (keeper, memory) = Keeper::open(ports, config, map.as_ref(), Self::save)?;
        let experience = Experience::new(&config.learning, memory.ground);
        let mut planner = Planner::new(
            (&config.planner, &config.obstacles),
            &config.robot,
            config.map.required,
            experience,
        );
        config.datum().into_iter().for_each(|datum| planner.on_datum(datum));
        match map {
            Some(map) => planner.set_map(&map),
            // The first hears a map that was latched earlier; the second a publisher that does not latch.
            None => [qos::LATCHED, qos::RELIABLE.keep_last(1)].into_iter().try_for_each(|qos| {
                let can_place = |node: &Self, now, map: &OccupancyGrid| node.can_place(now, &map.header);
                ports.input_when("map", qos, can_place, Self::on_map)
            })?,
        }
        let is_adrift = config.localizer.source == PoseSource::Gps && config.datum().is_none();
        if is_adrift && (planner.has_map() || config.map.required) {
            tracing::warn!(
                "the map has no datum, so its (0, 0) is taken to be the first GPS fix and its x axis east: \
                 set datum.latitude_deg and datum.longitude_deg"
            );
        }
        ports.input("pose", qos::NEWEST, Self::on_pose)?;
        ports.input("leg", qos::NEWEST, Self::on_leg)?;
        ranges::listen(
            ports,
            &config.ros,
            |node| &node.transforms,
            |node, _, heard| {
                heard.seen.map(|seen| node.planner.on_obstacles(heard.measured, heard.topic, &seen))
            },
        )?;
        ports.every(PICTURE_PERIOD, Self::publish_pictures);
        ports.every_real(PREPARATION_PERIOD, |node, _| node.planner.prepare());
        let mut picture = |topic, draw| {
            ports.output(topic, qos::LATCHED).map(|output| Picture { output, draw, is_outdated: true })
        };
        Ok(Self {
            planner,
            map_frame: config.ros.map_frame.clone(),
            pictures: [picture("costmap", Planner::cost_raster)?, picture("wave", Planner::wave_raster)?],
            transforms: Transforms::listen(ports, config.ros.tf_timeout_s, |node| &mut node.transforms)?,
            last_map: None,
            pose: LatestPose::default(),
            learning: Learning::open(ports, config, keeper)?,
            last_failure: None,
            last_plan_ms: 0.0,
            planned_leg: None,
            leg_plan: ports.output("leg_plan", qos::LATCHED)?,
            plan: ports.output("plan", qos::LATCHED)?,
            // Each goal is finished as it comes, so there is never one to cancel.
            compute_path: ActionServer::open(
                ports,
                "compute_path_to_pose",
                |node| &mut node.compute_path,
                |node, now, request| {
                    node.can_place(now, &request.goal.header)
                        && (!request.use_start || node.can_place(now, &request.start.header))
                },
                Self::on_compute_path,
                |_, _| (),
            )?,
        })
    }

    fn health(&self) -> Health {
        let health = match self.last_failure {
            _ if self.planner.is_waiting_for_map() => Health::warning("waiting for the map topic"),
            Some(failure) => Health::warning(failure),
            None if self.planner.has_map() => Health::ok("planning on the map"),
            None => Health::ok("no map: planning over open ground"),
        };
        let experience = self.planner.experience();
        (self.learning.keeper.overrule(health))
            .with("spikes", self.planner.last_spikes())
            .with("plan_ms", format!("{:.1}", self.last_plan_ms))
            .with("context", convert::word(experience.context()))
            .with("learned_cells", experience.ground().cells.len())
    }

    fn stop(&mut self, now: Time) -> Exit {
        self.save_at_last(now);
        self.learning.keeper.exit()
    }
}

impl PlannerNode {
    fn can_place(&self, now: Time, header: &Header) -> bool {
        self.transforms.connects(now, &self.map_frame, &header.frame_id)
    }

    fn on_map(&mut self, now: Time, map: OccupancyGrid) -> Result<()> {
        let origin = self.transforms.pose_in(now, &self.map_frame, &map.header.frame_id, &map.info.origin)?;
        let map = convert::raster(map, origin)?;
        if self.last_map.as_ref() != Some(&map) {
            self.planner.set_map(&CostMap::from_occupancy(&map));
            self.last_map = Some(map);
            self.renew_pictures(now);
        }
        Ok(())
    }

    fn on_pose(&mut self, now: Time, pose: msg::Localization) -> Result<()> {
        self.pose.hear(now, pose)?;
        if let Some(estimate) = self.pose.fresh(now).filter(|_| !self.learning.awaits_datum) {
            self.planner.on_motion(now, estimate);
        }
        Ok(())
    }

    fn on_leg(&mut self, now: Time, leg: msg::Leg) -> Result<()> {
        let (leg, estimate, began) = (convert::leg(&leg)?, self.pose.fresh(now), Instant::now());
        let Some(plan) = self.planner.step(leg.as_ref(), estimate) else { return Ok(()) };
        self.last_plan_ms = began.elapsed().as_secs_f64() * 1e3;
        self.last_failure = plan.path.as_ref().err().copied();
        let is_first = self.planned_leg.replace(plan.leg_id) != Some(plan.leg_id);
        match &plan.path {
            // Among obstacles there is a new one several times a second.
            Ok(_) if !is_first => {}
            Ok(path) => tracing::info!("planned {:.1} m in {:.1} ms", path.length_m(), self.last_plan_ms),
            Err(failure) => tracing::warn!("{failure}"),
        }
        let header = convert::header(now, &self.map_frame);
        self.leg_plan.publish(&convert::leg_plan_message(header.clone(), &plan));
        self.plan.publish(&convert::path_message(header, plan.path.as_ref().ok()));
        if is_first {
            self.renew_pictures(now);
        } else {
            self.pictures.iter_mut().for_each(|picture| picture.is_outdated = true);
        }
        Ok(())
    }

    fn on_compute_path(&mut self, now: Time, id: GoalId, goal: ComputePathToPose::Goal) {
        let began = Instant::now();
        let (ending, mut result) = match self.compute(now, &goal) {
            Ok(path) => (Ending::Succeeded, ComputePathToPose::Result { path, ..Default::default() }),
            Err((error_code, error_msg)) => {
                (Ending::Aborted, ComputePathToPose::Result { error_code, error_msg, ..Default::default() })
            }
        };
        result.planning_time = convert::duration_message(began.elapsed().as_secs_f64());
        self.compute_path.finish(&id, ending, result);
        self.renew_pictures(now);
    }

    /// An error is Nav2's code with the cause in words.
    fn compute(&mut self, now: Time, request: &ComputePathToPose::Goal) -> Result<Path, (u16, String)> {
        if self.planner.is_waiting_for_map() {
            return Err((code::UNKNOWN, "no map has come yet".to_owned()));
        }
        let in_map = |what: &str, given: &PoseStamped| {
            (self.transforms.pose_in(now, &self.map_frame, &given.header.frame_id, &given.pose))
                .map_err(|cause| (code::TF_ERROR, format!("the {what} cannot be placed: {cause}")))
        };
        let goal = in_map("goal", &request.goal)?;
        let start = if request.use_start {
            Estimate { pose: in_map("start", &request.start)?, ..Estimate::default() }
        } else {
            *self.pose.fresh(now).ok_or((code::TF_ERROR, "the robot has no pose to start from".to_owned()))?
        };
        let path = (self.planner.plan_between(start.pose.position, goal.position, start.position_sigma_m))
            .map_err(|error| (convert::failure_code(&Failure::Plan(error)), error.to_string()))?;
        let mut message = convert::path_message(convert::header(now, &self.map_frame), Some(&path));
        if let Some(last) = message.poses.last_mut() {
            last.pose.orientation = convert::yaw_message(goal.yaw_rad);
        }
        Ok(message)
    }

    fn renew_pictures(&mut self, now: Time) {
        self.pictures.iter_mut().for_each(|picture| picture.is_outdated = true);
        self.publish_pictures(now);
    }

    fn publish_pictures(&mut self, now: Time) {
        for picture in &mut self.pictures {
            if picture.is_outdated
                && picture.output.has_subscribers()
                && let Some(raster) = (picture.draw)(&self.planner)
            {
                picture
                    .output
                    .publish(&convert::raster_message(convert::header(now, &self.map_frame), &raster));
                picture.is_outdated = false;
            }
        }
    }
}

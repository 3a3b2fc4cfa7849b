//! Nav2's actions that drive: how each goal becomes an order, and how the mission is reported to its client.

use super::nav2;
use super::runtime::{Topics, recast, to_r2r};
use crate::interfaces::{self as ros, Header, Stamp};
use crate::msg::{Estimate, Failure, Mission, MissionStatus, Move, Order, Target, Visit};
use crate::space::{GeoPoint, Path, yaw_rad};
use crate::wire;
use anyhow::Result;
use r2r::WrappedActionTypeSupport;
use r2r::builtin_interfaces::msg::Duration;
use r2r::geometry_msgs::msg::{Point, PoseStamped};
use r2r::nav2_msgs::action::*;
use r2r::nav2_msgs::msg::MissedWaypoint;

const WAYPOINTS_UNKNOWN: u16 = 600;
const TASK_FAILED: u16 = 601;
/// A dense path is held to within this by fewer waypoints.
const PATH_ERROR_M: f64 = 0.02;

/// What feedback and results are made of.
pub(super) struct Report<'a> {
    pub topics: &'a Topics,
    pub status: &'a MissionStatus,
    pub estimate: Estimate,
    pub max_speed_mps: f64,
    /// Of a move, in m or rad.
    pub done: f64,
    pub failure: Option<&'a Failure>,
    pub why: String,
}

impl Report<'_> {
    fn code(&self) -> u16 {
        self.failure.map_or(0, nav2::error_code)
    }

    fn pose(&self) -> PoseStamped {
        let header = Header::new(self.topics.now(), &self.topics.checks.settings.map_frame);
        to_r2r(&ros::PoseStamped { header, pose: wire::pose_message(self.estimate.pose) })
    }

    fn elapsed(&self) -> Duration {
        nav2::duration(self.status.elapsed_s)
    }

    fn time_left(&self) -> Duration {
        nav2::duration(self.status.distance_remaining_m / self.max_speed_mps)
    }

    fn recoveries(&self) -> i16 {
        self.status.recoveries.try_into().unwrap_or(i16::MAX)
    }

    fn missed(&self) -> Vec<MissedWaypoint> {
        let one = |(index, failure): &(usize, Failure)| MissedWaypoint {
            index: *index as u32,
            error_code: nav2::error_code(failure),
            ..Default::default()
        };
        self.status.missed.iter().map(one).collect()
    }

    fn waypoints_code(&self) -> u16 {
        self.failure.map_or(0, |failure| {
            if matches!(failure, Failure::Task(_)) { TASK_FAILED } else { WAYPOINTS_UNKNOWN }
        })
    }

    /// Each move's codes begin with unknown, time-out and transform.
    fn move_code(&self, unknown: u16, collision: u16) -> u16 {
        self.failure.map_or(0, |failure| match failure {
            Failure::OutOfTime => unknown + 1,
            Failure::NoFix(_) => unknown + 2,
            Failure::Held(_) => collision,
            _ => unknown,
        })
    }
}

/// An action's goal as an order, and the mission's state as its feedback and result.
pub(super) trait Drives: WrappedActionTypeSupport + 'static {
    fn order(topics: &Topics, goal: &Self::Goal) -> Result<Order, String>;
    fn feedback(report: &Report) -> Self::Feedback;
    fn result(report: Report) -> Self::Result;

    fn poses(_: &Self::Goal) -> &[PoseStamped] {
        &[]
    }
}

fn targets<'a>(
    topics: &Topics,
    poses: impl IntoIterator<Item = &'a PoseStamped>,
) -> Result<Vec<Target>, String> {
    poses.into_iter().map(|pose| nav2::target(topics, "goal", pose)).collect()
}

fn in_laps(targets: Vec<Target>, first_index: u32, extra_laps: u32) -> Order {
    Order::Start(Mission { first_index: first_index as usize, extra_laps, ..Mission::through(targets) })
}

fn straight(target: &Point, distance_m: f64, speed_mps: f32, allowance: &Duration) -> Result<Order, String> {
    let straight = Move {
        distance_m,
        speed_mps: speed_mps.abs().into(),
        allowance_s: recast::<Stamp>(allowance).time().seconds(),
        ..Move::default()
    };
    ((target.y, target.z) == (0.0, 0.0))
        .then_some(Order::Move(straight))
        .ok_or_else(|| "the robot drives only along its x axis".to_owned())
}

impl Drives for NavigateToPose::Action {
    fn poses(goal: &Self::Goal) -> &[PoseStamped] {
        std::slice::from_ref(&goal.pose)
    }

    fn order(topics: &Topics, goal: &Self::Goal) -> Result<Order, String> {
        Ok(in_laps(targets(topics, [&goal.pose])?, 0, 0))
    }

    fn feedback(report: &Report) -> Self::Feedback {
        NavigateToPose::Feedback {
            current_pose: report.pose(),
            navigation_time: report.elapsed(),
            estimated_time_remaining: report.time_left(),
            number_of_recoveries: report.recoveries(),
            distance_remaining: report.status.distance_remaining_m as f32,
        }
    }

    fn result(report: Report) -> Self::Result {
        NavigateToPose::Result { error_code: report.code(), error_msg: report.why }
    }
}

impl Drives for NavigateThroughPoses::Action {
    fn poses(goal: &Self::Goal) -> &[PoseStamped] {
        &goal.poses
    }

    fn order(topics: &Topics, goal: &Self::Goal) -> Result<Order, String> {
        let mut targets = targets(topics, &goal.poses)?;
        targets.iter_mut().rev().skip(1).for_each(|target| *target = target.unfaced());
        Ok(in_laps(targets, 0, 0))
    }

    fn feedback(report: &Report) -> Self::Feedback {
        let MissionStatus { waypoint_count, waypoint_index, distance_remaining_m, .. } = *report.status;
        NavigateThroughPoses::Feedback {
            current_pose: report.pose(),
            navigation_time: report.elapsed(),
            estimated_time_remaining: report.time_left(),
            number_of_recoveries: report.recoveries(),
            distance_remaining: distance_remaining_m as f32,
            number_of_poses_remaining: (waypoint_count - waypoint_index).try_into().unwrap_or(i16::MAX),
        }
    }

    fn result(report: Report) -> Self::Result {
        NavigateThroughPoses::Result { error_code: report.code(), error_msg: report.why }
    }
}

impl Drives for FollowWaypoints::Action {
    fn poses(goal: &Self::Goal) -> &[PoseStamped] {
        &goal.poses
    }

    fn order(topics: &Topics, goal: &Self::Goal) -> Result<Order, String> {
        Ok(in_laps(targets(topics, &goal.poses)?, goal.goal_index, goal.number_of_loops))
    }

    fn feedback(report: &Report) -> Self::Feedback {
        FollowWaypoints::Feedback { current_waypoint: report.status.waypoint_index as u32 }
    }

    fn result(report: Report) -> Self::Result {
        FollowWaypoints::Result {
            missed_waypoints: report.missed(),
            error_code: report.waypoints_code(),
            error_msg: report.why,
        }
    }
}

impl Drives for FollowGPSWaypoints::Action {
    fn order(_: &Topics, goal: &Self::Goal) -> Result<Order, String> {
        let targets = goal.gps_poses.iter().map(|pose| {
            let place = GeoPoint::new(pose.position.latitude, pose.position.longitude);
            wire::rotation(&recast(&pose.orientation))
                .map(|rotation| Target::Earth { place, yaw_rad: rotation.map(yaw_rad) })
        });
        let targets = targets.collect::<Result<_, _>>().map_err(|cause| cause.to_string())?;
        Ok(in_laps(targets, goal.goal_index, goal.number_of_loops))
    }

    fn feedback(report: &Report) -> Self::Feedback {
        FollowGPSWaypoints::Feedback { current_waypoint: report.status.waypoint_index as u32 }
    }

    fn result(report: Report) -> Self::Result {
        FollowGPSWaypoints::Result {
            missed_waypoints: report.missed(),
            error_code: report.waypoints_code() as i16,
            error_msg: report.why,
        }
    }
}

impl Drives for FollowPath::Action {
    /// The path's frame holds for a pose that names none.
    fn order(topics: &Topics, FollowPath::Goal { path, .. }: &Self::Goal) -> Result<Order, String> {
        let header = |pose: &PoseStamped| {
            if path.header.frame_id.is_empty() { pose.header.clone() } else { path.header.clone() }
        };
        let poses: Vec<_> = path
            .poses
            .iter()
            .map(|pose| PoseStamped { header: header(pose), pose: pose.pose.clone() })
            .collect();
        let given = targets(topics, &poses)?;
        let line = Path::new(given.iter().filter_map(|target| target.in_map(None)).collect())
            .ok_or("the path is empty")?;
        let mut targets: Vec<_> = line
            .simplified(PATH_ERROR_M)
            .into_iter()
            .map(|point| Target::Map { point, yaw_rad: None })
            .collect();
        targets.last_mut().zip(given.last()).into_iter().for_each(|(last, given)| *last = *given);
        // The robot joins the path where it is, and does not go back to its first pose.
        let (visits, first_index) = (
            vec![Visit { holds_line: true, ..Visit::default() }; targets.len()],
            usize::from(targets.len() > 1),
        );
        Ok(Order::Start(Mission { visits, first_index, ..Mission::through(targets) }))
    }

    fn feedback(report: &Report) -> Self::Feedback {
        FollowPath::Feedback {
            distance_to_goal: report.status.distance_remaining_m as f32,
            speed: report.estimate.twist.speed_mps as f32,
        }
    }

    fn result(report: Report) -> Self::Result {
        let error_code = match report.code() {
            code @ (0 | 105) => code,
            203..=208 => 103,
            _ => 100,
        };
        FollowPath::Result { error_code, error_msg: report.why, ..Default::default() }
    }
}

impl Drives for Spin::Action {
    fn order(_: &Topics, goal: &Self::Goal) -> Result<Order, String> {
        let allowance_s = recast::<Stamp>(&goal.time_allowance).time().seconds();
        Ok(Order::Move(Move { turn_rad: goal.target_yaw.into(), allowance_s, ..Move::default() }))
    }

    fn feedback(report: &Report) -> Self::Feedback {
        Spin::Feedback { angular_distance_traveled: report.done as f32 }
    }

    fn result(report: Report) -> Self::Result {
        Spin::Result {
            total_elapsed_time: report.elapsed(),
            error_code: report.move_code(700, 703),
            error_msg: report.why,
        }
    }
}

impl Drives for BackUp::Action {
    fn order(_: &Topics, goal: &Self::Goal) -> Result<Order, String> {
        straight(&goal.target, -goal.target.x.abs(), goal.speed, &goal.time_allowance)
    }

    fn feedback(report: &Report) -> Self::Feedback {
        BackUp::Feedback { distance_traveled: report.done as f32 }
    }

    fn result(report: Report) -> Self::Result {
        BackUp::Result {
            total_elapsed_time: report.elapsed(),
            error_code: report.move_code(710, 714),
            error_msg: report.why,
        }
    }
}

impl Drives for DriveOnHeading::Action {
    fn order(_: &Topics, goal: &Self::Goal) -> Result<Order, String> {
        if goal.target.x * f64::from(goal.speed) < 0.0 {
            return Err("the distance and the speed differ in sign".to_owned());
        }
        straight(&goal.target, goal.target.x, goal.speed, &goal.time_allowance)
    }

    fn feedback(report: &Report) -> Self::Feedback {
        DriveOnHeading::Feedback { distance_traveled: report.done as f32 }
    }

    fn result(report: Report) -> Self::Result {
        DriveOnHeading::Result {
            total_elapsed_time: report.elapsed(),
            error_code: report.move_code(720, 723),
            error_msg: report.why,
        }
    }
}

//! Turns the wave's plan into one that a car, or a robot that is no circle, can drive.
//!
//! The wave knows no headings, so it keeps only the robot's half width clear. A search with headings follows it, and holds the
//! true outline against the obstacles. Where that cannot get through, the place is closed and the wave finds another way.

mod dubins;
mod fit;
mod narrows;
mod search;

use super::layered_costmap::LayeredCostmap;
use crate::msg::{Estimate, Leg, PlanError, Recovery};
use crate::robot::RobotSettings;
use crate::space::{Freshness, Path, Pose};
use fit::Fit;
use narrows::search_squarely;
use search::Request;

/// Only so much of a long plan is searched. It is searched anew before half of that is driven.
const HORIZON_M: f64 = 40.0;
const CHECK_S: f64 = 0.2;
const RETRY_S: f64 = 2.0;
/// A plan that was clear may lose this much room before it is replaced, since sensed obstacles jitter.
const JITTER_M: f64 = 0.03;
/// Where it has more room, any loss is harmless.
const TIGHT_M: f64 = 0.12;
const COMMITTED_M: f64 = 0.3;
/// A robot that is farther off its plan gets a new one.
const STRAY_M: f64 = 0.35;
/// With a less certain position the guard cannot hold the robot off the map's obstacles, so the plan keeps this gap.
const SURE_SIGMA_M: f64 = 0.15;
const UNSURE_GAP_M: f64 = 0.25;
/// A robot that the guard has held would be held again on the same plan, so the next keeps this much more clear.
const RECOVERY_GAP_M: f64 = 0.06;
/// So many places are closed on one leg before it fails.
const MOST_CLOSURES: u32 = 4;

struct Drivable {
    /// Each with the room that it had at first.
    poses: Vec<(Pose, f64)>,
    path: Path,
    station_m: f64,
    /// The path goes on as the wave's from here.
    searched_m: f64,
}

pub(super) enum Answer {
    Keep,
    Plan(Result<Path, PlanError>),
    /// A place has been closed.
    NeedsAnotherWave,
}

#[derive(Default)]
pub(super) struct Headings {
    robot: RobotSettings,
    padding_m: f64,
    leg_id: u64,
    drivable: Option<Drivable>,
    checked: Freshness,
    failed: Freshness,
    closures: u32,
}

impl Headings {
    pub fn new(robot: &RobotSettings, padding_m: f64) -> Self {
        Self { robot: robot.clone(), padding_m, ..Self::default() }
    }

    /// `lead` is what remains of the wave's plan, and `is_new` says that it has just been made.
    pub fn step(
        &mut self,
        costmap: &mut LayeredCostmap,
        (leg, estimate, holds_line): (&Leg, &Estimate, bool),
        lead: Result<Path, PlanError>,
        is_new: bool,
    ) -> Answer {
        if std::mem::replace(&mut self.leg_id, leg.id) != leg.id {
            (self.drivable, self.closures, self.failed) = (None, 0, Freshness::default());
        }
        let failure = if costmap.sensed.has_sensor { PlanError::WayBlocked } else { PlanError::NoPath };
        let lead = match lead {
            Ok(lead) if estimate.knows_heading() => lead,
            other => {
                self.drivable = None;
                let other = other.map_err(|error| if self.closures > 0 { failure } else { error });
                return if is_new { Answer::Plan(other) } else { Answer::Keep };
            }
        };
        let (now, robot) = (costmap.sensed.now(), estimate.pose.position);
        let mut offset_m = 0.0;
        if let Some(Drivable { path, station_m, .. }) = &mut self.drivable {
            let away_m = robot.distance_m(path.point_at(*station_m));
            let nearest = path.project(robot, *station_m, *station_m + 0.5 + 2.0 * away_m);
            (*station_m, offset_m) = (nearest.station_m, nearest.offset_m);
        }
        if self.failed.is_fresh(now, RETRY_S) || (!is_new && self.checked.is_fresh(now, CHECK_S)) {
            return Answer::Keep;
        }
        self.checked.mark(now);
        let Some(mut fit) = fit_of(costmap, &self.robot, self.padding_m, estimate.position_sigma_m) else {
            return Answer::Keep;
        };
        fit.sensed_gap_m = if leg.recovery == Recovery::None { 0.0 } else { RECOVERY_GAP_M };
        let is_on_plan = offset_m < STRAY_M + 2.0 * estimate.position_sigma_m;
        if is_on_plan
            && self
                .drivable
                .as_ref()
                .is_some_and(|drivable| drivable.serves(&mut fit, is_new.then_some(&lead)))
        {
            return Answer::Keep;
        }
        let may_reverse = self.robot.may_reverse && costmap.sensed.watches_rear;
        let request = Request {
            start: estimate.pose,
            lead: &lead,
            goal_yaw_rad: leg.goal_yaw_rad,
            holds_line,
            may_reverse,
        };
        let outcome = Drivable::find(&mut fit, request);
        self.drivable = None;
        match outcome {
            Ok(drivable) => Answer::Plan(Ok(self.drivable.insert(drivable).path.clone())),
            Err(farthest_m) => {
                let (beyond_m, reach_m) =
                    (farthest_m + self.robot.bounds()[1].x, self.robot.circumscribed_radius_m());
                if self.closures == MOST_CLOSURES
                    || !(2.0 * reach_m..lead.length_m() - reach_m).contains(&beyond_m)
                {
                    self.failed.mark(now);
                    return Answer::Plan(Err(failure));
                }
                self.closures += 1;
                costmap.sensed.mark_stuck_at(lead.point_at(beyond_m));
                Answer::NeedsAnotherWave
            }
        }
    }

    /// For a plan that is only asked about. Without a heading, the robot starts along it.
    pub fn once(
        &self,
        costmap: &LayeredCostmap,
        lead: &Path,
        yaw_rad: Option<f64>,
    ) -> Result<Path, PlanError> {
        let start = Pose { yaw_rad: yaw_rad.unwrap_or(lead.pose_at(0.0).yaw_rad), ..lead.pose_at(0.0) };
        let may_reverse = self.robot.may_reverse && costmap.sensed.watches_rear;
        let mut fit = fit_of(costmap, &self.robot, self.padding_m, 0.0).ok_or(PlanError::NoPath)?;
        let poses = search_squarely(
            &mut fit,
            Request { start, lead, goal_yaw_rad: None, holds_line: false, may_reverse },
        );
        poses
            .ok()
            .and_then(|poses| Path::new(poses.iter().map(|pose| pose.position).collect()))
            .ok_or(PlanError::NoPath)
    }
}

fn fit_of<'a>(
    costmap: &'a LayeredCostmap,
    robot: &'a RobotSettings,
    padding_m: f64,
    sigma_m: f64,
) -> Option<Fit<'a>> {
    let sensed = costmap.sensed.points().filter(|(_, is_certain)| *is_certain).map(|(point, _)| point);
    let here = costmap.sensed.pose().unwrap_or_default().position;
    let gap_m = padding_m.max(if sigma_m > SURE_SIGMA_M { UNSURE_GAP_M } else { 0.0 });
    Some(Fit::new(&costmap.grid.as_ref()?.map, costmap.has_map(), robot, gap_m, (sensed.collect(), here)))
}

impl Drivable {
    /// The error is how far along the lead the robot gets.
    fn find(fit: &mut Fit, request: Request) -> Result<Self, f64> {
        let whole = request.lead;
        let is_cut = whole.length_m() > 1.5 * HORIZON_M;
        let near = Path::new(whole.points_between(0.0, HORIZON_M)).filter(|_| is_cut);
        let goal_yaw_rad = request.goal_yaw_rad.filter(|_| !is_cut);
        let poses =
            search_squarely(fit, Request { lead: near.as_ref().unwrap_or(whole), goal_yaw_rad, ..request })?;
        let mut points: Vec<_> = poses.iter().map(|pose| pose.position).collect();
        let searched_m = points.windows(2).map(|pair| pair[0].distance_m(pair[1])).sum();
        points.pop();
        points.extend(if is_cut { whole.points_from(HORIZON_M) } else { vec![whole.end()] });
        let searched_m = if is_cut { searched_m } else { f64::INFINITY };
        let poses = poses.into_iter().map(|pose| (pose, fit.room_m(pose).sure)).collect();
        Ok(Self { poses, path: Path::new(points).ok_or(0.0)?, station_m: 0.0, searched_m })
    }

    /// Whether it is still clear, and goes the same way as a new plan of the wave's.
    fn serves(&self, fit: &mut Fit, new_lead: Option<&Path>) -> bool {
        let near_m = fit.robot.length_m + 2.0 * fit.robot.min_turning_radius_m;
        let is_like = |lead: &Path| {
            let mut points = lead.resampled(near_m, 200).into_iter();
            lead.end().distance_m(self.path.end()) < JITTER_M
                && points
                    .all(|point| self.path.project(point, self.station_m, f64::INFINITY).offset_m < near_m)
        };
        let (mut along_m, mut last) = (0.0, self.poses[0].0.position);
        let mut ahead = self.poses.iter().filter(|(pose, _)| {
            along_m += std::mem::replace(&mut last, pose.position).distance_m(pose.position);
            along_m > self.station_m
        });
        // Once its nose is in a gap, a new plan could do no better than the follower.
        let (here, nose_m) =
            (self.path.point_at(self.station_m), fit.robot.circumscribed_radius_m() + COMMITTED_M);
        let mut is_clear = |(pose, first_m): &(Pose, f64)| {
            let room_m = fit.room_m(*pose);
            let is_committed = pose.position.distance_m(here) < nose_m;
            room_m.hoped >= first_m.min(0.0) - JITTER_M
                && (is_committed || room_m.sure >= first_m.min(TIGHT_M) - JITTER_M)
        };
        self.searched_m - self.station_m > HORIZON_M / 2.0
            && new_lead.is_none_or(is_like)
            && ahead.all(&mut is_clear)
    }
}

//! The `wavefront_planner` behaviour: keeps a valid plan for the navigator's current leg.

use super::chart::{Chart, Query};
use super::grid_planner::{GridPlanner, WORTH_SWITCHING};
use super::ground::{Experience, SlipMeter};
use super::sensed::{ObstacleSettings, SensedMap};
use super::settings::PlannerSettings;
use crate::msg::{CostContext, CostSample, Estimate, Leg, LegPlan, Obstacles, PlanError, Recovery, Stroke};
use crate::robot::RobotSettings;
use crate::space::{CostMap, Datum, Freshness, Path, Point, Raster, Time};

/// While sensed obstacles change, a plan that is still clear is reviewed this often; a large wave less often.
const REVIEW_S: f64 = 0.2;
/// To find that the goal is cut off, the wave must flood the map.
const CUT_OFF_REVIEW_S: f64 = 0.8;
const REVIEW_S_PER_SPIKE: f64 = 3e-6;
/// It is then replaced if that saves this much.
const LEAST_SAVING_M: f64 = 0.1;
/// On a second look, only what has had an echo within this time is believed.
const IN_SIGHT_S: f64 = 0.5;

struct Current {
    plan: LegPlan,
    /// How far along the plan the robot has come.
    station_m: f64,
}

pub(crate) struct Planner {
    chart: Chart,
    replan_offset_m: f64,
    robot: RobotSettings,
    needs_map: bool,
    costs_changed: bool,
    current: Option<Current>,
    reviewed: Freshness,
    slip: SlipMeter,
}

impl Planner {
    /// With `needs_map`, nothing is planned until a map has come.
    pub fn new(
        (settings, obstacles): (&PlannerSettings, &ObstacleSettings),
        robot: &RobotSettings,
        needs_map: bool,
        experience: Experience,
    ) -> Self {
        Self {
            chart: Chart::new(settings, robot, experience, SensedMap::new(obstacles, robot)),
            replan_offset_m: settings.replan_offset_m,
            robot: robot.clone(),
            needs_map,
            costs_changed: false,
            current: None,
            reviewed: Freshness::default(),
            slip: SlipMeter::default(),
        }
    }

    pub fn set_map(&mut self, map: &CostMap) {
        self.chart.set_map(map);
        self.note_learning(true);
    }

    /// Roughness and slip count from the next plan on, and fear at once.
    pub fn on_sample(&mut self, sample: &CostSample) {
        let is_alarming = self.chart.experience.learn(sample);
        self.note_learning(is_alarming);
    }

    pub fn on_stroke(&mut self, stroke: &Stroke) {
        self.chart.experience.paint(stroke);
        self.note_learning(true);
    }

    /// Call with every pose, to place what is sensed and to learn slip.
    pub fn on_motion(&mut self, now: Time, estimate: &Estimate) {
        self.chart.sensed.on_pose(now, estimate);
        for sample in self.slip.step(now, estimate, self.robot.width_m / 2.0) {
            self.on_sample(&sample);
        }
    }

    pub fn on_obstacles(&mut self, seen: &Obstacles) {
        self.chart.sensed.on_obstacles(seen.measured, &seen.source, seen);
    }

    pub fn on_datum(&mut self, datum: Datum) {
        self.chart.experience.set_datum(datum);
        self.note_learning(false);
    }

    pub fn set_context(&mut self, context: CostContext) {
        self.chart.experience.set_context(context);
        self.note_learning(true);
    }

    fn note_learning(&mut self, affects_plan: bool) {
        self.chart.has_learned = true;
        self.costs_changed |= affects_plan;
    }

    pub fn experience(&self) -> &Experience {
        &self.chart.experience
    }

    /// As [`GridPlanner::prepare`], where there is a map. It starts a thread, so a run that must repeat does without.
    pub fn prepare(&mut self) {
        let has_map = self.has_map();
        self.chart.grid.iter_mut().filter(|_| has_map).for_each(|grid| _ = grid.prepare());
    }

    pub fn has_map(&self) -> bool {
        self.chart.has_map()
    }

    pub fn is_waiting_for_map(&self) -> bool {
        self.needs_map && !self.has_map()
    }

    /// Call whenever the leg or the pose is renewed. Returns a plan only when there is a new one.
    pub fn step(&mut self, leg: Option<&Leg>, estimate: Option<&Estimate>) -> Option<LegPlan> {
        let Some(leg) = leg else {
            self.current = None;
            return None;
        };
        let estimate = estimate.filter(|_| !self.is_waiting_for_map())?;
        let query = Query {
            start: estimate.pose.position,
            goal: leg.goal,
            sigma_m: estimate.position_sigma_m,
            habit: None,
        };
        let costs_changed = std::mem::take(&mut self.costs_changed);
        let path = match self.current.take() {
            Some(mut current) if current.plan.leg_id == leg.id => {
                let Some(path) = self.revise(&mut current, query, costs_changed) else {
                    self.current = Some(current);
                    return None;
                };
                path
            }
            last => self.begin(leg, last, query),
        };
        let plan = LegPlan { leg_id: leg.id, path };
        self.current = Some(Current { plan: plan.clone(), station_m: 0.0 });
        Some(plan)
    }

    /// A leg's first plan.
    fn begin(&mut self, leg: &Leg, last: Option<Current>, query: Query) -> Result<Path, PlanError> {
        let sensed = &mut self.chart.sensed;
        match (leg.recovery, last) {
            (Recovery::Detour, Some(Current { plan: LegPlan { path: Ok(path), .. }, station_m })) => {
                let ahead_m = station_m + self.robot.length_m;
                if ahead_m + self.robot.length_m < path.length_m() {
                    sensed.shun(path.point_at(ahead_m));
                }
            }
            (Recovery::SecondLook, _) => {
                sensed.stop_shunning();
                sensed.forget_older(IN_SIGHT_S);
            }
            (Recovery::None, _) => sensed.stop_shunning(),
            _ => {}
        }
        self.plan(query)
    }

    fn plan(&mut self, query: Query) -> Result<Path, PlanError> {
        self.reviewed.mark(self.chart.sensed.now());
        self.chart.plan(query)
    }

    /// A replacement for the current plan, if it needs one.
    fn revise(
        &mut self,
        current: &mut Current,
        query: Query,
        costs_changed: bool,
    ) -> Option<Result<Path, PlanError>> {
        let is_cut_off = self.chart.is_approaching || (current.plan.path.is_err() && self.has_map());
        let period_s = if is_cut_off { CUT_OFF_REVIEW_S } else { REVIEW_S }
            .max(REVIEW_S_PER_SPIKE * self.chart.last_spikes as f64);
        let is_review_due =
            self.chart.sensed.has_changed() && !self.reviewed.is_fresh(self.chart.sensed.now(), period_s);
        let Ok(path) = &current.plan.path else {
            return (costs_changed || is_review_due).then(|| self.plan(query)).filter(Result::is_ok);
        };
        let allowed_offset_m = self.replan_offset_m + 2.0 * query.sigma_m;
        let nearest =
            path.project(query.start, current.station_m, current.station_m + 2.0 * allowed_offset_m);
        let station_m = nearest.station_m;
        current.station_m = station_m;
        let habitual = Query { habit: Some((path, station_m)), ..query };
        if self.chart.has_outgrown_window(query.start, query.goal) {
            return Some(self.plan(if costs_changed || !self.chart.sensed.has_sensor() {
                query
            } else {
                habitual
            }));
        }
        if costs_changed {
            let fresh = self.plan(query);
            return self.prefer(fresh, (path, station_m), |old_cost| WORTH_SWITCHING * old_cost);
        }
        if nearest.offset_m > allowed_offset_m {
            // The old plan is still clear, so a pose that has wandered off the map need not end it.
            return Some(self.plan(query))
                .filter(|fresh| matches!(fresh, Ok(_) | Err(PlanError::WayBlocked)));
        }
        let is_blocked = self.chart.sensed.take_threat(path, station_m, 1.5 * self.chart.berth.margin_m)
            && !self.chart.is_approaching
            && {
                self.chart.take_in_sensed();
                self.chart.cost_along(path, station_m).is_none()
            };
        let fresh = (is_blocked || is_review_due).then(|| self.plan(habitual))?;
        if fresh == Err(PlanError::WayBlocked) {
            return Some(fresh);
        }
        self.prefer(Ok(fresh.ok()?), (path, station_m), |old_cost| old_cost - LEAST_SAVING_M)
    }

    /// `fresh`, if the old plan is blocked or `fresh` costs less than what `to_beat` makes of the old one's cost.
    fn prefer(
        &self,
        fresh: Result<Path, PlanError>,
        (old, station_m): (&Path, f64),
        to_beat: impl Fn(f64) -> f64,
    ) -> Option<Result<Path, PlanError>> {
        let Some(old_cost) = self.chart.cost_along(old, station_m) else { return Some(fresh) };
        (self.chart.cost_along(fresh.as_ref().ok()?, 0.0)? < to_beat(old_cost)).then_some(fresh)
    }

    /// Plans once, and leaves the current leg's plan as it is.
    pub fn plan_between(&mut self, start: Point, goal: Point, sigma_m: f64) -> Result<Path, PlanError> {
        self.chart.plan(Query { start, goal, sigma_m, habit: None })
    }

    /// How many neurons fired for the last path found.
    pub fn last_spikes(&self) -> usize {
        self.chart.last_spikes
    }

    /// The costs that the wave sees: 0 to 98 graded, 99 the margin, 100 an obstacle.
    pub fn cost_raster(&self) -> Option<Raster> {
        self.chart.grid.as_ref().map(GridPlanner::cost_raster)
    }

    /// The last wave's arrival times, from 0 to 100; −1 where no neuron fired.
    pub fn wave_raster(&self) -> Option<Raster> {
        self.chart.grid.as_ref().map(GridPlanner::wave_raster)
    }
}

//! The core of `wavefront_planner`: keeps a valid plan for the navigator's current leg.

use super::cost_to_go::cost_to_go;
use super::grid_planner::{GridPlanner, WORTH_SWITCHING};
use super::ground::Experience;
use super::headings::{Answer, Headings};
use super::layered_costmap::{LayeredCostmap, PlanRequest};
use super::outline::outline;
use super::sensed::{ObstacleSettings, SensedMap};
use super::settings::{PlannerSettings, WaveModel};
use crate::msg::{
    Clearing, CostContext, CostSample, CostToGo, Course, Estimate, Leg, LegPlan, Obstacles, PlanError,
    Recovery, SeenCost, Terrain, Zone,
};
use crate::robot::RobotSettings;
use crate::space::{Cell, CostMap, Datum, Freshness, Path, Point, Raster, Time};

/// While sensed obstacles change, a plan that is still clear is reviewed this often; a large wave less often.
const REVIEW_S: f64 = 0.2;
/// Longer, because a wave must flood the map to find that the goal is unreachable.
const CUT_OFF_REVIEW_S: f64 = 0.8;
/// Longer still, because the fences' margin is tried at several widths.
const SQUEEZED_REVIEW_S: f64 = 2.0;
const REVIEW_S_PER_SPIKE: f64 = 3e-6;
/// A review replaces the plan only if that saves this much.
const LEAST_SAVING_M: f64 = 0.1;
/// While this much of the plan ahead crosses ground that looks costly, it is reviewed this often.
const LOOKAHEAD_M: f64 = 8.0;
const LOOKS_REVIEW_S: f64 = 0.5;
/// The edge of such ground is seen only roughly, so a new plan must save more.
const LEAST_SEEN_SAVING_M: f64 = 0.5;
/// The `SecondLook` recovery clears every obstacle whose last echo is older than this.
const IN_SIGHT_S: f64 = 0.5;
/// The outline of the map's obstacles is renewed after this much driving.
const OUTLINE_STEP_M: f64 = 0.4;
/// The cost to go is renewed this often, and reaches as far as the robot drives in this time.
const COST_TO_GO_S: f64 = 0.2;
const COST_TO_GO_REACH_S: f64 = 4.5;

struct CurrentPlan {
    plan: LegPlan,
    /// How far along the plan the robot has come.
    station_m: f64,
}

pub(crate) struct Planner {
    costmap: LayeredCostmap,
    replan_offset_m: f64,
    robot: RobotSettings,
    needs_map: bool,
    costs_changed: bool,
    /// The user has changed the costs, so no hysteresis may keep the old plan.
    is_overruled: bool,
    /// The newest, which may be another leg's.
    pub course: Course,
    /// How far along its line the robot has come, and whether the current plan never leaves that.
    on_line: (f64, bool),
    current: Option<CurrentPlan>,
    reviewed: Freshness,
    /// The camera has priced some ground since the plan was last held against its looks.
    has_seen: bool,
    looks_reviewed: Freshness,
    /// Where the last outline was taken, unless the map has changed since.
    outlined_at: Option<Point>,
    /// `None` for a robot that the wave's own plans fit.
    headings: Option<Headings>,
    cost_to_go_made: Freshness,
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
            costmap: LayeredCostmap::new(settings, robot, experience, SensedMap::new(obstacles, robot)),
            replan_offset_m: settings.replan_offset_m,
            robot: robot.clone(),
            needs_map,
            costs_changed: false,
            is_overruled: false,
            course: Course::default(),
            on_line: (0.0, false),
            current: None,
            reviewed: Freshness::default(),
            has_seen: false,
            looks_reviewed: Freshness::default(),
            outlined_at: None,
            headings: (robot.needs_headings() && settings.model == WaveModel::Exact)
                .then(|| Headings::new(robot, settings.padding_m)),
            cost_to_go_made: Freshness::default(),
        }
    }

    pub fn set_map(&mut self, map: &CostMap) {
        self.costmap.set_map(map);
        self.outlined_at = None;
        self.note_learning(true);
    }

    /// The map has come again. Only the cells that differ are taken in, unless it has moved or grown.
    pub fn update_map(&mut self, map: &Raster, last: Option<&Raster>) {
        let width = map.values.width();
        let is_like =
            |last: &&Raster| (last.values.width(), last.values.height()) == (width, map.values.height());
        let changes = last.filter(is_like).map(|last| {
            let rows = map.values.values().chunks(width).zip(last.values.values().chunks(width)).enumerate();
            let differing = rows.filter(|(_, (new, old))| new != old).flat_map(|(row, (new, old))| {
                let columns = (0..width).filter(move |column| new[*column] != old[*column]);
                columns.map(move |column| (Cell::new(column, row), CostMap::cost_of(new[column])))
            });
            Vec::from_iter(differing)
        });
        if changes.is_some_and(|changes| self.costmap.repair_map(map.placement, &changes)) {
            (self.outlined_at, self.costs_changed) = (None, true);
        } else {
            self.set_map(&CostMap::from_occupancy(map));
        }
    }

    /// From now on, what moves is left to the follower.
    pub fn leave_movers_out(&mut self) {
        self.costmap.sensed.leaves_movers_out = true;
    }

    /// For a follower that has movers to go round; `None` while there are none, or the last will do.
    pub fn renew_cost_to_go(&mut self, robot: Point) -> Option<CostToGo> {
        let (sensed, CurrentPlan { plan, station_m }) = (&self.costmap.sensed, self.current.as_ref()?);
        let is_due = sensed.leaves_movers_out
            && sensed.has_movers()
            && !self.cost_to_go_made.is_fresh(sensed.now(), COST_TO_GO_S);
        let (path, grid) = plan.path.as_ref().ok().zip(self.costmap.grid.as_ref()).filter(|_| is_due)?;
        self.cost_to_go_made.mark(sensed.now());
        let reach_m = (COST_TO_GO_REACH_S * self.robot.max_speed_mps).max(4.0 * self.robot.length_m);
        Some(cost_to_go(&grid.map, plan.leg_id, (path, *station_m), robot, reach_m))
    }

    /// Roughness and slip count from the next plan on, and fear at once.
    pub fn on_sample(&mut self, sample: &CostSample) {
        let is_alarming = self.costmap.experience.learn(sample);
        self.note_learning(is_alarming);
    }

    /// What the camera expects of the ground. It only ever adds to the map's costs, so it frees no obstacle.
    pub fn on_seen(&mut self, now: Time, robot: Point, patches: &[SeenCost]) {
        self.costmap.experience.see(now, robot, patches);
        self.has_seen = true;
        self.note_learning(false);
    }

    /// They are in the map frame.
    pub(super) fn set_zones(&mut self, zones: Vec<Zone>) {
        self.is_overruled |= self.costmap.set_zones(zones);
    }

    /// Plans no more until a map has come.
    pub(super) fn require_map(&mut self) {
        self.needs_map = true;
    }

    /// Call with every pose, to place what is sensed.
    pub fn on_motion(&mut self, now: Time, estimate: &Estimate) {
        self.costmap.sensed.on_pose(now, estimate);
    }

    /// The outlines of the map's obstacles, as far as the robot needs to stop; `None` while the last ones will do.
    pub fn renew_outline(&mut self, position: Point) -> Option<Vec<Point>> {
        let grid = self.costmap.grid.as_ref().filter(|_| self.costmap.has_map())?;
        let RobotSettings { max_speed_mps, braking_mps2, command_latency_s, .. } = self.robot;
        let stopping_m = max_speed_mps * (command_latency_s + max_speed_mps / braking_mps2);
        self.outlined_at.is_none_or(|last| last.distance_m(position) > OUTLINE_STEP_M).then(|| {
            let reach_m =
                stopping_m + self.robot.circumscribed_radius_m() + self.robot.length_m + OUTLINE_STEP_M;
            outline(&grid.map, *self.outlined_at.insert(position), reach_m)
        })
    }

    pub fn on_obstacles(&mut self, seen: &Obstacles) {
        self.costmap.sensed.on_obstacles(seen);
    }

    pub fn on_terrain(&mut self, terrain: &Terrain) {
        self.costmap.sensed.on_terrain(terrain);
    }

    pub fn on_datum(&mut self, datum: Datum) {
        self.costmap.experience.set_datum(datum);
        self.note_learning(false);
    }

    pub fn set_context(&mut self, context: CostContext) {
        self.is_overruled |= self.experience().context() != context;
        self.costmap.experience.set_context(context);
        self.note_learning(false);
    }

    fn note_learning(&mut self, affects_plan: bool) {
        self.costmap.has_learned = true;
        self.costs_changed |= affects_plan;
    }

    pub fn experience(&self) -> &Experience {
        &self.costmap.experience
    }

    pub(super) fn experience_mut(&mut self) -> &mut Experience {
        &mut self.costmap.experience
    }

    /// Calls [`GridPlanner::prepare`] on a static map. That starts a thread, so deterministic runs skip it.
    pub fn prepare(&mut self) {
        let has_map = self.has_map();
        self.costmap.grid.iter_mut().filter(|_| has_map).for_each(|grid| _ = grid.prepare());
    }

    pub fn has_map(&self) -> bool {
        self.costmap.has_map()
    }

    pub fn is_waiting_for_map(&self) -> bool {
        self.needs_map && !self.has_map()
    }

    /// Call whenever the leg or the pose is renewed. Returns a plan only when there is a new one.
    pub fn step(&mut self, leg: Option<&Leg>, estimate: Option<&Estimate>) -> Option<LegPlan> {
        let fresh = self.step_wave(leg, estimate);
        let Some(headings) = &mut self.headings else { return fresh };
        let (leg, estimate) = leg.zip(estimate)?;
        let CurrentPlan { plan, station_m } =
            self.current.as_ref().filter(|current| current.plan.leg_id == leg.id)?;
        let lead = plan.path.as_ref().map_err(|error| *error);
        let lead = lead.and_then(|path| Path::new(path.points_from(*station_m)).ok_or(PlanError::NoPath));
        let holds_line = self.course.of_leg(leg.id).is_some_and(|course| !course.line.is_empty());
        match headings.step(&mut self.costmap, (leg, estimate, holds_line), lead, fresh.is_some()) {
            Answer::Keep => None,
            Answer::Plan(path) => Some(LegPlan { leg_id: leg.id, path }),
            Answer::NeedsAnotherWave => {
                self.is_overruled = true;
                None
            }
        }
    }

    fn step_wave(&mut self, leg: Option<&Leg>, estimate: Option<&Estimate>) -> Option<LegPlan> {
        let Some(leg) = leg else {
            self.current = None;
            return None;
        };
        let estimate = estimate.filter(|_| !self.is_waiting_for_map())?;
        let course = self.course.of_leg(leg.id).filter(|course| course.twist.is_none())?;
        let (line, may_end_early) = (Path::new(course.line.clone()), course.may_end_early);
        let request = PlanRequest {
            start: estimate.pose.position,
            goal: leg.goal,
            sigma_m: estimate.position_sigma_m,
            keep_near: None,
        };
        let costs_changed = std::mem::take(&mut self.costs_changed) | self.costmap.allow_for(request.sigma_m);
        let is_squeeze_due =
            self.costmap.is_squeezed && !self.reviewed.is_fresh(self.costmap.sensed.now(), SQUEEZED_REVIEW_S);
        let is_overruled = std::mem::take(&mut self.is_overruled) || is_squeeze_due;
        let path = match self.current.take() {
            mut last if line.is_some() => {
                let Some(path) = self.hold(
                    leg,
                    (line.as_ref()?, may_end_early),
                    last.as_mut(),
                    request,
                    costs_changed || is_overruled,
                ) else {
                    self.current = last;
                    return None;
                };
                path
            }
            Some(current) if current.plan.leg_id == leg.id && is_overruled => self.plan(request),
            Some(mut current) if current.plan.leg_id == leg.id => {
                let Some(path) = self.revise(&mut current, request, costs_changed) else {
                    self.current = Some(current);
                    return None;
                };
                path
            }
            last => {
                self.recover(leg, last.as_ref());
                self.plan(request)
            }
        };
        let plan = LegPlan { leg_id: leg.id, path };
        self.current = Some(CurrentPlan { plan: plan.clone(), station_m: 0.0 });
        Some(plan)
    }

    /// A plan that holds a line, unless the current one will do.
    fn hold(
        &mut self,
        leg: &Leg,
        (line, may_end_early): (&Path, bool),
        last: Option<&mut CurrentPlan>,
        request: PlanRequest,
        has_changed: bool,
    ) -> Option<Result<Path, PlanError>> {
        if last.as_ref().is_none_or(|last| last.plan.leg_id != leg.id) {
            self.recover(leg, last.as_deref());
            self.on_line = (0.0, false);
        }
        let reach_m = self.replan_offset_m + 2.0 * request.sigma_m;
        let advance = |path: &Path, station_m: f64| {
            path.project(
                request.start,
                station_m,
                station_m + reach_m + 2.0 * request.start.distance_m(path.point_at(station_m)),
            )
        };
        self.on_line.0 = advance(line, self.on_line.0).station_m;
        let mut keep_near = None;
        if let Some(CurrentPlan { plan, station_m }) = last.filter(|last| last.plan.leg_id == leg.id) {
            let nearest = plan.path.as_ref().ok().map(|path| (path, advance(path, *station_m)));
            let period_s = if nearest.is_some() { REVIEW_S } else { CUT_OFF_REVIEW_S };
            let has_news = self.costmap.sensed.changed.is_some()
                || nearest.is_some_and(|(_, nearest)| nearest.offset_m > reach_m)
                || self.costmap.has_outgrown_window(request.start, request.goal);
            *station_m = nearest.map_or(0.0, |(_, nearest)| nearest.station_m);
            if !(has_changed || (has_news && !self.reviewed.is_fresh(self.costmap.sensed.now(), period_s))) {
                return None;
            }
            keep_near = nearest.map(|(path, nearest)| (path, nearest.station_m));
        }
        self.reviewed.mark(self.costmap.sensed.now());
        let (path, is_on_line) = self.costmap.plan_along(
            PlanRequest { keep_near, ..request },
            (line, self.on_line.0),
            may_end_early,
        );
        let has_same_end = keep_near
            .zip(path.as_ref().ok())
            .is_some_and(|((old, _), new)| old.end().distance_m(new.end()) < 0.3);
        let is_same = std::mem::replace(&mut self.on_line.1, is_on_line) && is_on_line && has_same_end;
        (!is_same).then_some(path)
    }

    pub fn clear(&mut self, Clearing { centre, side_m, is_outside }: Clearing, robot: Point) {
        let centre = centre.unwrap_or(robot);
        let is_within =
            |point: Point| (point.x - centre.x).abs().max((point.y - centre.y).abs()) < side_m / 2.0;
        self.costmap.sensed.forget_where(|point| is_within(point) != is_outside);
    }

    /// Before a leg's first plan.
    fn recover(&mut self, leg: &Leg, last: Option<&CurrentPlan>) {
        let sensed = &mut self.costmap.sensed;
        match (leg.recovery, last) {
            (Recovery::Detour, Some(CurrentPlan { plan: LegPlan { path: Ok(path), .. }, station_m })) => {
                let ahead_m = station_m + self.robot.length_m;
                if ahead_m + self.robot.length_m < path.length_m() {
                    sensed.mark_stuck_at(path.point_at(ahead_m));
                }
            }
            (Recovery::SecondLook, _) => {
                sensed.clear_stuck_places();
                sensed.forget_older(IN_SIGHT_S);
            }
            (Recovery::None, _) => sensed.clear_stuck_places(),
            _ => {}
        }
    }

    fn plan(&mut self, request: PlanRequest) -> Result<Path, PlanError> {
        self.reviewed.mark(self.costmap.sensed.now());
        self.costmap.plan(request)
    }

    /// A replacement for the current plan, if it needs one.
    fn revise(
        &mut self,
        current: &mut CurrentPlan,
        request: PlanRequest,
        costs_changed: bool,
    ) -> Option<Result<Path, PlanError>> {
        let is_cut_off = self.costmap.is_approaching || (current.plan.path.is_err() && self.has_map());
        let period_s = if is_cut_off { CUT_OFF_REVIEW_S } else { REVIEW_S }
            .max(REVIEW_S_PER_SPIKE * self.costmap.last_spikes as f64);
        let is_review_due = self.costmap.sensed.changed.is_some()
            && !self.reviewed.is_fresh(self.costmap.sensed.now(), period_s);
        let Ok(path) = &current.plan.path else {
            return (costs_changed || is_review_due).then(|| self.plan(request)).filter(Result::is_ok);
        };
        let allowed_offset_m = self.replan_offset_m + 2.0 * request.sigma_m;
        let nearest =
            path.project(request.start, current.station_m, current.station_m + 2.0 * allowed_offset_m);
        let station_m = nearest.station_m;
        current.station_m = station_m;
        let near_current = PlanRequest { keep_near: Some((path, station_m)), ..request };
        if self.costmap.has_outgrown_window(request.start, request.goal) {
            let keeps_near = !costs_changed && self.costmap.sensed.has_sensor;
            return Some(self.plan(if keeps_near { near_current } else { request }));
        }
        if costs_changed {
            let fresh = self.plan(request);
            return self.prefer(fresh, (path, station_m), |old_cost| WORTH_SWITCHING * old_cost);
        }
        if self.is_looks_review_due(path, station_m) {
            let fresh = self.plan(request).ok();
            let better = fresh.and_then(|fresh| {
                self.prefer(Ok(fresh), (path, station_m), |old_cost| old_cost - LEAST_SEEN_SAVING_M)
            });
            if better.is_some() {
                return better;
            }
        }
        if nearest.offset_m > allowed_offset_m {
            // The old plan is still clear, so a pose that has wandered off the map need not end it. Nor should
            // a few metres of that send the robot round the other side of the site.
            return Some(self.plan(near_current))
                .filter(|fresh| matches!(fresh, Ok(_) | Err(PlanError::WayBlocked)));
        }
        let reach_m = 1.5 * self.costmap.inflation.margin_m;
        let has_new_obstacle = self.costmap.sensed.take_new_obstacle_near(path, station_m, reach_m);
        let is_blocked = has_new_obstacle && !self.costmap.is_approaching && {
            self.costmap.take_in_sensed();
            self.costmap.cost_along(path, station_m).is_none()
        };
        let fresh = (is_blocked || is_review_due).then(|| self.plan(near_current))?;
        if fresh == Err(PlanError::WayBlocked) {
            return Some(fresh);
        }
        self.prefer(Ok(fresh.ok()?), (path, station_m), |old_cost| old_cost - LEAST_SAVING_M)
    }

    fn is_looks_review_due(&mut self, path: &Path, station_m: f64) -> bool {
        let (now, spikes) = (self.costmap.sensed.now(), self.costmap.last_spikes as f64);
        if !self.has_seen
            || self.looks_reviewed.is_fresh(now, LOOKS_REVIEW_S.max(REVIEW_S_PER_SPIKE * spikes))
        {
            return false;
        }
        self.has_seen = false;
        self.looks_reviewed.mark(now);
        let step_m = SeenCost::SIDE_M / 2.0;
        let ahead = (0..(LOOKAHEAD_M / step_m) as u32)
            .map(|step| path.point_at(station_m + f64::from(step) * step_m));
        self.experience().looks_costly(ahead)
    }

    /// Hysteresis: returns `fresh` only if the old plan is blocked, or `fresh` costs less than `to_beat(old cost)`.
    fn prefer(
        &self,
        fresh: Result<Path, PlanError>,
        (old, station_m): (&Path, f64),
        to_beat: impl Fn(f64) -> f64,
    ) -> Option<Result<Path, PlanError>> {
        let Some(old_cost) = self.costmap.cost_along(old, station_m) else { return Some(fresh) };
        (self.costmap.cost_along(fresh.as_ref().ok()?, 0.0)? < to_beat(old_cost)).then_some(fresh)
    }

    /// Plans once, and leaves the current leg's plan as it is.
    pub fn plan_between(&mut self, start: Point, goal: Point, sigma_m: f64) -> Result<Path, PlanError> {
        let lead = self.costmap.plan(PlanRequest { start, goal, sigma_m, keep_near: None })?;
        let Some(headings) = self.headings.as_ref().filter(|_| start != goal) else { return Ok(lead) };
        let own = self
            .costmap
            .sensed
            .pose()
            .filter(|pose| pose.position.distance_m(start) < self.robot.width_m / 2.0);
        headings.once(&self.costmap, &lead, own.map(|pose| pose.yaw_rad))
    }

    /// How many neurons fired for the last path found.
    pub fn last_spikes(&self) -> usize {
        self.costmap.last_spikes
    }

    /// The costs that the wave sees: 0 to 98 graded, 99 the margin, 100 an obstacle.
    pub fn cost_raster(&self) -> Option<Raster> {
        self.costmap.grid.as_ref().map(GridPlanner::cost_raster)
    }

    /// Takes in what has been sensed since the last plan. Without a map, it plans on the spot to have a window.
    pub fn renew_costs(&mut self, robot: Point) {
        if self.current.is_none() {
            _ = self.plan_between(robot, robot, 0.0);
        }
    }

    /// The last wave's arrival times, from 0 to 100; −1 where no neuron fired.
    pub fn wave_raster(&self) -> Option<Raster> {
        self.costmap.grid.as_ref().map(GridPlanner::wave_raster)
    }
}

//! The core of `navigator`: owns the mission, and issues it one leg at a time.

use super::arrival::ArrivalCheck;
use super::look_ahead::{LookAhead, MOST_WAYPOINTS};
use super::progress::Progress;
use crate::msg::{
    Controller, Decision, Failure, Leg, LegPlan, Localization, Message, Mission, MissionState, MissionStatus,
    PlanError, Recovery, Steering, Target,
};
use crate::sense::Latest;
use crate::settings::settings;
use crate::space::{Datum, Point, Pose, Time};

settings! {
    /// The navigator.
    pub(crate) struct NavigatorSettings {
        /// A mission fails after waiting this long for a pose, a datum, a plan or another input.
        patience_s: f64 = 60.0, 0.1..=1e6;
        /// The robot counts as stuck after this long without getting nearer.
        stuck_after_s: f64 = 15.0, 1.0..=1e4;
        /// How long it waits for a way that sensed obstacles block, before it takes a second look.
        blocked_wait_s: f64 = 10.0, 0.0..=1e4;
        /// How often a stuck or blocked robot tries again at one place before it gives a waypoint up.
        max_retries: u32 = 2, 0..=100;
        /// How far a stuck robot first reverses the way that it came.
        back_out_m: f64 = 0.5, 0.0..=5.0;
        /// Go on to the next waypoint when one cannot be reached, instead of failing.
        skip_unreachable: bool = false;
    }
}

/// Longer than the arbiter's time-out, because stopping the robot is the arbiter's job.
const INPUT_TIMEOUT_S: f64 = 1.0;
/// Time spent retreating counts this much toward being stuck, so that an endless retreat fails too.
const RETREAT_SHARE: f64 = 0.25;
/// The farthest that the robot drives straight ahead to find its heading.
const HEADING_SEARCH_M: f64 = 20.0;

/// Backing out is given up when it falls 1.5 s behind this speed.
const SLOWEST_BACKING_MPS: f64 = 0.15;
/// The count of retries is reset once the robot is this much nearer to the waypoint.
const NEW_PLACE_M: f64 = 3.0;

/// The attempt at the current waypoint.
struct Attempt {
    leg: Leg,
    plan: Option<Result<(), PlanError>>,
    steering: Option<Steering>,
    /// The waypoints, from the current one on, that the leg runs through before its goal.
    skipped: Vec<Point>,
    /// How far from its goal it believed itself when it got there.
    arrived_within_m: Option<f64>,
    /// What the arbiter last said kept the robot where it is.
    hindrance: Option<String>,
    /// The straight distance through this lap's later waypoints.
    beyond_m: f64,
    progress: Progress,
    blocked_s: f64,
    backed_out_s: f64,
    backed_out_m: f64,
    without_heading_m: f64,
}

#[derive(Default)]
pub(crate) struct Navigator {
    settings: NavigatorSettings,
    look_ahead: LookAhead,
    /// A leg that ran through further waypoints has not worked, so the next leads to this one alone.
    is_single: bool,
    /// The guard does not have the mission's own fences yet.
    pub awaits_fences: bool,
    arrival: ArrivalCheck,
    datum: Option<Datum>,
    localization: Latest<Localization>,
    decision: Latest<Decision>,
    mission: Option<Mission>,
    attempt: Option<Attempt>,
    status: MissionStatus,
    misses_in_a_row: usize,
    retries: u32,
    /// The least straight distance to the waypoint at which the robot has had to try again.
    retried_at_m: f64,
    /// For the next attempt.
    recovery: Recovery,
    waited_s: f64,
    last_leg_id: u64,
    last_step: Option<Time>,
}

impl Navigator {
    /// Leg ids count up from `first_leg_id`, which must differ after each restart, so that an old
    /// plan is never taken for a new leg's.
    pub fn new(
        settings: &NavigatorSettings,
        look_ahead: LookAhead,
        datum: Option<Datum>,
        first_leg_id: u64,
    ) -> Self {
        Self { settings: settings.clone(), look_ahead, datum, last_leg_id: first_leg_id, ..Self::default() }
    }

    /// Replaces any current mission. An invalid one is refused and changes nothing.
    pub fn start(&mut self, mission: Mission) -> Result<(), Failure> {
        mission.check()?;
        self.status = MissionStatus {
            state: MissionState::Waiting("a plan".into()),
            waypoint_index: mission.first_index,
            waypoint_count: mission.targets.len(),
            ..MissionStatus::default()
        };
        self.mission = Some(mission);
        self.misses_in_a_row = 0;
        self.begin_waypoint();
        Ok(())
    }

    /// Goes on with a mission whose map frame was `datum`.
    pub fn resume(&mut self, mission: Mission, datum: Option<Datum>) -> Result<(), Failure> {
        self.start(mission)?;
        let current = self.datum;
        self.datum = datum.or(current);
        current.into_iter().for_each(|current| self.on_datum(current));
        Ok(())
    }

    /// What is left of the mission.
    pub fn remainder(&self) -> Option<Mission> {
        self.mission.clone().map(|mission| Mission { first_index: self.status.waypoint_index, ..mission })
    }

    pub fn datum(&self) -> Option<Datum> {
        self.datum
    }

    /// Returns whether there was a mission.
    pub fn cancel(&mut self) -> bool {
        self.mission.take().map(|_| self.finish(MissionState::Cancelled)).is_some()
    }

    pub fn status(&self) -> &MissionStatus {
        &self.status
    }

    /// Takes in what the other behaviours report.
    pub fn on_message(&mut self, now: Time, message: &Message) {
        match (message, &mut self.attempt) {
            (Message::Pose(pose), _) => self.localization.set(now, pose.clone()),
            (Message::Decision(decision), _) => self.decision.set(now, decision.clone()),
            (Message::Datum(datum), _) => self.on_datum(*datum),
            (Message::Plan(LegPlan { leg_id, path }), Some(attempt)) if *leg_id == attempt.leg.id => {
                let keeps_to_them = |path| self.look_ahead.is_kept_by(path, &attempt.skipped);
                if !attempt.skipped.is_empty() && !path.as_ref().is_ok_and(keeps_to_them) {
                    (self.attempt, self.is_single) = (None, true);
                    return;
                }
                attempt.plan = Some(path.as_ref().map(drop).map_err(|error| *error));
                if let Ok(path) = path {
                    attempt.progress.on_plan(path.length_m());
                    self.status.distance_remaining_m = path.length_m() + attempt.beyond_m;
                }
            }
            (Message::Steering(steering), Some(attempt)) if steering.leg_id == attempt.leg.id => {
                attempt.steering = Some(*steering);
            }
            _ => {}
        }
    }

    /// A restarted localizer may choose another datum. Goals then stay where they are on earth.
    fn on_datum(&mut self, datum: Datum) {
        let Some(old) = self.datum.replace(datum).filter(|old| *old != datum) else { return };
        self.attempt = None;
        for target in self.mission.iter_mut().flat_map(|mission| &mut mission.targets) {
            if let Target::Map { point, yaw_rad } = target {
                let moved = old.transfer(Pose { position: *point, yaw_rad: yaw_rad.unwrap_or(0.0) }, datum);
                (*point, *yaw_rad) = (moved.position, yaw_rad.map(|_| moved.yaw_rad));
            }
        }
    }

    /// The leg to drive now. Call every control cycle, and at once after a cancel or a pause.
    pub fn step(&mut self, now: Time, paused: bool) -> Option<Leg> {
        // Time is summed in bounded steps, so that a jump of the clock times nothing out.
        let elapsed_s =
            self.last_step.replace(now).map_or(0.0, |last| now.seconds_since(last).clamp(0.0, 1.0));
        self.mission.as_ref()?;
        self.status.elapsed_s += elapsed_s;
        self.ensure_attempt();
        if paused {
            self.status.state = MissionState::Paused;
        } else if let Err(failure) = self.pursue(now, elapsed_s) {
            self.give_up(failure);
        }
        self.ensure_attempt();
        self.attempt.as_ref().map(|attempt| Leg { paused: paused || self.awaits_fences, ..attempt.leg })
    }

    fn pursue(&mut self, now: Time, elapsed_s: f64) -> Result<(), Failure> {
        let estimate = match self.localization.estimate(now, INPUT_TIMEOUT_S).map_err(str::to_owned) {
            Ok(estimate) => *estimate,
            Err(cause) => return self.wait(elapsed_s, format!("a pose: {cause}"), Failure::NoFix(cause)),
        };
        self.arrival.observe(estimate.position_sigma_m, elapsed_s);
        let decision = self.decision.fresh(now, INPUT_TIMEOUT_S);
        let stuck_share = match decision.map(|decision| decision.controller) {
            Some(Controller::Retreat) => RETREAT_SHARE,
            Some(controller) if controller < Controller::Retreat => 0.0,
            _ => 1.0,
        };
        let is_retreating = decision.is_some_and(|decision| decision.controller == Controller::Retreat);
        if let Some(Decision { controller: Controller::Fault, reason, .. }) = decision {
            return self.wait(elapsed_s, format!("an input: {reason}"), Failure::Fault(reason.clone()));
        }
        if self.awaits_fences {
            return self.wait(elapsed_s, "the planner to take the route's fences".into(), Failure::NoPlanner);
        }
        let Some(attempt) = &mut self.attempt else {
            return self.wait(elapsed_s, "a datum".into(), Failure::NoDatum);
        };
        let away_m = estimate.pose.position.distance_m(attempt.leg.goal);
        if let Some(decision) = decision.filter(|decision| decision.is_hindered() && !attempt.leg.backs_out) {
            attempt.hindrance = Some(decision.reason.clone());
        }
        if attempt.leg.backs_out {
            attempt.backed_out_s += elapsed_s;
            attempt.backed_out_m -= estimate.twist.speed_mps.min(0.0) * elapsed_s;
            attempt.leg.backs_out = attempt.backed_out_m < self.settings.back_out_m
                && attempt.backed_out_s < 1.5 + attempt.backed_out_m / SLOWEST_BACKING_MPS;
            attempt.progress.start_afresh();
        }
        match attempt.plan {
            None => return self.wait(elapsed_s, "a plan".into(), Failure::NoPlanner),
            Some(Err(error @ PlanError::TooUncertain)) => {
                return self.wait(
                    elapsed_s,
                    "a surer position, to go near a fence".into(),
                    Failure::Plan(error),
                );
            }
            Some(Err(error @ PlanError::WayBlocked)) => {
                attempt.blocked_s += elapsed_s;
                self.status.state = MissionState::Waiting("the way to clear".into());
                if attempt.blocked_s < self.settings.blocked_wait_s {
                    return Ok(());
                }
                return self.retry(away_m, Failure::Plan(error));
            }
            Some(outcome) => outcome.map_err(Failure::Plan)?,
        }
        self.waited_s = 0.0;
        self.status.state = MissionState::Driving;
        let (here, goal) = (estimate.pose.position, attempt.leg.goal);
        let has_arrived = attempt.steering.is_some_and(|steering| steering.arrived);
        let passed = attempt
            .skipped
            .iter()
            .take_while(|waypoint| has_arrived || self.look_ahead.has_passed(here, **waypoint, goal))
            .count();
        attempt.skipped.drain(..passed);
        self.status.waypoint_index += passed;
        if has_arrived {
            self.arrive(away_m, estimate.position_sigma_m, elapsed_s);
            return Ok(());
        }
        // After being stuck, the heading was lost to wheel spin, and driving on to find it would only push harder.
        let is_seeking_heading =
            self.retries == 0 && !estimate.knows_heading() && estimate.twist.speed_mps > 0.005;
        let counted_s = if is_seeking_heading { 0.0 } else { stuck_share * elapsed_s };
        attempt.progress.pass(counted_s, estimate.twist.turn_radps, is_retreating);
        attempt.without_heading_m +=
            if is_seeking_heading { estimate.twist.speed_mps * elapsed_s } else { 0.0 };
        if attempt.without_heading_m > HEADING_SEARCH_M {
            return Err(Failure::NoFix(format!(
                "the heading is unknown after {HEADING_SEARCH_M} m of driving"
            )));
        }
        if let Some(remaining_m) = attempt.steering.take().and_then(|steering| steering.remaining_m) {
            self.status.distance_remaining_m = remaining_m + attempt.beyond_m;
            if attempt.progress.on_remaining(remaining_m) {
                (attempt.blocked_s, attempt.hindrance) = (0.0, None);
            }
        }
        if attempt.progress.is_stuck(self.settings.stuck_after_s) {
            let failure = attempt.hindrance.take().map_or(Failure::Stuck, Failure::Held);
            return self.retry(away_m, failure);
        }
        let skipped = attempt.skipped.len();
        if away_m < self.look_ahead.slowing_m && self.skippable().len() > skipped + 1 {
            self.attempt = None;
        }
        Ok(())
    }

    fn arrive(&mut self, away_m: f64, sigma_m: f64, elapsed_s: f64) {
        let is_last = self.is_last_waypoint();
        let Some(attempt) = &mut self.attempt else { return };
        let first_away_m = *attempt.arrived_within_m.get_or_insert(away_m);
        if is_last && self.arrival.must_wait() {
            self.arrival.waited_s += elapsed_s;
            self.status.state = MissionState::Waiting("a surer position at the goal".into());
        } else if away_m > first_away_m + sigma_m {
            // The position has moved meanwhile.
            self.attempt = None;
        } else {
            self.misses_in_a_row = 0;
            self.next_waypoint();
        }
    }

    /// The current waypoint, and those after it that one leg could reach from where the robot is.
    fn skippable(&self) -> Vec<Point> {
        let ahead = self.mission.iter().flat_map(|mission| &mission.targets[self.status.waypoint_index..]);
        let mut points: Vec<Point> =
            ahead.take(MOST_WAYPOINTS).map_while(|target| Some(self.in_map(target)?.0)).collect();
        let robot = self
            .localization
            .last()
            .and_then(|pose| pose.as_ref().ok())
            .filter(|_| !self.is_single && self.retries == 0);
        points.truncate(1 + robot.map_or(0, |robot| self.look_ahead.skippable(robot.pose.position, &points)));
        points
    }

    /// A stuck robot backs out and plans anew, and from the second time takes another way.
    fn retry(&mut self, away_m: f64, failure: Failure) -> Result<(), Failure> {
        if away_m < self.retried_at_m - NEW_PLACE_M {
            (self.retried_at_m, self.retries) = (away_m, 0);
        }
        if self.retries >= self.settings.max_retries {
            return Err(failure);
        }
        self.recovery = match (failure, self.retries) {
            (Failure::Stuck | Failure::Held(_), 0) => Recovery::Again,
            (Failure::Stuck | Failure::Held(_), _) => Recovery::Detour,
            _ => Recovery::SecondLook,
        };
        self.retries += 1;
        self.status.recoveries += 1;
        self.attempt = None;
        Ok(())
    }

    fn wait(&mut self, elapsed_s: f64, for_what: String, in_vain: Failure) -> Result<(), Failure> {
        self.waited_s += elapsed_s;
        self.status.state = MissionState::Waiting(for_what);
        if self.waited_s > self.settings.patience_s { Err(in_vain) } else { Ok(()) }
    }

    fn give_up(&mut self, failure: Failure) {
        use PlanError::{GoalBlocked, GoalOutsideMap, NoPath, TooUncertain, WayBlocked};
        let index = self.status.waypoint_index;
        self.status.missed.retain(|(missed, _)| *missed != index);
        self.status.missed.push((index, failure.clone()));
        self.misses_in_a_row += 1;
        let is_this_waypoints_fault = matches!(
            failure,
            Failure::Stuck
                | Failure::Held(_)
                | Failure::Plan(GoalOutsideMap | GoalBlocked | NoPath | WayBlocked | TooUncertain)
        );
        let missed_a_whole_lap = self.misses_in_a_row >= self.status.waypoint_count;
        if self.settings.skip_unreachable
            && is_this_waypoints_fault
            && !missed_a_whole_lap
            && !self.is_last_waypoint()
        {
            self.next_waypoint();
        } else {
            self.finish(MissionState::Failed(failure));
        }
    }

    fn is_last_waypoint(&self) -> bool {
        self.status.waypoint_index + 1 == self.status.waypoint_count
            && self.mission.as_ref().is_none_or(|mission| mission.extra_laps == 0)
    }

    fn next_waypoint(&mut self) {
        if self.is_last_waypoint() {
            self.status.distance_remaining_m = 0.0;
            return self.finish(MissionState::Arrived);
        }
        self.status.waypoint_index = (self.status.waypoint_index + 1) % self.status.waypoint_count;
        if let Some(mission) = self.mission.as_mut().filter(|_| self.status.waypoint_index == 0) {
            mission.extra_laps -= 1;
        }
        self.begin_waypoint();
    }

    fn begin_waypoint(&mut self) {
        self.attempt = None;
        (self.retries, self.retried_at_m, self.recovery) = (0, f64::INFINITY, Recovery::None);
        (self.waited_s, self.arrival.waited_s, self.is_single) = (0.0, 0.0, false);
    }

    fn finish(&mut self, state: MissionState) {
        self.status.state = state;
        self.mission = None;
        self.attempt = None;
    }

    /// Makes the current waypoint's leg, unless there is one or the datum is still missing.
    fn ensure_attempt(&mut self) {
        let Some(mission) = self.mission.as_ref().filter(|_| self.attempt.is_none()) else { return };
        let mut skipped = self.skippable();
        skipped.pop();
        let ahead = &mission.targets[self.status.waypoint_index + skipped.len()..];
        let Some((goal, goal_yaw_rad)) = self.in_map(&ahead[0]) else { return };
        let later: Vec<Point> = ahead.iter().filter_map(|target| Some(self.in_map(target)?.0)).collect();
        let passes_through = ahead.len() > 1 || mission.extra_laps > 0;
        self.last_leg_id = self.last_leg_id.wrapping_add(1);
        self.attempt = Some(Attempt {
            leg: Leg {
                goal_yaw_rad: goal_yaw_rad.filter(|_| !passes_through),
                passes_through,
                recovery: self.recovery,
                backs_out: matches!(self.recovery, Recovery::Again | Recovery::Detour)
                    && self.settings.back_out_m > 0.0,
                ..Leg::to(self.last_leg_id, goal)
            },
            plan: None,
            steering: None,
            skipped,
            arrived_within_m: None,
            hindrance: None,
            beyond_m: later.windows(2).map(|pair| pair[0].distance_m(pair[1])).sum(),
            progress: Progress::default(),
            blocked_s: 0.0,
            backed_out_s: 0.0,
            backed_out_m: 0.0,
            without_heading_m: 0.0,
        });
    }

    fn in_map(&self, target: &Target) -> Option<(Point, Option<f64>)> {
        match *target {
            Target::Map { point, yaw_rad } => Some((point, yaw_rad)),
            Target::Earth { place, yaw_rad } => {
                let datum = self.datum?;
                let point = datum.to_map(place);
                Some((point, yaw_rad.map(|yaw_rad| yaw_rad + datum.east_yaw_rad(point))))
            }
        }
    }
}

#[cfg(test)]
#[path = "tests/navigator.rs"]
mod tests;

//! The core of `navigator`: owns the mission, and issues it one leg at a time.

mod arrival;
mod attempt;
mod battery;
mod itinerary;
mod look_ahead;
mod missions;
mod progress;
mod scripted;
mod settings;

pub(crate) use look_ahead::LookAhead;
pub(crate) use settings::NavigatorSettings;

use crate::msg::{
    Controller, Course, Decision, Estimate, Failure, Leg, LegPlan, Localization, Message, MissionState,
    MissionStatus, PlanError, Recovery, Target,
};
use crate::robot::RobotSettings;
use crate::sense::Latest;
use crate::space::{Datum, Point, Time, distance_to_edge_m};
use arrival::ArrivalCheck;
use attempt::{Attempt, Outlook};
use battery::Battery;
use itinerary::Itinerary;
use scripted::Scripted;
use settings::Between;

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

/// A mission that is taken up from farther off its line first goes back to the line's start.
const ON_LINE_M: f64 = 2.0;

/// At the current waypoint.
#[derive(Clone, Copy, Default, PartialEq)]
enum Stay {
    #[default]
    NotThere,
    /// On its way back to the waypoint before.
    Rejoining,
    /// For so many seconds.
    There(f64),
}

#[derive(Default)]
pub(crate) struct Navigator {
    settings: NavigatorSettings,
    robot: RobotSettings,
    look_ahead: LookAhead,
    /// A leg that ran through further waypoints has not worked, so the next leads to this one alone.
    is_single: bool,
    /// The guard does not have the mission's own fences yet.
    pub awaits_fences: bool,
    arrival: ArrivalCheck,
    datum: Option<Datum>,
    localization: Latest<Localization>,
    decision: Latest<Decision>,
    current: Option<Itinerary>,
    /// The last mission that failed, was cancelled or was interrupted.
    unfinished: Option<Itinerary>,
    scripted: Option<Scripted>,
    stay: Stay,
    may_have_left_line: bool,
    /// The number and the service of a task that has been called, and not answered.
    pub task: Option<(u64, String)>,
    /// That is the current mission's, not the unfinished one's.
    is_task_current: bool,
    /// Counts the tasks and ends of missions, none of which may be repeated after a restart.
    pub milestones: u64,
    battery: Battery,
    /// How the mission ends once the robot is home.
    homing_for: Option<Failure>,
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
        (settings, robot): (&NavigatorSettings, &RobotSettings),
        look_ahead: LookAhead,
        datum: Option<Datum>,
        first_leg_id: u64,
    ) -> Self {
        Self {
            settings: settings.clone(),
            robot: robot.clone(),
            look_ahead,
            datum,
            last_leg_id: first_leg_id,
            ..Self::default()
        }
    }

    pub fn datum(&self) -> Option<Datum> {
        self.datum
    }

    /// That of the current leg.
    pub fn course(&self) -> Option<&Course> {
        self.attempt.as_ref()?.course.as_ref()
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
            (Message::Battery(share), _) => {
                self.battery.on_share(now, *share, self.settings.return_below_battery)
            }
            (Message::TaskResult(id, outcome), _) => self.on_task_result(*id, outcome),
            (Message::Setting(setting), _) => setting.apply("navigator", &mut self.settings),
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
        self.current
            .iter_mut()
            .chain(&mut self.unfinished)
            .for_each(|itinerary| itinerary.transfer(old, datum));
    }

    /// The leg to drive now. Call every control cycle, and at once after a cancel or a pause.
    pub fn step(&mut self, now: Time, paused: bool) -> Option<Leg> {
        // Time is summed in bounded steps, so that a jump of the clock times nothing out.
        let elapsed_s =
            self.last_step.replace(now).map_or(0.0, |last| now.seconds_since(last).clamp(0.0, 1.0));
        self.is_busy().then_some(())?;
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
        if self.scripted.is_some() {
            let decision = decision.cloned();
            return self.make_move(elapsed_s, &estimate, decision.as_ref());
        }
        let hindrance =
            decision.filter(|decision| decision.is_hindered()).map(|decision| decision.reason.clone());
        if let Some(share) = self.battery.low_share(now) {
            self.return_for_battery(share);
        }
        if let Stay::There(stayed_s) = self.stay {
            return self.stay_there(stayed_s + elapsed_s, elapsed_s);
        }
        self.ensure_attempt();
        let Some(attempt) = &mut self.attempt else {
            return self.wait(elapsed_s, "a datum".into(), Failure::NoDatum);
        };
        let away_m = estimate.pose.position.distance_m(attempt.leg.goal);
        if hindrance.is_some() && !attempt.leg.backs_out {
            attempt.hindrance = hindrance;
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
        self.current.iter_mut().for_each(|itinerary| (0..passed).for_each(|_| _ = itinerary.advance()));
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
        if away_m < self.look_ahead.slowing_m
            && attempt.leg.passes_through
            && self.skippable().len() > skipped + 1
        {
            self.attempt = None;
        }
        Ok(())
    }

    fn arrive(&mut self, away_m: f64, sigma_m: f64, elapsed_s: f64) {
        let is_last = self.current.as_ref().is_some_and(|itinerary| itinerary.after(0).is_none());
        let Some(attempt) = &mut self.attempt else { return };
        let first_away_m = *attempt.arrived_within_m.get_or_insert(away_m);
        if is_last && self.arrival.must_wait() {
            self.arrival.waited_s += elapsed_s;
            self.status.state = MissionState::Waiting("a surer position at the goal".into());
        } else if away_m > first_away_m + sigma_m {
            // The position has moved meanwhile.
            self.attempt = None;
        } else if self.stay == Stay::Rejoining {
            self.begin_waypoint();
        } else if self.current.as_ref().is_some_and(|itinerary| itinerary.visit(0).has_business()) {
            self.stay = Stay::There(0.0);
        } else {
            self.next_waypoint();
        }
    }

    /// First the wait, so that the robot is still, and then the task.
    fn stay_there(&mut self, stayed_s: f64, elapsed_s: f64) -> Result<(), Failure> {
        let Some(visit) = self.current.as_ref().map(|itinerary| itinerary.visit(0).clone()) else {
            return Ok(());
        };
        self.stay = Stay::There(stayed_s);
        if stayed_s < visit.wait_s {
            self.status.state = MissionState::Waiting(format!("{} s at the waypoint", visit.wait_s));
        } else if visit.task.is_empty() {
            self.next_waypoint();
        } else {
            if !std::mem::replace(&mut self.is_task_current, true) {
                self.task = Some((self.new_id(), visit.task.clone()));
            }
            let in_vain =
                Failure::Task(format!("{}: no answer in {} s", visit.task, self.settings.patience_s));
            let outcome = self.wait(elapsed_s, format!("the task {}", visit.task), in_vain);
            self.task.take_if(|_| outcome.is_err());
            return outcome;
        }
        Ok(())
    }

    fn make_move(
        &mut self,
        elapsed_s: f64,
        estimate: &Estimate,
        decision: Option<&Decision>,
    ) -> Result<(), Failure> {
        let Some(scripted) = &mut self.scripted else { return Ok(()) };
        let twist = scripted.step(elapsed_s, estimate.twist, decision)?;
        (self.status.state, self.status.distance_remaining_m) = (MissionState::Driving, scripted.remaining());
        match &mut self.attempt {
            _ if twist.is_none() => self.next_waypoint(),
            Some(Attempt { course: Some(course), .. }) => course.twist = twist,
            _ => {
                let leg = Leg::to(self.new_id(), estimate.pose.position);
                self.attempt = Some(Attempt::new(leg, Course { twist, ..Course::default() }));
            }
        }
        Ok(())
    }

    fn position(&self) -> Option<Point> {
        Some(self.localization.last()?.as_ref().ok()?.pose.position)
    }

    fn outlook(&self) -> Option<Outlook<'_>> {
        let holds_lines = self.settings.between_waypoints == Between::Line;
        Some(Outlook {
            itinerary: self.current.as_ref()?,
            datum: self.datum,
            holds_lines,
            turning_radius_m: self.robot.min_turning_radius_m,
        })
    }

    /// The current waypoint, and those after it that one leg could reach from where the robot is.
    fn skippable(&self) -> Vec<Point> {
        let robot = self.position().filter(|_| !self.is_single && self.retries == 0);
        self.outlook().map_or(Vec::new(), |outlook| outlook.reachable(&self.look_ahead, robot))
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

    fn new_id(&mut self) -> u64 {
        self.last_leg_id = self.last_leg_id.wrapping_add(1) & !Course::MARK;
        self.last_leg_id
    }

    /// Makes the current waypoint's leg, unless there is one or the datum is still missing.
    fn ensure_attempt(&mut self) {
        let here = self.position();
        let Some(Itinerary { mission, .. }) = &mut self.current else { return };
        mission.home = mission.home.or(here.map(|point| Target::Map { point, yaw_rad: None }));
        let needs_pose = self.settings.between_waypoints == Between::Line || self.may_have_left_line;
        if self.attempt.is_some() || matches!(self.stay, Stay::There(_)) || (needs_pose && here.is_none()) {
            return;
        }
        let (points, line_start) =
            (self.skippable(), self.outlook().and_then(|outlook| outlook.line_start(0)));
        let Some(&goal) = points.first() else { return };
        let is_off_line = |(from, here)| distance_to_edge_m(here, [from, goal]) > ON_LINE_M;
        if std::mem::take(&mut self.may_have_left_line) && line_start.zip(here).is_some_and(is_off_line) {
            self.stay = Stay::Rejoining;
        }
        let leg = Leg {
            recovery: self.recovery,
            backs_out: matches!(self.recovery, Recovery::Again | Recovery::Detour)
                && self.settings.back_out_m > 0.0
                && self.robot.may_reverse,
            ..Leg::to(self.new_id(), goal)
        };
        self.attempt = match line_start.filter(|_| self.stay == Stay::Rejoining) {
            Some(goal) => Some(Attempt::new(Leg { goal, ..leg }, Course::default())),
            None => self.outlook().and_then(|outlook| outlook.attempt(leg, points, here)),
        };
    }
}

#[cfg(test)]
#[path = "../tests/navigator.rs"]
mod tests;

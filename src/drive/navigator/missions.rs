//! How missions begin, go from one waypoint to the next, end and are taken up again.

use super::itinerary::Itinerary;
use super::scripted::Scripted;
use super::{Navigator, Stay};
use crate::msg::{Failure, Mission, MissionState, MissionStatus, Move, PlanError, Recovery};
use crate::space::Datum;

impl Navigator {
    /// Replaces any current mission. An invalid one is refused and changes nothing.
    pub fn start(&mut self, mission: Mission) -> Result<(), Failure> {
        mission.check()?;
        self.finish(MissionState::Cancelled);
        if mission.is_route() {
            (self.unfinished, self.task) = (None, None);
        }
        self.begin(Itinerary::new(mission, self.datum));
        Ok(())
    }

    /// The same for a move.
    pub fn start_move(&mut self, wanted: Move) -> Result<(), Failure> {
        let scripted = Scripted::new(wanted, &self.robot)?;
        self.finish(MissionState::Cancelled);
        let distance_remaining_m = scripted.remaining();
        self.status = MissionStatus {
            state: MissionState::Driving,
            waypoint_count: 1,
            distance_remaining_m,
            ..MissionStatus::default()
        };
        self.scripted = Some(scripted);
        self.begin_waypoint();
        Ok(())
    }

    /// Takes over what an earlier navigator left, whose map frame was `datum`.
    pub fn inherit(
        &mut self,
        [current, unfinished]: [Option<Mission>; 2],
        datum: Option<Datum>,
    ) -> Result<(), Failure> {
        current.iter().chain(&unfinished).try_for_each(Mission::check)?;
        let own = self.datum;
        self.datum = datum.or(own);
        self.unfinished = unfinished.map(|mission| Itinerary::new(mission, self.datum));
        current.into_iter().for_each(|mission| self.begin(Itinerary::new(mission, self.datum)));
        own.into_iter().for_each(|own| self.on_datum(own));
        Ok(())
    }

    /// Goes on with the unfinished mission. Returns whether there was one.
    pub fn go_on(&mut self) -> bool {
        let Some(itinerary) = self.unfinished.take() else { return false };
        self.begin(itinerary);
        match self.task {
            // Its task is still under way.
            Some(_) => (self.stay, self.is_task_current) = (Stay::There(f64::INFINITY), true),
            None => self.may_have_left_line = true,
        }
        true
    }

    fn begin(&mut self, itinerary: Itinerary) {
        self.status = MissionStatus {
            state: MissionState::Waiting("a plan".into()),
            waypoint_index: itinerary.index(),
            waypoint_count: itinerary.mission.targets.len(),
            ..MissionStatus::default()
        };
        (self.current, self.scripted, self.homing_for) = (Some(itinerary), None, None);
        (self.misses_in_a_row, self.may_have_left_line) = (0, false);
        self.begin_waypoint();
    }

    /// What is left of the mission, and of the last unfinished one.
    pub fn remainders(&self) -> [Option<&Mission>; 2] {
        [&self.current, &self.unfinished].map(|itinerary| Some(&itinerary.as_ref()?.mission))
    }

    /// Returns whether there was a mission.
    pub fn cancel(&mut self) -> bool {
        let is_busy = self.is_busy();
        if is_busy {
            self.finish(MissionState::Cancelled);
        }
        is_busy
    }

    pub(super) fn is_busy(&self) -> bool {
        self.current.is_some() || self.scripted.is_some()
    }

    /// A task that is answered after its mission was broken off is done all the same.
    pub(super) fn on_task_result(&mut self, id: u64, outcome: &Result<String, String>) {
        let Some((_, service)) = self.task.take_if(|(pending, _)| *pending == id) else { return };
        self.milestones += 1;
        match (outcome, self.is_task_current) {
            (Ok(_), true) => self.next_waypoint(),
            (Ok(_), false) => _ = self.unfinished.take_if(|itinerary| !itinerary.advance()),
            (Err(cause), true) => self.give_up(Failure::Task(format!("{service}: {cause}"))),
            (Err(_), false) => {}
        }
    }

    /// The route stays to be taken up again.
    pub(super) fn return_for_battery(&mut self, share: f64) {
        let route =
            self.current.as_ref().map(|itinerary| &itinerary.mission).filter(|mission| mission.is_route());
        let Some(home) = route.and_then(|route| route.home).filter(|_| !self.is_task_current) else { return };
        let elapsed_s = self.status.elapsed_s;
        _ = self.start(Mission::through(vec![home]));
        let words = format!("at {:.0}% the robot has broken off its route and gone home", 100.0 * share);
        (self.status.elapsed_s, self.homing_for) = (elapsed_s, Some(Failure::LowBattery(words)));
    }

    pub(super) fn give_up(&mut self, failure: Failure) {
        use PlanError::{GoalBlocked, GoalOutsideMap, NoPath, TooUncertain, WayBlocked};
        let (index, missed) = (self.status.waypoint_index, &mut self.status.missed);
        missed.retain(|(missed, _)| *missed != index);
        missed.push((index, failure.clone()));
        self.misses_in_a_row += 1;
        let is_this_waypoints_fault = matches!(
            failure,
            Failure::Stuck
                | Failure::Held(_)
                | Failure::Task(_)
                | Failure::Plan(GoalOutsideMap | GoalBlocked | NoPath | WayBlocked | TooUncertain)
        );
        let may_skip = |itinerary: &Itinerary| {
            (self.settings.skip_unreachable || itinerary.mission.plot.is_some())
                && itinerary.after(0).is_some()
        };
        if is_this_waypoints_fault
            && self.misses_in_a_row < self.status.waypoint_count
            && self.current.as_ref().is_some_and(may_skip)
        {
            self.advance();
        } else {
            self.finish(MissionState::Failed(failure));
        }
    }

    /// After a waypoint that has been reached.
    pub(super) fn next_waypoint(&mut self) {
        self.misses_in_a_row = 0;
        self.advance();
    }

    fn advance(&mut self) {
        match self.current.as_mut().and_then(|itinerary| itinerary.advance().then_some(itinerary)) {
            Some(itinerary) => {
                self.status.waypoint_index = itinerary.index();
                self.status.waypoint_count = itinerary.mission.targets.len();
                self.begin_waypoint();
            }
            None => {
                (self.status.distance_remaining_m, self.current) = (0.0, None);
                let state = self.homing_for.take().map_or(MissionState::Arrived, MissionState::Failed);
                self.finish(state);
            }
        }
    }

    pub(super) fn begin_waypoint(&mut self) {
        (self.attempt, self.stay, self.is_task_current) = (None, Stay::NotThere, false);
        (self.retries, self.retried_at_m, self.recovery) = (0, f64::INFINITY, Recovery::None);
        (self.waited_s, self.arrival.waited_s, self.is_single) = (0.0, 0.0, false);
    }

    /// A single goal does not displace an unfinished route, since it often serves to get the robot out of the way.
    pub(super) fn finish(&mut self, state: MissionState) {
        let has_route = self.unfinished.as_ref().is_some_and(|earlier| earlier.mission.is_route());
        if let Some(left) = self.current.take().filter(|left| left.mission.is_route() || !has_route) {
            self.unfinished = Some(left);
            self.task.take_if(|_| !self.is_task_current);
        } else if self.is_task_current {
            self.task = None;
        }
        (self.status.state, self.attempt, self.scripted, self.is_task_current) = (state, None, None, false);
        self.milestones += 1;
    }
}

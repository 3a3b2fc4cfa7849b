use super::progress::Progress;
use super::*;
use crate::msg::{Mission, Steering};
use crate::space::{GeoPoint, Path};

struct Rig {
    navigator: Navigator,
    now: Time,
    localization: Localization,
    is_paused: bool,
}

fn at(x: f64) -> Target {
    Target::Map { point: Point::new(x, 0.0), yaw_rad: None }
}

impl Rig {
    fn new(settings: NavigatorSettings, mission: Mission) -> Self {
        let mut navigator =
            Navigator::new((&settings, &RobotSettings::default()), LookAhead::default(), None, 0);
        navigator.start(mission).unwrap();
        Self { navigator, now: Time::ZERO, localization: Ok(Estimate::default()), is_paused: false }
    }

    fn to(target: Target) -> Self {
        Self::new(NavigatorSettings::default(), Mission::through(vec![target]))
    }

    fn wait(&mut self, tenths: u32) -> Option<Leg> {
        let steps = (0..tenths).map(|_| {
            self.now = self.now + std::time::Duration::from_millis(100);
            self.navigator.on_message(self.now, &Message::Pose(self.localization.clone()));
            self.navigator.step(self.now, self.is_paused)
        });
        steps.reduce(|_, next| next).unwrap()
    }

    /// Answers the current leg as the planner and the follower would, and returns its goal's x.
    fn answer(&mut self, outcome: Result<bool, PlanError>) -> f64 {
        let leg = self.wait(1).unwrap();
        let path = outcome.map(|_| Path::new(vec![Point::default(), leg.goal]).unwrap());
        self.navigator.on_message(self.now, &Message::Plan(LegPlan { leg_id: leg.id, path }));
        let arrived = outcome == Ok(true);
        let steering = Steering { leg_id: leg.id, remaining_m: Some(1.0), arrived, ..Steering::default() };
        self.navigator.on_message(self.now, &Message::Steering(steering));
        self.wait(1);
        leg.goal.x
    }

    fn state(&self) -> &MissionState {
        &self.navigator.status().state
    }
}

#[test]
fn laps_are_driven_in_order_from_the_first_index() {
    let mission = Mission {
        targets: vec![at(1.0), at(2.0), at(3.0)],
        first_index: 1,
        extra_laps: 1,
        ..Mission::default()
    };
    let mut rig = Rig::new(NavigatorSettings::default(), mission);
    assert_eq!([(); 5].map(|()| rig.answer(Ok(true))), [2.0, 3.0, 1.0, 2.0, 3.0]);
    assert_eq!((rig.wait(1), rig.state()), (None, &MissionState::Arrived));
}

#[test]
fn a_new_mission_preempts_and_an_invalid_one_changes_nothing() {
    let mut rig = Rig::to(at(1.0));
    let first = rig.wait(1).unwrap();
    assert!(rig.navigator.start(Mission::through(vec![at(f64::NAN)])).is_err());
    assert!(rig.navigator.start(Mission::through(Vec::new())).is_err());
    assert_eq!(rig.wait(1), Some(first));
    rig.navigator.start(Mission::through(vec![at(5.0)])).unwrap();
    rig.navigator
        .on_message(rig.now, &Message::Plan(LegPlan { leg_id: first.id, path: Err(PlanError::NoPath) }));
    assert_eq!(rig.wait(1).unwrap().goal.x, 5.0);
    rig.navigator.cancel();
    assert_eq!((rig.wait(1), rig.state()), (None, &MissionState::Cancelled));
}

#[test]
fn each_wait_in_vain_fails_by_its_name() {
    let on_earth = Target::Earth { place: GeoPoint::new(50.0, 14.0), yaw_rad: None };
    for (target, localization, failure) in [
        (at(1.0), Err("gps/fix is silent".to_owned()), Failure::NoFix("gps/fix is silent".into())),
        (on_earth, Ok(Estimate::default()), Failure::NoDatum),
        (at(1.0), Ok(Estimate::default()), Failure::NoPlanner),
    ] {
        let mut rig = Rig { localization, ..Rig::to(target) };
        rig.wait(590);
        assert_eq!(rig.state().name(), "waiting");
        rig.wait(20);
        assert_eq!(rig.state(), &MissionState::Failed(failure));
    }
}

#[test]
fn without_progress_it_retries_and_then_is_stuck_but_a_pause_does_not_count() {
    let mut rig = Rig::to(at(9.0));
    rig.answer(Ok(false));
    rig.is_paused = true;
    assert!(rig.wait(2000).unwrap().paused);
    rig.is_paused = false;
    for retries in 0..3 {
        assert_eq!(rig.navigator.status().recoveries, retries);
        rig.answer(Ok(false));
        rig.wait(170);
    }
    assert_eq!(rig.state(), &MissionState::Failed(Failure::Stuck));
}

#[test]
fn an_unreachable_waypoint_is_skipped_only_if_asked() {
    let mission = Mission::through(vec![at(1.0), at(2.0)]);
    let mut strict = Rig::new(NavigatorSettings::default(), mission.clone());
    strict.answer(Err(PlanError::GoalBlocked));
    assert_eq!(strict.state(), &MissionState::Failed(Failure::Plan(PlanError::GoalBlocked)));
    let mut lenient = Rig::new(NavigatorSettings { skip_unreachable: true, ..Default::default() }, mission);
    lenient.answer(Err(PlanError::GoalBlocked));
    assert_eq!(lenient.answer(Ok(true)), 2.0);
    assert_eq!((lenient.state(), lenient.navigator.status().missed.len()), (&MissionState::Arrived, 1));
}

#[test]
fn a_goal_stays_on_the_earth_when_the_datum_moves() {
    let mut rig = Rig::to(at(30.0));
    let old = Datum::at(GeoPoint::new(50.0, 14.0));
    rig.navigator.on_datum(old);
    rig.navigator.on_datum(Datum::at(old.to_earth(Point::new(10.0, 0.0))));
    assert!(rig.wait(1).unwrap().goal.distance_m(Point::new(20.0, 0.0)) < 1e-3);
}

#[test]
fn a_patrol_goes_on_past_a_waypoint_that_is_blocked_on_every_lap() {
    let mission =
        Mission { targets: vec![at(1.0), at(2.0)], first_index: 0, extra_laps: 4, ..Mission::default() };
    let mut rig = Rig::new(NavigatorSettings { skip_unreachable: true, ..Default::default() }, mission);
    for _ in 0..5 {
        assert_eq!([rig.answer(Err(PlanError::NoPath)), rig.answer(Ok(true))], [1.0, 2.0]);
    }
    assert_eq!((rig.state(), rig.navigator.status().missed.len()), (&MissionState::Arrived, 1));
}

#[test]
fn a_stuck_robot_backs_out_and_then_detours_and_a_blocked_one_waits_and_looks_again() {
    let blocked = PlanError::WayBlocked;
    for (outcome, wait_tenths, tries, failure) in [
        (Ok(false), 145, [(Recovery::Again, true), (Recovery::Detour, true)], Failure::Stuck),
        (Err(blocked), 95, [(Recovery::SecondLook, false); 2], Failure::Plan(blocked)),
    ] {
        let mut rig = Rig::to(at(9.0));
        let mut next_try = || {
            rig.answer(outcome);
            assert_eq!(rig.state().reason(), if outcome.is_err() { "the way to clear" } else { "" });
            let id = rig.wait(wait_tenths).unwrap().id;
            let next = (0..30).map(|_| rig.wait(1)).find(|leg| leg.is_none_or(|leg| leg.id != id));
            next.unwrap().map(|leg| (leg.recovery, leg.backs_out))
        };
        assert_eq!([next_try(), next_try(), next_try()], [Some(tries[0]), Some(tries[1]), None]);
        assert_eq!(rig.state(), &MissionState::Failed(failure));
    }
}

#[test]
fn plans_that_keep_changing_are_no_standstill_but_driving_in_circles_is() {
    let mut progress = Progress::default();
    let driven_m = (0..1000).find(|_| {
        progress.on_plan(10.0);
        progress.pass(0.1, 0.0, false);
        progress.on_remaining(9.9);
        progress.is_stuck(1.0)
    });
    assert!(driven_m.is_some_and(|tenths| (390..410).contains(&tenths)), "{driven_m:?}");
}

#[test]
fn one_leg_runs_through_close_waypoints_unless_its_plan_leaves_them() {
    let mut rig =
        Rig::new(NavigatorSettings::default(), Mission::through([0.5, 1.0, 1.5, 9.0].map(at).into()));
    rig.navigator.look_ahead = LookAhead::new(0.4, &Default::default());
    let leg = rig.wait(1).unwrap();
    assert_eq!(leg.goal.x, 1.5);
    let detour = Path::new(vec![Point::default(), Point::new(0.7, 2.0), leg.goal]).unwrap();
    rig.navigator.on_message(rig.now, &Message::Plan(LegPlan { leg_id: leg.id, path: Ok(detour) }));
    assert_eq!(rig.wait(1).unwrap().goal.x, 0.5);
}

#[test]
fn arrival_waits_for_a_position_that_is_as_sure_as_usual() {
    let mut rig = Rig::to(at(0.1));
    rig.wait(10);
    rig.localization = Ok(Estimate { position_sigma_m: 1.0, ..Estimate::default() });
    rig.answer(Ok(true));
    rig.wait(50);
    assert!(matches!(rig.state(), MissionState::Waiting(what) if what.contains("surer")));
    rig.localization = Ok(Estimate::default());
    rig.wait(1);
    assert_eq!(rig.state(), &MissionState::Arrived);
}

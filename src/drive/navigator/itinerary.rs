//! Where a mission stands among its waypoints and laps.

use crate::msg::{Mission, Target, Visit};
use crate::space::{Datum, Pose};

pub(super) struct Itinerary {
    /// Its `first_index` is the current waypoint's.
    pub mission: Mission,
    /// From each waypoint straight through the rest of a lap.
    beyond_m: Vec<f64>,
    /// The waypoint from which the current one is approached.
    pub previous: Option<Target>,
}

impl Itinerary {
    pub fn new(mission: Mission, datum: Option<Datum>) -> Self {
        let mut beyond_m = vec![0.0; mission.targets.len()];
        for (index, pair) in mission.targets.windows(2).enumerate().rev() {
            beyond_m[index] = beyond_m[index + 1] + pair[0].rough_distance_m(&pair[1], datum);
        }
        let previous = mission.first_index.checked_sub(1).map(|index| mission.targets[index]);
        Self { mission, beyond_m, previous }
    }

    pub fn index(&self) -> usize {
        self.mission.first_index
    }

    /// `ahead` counts from the current waypoint, within this lap.
    pub fn target(&self, ahead: usize) -> Option<&Target> {
        self.mission.targets.get(self.index() + ahead)
    }

    pub fn visit(&self, ahead: usize) -> &Visit {
        self.mission.visit(self.index() + ahead)
    }

    pub fn beyond_m(&self, ahead: usize) -> f64 {
        self.beyond_m[self.index() + ahead]
    }

    /// The waypoint after one, also in the next lap or at home; and how it is approached.
    pub fn after(&self, ahead: usize) -> Option<(&Target, &Visit)> {
        let Mission { targets, extra_laps, lap_start, returns_home, home, .. } = &self.mission;
        let next = Some(self.index() + ahead + 1).filter(|next| *next < targets.len());
        match next.or((*extra_laps > 0).then_some(*lap_start)) {
            Some(index) => Some((&targets[index], self.mission.visit(index))),
            None => {
                home.as_ref().filter(|_| *returns_home).map(|home| (home, self.mission.visit(usize::MAX)))
            }
        }
    }

    /// Returns false after the last waypoint.
    pub fn advance(&mut self) -> bool {
        if self.after(0).is_none() {
            return false;
        }
        let mission = &mut self.mission;
        self.previous = Some(mission.targets[mission.first_index]);
        mission.first_index += 1;
        if mission.first_index < mission.targets.len() {
        } else if mission.extra_laps > 0 {
            mission.extra_laps -= u32::from(mission.extra_laps != Mission::FOR_EVER);
            mission.first_index = mission.lap_start;
        } else {
            mission.targets.extend(mission.home);
            mission
                .visits
                .resize(if mission.visits.is_empty() { 0 } else { mission.targets.len() }, Visit::default());
            mission.returns_home = false;
            self.beyond_m.push(0.0);
        }
        true
    }

    /// Keeps every place where it is on the earth.
    pub fn transfer(&mut self, old: Datum, new: Datum) {
        let Mission { targets, home, .. } = &mut self.mission;
        for target in targets.iter_mut().chain(home).chain(&mut self.previous) {
            if let Target::Map { point, yaw_rad } = target {
                let moved = old.transfer(Pose { position: *point, yaw_rad: yaw_rad.unwrap_or(0.0) }, new);
                (*point, *yaw_rad) = (moved.position, yaw_rad.map(|_| moved.yaw_rad));
            }
        }
    }
}

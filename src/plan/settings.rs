//! The planner's settings.

use crate::robot::RobotSettings;
use crate::settings::{choice, settings};
use crate::space::CostMap;

choice! {
    /// Which network the wave runs on.
    pub(crate) enum WaveModel {
        Exact = "exact",
        Paper = "paper",
    }
}

choice! {
    /// What to make of cells that the map does not know.
    pub(crate) enum UnknownCells {
        Blocked = "blocked",
        Costly = "costly",
        Free = "free",
    }
}

settings! {
    /// The wavefront planner.
    pub(crate) struct PlannerSettings {
        /// `paper` charges diagonals like straight steps, cuts corners, keeps no margin and does
        /// not smooth.
        model: WaveModel = WaveModel::Exact;
        /// Whether the robot may cross unknown cells; `costly` ones cost `unknown_cost`.
        unknown_cells: UnknownCells = UnknownCells::Blocked;
        /// The cost of an unknown cell when `unknown_cells` is `costly`.
        unknown_cost: f64 = 5.0, 1.0..=1e6;
        /// Ground that costs this much or more is an obstacle. Unset: only `inf` and occupied
        /// cells are.
        impassable_cost: Option<f64> = None, 1.0..=1e6;
        /// Added to the radius that the footprint sweeps, to give the margin that no plan enters.
        padding_m: f64 = 0.05, -5.0..=5.0;
        /// Beyond the margin, a band this wide costs more, so that plans keep off walls where
        /// they can. It widens by three times the position's standard deviation.
        comfort_m: f64 = 0.5, 0.0..=20.0;
        /// Plan anew when the robot is this far off the plan, plus twice the position's standard
        /// deviation.
        replan_offset_m: f64 = 1.0, 0.05..=1e4;
    }
}

impl PlannerSettings {
    /// What the planner makes of a cost in a map: a finite one, or an obstacle.
    #[inline]
    pub(super) fn ground_cost(&self, cost: f32) -> f32 {
        match self.unknown_cells {
            _ if self.impassable_cost.is_some_and(|impassable| cost >= impassable as f32) => {
                CostMap::IMPASSABLE
            }
            _ if !cost.is_nan() => cost,
            UnknownCells::Blocked => CostMap::IMPASSABLE,
            UnknownCells::Costly => self.unknown_cost as f32,
            UnknownCells::Free => 1.0,
        }
    }

    /// The least distance from the robot's centre to any obstacle on a plan.
    pub fn margin_m(&self, robot: &RobotSettings) -> f64 {
        match self.model {
            WaveModel::Exact => (robot.circumscribed_radius_m() + self.padding_m).max(0.0),
            WaveModel::Paper => 0.0,
        }
    }
}

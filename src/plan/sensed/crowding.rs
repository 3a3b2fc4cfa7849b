//! Where crowds have lately been. Among many people someone will turn without warning, so a way round is worth a detour.
//!
//! ```text
//! density = max(Σ Gaussian about each mover, last density · e^(−Δt/τ))
//! cost = k · (time to dodge)² · (density − one person's peak)
//! ```

use super::layer::{Bounds, Patch};
use crate::space::{Freshness, Point, Time};
use std::collections::BTreeMap;
use std::f64::consts::{SQRT_2, TAU};

const SQUARE_M: f64 = 1.0;
const SIGMA_M: f64 = 2.0;
const REACH_SQUARES: i64 = 5;
const PERIOD_S: f64 = 1.0;
const MEMORY_S: f64 = 30.0;
/// One or two who pass are left to the follower.
const ONE_PERSON_PER_M2: f64 = 1.0 / (TAU * SIGMA_M * SIGMA_M);
/// A sudden turn is a danger within the area that someone can reach while the robot dodges.
const COST_M2_PER_S2: f64 = 100.0;

#[derive(Default)]
pub(super) struct Crowding {
    /// By column and row. Only those that cost anything are kept.
    densities_per_m2: BTreeMap<[i64; 2], f64>,
    renewed: Freshness,
    /// What each further person to a square metre adds to the cost of a metre.
    cost_m2: f64,
}

impl Crowding {
    pub fn new(dodging_s: f64) -> Self {
        Self { cost_m2: COST_M2_PER_S2 * dodging_s * dodging_s, ..Self::default() }
    }

    /// In whole steps, since the wave is quick over even ground.
    fn cost(&self, density_per_m2: f64) -> f32 {
        (self.cost_m2 * (density_per_m2 - ONE_PERSON_PER_M2)).max(0.0).floor() as f32
    }

    pub fn observe(&mut self, now: Time, movers: impl Iterator<Item = Point>, changed: &mut Option<Bounds>) {
        if self.renewed.is_fresh(now, PERIOD_S) {
            return;
        }
        self.renewed.mark(now);
        let mut densities: BTreeMap<[i64; 2], f64> = BTreeMap::new();
        for mover in movers {
            let [columns, rows] = [mover.x, mover.y]
                .map(|at_m| (at_m / SQUARE_M).round() as i64)
                .map(|own| own - REACH_SQUARES..=own + REACH_SQUARES);
            for square in columns.flat_map(|column| rows.clone().map(move |row| [column, row])) {
                let sigmas = centre(square).distance_m(mover) / SIGMA_M;
                *densities.entry(square).or_default() += ONE_PERSON_PER_M2 * (-sigmas * sigmas / 2.0).exp();
            }
        }
        for (square, last) in &self.densities_per_m2 {
            let density = densities.entry(*square).or_default();
            *density = density.max(last * (-PERIOD_S / MEMORY_S).exp());
        }
        for (square, density) in &densities {
            if self.cost(*density) != self.densities_per_m2.get(square).map_or(0.0, |last| self.cost(*last)) {
                let Point { x, y, .. } = centre(*square);
                [-SQUARE_M, SQUARE_M]
                    .into_iter()
                    .for_each(|by_m| Bounds::grow(changed, Point::new(x + by_m, y + by_m)));
            }
        }
        densities.retain(|_, density| self.cost(*density) > 0.0);
        self.densities_per_m2 = densities;
    }

    /// They overlap, so that no gap opens between them on a map that is turned.
    pub fn costs(&self) -> impl Iterator<Item = Patch> {
        let squares = self.densities_per_m2.iter();
        squares.map(|(square, density)| Patch {
            centre: centre(*square),
            side_m: SQRT_2 * SQUARE_M,
            cost: self.cost(*density),
        })
    }
}

fn centre([column, row]: [i64; 2]) -> Point {
    Point::new(column as f64 * SQUARE_M, row as f64 * SQUARE_M)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn costliest(people: usize, later_s: u32) -> f32 {
        let mut crowding = Crowding::new(1.0);
        for second in 0..=later_s {
            let people = (0..people).filter(|_| second == 0).map(|_| Point::new(3.0, -2.0));
            crowding.observe(Time::from_seconds(1.001 * f64::from(second)), people, &mut None);
        }
        crowding.costs().map(|patch| patch.cost).fold(0.0, f32::max)
    }

    #[test]
    fn one_person_costs_nothing_and_a_crowd_is_forgotten() {
        // Five in one place are 5 / 2πσ² = 0.199 to a square metre, and 0.073 after τ.
        assert_eq!(
            [costliest(1, 0), costliest(5, 0), costliest(5, 30), costliest(5, 60)],
            [0.0, 15.0, 3.0, 0.0]
        );
    }
}

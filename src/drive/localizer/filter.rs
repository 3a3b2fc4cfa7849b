//! The states of the extended Kalman filter, and its arithmetic. Every Jacobian is sparse.

use nalgebra::{Matrix2, SMatrix, SVector, Vector2};
use std::ops::{Index, IndexMut};

/// The pose, and the sensors' slow errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    X,
    Y,
    Yaw,
    /// The speed, while neither wheels nor commands tell it.
    FreeSpeed,
    /// True speed over the wheels' speed: wheel size and slip.
    SpeedScale,
    /// True turn rate over the gyro's.
    GyroScale,
    /// The gyro's turn rate over the wheels': track width and skid. So their comparison says nothing of the true scale.
    TurnScale,
    /// The turn per metre that the wheels miss, as with unequal tyres.
    TurnBias,
    /// How far the wheels' turn rate lags behind the gyro's.
    WheelDelay,
    GyroBias,
    /// Compass heading minus true yaw.
    CompassOffset,
    CompassDelay,
    /// The GPS's wandering error.
    WanderX,
    WanderY,
    /// How fast it glides: a receiver smooths its fixes, so an error comes and goes over seconds.
    GlideX,
    GlideY,
    /// Where the antenna is, less where it is said to be.
    AntennaX,
    AntennaY,
    /// How much older a fix is than its stamp says.
    GpsDelay,
}

const STATES: usize = State::GpsDelay as usize + 1;

/// A row of a Jacobian, or a direction among the states.
pub(super) type Sparse = [(State, f64)];

#[derive(Clone, Debug)]
pub(super) struct Filter {
    mean: SVector<f64, STATES>,
    covariance: SMatrix<f64, STATES, STATES>,
}

impl Default for Filter {
    fn default() -> Self {
        Self { mean: SVector::zeros(), covariance: SMatrix::zeros() }
    }
}

impl Index<State> for Filter {
    type Output = f64;

    fn index(&self, state: State) -> &f64 {
        &self.mean[state as usize]
    }
}

impl IndexMut<State> for Filter {
    fn index_mut(&mut self, state: State) -> &mut f64 {
        &mut self.mean[state as usize]
    }
}

impl Filter {
    pub fn variance(&self, state: State) -> f64 {
        self.covariance[(state as usize, state as usize)]
    }

    /// Forgets all that was known of a state.
    pub fn reset(&mut self, state: State, value: f64, sigma: f64) {
        self.scale(state, 0.0);
        self[state] = value;
        self.widen(&[(state, 1.0)], sigma * sigma);
    }

    /// P += σ²·d·dᵀ
    pub fn widen(&mut self, direction: &Sparse, variance: f64) {
        for (row, a) in direction {
            for (column, b) in direction {
                self.covariance[(*row as usize, *column as usize)] += variance * a * b;
            }
        }
    }

    pub fn scale(&mut self, state: State, factor: f64) {
        self[state] *= factor;
        self.covariance.row_mut(state as usize).scale_mut(factor);
        self.covariance.column_mut(state as usize).scale_mut(factor);
    }

    /// P = F·P·Fᵀ, where F adds `slopes` to the row of `state`. The caller moves the mean.
    pub fn couple(&mut self, state: State, slopes: &Sparse) {
        let shared = self.covariance_with(slopes);
        let (index, own) = (state as usize, dot(slopes, &shared));
        for other in 0..STATES {
            self.covariance[(index, other)] += shared[other];
            self.covariance[(other, index)] += shared[other];
        }
        self.covariance[(index, index)] += own;
    }

    /// P·hᵀ
    fn covariance_with(&self, row: &Sparse) -> SVector<f64, STATES> {
        row.iter().fold(SVector::zeros(), |sum, (state, slope)| {
            sum + self.covariance.column(*state as usize) * *slope
        })
    }

    /// h·P·hᵀ
    pub fn variance_of(&self, row: &Sparse) -> f64 {
        dot(row, &self.covariance_with(row))
    }

    /// The Kalman update for one measurement. `spread` is h·P·hᵀ + R.
    pub fn correct(&mut self, row: &Sparse, innovation: f64, spread: f64) {
        let shared = self.covariance_with(row);
        self.mean += shared * (innovation / spread);
        self.covariance.ger(-1.0 / spread, &shared, &shared, 1.0);
    }

    /// H·P·Hᵀ
    pub fn covariance_of(&self, rows: [&Sparse; 2]) -> Matrix2<f64> {
        let shared = rows.map(|row| self.covariance_with(row));
        Matrix2::from_fn(|row, column| dot(rows[row], &shared[column]))
    }

    /// The update for two measurements, given the inverse of H·P·Hᵀ + R.
    pub fn correct_pair(&mut self, rows: [&Sparse; 2], innovation: Vector2<f64>, inverse: Matrix2<f64>) {
        let shared = SMatrix::<f64, STATES, 2>::from_columns(&rows.map(|row| self.covariance_with(row)));
        let gain = shared * inverse;
        self.mean += gain * innovation;
        (0..2).for_each(|axis| self.covariance.ger(-1.0, &gain.column(axis), &shared.column(axis), 1.0));
        // Rounding would otherwise let the two triangles part.
        self.covariance.fill_upper_triangle_with_lower_triangle();
    }
}

fn dot(row: &Sparse, vector: &SVector<f64, STATES>) -> f64 {
    row.iter().map(|(state, slope)| slope * vector[*state as usize]).sum()
}

#[cfg(test)]
mod tests {
    use super::{State::*, *};
    use proptest::prelude::*;

    fn dense(row: &Sparse) -> SVector<f64, STATES> {
        let mut dense = SVector::zeros();
        row.iter().for_each(|(state, slope)| dense[*state as usize] += slope);
        dense
    }

    proptest! {
        #[test]
        fn the_sparse_steps_are_the_textbooks(seed in prop::collection::vec(-1.0..1.0f64, STATES * STATES + 4)) {
            let root = SMatrix::<f64, STATES, STATES>::from_column_slice(&seed[4..]);
            let mut filter = Filter { mean: SVector::zeros(), covariance: root * root.transpose() };
            let rows: [&Sparse; 2] = [&[(Yaw, seed[0]), (GpsDelay, seed[1])], &[(Y, seed[2]), (Yaw, seed[3])]];

            let f = SMatrix::<f64, STATES, STATES>::identity() + dense(&[(X, 1.0)]) * dense(rows[0]).transpose();
            let p = f * filter.covariance * f.transpose();
            let h = SMatrix::<f64, STATES, 2>::from_columns(&rows.map(dense)).transpose();
            let gain = p * h.transpose() * (h * p * h.transpose() + Matrix2::identity()).try_inverse().unwrap();

            filter.couple(X, rows[0]);
            let inverse = (filter.covariance_of(rows) + Matrix2::identity()).try_inverse().unwrap();
            filter.correct_pair(rows, Vector2::new(1.0, -2.0), inverse);
            prop_assert!((filter.mean - gain * Vector2::new(1.0, -2.0)).norm() < 1e-9);
            prop_assert!((filter.covariance - (p - gain * h * p)).norm() < 1e-9);
        }
    }
}

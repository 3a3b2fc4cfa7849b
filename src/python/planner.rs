//! The planner on an array of costs.

use super::shared::{packed, refusal};
use crate::plan::GridPlanner;
use crate::space::{CostMap, Grid, Placement, Point, Pose};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use std::sync::{Mutex, MutexGuard};

pyo3::create_exception!(
    spikenav,
    NoPlanError,
    pyo3::exceptions::PyException,
    "There is no way, or an end is blocked or off the map."
);

/// Threads that share one take turns.
#[pyclass(frozen)]
pub(super) struct Planner(Mutex<GridPlanner>);

type Bytes<'py> = Bound<'py, PyByteArray>;

impl Planner {
    fn lock(&self) -> MutexGuard<'_, GridPlanner> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }
}

#[pymethods]
impl Planner {
    #[new]
    fn new(
        python: Python<'_>,
        costs: PyBuffer<f32>,
        placement: Option<[f64; 3]>,
        radius_m: f64,
    ) -> PyResult<Self> {
        let grid = match costs.shape() {
            &[height, width] if width * height > 0 && width * height < 1 << 31 => {
                Grid::from_values(width, height, costs.to_vec(python)?)
            }
            _ => None,
        };
        let grid = grid.ok_or_else(|| refusal("the costs must have rows and columns"))?;
        let is_wrong = |cost: f32| cost < 1.0 || (cost > CostMap::MAX_COST && cost.is_finite());
        if let Some(cell) = grid.values().iter().position(|cost| is_wrong(*cost)) {
            let (row, column, cost, most) =
                (cell / grid.width(), cell % grid.width(), grid.values()[cell], CostMap::MAX_COST);
            return Err(refusal(format!(
                "costs[{row}, {column}] is {cost}, but must be from 1 to {most}, inf or nan"
            )));
        }
        let map = match placement {
            None => CostMap::unscaled(grid),
            Some([x, y, cell_size_m]) if (1e-4..1e6).contains(&cell_size_m) && (x + y).is_finite() => {
                CostMap::placed(grid, Placement { origin: Pose::new(x, y, 0.0), cell_size_m })
            }
            Some(_) => return Err(refusal("the cell size must be from 0.0001 m, and the origin finite")),
        };
        if !(0.0..f64::INFINITY).contains(&radius_m) {
            return Err(refusal("the radius must be 0 or more"));
        }
        Ok(Self(python.detach(|| GridPlanner::new(&map, radius_m)).into()))
    }

    fn prepare(&self, python: Python<'_>) -> bool {
        python.detach(|| self.lock().prepare())
    }

    /// The path's coordinates, the cells' rows and columns, the length, the cost and the spikes.
    fn plan<'py>(
        &self,
        python: Python<'py>,
        start: [f64; 2],
        goal: [f64; 2],
    ) -> PyResult<(Bytes<'py>, Bytes<'py>, f64, f64, usize)> {
        let [start, goal] = [start, goal].map(|[x, y]| Point::new(x, y));
        let plan = python
            .detach(|| self.lock().plan(start, goal))
            .map_err(|error| NoPlanError::new_err(error.to_string()))?;
        let path = plan.path.iter().flat_map(|point| [point.x, point.y]).map(f64::to_ne_bytes);
        let cells =
            plan.cells.iter().flat_map(|cell| [cell.row as i32, cell.column as i32]).map(i32::to_ne_bytes);
        Ok((packed(python, path), packed(python, cells), plan.length_m, plan.cost, plan.spikes))
    }

    fn spike_times<'py>(&self, python: Python<'py>) -> Bytes<'py> {
        let times = python.detach(|| {
            let planner = self.lock();
            let mut times = planner.costs().map(|_| f64::NAN);
            planner.spike_table().for_each(|(cell, time)| times[cell] = time);
            times
        });
        packed(python, times.values().iter().map(|time| time.to_ne_bytes()))
    }
}

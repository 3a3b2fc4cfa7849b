//! What the operator says of the ground. Driving over it changes nothing of that.

use super::{Experience, MOST_LEARNED_CELLS};
use crate::msg::{Paint, Stroke};

/// What a metre of ground adds that is painted costly, or lies beside forbidden ground.
pub(super) const PAINTED_COST: f32 = 8.0;

impl Experience {
    pub(in crate::plan) fn paint(&mut self, Stroke { paint, points, radius_m }: &Stroke) {
        self.samples += 1;
        for point in points {
            for key in self.cells_under(*point, *radius_m) {
                let painted = &mut self.ground.painted;
                if *paint == Paint::Clear {
                    painted.remove(&key);
                } else if painted.len() < MOST_LEARNED_CELLS {
                    painted.insert(key, *paint);
                }
            }
        }
    }
}

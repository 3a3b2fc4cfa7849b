//! Costly and forbidden areas that the operator has painted. Learning never changes them.

use super::{Experience, MOST_LEARNED_CELLS};
use crate::msg::{Paint, Stroke};

/// The extra cost per metre of ground that is painted costly, or borders on forbidden ground.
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

//! What a cloud and a depth image have in common: rows of points, of which some are no echo.

/// No sensor of a ground robot reaches this far.
const FARTHEST_M: f32 = 1000.0;

/// Drivers give NaN, an infinity or 0, 0, 0 where no echo came back.
#[inline]
pub(crate) fn is_echo([x, y, z]: [f32; 3]) -> bool {
    let square_m2 = x * x + y * y + z * z;
    square_m2 > 0.0 && square_m2 < FARTHEST_M * FARTHEST_M
}

/// To the nearest 1/1024 m, which is finer than any sensor. The bits that this clears take no room in a recording.
#[inline]
pub(crate) fn rounded_m(length_m: f32) -> f32 {
    // Beside this a float32 has ten bits left for the fraction. Unlike `round`, the sum calls no function.
    const LARGE_M: f32 = 12_288.0;
    (length_m + LARGE_M) - LARGE_M
}

pub(crate) trait PointTable {
    /// Its width and height.
    fn size(&self) -> [usize; 2];

    /// In the sensor's frame.
    fn point(&self, column: usize, row: usize) -> [f32; 3];

    /// When that was measured, in the driver's own unit and from its own zero.
    fn time(&self, _column: usize, _row: usize) -> Option<f64> {
        None
    }

    fn count(&self) -> usize {
        self.size().iter().product()
    }

    /// Visits the column and row of one point in each `stride`. Which one is random, because a fixed one would beat
    /// with the order of a lidar's rings, and leave some of them out.
    #[inline]
    fn sample(&self, stride: usize, mut seed: u64, mut visit: impl FnMut(usize, usize)) {
        let (width, count) = (self.size()[0], self.count());
        let (mut row, mut row_start) = (0, 0);
        for start in (0..count).step_by(stride) {
            // Knuth's linear congruential generator, of which the high bits are good.
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let index = start + (((seed >> 32) * stride.min(count - start) as u64) >> 32) as usize;
            while index >= row_start + width {
                (row, row_start) = (row + 1, row_start + width);
            }
            visit(index - row_start, row);
        }
    }

    /// Row by row, echo or not.
    fn points(&self) -> Vec<[f32; 3]> {
        let mut points = Vec::with_capacity(self.count());
        self.sample(1, 0, |column, row| points.push(self.point(column, row)));
        points
    }
}

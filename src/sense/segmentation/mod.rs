//! Tells the ground from what stands on it, in one cloud.

/// Keeps its buffers from one cloud to the next.
#[derive(Default)]
pub(crate) struct GroundSegmenter {
    heights_m: Vec<f32>,
}

impl GroundSegmenter {
    /// A point that is no higher above the ground is ground.
    pub const THICKNESS_M: f32 = 0.15;

    /// Each point's height above the ground beneath it. The sensor is at the origin, `sensor_height_m` above the
    /// ground, and z points up.
    pub fn heights_m(&mut self, points: &[[f32; 3]], sensor_height_m: f32) -> &[f32] {
        self.heights_m.clear();
        self.heights_m.extend(points.iter().map(|point| point[2] + sensor_height_m));
        &self.heights_m
    }
}

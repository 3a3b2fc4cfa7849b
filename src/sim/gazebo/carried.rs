//! A prop that moves. Gazebo takes up a model's new pose only five times a second, which no tracker could follow. So the
//! prop floats, and gets a push in each stride.

use crate::space::Body;
use nalgebra::{Rotation3, Vector3};

/// Its link weighs 1 kg. As in the built-in simulator, it passes through everything.
pub(super) const FLOATING: &str = "<gravity>false</gravity><inertial><mass>1</mass></inertial>";
pub(super) const NO_CONTACT: &str =
    "<surface><contact><collide_bitmask>0</collide_bitmask></contact></surface>";
/// A push may come a stride late, so only this share of an error is made up in each.
pub(super) const CORRECTED_SHARE: f64 = 0.3;

pub(super) struct Carried {
    pub name: String,
    /// Where it should be now.
    pub place_m: Vector3<f64>,
    velocity_mps: Vector3<f64>,
}

impl Carried {
    pub fn new(body: &Body, ground_m: f64) -> Self {
        let place_m = Vector3::new(body.pose.position.x, body.pose.position.y, ground_m);
        Self { name: body.name.clone(), place_m, velocity_mps: Vector3::zeros() }
    }

    /// The impulse in N·s, along its own axes, that takes it from `found_m` to `body`'s place in `span_s`.
    pub fn push(&mut self, found_m: Vector3<f64>, body: &Body, ground_m: f64, span_s: f64) -> Vector3<f64> {
        let next_m = Vector3::new(body.pose.position.x, body.pose.position.y, ground_m);
        let velocity_mps = (next_m - self.place_m + CORRECTED_SHARE * (self.place_m - found_m)) / span_s;
        let change_mps = velocity_mps - self.velocity_mps;
        (self.place_m, self.velocity_mps) = (next_m, velocity_mps);
        Rotation3::from_euler_angles(0.0, 0.0, -body.pose.yaw_rad) * change_mps
    }
}

//! Carries the props that move. Gazebo takes up a model's new pose only five times a second, which no tracker could follow,
//! so each prop rides on sliding joints with a servo.

use super::scene::{link, pose, upright};
use crate::space::Body;

pub(super) const GANTRY: &str = "spikenav_gantry";
/// In newtons for each metre and for each metre a second. With these masses a prop is some millimetres behind.
pub(super) const SERVO_GAINS: [f64; 2] = [1500.0, 20.0];
const WEIGHTLESS: &str = "<gravity>false</gravity><inertial><mass>0.1</mass></inertial>";
/// As in the built-in simulator, they pass through each other and all else.
const NO_CONTACT: &str = "<surface><contact><collide_bitmask>0</collide_bitmask></contact></surface>";
const AXES: [&str; 3] = ["1 0 0", "0 1 0", "0 0 1"];

pub(super) struct Gantry {
    /// Where each prop is while its joints are at 0.
    origins_m: Vec<[f64; 3]>,
    /// Level ground needs no third.
    axes: usize,
}

impl Gantry {
    /// Each body comes with the height of the ground under it. Also gives the model.
    pub fn new(bodies: &[(Body, f64)], is_level: bool) -> (Self, String) {
        let (axes, mut parts) = (if is_level { 2 } else { 3 }, String::new());
        for (index, (body, ground_m)) in bodies.iter().enumerate() {
            let (pose, mut parent) = (pose(body, *ground_m), "world".to_owned());
            for (axis, direction) in AXES[..axes].iter().enumerate() {
                let name = format!("link_{index}_{axis}");
                let shape =
                    if axis + 1 == axes { link(body, &upright(body), NO_CONTACT) } else { String::new() };
                parts += &format!(
                    "<link name='{name}'>{pose}{WEIGHTLESS}{shape}</link>
                     <joint name='joint_{index}_{axis}' type='prismatic'><parent>{parent}</parent><child>{name}</child>
                       <axis><xyz>{direction}</xyz><use_parent_model_frame>true</use_parent_model_frame></axis></joint>"
                );
                parent = name;
            }
        }
        let origins_m = bodies.iter().map(place_m).collect();
        let model =
            format!("<model name='{GANTRY}'><allow_auto_disable>false</allow_auto_disable>{parts}</model>");
        (Self { origins_m, axes }, if bodies.is_empty() { String::new() } else { model })
    }

    pub fn is_empty(&self) -> bool {
        self.origins_m.is_empty()
    }

    /// Each joint's name, and the position at which it has its prop in place.
    pub fn targets(&self, bodies: &[(Body, f64)]) -> Vec<(String, f64)> {
        let props = bodies.iter().map(place_m).zip(&self.origins_m).enumerate();
        let targets = props.flat_map(|(index, (place_m, origin_m))| {
            (0..self.axes).map(move |axis| (format!("joint_{index}_{axis}"), place_m[axis] - origin_m[axis]))
        });
        targets.collect()
    }
}

fn place_m((body, ground_m): &(Body, f64)) -> [f64; 3] {
    [body.pose.position.x, body.pose.position.y, *ground_m]
}

//! The `gazebo_classic_bridge` node: the simulator node, with Gazebo Classic as its physics and sensors.

use super::simulator::Plant;
use crate::config::Config;
use crate::settings::settings;
use crate::sim::{InGazebo, Scenario, Simulator};
use crate::space::Time;
use crate::wire::Reading;
use anyhow::{Result, ensure};
use std::time::Duration;

settings! {
    /// The bridge's own parameters.
    pub(crate) struct GazeboOptions {
        /// The robot's URDF, as text.
        robot_description: String = String::new();
        /// Open Gazebo's window.
        gui: bool = false;
    }
}

impl Plant for InGazebo {
    type Options = GazeboOptions;

    fn start(
        simulator: &mut Simulator,
        scenario: &Scenario,
        config: &Config,
        options: &GazeboOptions,
    ) -> Result<Self> {
        ensure!(!options.robot_description.is_empty(), "set `robot_description` to the robot's URDF");
        tracing::info!("starting gzserver");
        simulator.start_gazebo(scenario, config, &options.robot_description, options.gui)
    }

    fn stride(&mut self, simulator: &mut Simulator, duration: Duration) -> Result<Vec<(Time, Reading)>> {
        simulator.stride_in(self, duration)
    }
}

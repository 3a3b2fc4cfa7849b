//! What moves the simulated robot and works its sensors.

use crate::config::Config;
use crate::settings::Group;
use crate::sim::{Scenario, Simulator};
use crate::space::Time;
use crate::wire::Reading;
use anyhow::Result;
use std::time::Duration;

pub(crate) trait Plant: Sized + 'static {
    type Options: Group + Default;

    fn start(
        simulator: &mut Simulator,
        scenario: &Scenario,
        config: &Config,
        options: &Self::Options,
    ) -> Result<Self>;

    /// The messages that arrive, each with its stamp.
    fn stride(&mut self, simulator: &mut Simulator, duration: Duration) -> Result<Vec<(Time, Reading)>>;
}

pub(crate) struct BuiltIn;

impl Plant for BuiltIn {
    type Options = ();

    fn start(_: &mut Simulator, _: &Scenario, _: &Config, (): &()) -> Result<Self> {
        Ok(Self)
    }

    fn stride(&mut self, simulator: &mut Simulator, duration: Duration) -> Result<Vec<(Time, Reading)>> {
        let (end, mut readings) = (simulator.now() + duration, Vec::new());
        while simulator.now() < end {
            readings.extend(simulator.step().into_iter().map(|reading| (end, reading)));
        }
        Ok(readings)
    }
}

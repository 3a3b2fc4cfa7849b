//! The path from a lidar's scan to a command, for its benchmark.

use crate::drive::Reading;
use crate::fear::Dictionary;
use crate::formats::Memory;
use crate::sim::{Scenario, ScenarioRequest, Simulator};
use crate::stack::{Knowledge, Stack};
use std::path::Path;
use std::time::Instant;

/// One control cycle.
pub struct Reaction {
    pub took_s: f64,
    pub has_new_plan: bool,
}

/// Drives a BARN world, and times all that the stack does between a scan's arrival and its command.
pub fn barn_reactions(world: &Path) -> Vec<Reaction> {
    let scenario = Scenario::load_with(&ScenarioRequest::barn(world), |config| Ok(config.load("barn")?));
    let scenario = scenario.expect("it is a BARN world");
    let knowledge = Knowledge { map: None, dictionary: &Dictionary::default(), memory: &Memory::default() };
    let (mut simulator, mut stack) =
        (Simulator::new(&scenario, &scenario.config, 0), Stack::new(&scenario.config, knowledge, 0));
    stack.navigator.start(scenario.mission.clone()).expect("it has a goal");
    let mut reactions = Vec::new();
    while !simulator.is_decided() && simulator.now().seconds() < scenario.time_limit_s {
        let readings = simulator.step();
        let (now, began) = (simulator.now(), Instant::now());
        let has_scan = readings.iter().any(|reading| matches!(reading, Reading::Ranging(_)));
        readings.into_iter().for_each(|reading| stack.on_reading(now, now, reading));
        if has_scan {
            let cycle = stack.step(now);
            reactions
                .push(Reaction { took_s: began.elapsed().as_secs_f64(), has_new_plan: cycle.plan.is_some() });
            simulator.on_command(cycle.decision.command);
        }
    }
    reactions
}

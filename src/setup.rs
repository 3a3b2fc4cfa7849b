//! All that a behaviour is told before it starts.

use crate::config::Config;
use crate::fear::Dictionary;
use crate::formats::{self, Memory, Store};
use crate::msg::Mission;
use crate::space::CostMap;
use anyhow::{Context, Result};
use std::sync::Arc;

#[derive(Clone, Default)]
pub(crate) struct Setup {
    pub config: Config,
    pub map: Option<Arc<CostMap>>,
    pub dictionary: Arc<Dictionary>,
    pub memory: Memory,
    /// What `ros.route_file` holds.
    pub route: Option<Mission>,
    /// Draws the neurons' mismatch.
    pub seed: u64,
    /// Differs at each start, so that no leg is taken for an earlier navigator's.
    pub first_leg_id: u64,
    /// Tells this robot's messages from those of others.
    pub full_name: String,
    /// Whether a behaviour may use a thread, so that the run no longer repeats exactly.
    pub may_use_threads: bool,
    /// The robot does not move by these behaviours' commands, as in the replay of another stack's drive.
    pub is_onlooker: bool,
}

impl Setup {
    /// Reads the files that these groups of settings name. The store is `None` without a memory file.
    pub fn load(config: &Config, groups: &[&str]) -> Result<(Self, Option<Store>)> {
        let (mut setup, mut store) = (Self { config: config.clone(), ..Self::default() }, None);
        if groups.contains(&"map") {
            setup.map = config.read_map()?.map(Arc::new);
        }
        if groups.contains(&"memory") {
            (store, setup.memory) = config.open_memory(setup.map.as_deref())?;
        }
        if groups.contains(&"brightness") {
            setup.dictionary = config.read_dictionary()?.into();
        }
        if groups.contains(&"navigator") && !config.ros.route_file.is_empty() {
            let targets =
                formats::read_targets(config.ros.route_file.as_ref()).context("`ros.route_file`")?;
            setup.route = Some(Mission::through(targets));
        }
        Ok((setup, store))
    }
}

//! All that a behaviour is told before it starts.

use crate::config::{BuiltIn, Config, at_home};
use crate::fear::Dictionary;
use crate::formats::{Backdrop, Memory, Store, read_model, read_network};
use crate::msg::{Mission, Zone, Zones};
use crate::neuro::{Description, STEP_S};
use crate::order_files::{KeptOrders, OrderFiles};
use crate::see::{Model, Models, Task};
use crate::space::CostMap;
use anyhow::{Context, Result, ensure};
use std::sync::Arc;

#[derive(Clone, Default)]
pub(crate) struct Setup {
    pub config: Config,
    pub map: Option<Arc<CostMap>>,
    /// What lies under the dashboard's map.
    pub backdrop: Option<Arc<Backdrop>>,
    pub dictionary: Arc<Dictionary>,
    pub models: Models,
    /// Those that replace built-in networks, each with the file that it is from.
    pub networks: Vec<(String, Arc<Description>)>,
    pub memory: Memory,
    pub orders: KeptOrders,
    /// What the `fence` settings name.
    pub fence: Vec<Zone>,
    /// What `terrain.probe_area` names.
    pub probe_area: Vec<Zone>,
    /// What `ros.route_file` holds.
    pub route: Option<Mission>,
    /// Draws the neurons' mismatch.
    pub seed: u64,
    /// Differs at each start, so that no leg is taken for an earlier navigator's.
    pub first_leg_id: u64,
    /// Whether an earlier start may have written probes, which this one then adds to.
    pub is_resumed: bool,
    /// Tells this robot's messages from those of others.
    pub full_name: String,
    /// Whether a behaviour may use a thread, so that the run no longer repeats exactly.
    pub may_use_threads: bool,
    /// The robot does not move by these behaviours' commands, as in the replay of another stack's drive.
    pub is_onlooker: bool,
}

/// Where a program saves. Each is `None` if it has no use for it, or there is no memory file.
#[derive(Default)]
pub(crate) struct Files {
    pub memory: Option<Store>,
    pub orders: Option<OrderFiles>,
}

impl Setup {
    /// Stands for the groups of all that have networks.
    pub const NETWORKS: &str = "every network's files";

    /// Reads the files that these groups of settings name. `memory.file` alone stands for the kept stops and pauses.
    pub fn load(config: &Config, groups: &[&str]) -> Result<(Self, Files)> {
        let mut setup = Self { config: config.clone(), ..Self::default() };
        let mut files =
            Files { memory: None, orders: config.memory_file().as_deref().map(OrderFiles::beside) };
        if groups.contains(&"map") {
            setup.map = config.read_map()?.map(Arc::new);
        }
        if groups.contains(&"map.picture") {
            setup.backdrop = config.read_backdrop()?.map(Arc::new);
        }
        if groups.contains(&"memory") {
            (files.memory, setup.memory) = config.open_memory(setup.map.as_deref())?;
        }
        if groups.contains(&"fence") {
            setup.fence = config.read_fence()?;
            let kept = files.orders.as_mut().and_then(OrderFiles::load_zones);
            setup.orders.zones =
                kept.or_else(|| files.memory.as_ref().map(stranded_paint)).unwrap_or_default();
            let has_paint = setup.memory.ground.as_ref().is_some_and(|ground| !ground.painted.is_empty());
            let Zones { revision, zones, .. } = &mut setup.orders.zones;
            *revision = u64::from(has_paint || !zones.is_empty()).max(*revision);
        }
        if let Some(orders) = files.orders.as_mut().filter(|_| groups.contains(&"memory.file")) {
            [setup.orders.stops, setup.orders.pauses] = orders.load_restrictions();
            if groups.contains(&"navigator") {
                setup.orders.mission = orders.load_mission();
            }
        }
        if groups.contains(&"terrain") {
            setup.probe_area = config.read_probe_area()?;
        }
        if groups.contains(&"brightness") || groups.contains(&Self::NETWORKS) {
            setup.dictionary = config.read_dictionary()?.into();
        }
        let model = |group: &str, file: &str, task: Task| {
            let is_wanted = !file.is_empty() && (groups.contains(&group) || groups.contains(&Self::NETWORKS));
            is_wanted
                .then(|| model_for(task, file).with_context(|| format!("`{}`", task.setting())))
                .transpose()
        };
        setup.models = Models {
            ground: model("looks", &config.looks.model, Task::Ground)?,
            object: model("categories", &config.categories.model, Task::Object)?,
            trail: model("trail", &config.trail.model, Task::Trail)?,
        };
        if groups.contains(&"networks") || groups.contains(&Self::NETWORKS) {
            for file in &config.networks.files {
                let (description, remark) = read_network(&at_home(file), STEP_S)?;
                remark.into_iter().for_each(|remark| tracing::warn!("{file}: {remark}"));
                setup.replace_network(file, description)?;
            }
        }
        if groups.contains(&"navigator") && !config.ros.route_file.is_empty() {
            setup.route =
                Some(config.read_route(config.ros.route_file.as_ref()).context("`ros.route_file`")?);
        }
        Ok((setup, files))
    }

    /// `source` says in errors where the description is from.
    pub fn replace_network(&mut self, source: &str, description: Description) -> Result<()> {
        BuiltIn::check_open(&description.name).map_err(|fault| anyhow::anyhow!("{source}: {fault}"))?;
        if let Some((first, _)) = self.networks.iter().find(|(_, known)| known.name == description.name) {
            anyhow::bail!("both {first} and {source} replace `{}`", description.name);
        }
        self.networks.push((source.to_owned(), description.into()));
        Ok(())
    }
}

fn model_for(task: Task, file: &str) -> Result<Arc<Model>> {
    let model = read_model(&at_home(file))?;
    ensure!(
        model.task == task,
        "{file}: it is from `teach {}`, not from `teach {}`",
        model.task.name(),
        task.name()
    );
    Ok(model.into())
}

/// Paint that is only in a memory file which could not be used, as after an upgrade.
fn stranded_paint(store: &Store) -> Zones {
    let zones = store.foreign_ground.iter().flat_map(|ground| ground.paint_zones()).collect();
    Zones { zones, loss_id: store.has_lost_paint.then_some(1), ..Zones::default() }
}

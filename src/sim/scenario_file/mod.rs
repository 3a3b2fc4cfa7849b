//! Scenario YAML. `docs/simulator.md` gives the format.

mod fields;
mod props;
mod relief;
mod scenery;

use super::draft::{Change, Draft, Happening};
use super::fault_kind::{FaultKind, InjectedFault};
use super::sensors::Sensor;
use super::terrain::Surface;
use crate::formats::yaml::{self, Node};
use crate::formats::{Error, Kind, flatten_parameters, kind_of_text};
use crate::msg::Target;
use crate::space::Pose;
use fields::{Fields, one_or_many};
use relief::ReliefReader;
use std::path::Path;

const KEYS: [&str; 17] = [
    "world",
    "layout",
    "relief",
    "ground",
    "props",
    "scenery",
    "trail",
    "blocks",
    "map",
    "config",
    "start",
    "goals",
    "route",
    "trips",
    "time_limit_s",
    "happenings",
    "settings",
];
const CHANGES: [&str; 7] = ["cut", "restore", "fault", "light", "show", "shake", "go_to"];
const GREATEST_AMOUNT: f64 = 1e9;
/// What a stall or a delay keeps back is held in memory.
const LONGEST_HOLD_S: f64 = 600.0;

/// `None` if the text is some other kind of file.
pub(super) fn parse(text: &str, file: &Path) -> Result<Option<Draft>, Error> {
    if kind_of_text(text, file)? != Kind::Scenario {
        return Ok(None);
    }
    let root = yaml::parse(text, file)?;
    let fields = Fields { file };
    fields.check_keys(&root, &KEYS)?;
    let given = |key| root.get(key).filter(|node| !node.is_unset());
    let mut draft = Draft::default();
    for name in given("config").map_or(&[][..], one_or_many) {
        draft.config.load(fields.path(name, "config")?)?;
    }
    if let Some(map) = given("map") {
        draft.config.map.file = fields.path(map, "worlds")?.display().to_string();
    }
    if let Some(settings) = given("settings") {
        draft.config.apply(&flatten_parameters(settings, file)?, file)?;
    }
    draft.config.check().map_err(|cause| Error::new(file, cause))?;
    draft.world = given("world").map(|world| fields.path(world, "worlds")).transpose()?;
    if let Some(start) = given("start") {
        let (position, yaw_rad) = fields.place(start)?;
        draft.start = Some(Pose { position, yaw_rad: yaw_rad.unwrap_or(0.0) });
    }
    for goal in given("goals").map_or(Ok(&[][..]), |goals| fields.list(goals))? {
        let (point, yaw_rad) = fields.place(goal)?;
        draft.targets.push(Target::Map { point, yaw_rad });
    }
    if let Some(route) = given("route") {
        draft.route = Some(fields.path(route, "worlds")?);
    }
    draft.time_limit_s = given("time_limit_s").map(|limit| fields.amount(limit)).transpose()?;
    draft.trips = given("trips").map(|trips| fields.count(trips)).transpose()?;
    let entries = |key, form| given(key).map_or(Ok(&[][..]), |node| fields.entries(node, form));
    for (name, surface) in entries("ground", "model: {...}")? {
        fields.add_surface(name, surface, &mut draft)?;
    }
    for (name, node) in entries("props", "name: {...}")? {
        draft.props.push(fields.props(name, node)?);
    }
    draft.scenery = given("scenery").map(|node| fields.scenery(node, &mut draft)).transpose()?;
    draft.trail = given("trail").map(|node| fields.trail(node)).transpose()?;
    draft.blocks = given("blocks").map(|node| fields.blocks(node)).transpose()?;
    let mut relief = ReliefReader::new(&fields);
    given("layout").map(|layout| relief.read_layout(layout, &mut draft)).transpose()?;
    for (name, node) in entries("relief", "name: {kind: ...}")? {
        relief.add_part(name, node, &mut draft)?;
    }
    for happening in given("happenings").map_or(&[][..], one_or_many) {
        fields.add_happening(happening, &mut draft)?;
    }
    Ok(Some(draft))
}

impl Fields<'_> {
    /// Notes that the world must have a model of this name, unless the scenario itself adds one.
    fn model(&self, node: &Node, name: &str, draft: &mut Draft) -> String {
        let refusal = self.refusal(node, format!("the world has no model called `{name}`"));
        draft.models.push((name.to_owned(), refusal));
        name.to_owned()
    }

    fn add_surface(&self, name: &str, node: &Node, draft: &mut Draft) -> Result<(), Error> {
        self.check_keys(node, &["roughness_per_s", "slip", "shakes"])?;
        let amount = |key| node.get(key).map(|value| self.amount(value)).transpose();
        let surface = Surface {
            name: self.model(node, name, draft),
            roughness_per_s: amount("roughness_per_s")?,
            slip: amount("slip")?.unwrap_or(0.0),
            is_shaking: self.flag(node, "shakes")?,
        };
        if surface.slip > 1.0
            || surface.roughness_per_s.is_some_and(|roughness_per_s| roughness_per_s > 100.0)
        {
            return Err(self.refusal(node, "`slip` is at most 1, and `roughness_per_s` at most 100"));
        }
        draft.surfaces.push(surface);
        Ok(())
    }

    fn add_happening(&self, node: &Node, draft: &mut Draft) -> Result<(), Error> {
        let details: &[&str] = if node.get("fault").is_some() { &["sensor", "amount"] } else { &[] };
        self.check_keys(node, &[&CHANGES[..], &["at_s", "for_s", "times", "every_s"], details].concat())?;
        let mut changes = CHANGES.into_iter().filter_map(|key| Some((key, node.get(key)?)));
        let (Some((key, value)), None) = (changes.next(), changes.next()) else {
            return Err(
                self.refusal(node, format!("a happening has `at_s` and one of {}", CHANGES.join(", ")))
            );
        };
        let for_s = node.get("for_s").map(|span| self.amount(span)).transpose()?;
        // What begins, and what ends it after `for_s`.
        let [change, end] = match key {
            "go_to" if for_s.is_some() => return Err(self.refusal(node, "`go_to` cannot have `for_s`")),
            "go_to" => {
                let (point, yaw_rad) = self.place(value)?;
                [(); 2].map(|()| Change::GoTo(Target::Map { point, yaw_rad }))
            }
            "fault" => {
                let fault = self.fault(node, value, for_s)?;
                [(); 2].map(|()| Change::Fault(fault))
            }
            "cut" | "restore" => {
                let sensor = self.read_as(value, key, Sensor::Gps)?;
                [key == "restore", key == "cut"].map(|is_working| Change::Sensor { sensor, is_working })
            }
            _ => {
                let name = self.model(value, &self.read_as(value, key, String::new())?, draft);
                if key == "shake" && draft.surfaces.iter().all(|surface| surface.name != name) {
                    draft.surfaces.push(Surface { name: name.clone(), ..Surface::default() });
                }
                [true, false].map(|is_on| match (key, name.clone()) {
                    ("light", name) => Change::Light { name, is_on },
                    ("show", name) => Change::Show { name, is_on },
                    (_, name) => Change::Shake { name, is_on },
                })
            }
        };
        let first_s = self.amount(self.required(node, "at_s")?)?;
        // A fault ends by itself.
        let for_s = for_s.filter(|_| key != "fault");
        let (times, every_s) = match (node.get("times"), node.get("every_s")) {
            (None, None) => (1, 0.0),
            _ => (self.count(self.required(node, "times")?)?, self.amount(self.required(node, "every_s")?)?),
        };
        for at_s in (0..times).map(|time| first_s + time as f64 * every_s) {
            draft.happenings.push(Happening { at_s, change: change.clone() });
            draft.happenings.extend(for_s.map(|for_s| Happening { at_s: at_s + for_s, change: end.clone() }));
        }
        Ok(())
    }

    fn fault(&self, happening: &Node, kind: &Node, for_s: Option<f64>) -> Result<InjectedFault, Error> {
        let kind = self.read_as(kind, "fault", FaultKind::Silent)?;
        let named = happening.get("sensor").map(|name| self.read_as(name, "sensor", Sensor::Gps));
        let sensor = match (named.transpose()?, kind.sensors()) {
            (None, []) => None,
            (None, [only] | [only @ Sensor::Lidar, ..]) => Some(*only),
            (None, _) => return Err(self.refusal(happening, "this fault needs a `sensor`")),
            (Some(sensor), possible) if possible.contains(&sensor) => Some(sensor),
            (Some(sensor), possible) => {
                let names = possible.iter().map(|sensor| sensor.name()).collect::<Vec<_>>().join(", ");
                let takes =
                    if possible.is_empty() { "no `sensor`".to_owned() } else { format!("only {names}") };
                return Err(self
                    .refusal(happening, format!("`{}` takes {takes}, not {}", kind.name(), sensor.name())));
            }
        };
        let amount = match happening.get("amount") {
            None => kind.usual_amount(),
            Some(given) => (given.as_number().filter(|amount| amount.abs() <= GREATEST_AMOUNT))
                .ok_or_else(|| self.refusal(given, "`amount` must be a number from -1e9 to 1e9"))?,
        };
        let for_s = for_s.unwrap_or(f64::INFINITY);
        match kind {
            FaultKind::Stall | FaultKind::Random if for_s > LONGEST_HOLD_S => {
                Err(self
                    .refusal(happening, format!("this fault needs a `for_s` of {LONGEST_HOLD_S} at most")))
            }
            FaultKind::Late if !(0.0..=LONGEST_HOLD_S).contains(&amount) => {
                Err(self.refusal(happening, format!("`amount` must be from 0 to {LONGEST_HOLD_S} s")))
            }
            FaultKind::Overconfident | FaultKind::WrongSize if !(0.01..=100.0).contains(&amount) => {
                Err(self.refusal(happening, "`amount` must be from 0.01 to 100"))
            }
            FaultKind::Rain | FaultKind::OwnPosts | FaultKind::Miscounted
                if !(0.0..=100.0).contains(&amount) =>
            {
                Err(self.refusal(happening, "`amount` must be from 0 to 100"))
            }
            _ => Ok(InjectedFault { kind, sensor, amount, for_s }),
        }
    }
}

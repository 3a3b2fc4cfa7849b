//! Scenario YAML. `docs/simulator.md` gives the format.

use super::scenario::{Change, Draft, Happening, route_targets};
use super::sensors::Sensor;
use crate::config::shipped;
use crate::drive::Target;
use crate::formats::yaml::{self, Node};
use crate::formats::{Error, flatten_parameters};
use crate::settings::{Setting, nearest};
use crate::space::{Point, Pose};
use std::path::{Path, PathBuf};

const KEYS: [&str; 9] =
    ["world", "map", "config", "start", "goals", "route", "time_limit_s", "happenings", "settings"];

/// `None` if the text is some other kind of file.
pub(super) fn parse(text: &str, file: &Path) -> Result<Option<Draft>, Error> {
    let begins_entry = |line: &str| {
        let key = line.split_once(':').map_or("", |(key, _)| key.trim_matches([' ', '\t', '{', '"', '\'']));
        ["world", "start", "goals", "route"].iter().any(|known| known.eq_ignore_ascii_case(key))
    };
    if text.trim_start().starts_with('<') || !text.lines().any(begins_entry) {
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
        draft.targets.extend(route_targets(&fields.path(route, "worlds")?)?);
    }
    draft.time_limit_s = given("time_limit_s").map(|limit| fields.amount(limit)).transpose()?;
    for happening in given("happenings").map_or(&[][..], one_or_many) {
        draft.happenings.push(fields.happening(happening)?);
    }
    Ok(Some(draft))
}

fn one_or_many(node: &Node) -> &[Node] {
    node.as_list().unwrap_or(std::slice::from_ref(node))
}

/// Reads values, and refuses them by file and line.
struct Fields<'a> {
    file: &'a Path,
}

impl Fields<'_> {
    fn refusal(&self, node: &Node, cause: impl std::fmt::Display) -> Error {
        Error::new(self.file, cause).at_line(node.line)
    }

    fn check_keys(&self, node: &Node, known: &[&str]) -> Result<(), Error> {
        let entries = node.as_map().ok_or_else(|| self.refusal(node, "expected `name: value`"))?;
        for (index, (key, value)) in entries.iter().enumerate() {
            if !known.iter().any(|name| name.eq_ignore_ascii_case(key)) {
                let meant = nearest(key, known.iter().copied()).unwrap_or_default();
                return Err(
                    self.refusal(value, format!("`{key}` is not known here; the nearest is `{meant}`"))
                );
            }
            if entries[..index].iter().any(|(earlier, _)| earlier.eq_ignore_ascii_case(key)) {
                return Err(self.refusal(value, format!("`{key}` is given twice")));
            }
        }
        Ok(())
    }

    fn required<'n>(&self, node: &'n Node, key: &str) -> Result<&'n Node, Error> {
        node.get(key).ok_or_else(|| self.refusal(node, format!("`{key}` is missing")))
    }

    fn list<'n>(&self, node: &'n Node) -> Result<&'n [Node], Error> {
        node.as_list().ok_or_else(|| self.refusal(node, "expected a list"))
    }

    fn path(&self, node: &Node, shipped_folder: &str) -> Result<PathBuf, Error> {
        let name = node.as_text().ok_or_else(|| self.refusal(node, "expected a file name"))?;
        Ok(shipped::locate(name.as_ref(), self.file.parent().unwrap_or(self.file), shipped_folder))
    }

    fn amount(&self, node: &Node) -> Result<f64, Error> {
        node.as_number()
            .filter(|number| *number >= 0.0)
            .ok_or_else(|| self.refusal(node, "expected a number, 0 or more"))
    }

    fn place(&self, node: &Node) -> Result<(Point, Option<f64>), Error> {
        let numbers: Option<Vec<f64>> = one_or_many(node).iter().map(Node::as_number).collect();
        match numbers.as_deref() {
            Some(&[x, y]) => Ok((Point::new(x, y), None)),
            Some(&[x, y, yaw_rad]) => Ok((Point::new(x, y), Some(yaw_rad))),
            _ => Err(self.refusal(node, "expected a place as [x, y] or [x, y, yaw]")),
        }
    }

    /// Reads the node as a setting of the same type as `slot`.
    fn read_as<T: Setting>(&self, node: &Node, key: &str, mut slot: T) -> Result<T, Error> {
        let value =
            node.to_value().ok_or_else(|| self.refusal(node, format!("`{key}` cannot be a mapping")))?;
        slot.assign(&value).map_err(|cause| self.refusal(node, format!("`{key}` {cause}")))?;
        Ok(slot)
    }

    fn happening(&self, node: &Node) -> Result<Happening, Error> {
        self.check_keys(node, &["at_s", "cut", "restore"])?;
        let at_s = self.amount(self.required(node, "at_s")?)?;
        let mut changes =
            node.as_map().unwrap_or_default().iter().filter(|(key, _)| !key.eq_ignore_ascii_case("at_s"));
        let (Some((key, value)), None) = (changes.next(), changes.next()) else {
            return Err(self.refusal(node, "a happening has `at_s` and one change"));
        };
        let sensor = self.read_as(value, key, Sensor::Gps)?;
        Ok(Happening {
            at_s,
            change: Change::Sensor { sensor, is_working: key.eq_ignore_ascii_case("restore") },
        })
    }
}

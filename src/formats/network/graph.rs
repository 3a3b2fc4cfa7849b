//! A graph of the Neuromorphic Intermediate Representation, and its layout in HDF5.

use hdf5_pure::{DatasetBuilder, DeflateLevel, File, FileBuilder, Group};
use std::collections::BTreeMap;

const NIR_VERSION: &str = "1.0.8";
/// The fields that NIR holds as integers.
const COUNTS: [&str; 9] =
    ["shape", "stride", "padding", "dilation", "groups", "input_shape", "input_type", "start_dim", "end_dim"];
pub(super) const MOST_VALUES: usize = 1 << 26;
/// A smaller array gains nothing by being compressed.
const COMPRESSED_FROM: usize = 256;
const DEEPEST_NESTING: usize = 16;
/// The kind that a nested graph's own inputs and outputs get.
pub(super) const PASSAGE: &str = "Passage";

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tensor {
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
}

impl Tensor {
    pub fn scalar(value: f32) -> Self {
        Self { shape: Vec::new(), values: vec![value] }
    }

    pub fn counts(counts: &[usize]) -> Self {
        Self { shape: vec![counts.len()], values: counts.iter().map(|count| *count as f32).collect() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Node {
    pub kind: String,
    pub fields: BTreeMap<String, Tensor>,
    /// `same` or `valid`, where a convolution gives its padding so.
    pub padding: Option<String>,
}

impl Node {
    pub fn new<const N: usize>(kind: &str, fields: [(&str, Tensor); N]) -> Self {
        let fields = fields.map(|(key, tensor)| (key.to_owned(), tensor)).into();
        Self { kind: kind.to_owned(), fields, padding: None }
    }

    pub fn field(&self, key: &str) -> Result<&Tensor, String> {
        self.fields
            .get(key)
            .filter(|tensor| !tensor.values.is_empty())
            .ok_or_else(|| format!("it has no `{key}`"))
    }
}

/// Nested graphs are flattened, and their nodes named `OUTER.INNER`.
#[derive(Debug, Default)]
pub(super) struct Graph {
    pub nodes: BTreeMap<String, Node>,
    pub edges: Vec<[String; 2]>,
    pub metadata: BTreeMap<String, String>,
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("it cannot be read as NIR: {cause}")
}

fn texts(group: &Group, key: &str) -> Result<Vec<String>, String> {
    let dataset = group.dataset(key).map_err(|_| damaged(format!("a `{key}` is missing")))?;
    match size_of(&dataset.shape().map_err(damaged)?)? {
        0 => Ok(Vec::new()),
        _ => dataset.read_string().map_err(damaged),
    }
}

fn size_of(shape: &[u64]) -> Result<usize, String> {
    let size = shape.iter().try_fold(1usize, |size, side| size.checked_mul(*side as usize));
    size.filter(|size| *size <= MOST_VALUES).ok_or(format!("an array may have {MOST_VALUES} values at most"))
}

fn tensor(group: &Group, key: &str) -> Result<Tensor, String> {
    let dataset = group.dataset(key).map_err(damaged)?;
    let shape = dataset.shape().map_err(damaged)?;
    let size = size_of(&shape)?;
    let values = (dataset.read_f64().map(|all| Vec::from_iter(all.into_iter().map(|value| value as f32))))
        .or_else(|_| dataset.read_i64().map(|all| all.into_iter().map(|value| value as f32).collect()));
    let values = values.ok().filter(|all| all.len() == size && all.iter().all(|value| value.is_finite()));
    let values = values.ok_or(format!("its `{key}` must be finite numbers"))?;
    Ok(Tensor { shape: shape.into_iter().map(|side| side as usize).collect(), values })
}

impl Graph {
    pub fn parse(bytes: Vec<u8>) -> Result<Self, String> {
        let file = File::from_bytes(bytes).map_err(damaged)?;
        let root = file.group("node").map_err(|_| "it is HDF5 but no NIR graph: it has no group `node`")?;
        let mut graph = Self::default();
        graph.take_in(&root, "", 0)?;
        if let Ok(metadata) = root.group("metadata") {
            for key in metadata.datasets().map_err(damaged)? {
                let number = || tensor(&metadata, &key).ok()?.values.first().map(f32::to_string);
                let value = texts(&metadata, &key).ok().map(|texts| texts.concat()).or_else(number);
                graph.metadata.extend(value.map(|value| (key, value)));
            }
        }
        Ok(graph)
    }

    /// Returns the names of the group's inputs and outputs.
    fn take_in(&mut self, group: &Group, prefix: &str, depth: usize) -> Result<[Vec<String>; 2], String> {
        let nodes = group.group("nodes").ok().filter(|_| depth < DEEPEST_NESTING);
        let nodes = nodes.ok_or_else(|| damaged("it holds no graph of nodes"))?;
        let (mut ends, mut nested) = ([Vec::new(), Vec::new()], BTreeMap::new());
        for own_name in nodes.groups().map_err(damaged)? {
            let (name, group) = (format!("{prefix}{own_name}"), nodes.group(&own_name).map_err(damaged)?);
            let mut node = Node::new(&texts(&group, "type")?.concat(), []);
            if node.kind == "NIRGraph" {
                nested.insert(own_name, self.take_in(&group, &format!("{name}."), depth + 1)?);
                continue;
            }
            for key in group.datasets().map_err(damaged)?.into_iter().filter(|key| key != "type") {
                match tensor(&group, &key) {
                    Ok(tensor) => drop(node.fields.insert(key, tensor)),
                    Err(_) if key == "padding" => node.padding = Some(texts(&group, &key)?.concat()),
                    Err(cause) => return Err(format!("the node `{name}`: {cause}")),
                }
            }
            if let Some(side) = ["Input", "Output"].iter().position(|kind| *kind == node.kind) {
                ends[side].push(name.clone());
                node.kind = if depth > 0 { PASSAGE.to_owned() } else { node.kind };
            }
            self.nodes.insert(name, node);
        }
        for [from, to] in texts(group, "edges")?.as_chunks().0 {
            let end = |name: &String, side: usize| match nested
                .get(name)
                .map(|ends: &[Vec<String>; 2]| &ends[side][..])
            {
                None => Ok(format!("{prefix}{name}")),
                Some([only]) => Ok(only.clone()),
                Some(_) => {
                    Err(format!("an edge names the graph `{prefix}{name}`, but not which of its ports"))
                }
            };
            self.edges.push([end(from, 1)?, end(to, 0)?]);
        }
        Ok(ends)
    }

    /// Other programs may reorder the edges.
    pub fn has_wiring_of(&self, other: &Self) -> bool {
        let sorted = |graph: &Self| std::collections::BTreeSet::from_iter(graph.edges.clone());
        self.nodes == other.nodes && sorted(self) == sorted(other)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>, String> {
        let write_text =
            |dataset: &mut DatasetBuilder, text: &str| _ = dataset.with_vlen_strings(&[text]).with_shape(&[]);
        let mut file = FileBuilder::new();
        write_text(file.create_dataset("version"), NIR_VERSION);
        let mut root = file.create_group("node");
        write_text(root.create_dataset("type"), "NIRGraph");
        let ends: Vec<&str> = self.edges.iter().flatten().map(String::as_str).collect();
        root.create_dataset("edges").with_vlen_strings(&ends).with_shape(&[self.edges.len() as u64, 2]);
        let (mut nodes, mut metadata) = (root.create_group("nodes"), root.create_group("metadata"));
        self.metadata.iter().for_each(|(key, text)| write_text(metadata.create_dataset(key), text));
        for (name, node) in &self.nodes {
            let mut group = nodes.create_group(name);
            write_text(group.create_dataset("type"), &node.kind);
            for (key, Tensor { shape, values }) in &node.fields {
                let (dataset, shape) =
                    (group.create_dataset(key), Vec::from_iter(shape.iter().map(|side| *side as u64)));
                if COUNTS.contains(&&**key) {
                    dataset.with_i64_data(&Vec::from_iter(values.iter().map(|value| *value as i64)));
                } else {
                    dataset.with_f32_data(values);
                }
                dataset.with_shape(&shape);
                if values.len() >= COMPRESSED_FROM {
                    dataset.with_chunks(&shape).with_deflate(DeflateLevel::Four);
                }
            }
            nodes.add_group(group.finish());
        }
        [nodes, metadata].into_iter().for_each(|group| root.add_group(group.finish()));
        file.add_group(root.finish());
        file.finish().map_err(|cause| format!("it cannot be written as HDF5: {cause}"))
    }
}

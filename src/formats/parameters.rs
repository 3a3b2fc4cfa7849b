//! ROS 2 parameter files.

use super::error::Error;
use super::yaml::{self, Node};
use crate::settings::Value;
use std::path::Path;

const SECTION_KEY: &str = "ros__parameters";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameter {
    /// Nested keys, joined by dots.
    pub name: String,
    pub value: Value,
    pub line: usize,
}

/// The parameters of every node's section in file order, or those of a bare mapping.
pub(crate) fn parse_parameters(text: &str, file: &Path) -> Result<Vec<Parameter>, Error> {
    let root = yaml::parse(text, file)?;
    if has_section(&root) { sections(&root, file) } else { flatten_parameters(&root, file) }
}

/// The parameters of one mapping.
pub(crate) fn flatten_parameters(mapping: &Node, file: &Path) -> Result<Vec<Parameter>, Error> {
    let mut parameters = Vec::new();
    match mapping.as_map() {
        Some(entries) => flatten(entries, "", file, &mut parameters)?,
        None if mapping.is_unset() => {}
        None => return Err(Error::new(file, "expected lines of `name: value`").at_line(mapping.line)),
    }
    Ok(parameters)
}

/// Whether `root` is laid out as a parameter file: in sections, or as bare groups of settings.
pub(super) fn is_parameter_file(root: &Node) -> bool {
    let is_group = |(key, child): &(String, Node)| key.contains('.') || child.as_map().is_some();
    has_section(root) || root.as_map().is_some_and(|entries| entries.iter().any(is_group))
}

fn has_section(node: &Node) -> bool {
    node.as_map().unwrap_or_default().iter().any(|(key, child)| key == SECTION_KEY || has_section(child))
}

fn sections(namespace: &Node, file: &Path) -> Result<Vec<Parameter>, Error> {
    let mut parameters = Vec::new();
    for (key, child) in namespace.as_map().unwrap_or_default() {
        if key == SECTION_KEY {
            parameters.extend(flatten_parameters(child, file)?);
        } else if child.as_map().is_some() {
            parameters.extend(sections(child, file)?);
        } else if !child.is_unset() {
            let cause = format!("`{key}` is not under `{SECTION_KEY}`: check that key and the indentation");
            return Err(Error::new(file, cause).at_line(child.line));
        }
    }
    Ok(parameters)
}

fn flatten(
    entries: &[(String, Node)],
    prefix: &str,
    file: &Path,
    out: &mut Vec<Parameter>,
) -> Result<(), Error> {
    for (key, node) in entries {
        let name = format!("{prefix}{key}");
        let refusal = |cause: String| Err(Error::new(file, cause).at_line(node.line));
        match (node.as_map(), node.to_value()) {
            _ if key == "ros_parameters" => {
                return refusal(format!("write `{SECTION_KEY}`, with two underscores"));
            }
            (Some(nested), _) => flatten(nested, &format!("{name}."), file, out)?,
            (_, Some(value)) => out.push(Parameter { name, value, line: node.line }),
            _ => return refusal(format!("`{name}` is a list of mappings, which a parameter cannot be")),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listed(text: &str) -> Result<Vec<String>, String> {
        let parameters = parse_parameters(text, Path::new("p.yaml")).map_err(|error| error.to_string())?;
        Ok(parameters.iter().map(|p| format!("{} {}={}", p.line, p.name, p.value)).collect())
    }

    #[test]
    fn every_section_is_read_in_order() {
        let text = "/**:\n  ros__parameters:\n    robot:\n      width_m: 1\nrover:\n  arbiter:\n    \
                    ros__parameters: {a.b: [1, 2]}\n/**:\n  ros__parameters:\n    c: x\n";
        assert_eq!(listed(text).unwrap(), ["4 robot.width_m=1", "7 a.b=[1, 2]", "10 c=\"x\""]);
        assert_eq!(listed("robot: {width_m: 0.5}").unwrap(), ["1 robot.width_m=0.5"]);
        assert!(listed("").unwrap().is_empty());
    }

    #[test]
    fn a_misplaced_value_is_not_lost() {
        assert!(listed("/**:\n  ros__parameters:\n  speed: 1\n").unwrap_err().contains("line 3: `speed`"));
        assert!(listed("/**:\n  ros_parameters:\n    speed: 1\n").unwrap_err().contains("two underscores"));
        assert!(listed("a: [{b: 1}]").unwrap_err().contains("list of mappings"));
        assert!(listed("just words").unwrap_err().contains("name: value"));
    }
}

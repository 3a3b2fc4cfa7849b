//! Messages, launch arguments and the nodes' topics, read from their files. No ROS is needed.

use crate::{List, check, check_is_within, names_in, read};
use std::path::Path;

/// Constants, and fields after their position. So a field may be appended, but none may move.
fn members(definition: &str) -> Vec<String> {
    let (mut members, mut position) = (Vec::new(), 0);
    for line in definition.lines().map(|line| line.split('#').next().unwrap()) {
        let member = line.split_whitespace().collect::<Vec<_>>().join(" ");
        // A bound, as in `string<=8`, is part of a type.
        if member.replace("<=", "").contains('=') {
            members.push(member);
        } else if !member.is_empty() {
            position += 1;
            members.push(format!("{position}. {member}"));
        }
    }
    members
}

#[test]
fn messages_and_services_keep_their_fields_in_order() {
    let mut list = List::new();
    for (folder, parts) in [("msg", &[""][..]), ("srv", &[" request", " response"])] {
        for name in names_in(folder) {
            let text = read(Path::new(folder).join(&name));
            let definitions = parts.iter().zip(text.split("\n---"));
            list.extend(definitions.map(|(part, definition)| (format!("{name}{part}"), members(definition))));
        }
    }
    list.retain(|_, members| !members.is_empty());
    check_is_within("messages.txt", &list);
}

struct Argument {
    name: String,
    is_optional: bool,
    /// Empty if it takes any value.
    choices: Vec<String>,
}

/// A launch file's own arguments, and then those that it takes over from this package's files that it includes.
fn arguments_of(file: &str) -> Vec<Argument> {
    let Ok(text) = std::fs::read_to_string(Path::new("launch").join(file)) else { return Vec::new() };
    let document = roxmltree::Document::parse(&text).unwrap();
    let declarations = document.root_element().children().filter(|node| node.has_tag_name("arg"));
    let mut arguments: Vec<Argument> = declarations
        .map(|node| Argument {
            name: node.attribute("name").unwrap().to_owned(),
            is_optional: node.has_attribute("default"),
            choices: node
                .children()
                .filter_map(|choice| Some(choice.attribute("value")?.to_owned()))
                .collect(),
        })
        .collect();
    for include in document.descendants().filter(|node| node.has_tag_name("include")) {
        for argument in arguments_of(include.attribute("file").unwrap().rsplit('/').next().unwrap()) {
            let is_fixed = include.children().any(|given| given.attribute("name") == Some(&argument.name));
            if !is_fixed && arguments.iter().all(|known| known.name != argument.name) {
                arguments.push(argument);
            }
        }
    }
    arguments
}

/// Each is a name, then `optional` or `required`, then its choices if it has any.
fn current_arguments() -> List {
    let item = |Argument { name, is_optional, choices }| {
        let need = if is_optional { "optional" } else { "required" };
        [vec![name, need.to_owned()], choices].concat().join(" ")
    };
    let items = |file: &str| arguments_of(file).into_iter().map(item).collect();
    names_in("launch").into_iter().map(|file| (file.clone(), items(&file))).collect()
}

#[test]
fn launch_files_still_take_their_arguments() {
    check("launch.txt", current_arguments, |file, item| {
        let [name, need, choices @ ..] = &item.split(' ').collect::<Vec<_>>()[..] else { panic!("{item}") };
        arguments_of(file).iter().any(|now| {
            let takes = |choice: &&str| now.choices.iter().any(|word| word == choice);
            let takes_as_much = now.choices.is_empty() || (!choices.is_empty() && choices.iter().all(takes));
            now.name == *name && (now.is_optional || *need == "required") && takes_as_much
        })
    });
}

/// `tests/ros/test_reference.py` holds the page against the running nodes.
#[test]
fn nodes_keep_their_topics_services_and_actions() {
    let mut list = List::new();
    for section in read("docs/nodes.md").split("\n## ").skip(1) {
        let ports = list.entry(section.lines().next().unwrap().to_owned()).or_default();
        for row in section.lines().filter(|line| line.starts_with('|') && line.contains('`')) {
            let cells: Vec<&str> = row.split('|').map(str::trim).collect();
            ports.extend(cells[2].split(", ").map(|port| format!("{} {}", cells[1], port.replace('`', ""))));
        }
    }
    check_is_within("nodes.txt", &list);
}

//! Tells which notation a text is written in.

use super::xml;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax<'a> {
    Xml {
        root: &'a str,
    },
    /// Opens with a brace or a bracket: JSON, or YAML in flow style.
    Json,
    Yaml,
    MovingAi,
    MissionList,
    Table,
}

pub(super) fn syntax_of(text: &str) -> Syntax<'_> {
    if let Some(root) = xml::root_name(text) {
        return Syntax::Xml { root };
    }
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with('#') && !line.starts_with("%YAML");
    let lines = || text.lines().map(|line| line.trim_start_matches("---").trim()).filter(is_content);
    let first = lines().next().unwrap_or_default();
    let first_word = first.split_whitespace().next().unwrap_or_default().to_ascii_lowercase();
    let is_yaml_line = |line: &str| {
        let key =
            line.split_once(':').filter(|(_, value)| value.is_empty() || value.starts_with([' ', '\t']));
        line == "-"
            || line.starts_with("- ")
            || key.is_some_and(|(key, value)| {
                // A log's `lat: 48.1, lon: 11.5` has two keys in a line, which YAML does not allow.
                !key.contains([',', ';']) && (!value.contains(": ") || value.contains(['{', '#', '"', '\'']))
            })
    };
    // The lines of a list or mapping in flow style need not look like YAML.
    let leaves_open = |line: &str| line.matches(['[', '{']).count() > line.matches([']', '}']).count();
    let opens_json = first
        .strip_prefix('[')
        .is_some_and(|rest| rest.is_empty() || rest.trim_start().starts_with(['{', '[']));
    if first.starts_with('{') || opens_json {
        Syntax::Json
    } else if first_word == "qgc" {
        Syntax::MissionList
    } else if lines().take(5).any(|line| line.eq_ignore_ascii_case("map"))
        && ["type", "height", "width"].contains(&&*first_word)
    {
        Syntax::MovingAi
    } else if lines().take(40).filter(|line| is_yaml_line(line)).count() * 2 > lines().take(40).count()
        || (first.ends_with(':') && lines().nth(1).is_some_and(is_yaml_line))
        || (is_yaml_line(first) && lines().take(40).any(leaves_open))
    {
        Syntax::Yaml
    } else {
        Syntax::Table
    }
}

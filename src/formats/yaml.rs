//! YAML as a small tree that remembers its line numbers.

use super::error::Error;
use super::text::parse_number;
use crate::settings::Value;
use saphyr_parser::{Event, Parser, ScalarStyle, StrInput};
use std::collections::{HashMap, HashSet};
use std::path::Path;

const MAX_DEPTH: usize = 64;
/// Of the tree in memory, with every alias expanded.
const MAX_TREE_BYTES: usize = 128 << 20;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node {
    /// Where the node starts, or its key if it has one.
    pub line: usize,
    pub content: Content,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    Scalar(Value),
    List(Vec<Node>),
    /// In file order. A key may come twice, as node names do in parameter files.
    Map(Vec<(String, Node)>),
}

impl Node {
    /// The first value of a mapping under `key`, in any letter case.
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.as_map()?.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)).map(|(_, node)| node)
    }

    pub fn as_map(&self) -> Option<&[(String, Node)]> {
        if let Content::Map(entries) = &self.content { Some(entries) } else { None }
    }

    pub fn as_list(&self) -> Option<&[Node]> {
        if let Content::List(items) = &self.content { Some(items) } else { None }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Content::Scalar(value) = &self.content { value.as_text() } else { None }
    }

    /// A finite number, even if it is quoted or has a decimal comma.
    pub fn as_number(&self) -> Option<f64> {
        let Content::Scalar(value) = &self.content else { return None };
        value.as_number().or_else(|| parse_number(value.as_text()?)).filter(|number| number.is_finite())
    }

    /// Whether nothing is written here, or `null`.
    pub fn is_unset(&self) -> bool {
        self.content == Content::Scalar(Value::Unset)
    }

    /// `None` for a mapping, or a list that holds one.
    pub fn to_value(&self) -> Option<Value> {
        match &self.content {
            Content::Scalar(value) => Some(value.clone()),
            Content::List(items) => items.iter().map(Self::to_value).collect::<Option<_>>().map(Value::List),
            Content::Map(_) => None,
        }
    }
}

/// The one document in `text`. An empty text gives an unset node.
pub(crate) fn parse(text: &str, file: &Path) -> Result<Node, Error> {
    let mut builder = Builder {
        events: Parser::new_from_str(text),
        file,
        anchors: HashMap::new(),
        tree_bytes: 0,
        deepest: 0,
    };
    let mut root = Node { line: 1, content: Content::Scalar(Value::Unset) };
    loop {
        match builder.next_event()? {
            (Event::StreamEnd, _) => return Ok(root),
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, line) => match builder.node(event, line, 0)? {
                document if document.is_unset() => {}
                document if root.is_unset() => root = document,
                _ => return Err(Error::new(file, "a second YAML document starts here").at_line(line)),
            },
        }
    }
}

struct Anchored {
    node: Node,
    tree_bytes: usize,
    height: usize,
}

struct Builder<'a> {
    events: Parser<'a, StrInput<'a>>,
    file: &'a Path,
    anchors: HashMap<usize, Anchored>,
    tree_bytes: usize,
    /// The greatest depth under the node being built.
    deepest: usize,
}

impl<'a> Builder<'a> {
    fn next_event(&mut self) -> Result<(Event<'a>, usize), Error> {
        match self.events.next_event() {
            Some(Ok((event, span))) => Ok((event, span.start.line())),
            Some(Err(error)) => Err(Error::new(self.file, format!("not valid YAML: {}", error.info()))
                .at_line(error.marker().line())
                .at_column(error.marker().col() + 1)),
            None => Err(Error::new(self.file, "not valid YAML: it ends too early")),
        }
    }

    fn refusal(&self, line: usize, cause: &str) -> Error {
        Error::new(self.file, cause).at_line(line)
    }

    /// Counts a part of the tree against the limits, before it is made.
    fn grow(&mut self, bytes: usize, depth: usize, line: usize) -> Result<(), Error> {
        self.tree_bytes += bytes;
        self.deepest = self.deepest.max(depth);
        if depth > MAX_DEPTH {
            Err(self.refusal(line, &format!("nested deeper than the limit of {MAX_DEPTH}")))
        } else if self.tree_bytes > MAX_TREE_BYTES {
            Err(self
                .refusal(line, &format!("the YAML expands past the limit of {} MiB", MAX_TREE_BYTES >> 20)))
        } else {
            Ok(())
        }
    }

    fn node(&mut self, event: Event<'a>, line: usize, depth: usize) -> Result<Node, Error> {
        let (bytes_before, deepest_before) = (self.tree_bytes, std::mem::take(&mut self.deepest));
        self.grow(size_of::<Node>(), depth, line)?;
        let (content, anchor) = match event {
            Event::Scalar(text, style, anchor, tag) => {
                self.grow(text.len(), depth, line)?;
                let is_text = style != ScalarStyle::Plain || tag.is_some_and(|tag| tag.suffix == "str");
                let value = if is_text { Value::Text(text.into()) } else { plain_scalar(&text) };
                (Content::Scalar(value), anchor)
            }
            Event::SequenceStart(anchor, _) => (self.list(depth)?, anchor),
            Event::MappingStart(anchor, _) => (self.map(depth)?, anchor),
            Event::Alias(anchor) => {
                let Some(&Anchored { tree_bytes, height, .. }) = self.anchors.get(&anchor) else {
                    return Err(self.refusal(line, "an alias stands inside its own anchor"));
                };
                self.grow(tree_bytes, depth + height, line)?;
                (self.anchors[&anchor].node.content.clone(), 0)
            }
            _ => return Err(self.refusal(line, "not valid YAML: a value is missing")),
        };
        let node = Node { line, content };
        // The parser numbers anchors from 1.
        if anchor != 0 {
            let (tree_bytes, height) = (self.tree_bytes - bytes_before, self.deepest - depth);
            self.grow(tree_bytes, depth, line)?;
            self.anchors.insert(anchor, Anchored { node: node.clone(), tree_bytes, height });
        }
        self.deepest = self.deepest.max(deepest_before);
        Ok(node)
    }

    fn list(&mut self, depth: usize) -> Result<Content, Error> {
        let mut items = Vec::new();
        loop {
            match self.next_event()? {
                (Event::SequenceEnd, _) => return Ok(Content::List(items)),
                (event, line) => items.push(self.node(event, line, depth + 1)?),
            }
        }
    }

    fn map(&mut self, depth: usize) -> Result<Content, Error> {
        let (mut entries, mut merged) = (Vec::new(), Vec::new());
        loop {
            let (key, line) = match self.next_event()? {
                (Event::MappingEnd, _) => break,
                (Event::Scalar(key, ..), line) => (key.into_owned(), line),
                (_, line) => return Err(self.refusal(line, "a key must be plain text")),
            };
            self.grow(size_of::<String>() + key.len(), depth, line)?;
            let (event, _) = self.next_event()?;
            match (key.as_str(), self.node(event, line, depth + 1)?) {
                ("<<", Node { content: Content::List(sources), .. }) => merged.extend(sources),
                ("<<", source) => merged.push(source),
                (_, value) => entries.push((key, value)),
            }
        }
        if !merged.is_empty() {
            let mut keys: HashSet<String> = entries.iter().map(|(key, _)| key.clone()).collect();
            for source in merged {
                let Content::Map(inherited) = source.content else {
                    return Err(self.refusal(source.line, "`<<` merges only mappings"));
                };
                entries.extend(inherited.into_iter().filter(|(key, _)| keys.insert(key.clone())));
            }
        }
        Ok(Content::Map(entries))
    }
}

/// An unquoted scalar, typed by YAML's core schema.
fn plain_scalar(text: &str) -> Value {
    match text.to_ascii_lowercase().as_str() {
        "" | "~" | "null" => Value::Unset,
        "true" => Value::Bool(true),
        "false" => Value::Bool(false),
        ".inf" | "+.inf" => Value::Number(f64::INFINITY),
        "-.inf" => Value::Number(f64::NEG_INFINITY),
        ".nan" => Value::Number(f64::NAN),
        _ => match (text.parse(), text.parse::<f64>()) {
            (Ok(integer), _) => Value::Integer(integer),
            (_, Ok(number)) if number.is_finite() => Value::Number(number),
            _ => Value::Text(text.to_owned()),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<Node, String> {
        parse(text, Path::new("a.yaml")).map_err(|error| error.to_string())
    }

    #[test]
    fn scalars_have_types_and_keys_have_lines() {
        let root = parsed("# note\na: [1, 2., '3', True, ~, inf]\nb:\n  c: 0,5\n").unwrap();
        assert_eq!(
            root.get("A").unwrap().to_value().unwrap().to_string(),
            r#"[1, 2, "3", true, unset, "inf"]"#
        );
        let b = root.get("b").unwrap();
        assert_eq!((b.line, b.to_value()), (3, None));
        assert_eq!((b.get("c").unwrap().line, b.get("c").unwrap().as_number()), (4, Some(0.5)));
        assert!(parsed("# nothing\n").unwrap().is_unset());
    }

    #[test]
    fn a_merge_yields_to_the_mappings_own_keys() {
        let root = parsed("a: &base {x: 1, y: 2}\nb: {<<: *base, y: 3}").unwrap();
        let b = root.get("b").unwrap();
        assert_eq!(b.as_map().unwrap().len(), 2);
        assert_eq!(["x", "y"].map(|key| b.get(key).unwrap().as_number()), [Some(1.0), Some(3.0)]);
    }

    #[test]
    fn limits_hold_through_aliases() {
        let chain = |copies: usize, levels: usize| {
            let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(copies));
            format!("a0: &a0 x\n{}", (1..levels).map(level).collect::<String>())
        };
        assert!(parsed(&chain(9, 12)).unwrap_err().contains("expands past"));
        assert!(parsed(&chain(1, 99)).unwrap_err().contains("nested deeper"));
        assert!(parsed(&"- ".repeat(100_000)).unwrap_err().contains("nested deeper"));
        assert!(parsed("&a [*a]").unwrap_err().contains("own anchor"));
    }

    #[test]
    fn a_mistake_has_a_place() {
        assert!(parsed("a: 1\nb: c: d\n").unwrap_err().starts_with("a.yaml, line 2, column"));
        assert!(parsed("a: 1\n---\nb: 2\n").unwrap_err().contains("line 3: a second"));
    }
}

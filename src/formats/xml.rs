//! XML documents, read by local names so that no namespace or version matters.

use super::error::Error;
use roxmltree::{Document, Node, ParsingOptions};
use std::borrow::Cow;
use std::path::Path;

const MAX_DEPTH: usize = 64;
const MAX_NODES: u32 = 8_000_000;

/// Parses `text` and hands its root element to `read`.
pub(crate) fn with_root<T>(
    text: &str,
    file: &Path,
    read: impl FnOnce(Node) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut text = without_declaration(text);
    // Exporters often use a prefix such as `gx:` without declaring it.
    for _ in 0..16 {
        let options = ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() };
        let prefix = match Document::parse_with_options(&text, options) {
            Ok(document) => return check_depth(&document, file).and_then(|()| read(document.root_element())),
            Err(roxmltree::Error::UnknownNamespace(prefix, _)) => prefix,
            Err(error) => return Err(Error::new(file, format!("not valid XML: {error}"))),
        };
        let Some((at, name)) = root_tag(&text) else { break };
        let name_end = at + name.len();
        text.to_mut().insert_str(name_end, &format!(" xmlns:{prefix}='{prefix}'"));
    }
    Err(Error::new(file, "not valid XML: too many undeclared namespace prefixes"))
}

/// Gazebo takes a declaration that follows a comment or a blank line, though XML forbids it.
fn without_declaration(text: &str) -> Cow<'_, str> {
    let root_at = root_tag(text).map_or(0, |(at, _)| at);
    match text[..root_at].split_once("<?xml ") {
        Some((before, _)) if !before.is_empty() => text.replacen("<?xml ", "<?was ", 1).into(),
        _ => text.into(),
    }
}

/// The root element's local name, found without parsing the document.
pub(super) fn root_name(text: &str) -> Option<&str> {
    root_tag(text)?.1.rsplit(':').next()
}

/// Where the root element's name starts, and that name.
fn root_tag(text: &str) -> Option<(usize, &str)> {
    let mut rest = text;
    loop {
        rest = rest.trim_start().strip_prefix('<')?;
        rest = match rest.as_bytes() {
            [b'!', b'-', b'-', ..] => rest.split_once("-->")?.1,
            [b'?' | b'!', ..] => rest.split_once('>')?.1,
            _ => {
                let name = rest.split(|c: char| c.is_whitespace() || c == '>' || c == '/').next()?;
                return Some((text.len() - rest.len(), name));
            }
        };
    }
}

fn check_depth(document: &Document, file: &Path) -> Result<(), Error> {
    match document.descendants().find(|node| node.ancestors().nth(MAX_DEPTH + 1).is_some()) {
        Some(node) => Err(refusal(file, node, format!("nested deeper than the limit of {MAX_DEPTH}"))),
        None => Ok(()),
    }
}

/// An error at the line of `node`. Finding the line takes a pass over the text.
pub(super) fn refusal(file: &Path, node: Node, cause: impl std::fmt::Display) -> Error {
    Error::new(file, cause).at_line(node.document().text_pos_at(node.range().start).row as usize)
}

pub(super) fn is_named(node: Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

pub(crate) fn children<'a, 'i>(parent: Node<'a, 'i>, name: &str) -> impl Iterator<Item = Node<'a, 'i>> {
    parent.children().filter(move |node| is_named(*node, name))
}

pub(crate) fn child<'a, 'i>(parent: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    children(parent, name).next()
}

/// The element's own text, trimmed, and whole even if a comment parts it.
pub(super) fn text_of(element: Node) -> String {
    let text: String = element.children().filter(Node::is_text).filter_map(|node| node.text()).collect();
    text.trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn root_text(text: &str) -> Result<String, String> {
        with_root(text, Path::new("x"), |root| Ok(text_of(root))).map_err(|error| error.to_string())
    }

    #[test]
    fn common_slips_are_forgiven() {
        let text = "\n<!-- <b> -->\n<?xml version='1.0'?>\n<k:a>1 <!-- 2 -->3<gx:b/></k:a>";
        assert_eq!(root_name(text), Some("a"));
        assert_eq!(root_text(text).unwrap(), "1 3");
    }

    #[test]
    fn broken_and_bottomless_documents_are_refused() {
        assert!(root_text("<a>\n<b></a>").unwrap_err().contains("2:4"));
        let deep = "<a>".repeat(100_000) + &"</a>".repeat(100_000);
        assert!(root_text(&deep).unwrap_err().contains("nested deeper"));
        assert!(root_text("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>").unwrap_err().contains("DTD"));
    }
}

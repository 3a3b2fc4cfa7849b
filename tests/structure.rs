//! The layering of `src/`, checked by reading the source. Test code is exempt.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// These do no I/O and read no clock, so that a replay gives the same result as the run.
const CORES: [&str; 10] =
    ["space", "neuro", "msg", "sense", "plan", "drive", "avoid", "fear", "see", "behaviours"];
const BANNED_IN_CORES: [&str; 5] = ["r2r", "std::fs", "std::net", "Instant", "SystemTime"];

/// Such as `["plan", "ground"]` for `plan::ground`.
type ItemPath = Vec<String>;

/// The words and punctuation of a file, without comments, strings and `#[cfg(test)]` items.
fn tokens(mut source: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = source.chars().next() {
        let past = |end: &str, from: usize| {
            source[from..].find(end).map_or(source.len(), |at| from + at + end.len())
        };
        let length = match source.as_bytes() {
            [b'/', b'/', ..] => past("\n", 0),
            [b'r', b'#', b'"', ..] | [b'b', b'r', b'#', b'"', ..] => past("\"#", 3),
            [b'"', ..] => {
                let mut is_escaped = true;
                source
                    .find(|c| {
                        !std::mem::take(&mut is_escaped) && {
                            is_escaped = c == '\\';
                            c == '"'
                        }
                    })
                    .unwrap()
                    + 1
            }
            [b'\'', b'\\', ..] => past("'", 3),
            [b'\'', _, b'\'', ..] => 3,
            [b':', b':', ..] => 2,
            _ => source.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(0).max(first.len_utf8()),
        };
        if !first.is_whitespace() && !source.starts_with("//") {
            tokens.push(&source[..length]);
        }
        source = &source[length..];
    }
    while let Some(start) =
        tokens.windows(7).position(|seven| seven == ["#", "[", "cfg", "(", "test", ")", "]"])
    {
        let mut depth = 0;
        let length = tokens[start..].iter().position(|token| {
            depth += i32::from(["{", "(", "["].contains(token)) - i32::from(["}", ")", "]"].contains(token));
            depth < 0 || (depth == 0 && [";", "}"].contains(token))
        });
        tokens.drain(start..=start + length.unwrap());
    }
    tokens
}

/// Every path in the code, with `a::{b, c}` expanded to `a::b` and `a::c`.
fn paths(tokens: &[&str]) -> Vec<ItemPath> {
    let (mut paths, mut path, mut prefixes) = (Vec::new(), ItemPath::new(), Vec::new());
    for (index, token) in tokens.iter().enumerate().skip(1) {
        match (tokens[index - 1], *token) {
            (_, "::" | ",") => {}
            ("::", "{") => prefixes.push(path.clone()),
            (_, "}") => drop(prefixes.pop()),
            ("::", name) => path.push(name.into()),
            // `pub(super)` and `pub(in crate::plan)` import nothing.
            ("in", "crate") => path = vec!["in".into()],
            (_, name) => path = prefixes.last().into_iter().flatten().cloned().chain([name.into()]).collect(),
        }
        if tokens.get(index + 1) != Some(&"::") && !["::", ",", "{", "}"].contains(token) {
            paths.push(path.clone());
        }
    }
    paths
}

/// The paths that `module` and each module declared in it name, by module.
fn read(module: ItemPath, modules: &mut BTreeMap<ItemPath, Vec<ItemPath>>) {
    let stem = Path::new("src").join(module.join("/"));
    let files = [stem.join("lib.rs"), stem.join("mod.rs"), stem.with_extension("rs")];
    let source = files.iter().find_map(|file| std::fs::read_to_string(file).ok()).expect("a module's file");
    let tokens = tokens(&source);
    for child in declared_modules(&tokens) {
        read([module.clone(), vec![child.into()]].concat(), modules);
    }
    modules.insert(module, paths(&tokens));
}

fn declared_modules<'a>(tokens: &[&'a str]) -> Vec<&'a str> {
    tokens.windows(3).filter(|three| three[0] == "mod" && three[2] == ";").map(|three| three[1]).collect()
}

fn modules() -> BTreeMap<ItemPath, Vec<ItemPath>> {
    let mut modules = BTreeMap::new();
    read(Vec::new(), &mut modules);
    modules
}

/// Each pair of a module and another that it imports from. A re-export counts as an import.
fn imports() -> BTreeSet<(ItemPath, ItemPath)> {
    let (modules, mut imports) = (modules(), BTreeSet::new());
    for (from, paths) in &modules {
        for path in paths.iter().filter(|path| path.len() > 1) {
            let mut to = from.clone();
            for name in path {
                match name.as_str() {
                    "crate" => to.clear(),
                    "super" => drop(to.pop()),
                    "self" => {}
                    _ if modules.contains_key(&[&to[..], std::slice::from_ref(name)].concat()) => {
                        to.push(name.clone())
                    }
                    _ => break,
                }
            }
            imports.extend((to != *from).then(|| (from.clone(), to)));
        }
    }
    imports
}

fn assert_none(faults: impl Iterator<Item = String>) {
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let imports = imports();
    let leads_back = |(from, to): &&(ItemPath, ItemPath)| {
        let (mut open, mut seen) = (vec![to], BTreeSet::new());
        while let Some(module) = open.pop() {
            let own = imports.range((module.clone(), Vec::new())..).take_while(|(from, _)| from == module);
            open.extend(own.map(|(_, to)| to).filter(|to| seen.insert(*to)));
        }
        seen.contains(from)
    };
    let circular = imports.iter().filter(leads_back);
    assert_none(circular.map(|(from, to)| format!("{} imports {}", from.join("::"), to.join("::"))));
}

#[test]
fn a_module_imports_only_those_above_it_and_view_does_not_import_sim() {
    let source = std::fs::read_to_string("src/lib.rs").unwrap();
    let order = declared_modules(&tokens(&source));
    // What lib.rs re-exports counts as the lowest.
    let rank =
        |module: &ItemPath| order.iter().position(|name| module.first().is_some_and(|top| top == name));
    assert_none(imports().iter().filter_map(|(from, to)| {
        let is_wrong = rank(from)? < rank(to).unwrap_or(usize::MAX) || (from[0] == "view" && to[0] == "sim");
        is_wrong.then(|| format!("{} imports crate::{}", from.join("::"), to.join("::")))
    }));
}

#[test]
fn the_cores_name_no_ros_file_socket_or_clock() {
    let modules = modules();
    let cores =
        modules.iter().filter(|(module, _)| module.first().is_some_and(|top| CORES.contains(&&**top)));
    assert_none(cores.flat_map(|(module, paths)| {
        let is_named = |banned: &&&str| {
            paths.iter().any(|path| format!("::{}::", path.join("::")).contains(&format!("::{banned}::")))
        };
        BANNED_IN_CORES.iter().filter(is_named).map(|banned| format!("{} names {banned}", module.join("::")))
    }));
}

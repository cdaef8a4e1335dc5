//! Which source file imports from which, read from the text of src/.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// A path, such as `["job", "Job"]`. The crate's root is the empty one.
pub type Names = Vec<String>;

/// For each module and each other module that it imports from, one of the paths that do so.
pub type Imports = BTreeMap<(Names, Names), String>;

#[derive(Default)]
struct Module {
    children: BTreeSet<String>,
    /// What `use` has brought in, by its name here.
    bindings: BTreeMap<String, Names>,
    paths: Vec<Names>,
}

/// An import counts against the file that defines the item, whatever re-exports lie between.
/// Unit tests are left out.
pub fn read(source: &Path) -> Imports {
    let mut modules = BTreeMap::new();
    let mut waiting = vec![Names::new()];
    while let Some(name) = waiting.pop() {
        let stem = source.join(PathBuf::from_iter(&name));
        let files = [stem.join("lib.rs"), stem.join("mod.rs"), stem.with_extension("rs")];
        let text = files.iter().find_map(|file| fs::read_to_string(file).ok()).unwrap();
        let module = parse(&without_tests(&tokens(&text)));
        waiting.extend(module.children.iter().map(|child| joined(&name, child)));
        modules.insert(name, module);
    }
    let mut imports = Imports::new();
    for (name, module) in &modules {
        for path in &module.paths {
            if let Some(home) = home(&modules, name, path, true).filter(|home| home != name) {
                imports.entry((name.clone(), home)).or_insert(path.join("::"));
            }
        }
    }
    imports
}

fn joined(path: &[String], name: &str) -> Names {
    [path, &[name.to_owned()]].concat()
}

/// The module that defines the item at `path`, as seen from `here`.
fn home(
    modules: &BTreeMap<Names, Module>,
    here: &[String],
    path: &[String],
    is_start: bool,
) -> Option<Names> {
    let (module, (first, rest)) = (&modules[here], path.split_first()?);
    let is_child = module.children.contains(first);
    match (first.as_str(), module.bindings.get(first)) {
        ("crate", _) => home(modules, &[], rest, false),
        ("self", _) => home(modules, here, rest, false),
        ("super", _) => home(modules, &here[..here.len() - 1], rest, false),
        _ if is_child && !rest.is_empty() => home(modules, &joined(here, first), rest, false),
        (_, Some(bound)) if is_child || bound[0] != *first => {
            home(modules, here, &[bound, rest].concat(), true)
        }
        _ => (!is_start && !is_child).then(|| here.to_vec()),
    }
}

fn parse(mut tokens: &[&str]) -> Module {
    let mut module = Module::default();
    while !tokens.is_empty() {
        tokens = match tokens {
            ["mod", name, ";", rest @ ..] => {
                module.children.insert((*name).to_owned());
                rest
            }
            ["use", rest @ ..] => tree(rest, Names::new(), true, &mut module),
            [name, "::", ..] if is_word(name) => tree(tokens, Names::new(), false, &mut module),
            ["::", ..] => tree(tokens, Names::new(), false, &mut module),
            _ => &tokens[1..],
        };
    }
    module
}

/// Reads a path that continues `path` and may branch, and returns what follows it.
fn tree<'a, 't>(
    tokens: &'a [&'t str],
    path: Names,
    binds: bool,
    module: &mut Module,
) -> &'a [&'t str] {
    let (path, alias, rest) = match tokens {
        ["::", rest @ ..] => return tree(rest, joined(&path, "::"), binds, module),
        [name, "::", rest @ ..] => return tree(rest, joined(&path, name), binds, module),
        ["{", branches @ ..] => {
            let mut rest = branches;
            while rest[0] != "}" {
                rest = tree(rest, path.clone(), binds, module);
                rest = rest.strip_prefix(&[","]).unwrap_or(rest);
            }
            return &rest[1..];
        }
        ["self", "as", alias, rest @ ..] => (path, Some(alias), rest),
        ["self", rest @ ..] => (path, None, rest),
        [name, "as", alias, rest @ ..] if binds => (joined(&path, name), Some(alias), rest),
        [name, rest @ ..] => (joined(&path, name), None, rest),
        [] => return tokens,
    };
    if let [_, .., last] = &path[..]
        && binds
    {
        module.bindings.insert(alias.map_or(last.clone(), |&name| name.into()), path.clone());
    }
    module.paths.push(path);
    rest
}

fn without_tests<'a>(mut tokens: &[&'a str]) -> Vec<&'a str> {
    let mut kept = Vec::new();
    while let [first, rest @ ..] = tokens {
        let Some(item) = tokens.strip_prefix(&["#", "[", "cfg", "(", "test", ")", "]"]) else {
            kept.push(*first);
            tokens = rest;
            continue;
        };
        let mut depth = 0;
        let is_last = |&token: &&str| {
            depth += i32::from(matches!(token, "{" | "[")) - i32::from(matches!(token, "}" | "]"));
            depth <= 0 && matches!(token, ";" | "}")
        };
        tokens = &item[item.iter().position(is_last).unwrap() + 1..];
    }
    kept
}

fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphanumeric() || c == '_')
}

/// Words, `::` and single marks, without comments and literal text.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let ignored = if first.is_whitespace() { Some(first.len_utf8()) } else { prose(text) };
        let len = ignored.unwrap_or_else(|| match text {
            _ if is_word(text) => text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap(),
            _ if text.starts_with("::") => 2,
            _ => first.len_utf8(),
        });
        tokens.extend(ignored.is_none().then_some(&text[..len]));
        text = &text[len..];
    }
    tokens
}

/// The length of the comment, string or character that `text` starts with, if it does.
fn prose(text: &str) -> Option<usize> {
    let plain = [("//", "\n"), ("/*", "*/"), ("r\"", "\""), ("r#\"", "\"#"), ("br#\"", "\"#")];
    if let Some((open, close)) = plain.iter().find(|(open, _)| text.starts_with(open)) {
        return Some(open.len() + text[open.len()..].find(close)? + close.len());
    }
    let mut letters = text.char_indices();
    let quote = letters.next().map(|(_, c)| c).filter(|c| "\"'".contains(*c))?;
    let is_lifetime = quote == '\'' && is_word(&text[1..]) && text.chars().nth(2) != Some('\'');
    while let Some((at, letter)) = letters.next().filter(|_| !is_lifetime) {
        match letter {
            '\\' => drop(letters.next()),
            _ if letter == quote => return Some(at + 1),
            _ => {}
        }
    }
    None
}

//! The parsed text of a job with its settings applied, which knows the line of every key.

use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use super::document::{Document, TOP_KEYS};
use super::groups::ARRAY_FILE_KEYS;
use super::setting::Setting;
use super::{mistakes, own, places, shapes};
use crate::job_error::{Excerpt, JobError};
use crate::message::{Term, message};

pub struct Source<'a> {
    origin: &'a str,
    text: &'a str,
    /// What setting k brings in has a span that starts k + 1 bytes past the end of the text.
    settings: &'a [Setting],
    /// The path of each setting's key.
    set_paths: Vec<&'a [String]>,
    root: Spanned<DeValue<'a>>,
}

impl<'a> Source<'a> {
    pub fn new(origin: &'a str, text: &'a str, settings: &'a [Setting]) -> Result<Self, JobError> {
        let table = DeTable::parse(text).map_err(|error| {
            let excerpt = Excerpt::new(origin, text, error.span().unwrap_or_default());
            mistakes::in_syntax(error.message(), excerpt.text()).showing(excerpt)
        })?;
        let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        let is_parameter = |key: &[String]| own::is_parameter(key, root.get_ref(), settings);
        let paths: Vec<_> = settings.iter().map(|setting| setting.path(is_parameter)).collect();
        let mut source = Self { origin, text, settings, set_paths: Vec::new(), root };
        for ((setting, path), start) in settings.iter().zip(paths).zip(text.len() + 1..) {
            let span = start..start;
            source.make_way_for(setting, path);
            source.set_paths.push(path);
            apply(setting, path, source.root.get_mut(), &span).map_err(|e| source.show(e, span))?;
        }
        Ok(source)
    }

    /// A setting that changes the shape of a season, or where an array comes from, removes the
    /// file's keys that it replaces.
    fn make_way_for(&mut self, setting: &Setting, path: &[String]) -> Option<()> {
        let ([section, name, key], Some(literal)) = (path, &setting.literal) else { return None };
        let displaced = match (section.as_str(), key.as_str()) {
            ("forcing", _) => shapes::displaced_by(key, literal.trim_matches(['"', '\''])),
            ("series", "file") => vec!["values", "times"],
            ("series", "values") => [&shapes::FILE_KEYS[..], &["file", "origin"]].concat(),
            ("observed", "value") => vec!["integral", "interval", "dated"],
            ("observed", "integral") => vec!["value"],
            ("observed", "distribution") => match literal.trim_matches(['"', '\'']) {
                "normal" => vec!["size"],
                "negative_binomial" => vec!["sd"],
                _ => vec!["size", "sd"],
            },
            ("arrays", "file") => vec!["values"],
            ("arrays", "values") => ARRAY_FILE_KEYS.to_vec(),
            _ => return None,
        };
        let DeValue::Table(root) = self.root.get_mut() else { return None };
        let DeValue::Table(entries) = root.get_mut(section.as_str())?.get_mut() else {
            return None;
        };
        let DeValue::Table(entry) = entries.get_mut(name.as_str())?.get_mut() else { return None };
        for displaced in displaced {
            if entry.get(displaced).is_some_and(|old| old.span().start <= self.text.len()) {
                entry.remove(displaced);
            }
        }
        Some(())
    }

    pub fn document(&self) -> Result<Document, JobError> {
        if !self.has(&["model"]) && !self.has(&["parameters", "model"]) {
            let remedy = message!(
                r#"begin with a line such as model = "sir"; "#,
                Term::ModelList,
                " lists them"
            );
            return Err(JobError::new(format!("{} names no model", self.origin), remedy));
        }
        for key in TOP_KEYS {
            if let Some(span) = self.find(&format!("parameters.{key}")) {
                return Err(self.show(mistakes::misplaced(key), span));
            }
        }
        let mut root = self.root.clone();
        let places = places::take(root.get_mut());
        let document = Document::deserialize(ValueDeserializer::from(root)).map_err(|error| {
            let span = error.span().unwrap_or_default();
            let written = self.text.get(span.clone()).unwrap_or_default();
            self.show(mistakes::in_content(error.message(), written), span)
        })?;
        Ok(Document { places, ..document })
    }

    pub fn root(&self) -> &DeValue<'a> {
        self.root.get_ref()
    }

    /// Whether the job has the key at `path`.
    pub fn has(&self, path: &[&str]) -> bool {
        path.iter().try_fold(&self.root, |parent, &part| parent.get_ref().get(part)).is_some()
    }

    /// Whether a setting gave the key with this dotted path, or one inside it.
    pub fn is_setting(&self, key: &str) -> bool {
        let path: Vec<String> = key.split('.').map(str::to_owned).collect();
        let mut settings = self.settings.iter().zip(&self.set_paths);
        settings.any(|(setting, set)| setting.literal.is_some() && set.starts_with(&path))
    }

    /// Whether a setting gave or removed that key, one inside it, or a section around it.
    pub fn is_changed(&self, key: &str) -> bool {
        self.set_paths.iter().any(|set| set.iter().zip(key.split('.')).all(|(a, b)| a == b))
    }

    /// `error` with the line of the key that it blames, or of the nearest section around that.
    pub fn locate(&self, error: JobError) -> JobError {
        // The section of a parameter that is not written says nothing about it.
        let around = |key: &str| key.rfind('.').filter(|&dot| &key[..dot] != "parameters");
        let mut keys = std::iter::successors(error.key(), |&key| Some(&key[..around(key)?]));
        match keys.find_map(|key| self.find(key)) {
            Some(span) => self.show(error, span),
            None => error,
        }
    }

    fn find(&self, key: &str) -> Option<Range<usize>> {
        let found = key.split('.').try_fold(&self.root, |parent, part| match parent.get_ref() {
            DeValue::Array(items) => items.get(part.parse::<usize>().ok()?),
            parent => parent.get(part),
        });
        found.map(Spanned::span)
    }

    fn show(&self, error: JobError, span: Range<usize>) -> JobError {
        let setting = span.start.checked_sub(self.text.len() + 1);
        error.showing(match setting.and_then(|index| self.settings.get(index)) {
            Some(setting) => {
                Excerpt::new(Term::SourceOfSettings, &setting.to_string(), 0..usize::MAX)
            }
            None => Excerpt::new(self.origin, self.text, span),
        })
    }
}

fn apply<'a>(
    setting: &'a Setting,
    path: &'a [String],
    root: &mut DeValue<'a>,
    span: &Range<usize>,
) -> Result<(), JobError> {
    let parse = |literal| {
        DeValue::parse(literal).map_err(|error| mistakes::in_syntax(error.message(), literal))
    };
    let value = setting.literal.as_deref().map(parse).transpose()?;
    place(root, path, value.map(|value| moved(value, span)), span).ok_or_else(|| {
        let (key, parent) = (path.join("."), path[..path.len() - 1].join("."));
        let cause = format!("`{key}` is not a key of this job");
        JobError::new(cause, format!("set `{parent}` as a whole"))
    })
}

/// Puts `value` at `path`, making sections on the way. `None` if the path runs into a plain value.
fn place<'a>(
    parent: &mut DeValue<'a>,
    path: &'a [String],
    value: Option<Spanned<DeValue<'a>>>,
    span: &Range<usize>,
) -> Option<()> {
    let (name, rest) = path.split_first()?;
    let child = match parent {
        DeValue::Array(items) => items.get_mut(name.parse::<usize>().ok()?)?,
        DeValue::Table(table) => {
            if value.is_none() && (rest.is_empty() || !table.contains_key(name.as_str())) {
                table.remove(name.as_str());
                return Some(());
            }
            // A range has one of the two.
            match name.as_str() {
                "points" if table.contains_key("from") => table.remove("step"),
                "step" if table.contains_key("from") => table.remove("points"),
                _ => None,
            };
            let section = || Spanned::new(span.clone(), DeValue::Table(DeTable::new()));
            table.entry(Spanned::new(span.clone(), name.into())).or_insert_with(section)
        }
        _ => return None,
    };
    if rest.is_empty() {
        *child = value?;
        return Some(());
    }
    place(child.get_mut(), rest, value, span)
}

/// `value` with all its parts given the same `span`.
fn moved<'a>(value: Spanned<DeValue<'a>>, span: &Range<usize>) -> Spanned<DeValue<'a>> {
    let value = match value.into_inner() {
        DeValue::Array(items) => {
            DeValue::Array(items.into_iter().map(|item| moved(item, span)).collect())
        }
        DeValue::Table(table) => {
            let entries = table.into_iter().map(|(key, value)| {
                (Spanned::new(span.clone(), key.into_inner()), moved(value, span))
            });
            DeValue::Table(entries.collect())
        }
        plain => plain,
    };
    Spanned::new(span.clone(), value)
}

//! Writing a job back out as TOML that needs neither its settings nor its tables' files.

use toml::de::DeValue;

use crate::job::parse::quoted;
use crate::job::parse::shapes::FILE_KEYS;
use crate::job::resolve::Resolved;

/// The `toml` crate's writer puts tables after plain values, which would reorder the axes.
pub fn toml(job: &Resolved<'_>) -> String {
    let table_of =
        |name: &str| job.seasons.iter().find(|season| season.name() == name)?.file_values();
    let is_section = |(key, value): &(&str, &DeValue<'_>)| {
        !matches!(*key, "points" | "sample") && value.is_table()
    };
    let (sections, plain): (Vec<_>, Vec<_>) = entries(job.source.root()).partition(is_section);
    let mut lines: Vec<String> = plain.into_iter().map(assignment).collect();
    for (section, content) in sections {
        lines.push(format!("\n[{section}]"));
        lines.extend(entries(content).map(|(name, value)| {
            match table_of(name).filter(|_| section == "forcing") {
                Some(values) => with_values(name, value, values),
                None => from_file(job, section, name, value)
                    .unwrap_or_else(|| assignment((name, value))),
            }
        }));
    }
    lines.join("\n") + "\n"
}

/// A stratum or an array that is read from a file, written out.
fn from_file(job: &Resolved<'_>, section: &str, name: &str, value: &DeValue<'_>) -> Option<String> {
    value.get("file")?;
    let written = match section {
        "strata" => {
            let labels: Vec<String> =
                job.sections.strata.0[name].iter().map(|x| quoted(x)).collect();
            format!("[{}]", labels.join(", "))
        }
        "arrays" => {
            let values = job.sections.arrays[name].values.iter().map(|x| x.evaluate(&|_| f64::NAN));
            let over = inline(value.get("over")?.get_ref());
            format!("{{ over = {over}, values = {:?} }}", Vec::from_iter(values))
        }
        _ => return None,
    };
    Some(format!("{} = {written}", key(name)))
}

fn with_values(name: &str, forcing: &DeValue<'_>, values: &[f64]) -> String {
    let kept = entries(forcing)
        .filter(|(key, _)| *key != "file" && !FILE_KEYS.contains(key))
        .map(assignment);
    let keys: Vec<String> = kept.chain([format!("values = {values:?}")]).collect();
    format!("{} = {{ {} }}", key(name), keys.join(", "))
}

fn entries<'v, 'a>(table: &'v DeValue<'a>) -> impl Iterator<Item = (&'v str, &'v DeValue<'a>)> {
    let entries = table.as_table().into_iter().flatten();
    entries.map(|(key, value)| (key.get_ref().as_ref(), value.get_ref()))
}

fn assignment((name, value): (&str, &DeValue<'_>)) -> String {
    format!("{} = {}", key(name), inline(value))
}

fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_bare { name.to_owned() } else { quoted(name) }
}

fn inline(value: &DeValue<'_>) -> String {
    match value {
        DeValue::String(text) => quoted(text),
        DeValue::Integer(number) => number.to_string(),
        DeValue::Float(number) => number.to_string(),
        DeValue::Boolean(truth) => truth.to_string(),
        DeValue::Datetime(moment) => moment.to_string(),
        DeValue::Array(items) => {
            let items: Vec<String> = items.iter().map(|item| inline(item.get_ref())).collect();
            format!("[{}]", items.join(", "))
        }
        DeValue::Table(_) => {
            format!("{{ {} }}", entries(value).map(assignment).collect::<Vec<_>>().join(", "))
        }
    }
}

//! Reading the keys that take several types of value.

use std::fmt;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::document::{ModelSpec, ParameterSpec, PointsSpec};
use super::groups::{Label, Nested, StratumSpec};
use crate::expr::Expr;
use crate::model::MeasureDefinition;
use crate::wording::number;

/// Serde's own untagged enums would lose an error's line.
enum Mixed<Item, Table> {
    Number(f64),
    Text(String),
    List(Vec<Item>),
    Table(Table),
}

struct MixedVisitor<Item, Table>(&'static str, std::marker::PhantomData<(Item, Table)>);

impl<'de, Item: Deserialize<'de>, Table: Deserialize<'de>> Mixed<Item, Table> {
    fn read<D: Deserializer<'de>>(from: D, expected: &'static str) -> Result<Self, D::Error> {
        from.deserialize_any(MixedVisitor(expected, std::marker::PhantomData))
    }
}

impl<'de, Item: Deserialize<'de>, Table: Deserialize<'de>> Visitor<'de>
    for MixedVisitor<Item, Table>
{
    type Value = Mixed<Item, Table>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self::Value, E> {
        Ok(Mixed::Number(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self::Value, E> {
        Ok(Mixed::Number(value as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        Ok(Mixed::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(items)).map(Mixed::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
        Table::deserialize(MapAccessDeserializer::new(entries)).map(Mixed::Table)
    }
}

fn mistyped<E: de::Error>(expected: &str) -> E {
    E::invalid_type(de::Unexpected::Other("value"), &expected)
}

impl<'de> Deserialize<'de> for ParameterSpec {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match Mixed::read(from, "a number, an expression in quotes, a list or a range")? {
            Mixed::Number(value) => Expr::deserialize(value.into_deserializer()).map(Self::One),
            Mixed::Text(text) => Expr::deserialize(text.into_deserializer()).map(Self::One),
            Mixed::List(values) => Ok(Self::List(values)),
            Mixed::Table(range) => Ok(Self::Range(range)),
        }
    }
}

impl<'de> Deserialize<'de> for ModelSpec {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let expected = "a model's name in quotes, or a [model] section";
        match Mixed::<de::IgnoredAny, _>::read(from, expected)? {
            Mixed::Text(name) => Ok(Self::Named(name)),
            Mixed::Table(definition) => Ok(Self::Own(definition)),
            _ => Err(mistyped(expected)),
        }
    }
}

impl<'de> Deserialize<'de> for PointsSpec {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let expected = "the path of a file, in quotes";
        match Mixed::<de::IgnoredAny, _>::read(from, expected)? {
            Mixed::Text(path) => Ok(Self::Path(path)),
            Mixed::Table(file) => Ok(Self::Described(file)),
            _ => Err(mistyped(expected)),
        }
    }
}

impl<'de> Deserialize<'de> for MeasureDefinition {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let expected = r#"a table such as { max = "I" }, or a formula in quotes"#;
        match Mixed::<de::IgnoredAny, _>::read(from, expected)? {
            Mixed::Number(value) => Expr::deserialize(value.into_deserializer()).map(Self::Formula),
            Mixed::Text(text) => Expr::deserialize(text.into_deserializer()).map(Self::Formula),
            Mixed::Table(reading) => Ok(Self::Reading(reading)),
            Mixed::List(_) => Err(mistyped(expected)),
        }
    }
}

impl<'de> Deserialize<'de> for StratumSpec {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let expected = "a list of labels, a count, or { file, column }";
        match Mixed::read(from, expected)? {
            Mixed::Number(count) => Ok(Self::Count(count)),
            Mixed::List(labels) => Ok(Self::Labels(labels)),
            Mixed::Table(file) => Ok(Self::File(file)),
            Mixed::Text(_) => Err(mistyped(expected)),
        }
    }
}

impl<'de> Deserialize<'de> for Label {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let expected = "a label in quotes";
        match Mixed::<de::IgnoredAny, de::IgnoredAny>::read(from, expected)? {
            Mixed::Number(value) => Ok(Self(number(value))),
            Mixed::Text(text) => Ok(Self(text)),
            _ => Err(mistyped(expected)),
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Nested<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let expected = "a list in [square brackets]";
        match Mixed::<_, de::IgnoredAny>::read(from, expected)? {
            Mixed::Number(value) => T::deserialize(value.into_deserializer()).map(Self::One),
            Mixed::Text(text) => T::deserialize(text.into_deserializer()).map(Self::One),
            Mixed::List(items) => Ok(Self::List(items)),
            Mixed::Table(_) => Err(mistyped(expected)),
        }
    }
}

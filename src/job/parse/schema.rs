//! The JSON Schema of job files, in the draft that TOML editors support.

/// As `scripts/schema` last derived it, which spares every other build that work.
#[cfg(not(feature = "schema"))]
pub fn schema() -> String {
    include_str!("schema.json").to_owned()
}

/// From the keys' types and comments.
#[cfg(feature = "schema")]
pub fn schema() -> String {
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    format!("{:#}\n", generator.into_root_schema_for::<super::document::Document>().as_value())
}

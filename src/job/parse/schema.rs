//! The JSON Schema of job files, in the draft that TOML editors support.

/// The test below derives it from the keys' types and comments, which spares every build that work.
pub const SCHEMA: &str = include_str!("schema.json");

#[cfg(test)]
mod tests {
    use schemars::generate::SchemaSettings;

    use super::SCHEMA;
    use crate::job::parse::Document;

    #[test]
    fn the_schema_is_that_of_the_keys() {
        let schema = SchemaSettings::draft07().into_generator().into_root_schema_for::<Document>();
        let text = format!("{:#}\n", schema.as_value());
        if std::env::var_os("REGENERATE_SCHEMA").is_some() {
            return std::fs::write("src/job/parse/schema.json", text).unwrap();
        }
        assert!(text == SCHEMA, "renew it: REGENERATE_SCHEMA=1 cargo test schema");
    }
}

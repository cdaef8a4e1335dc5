//! The built-in models, written in the form that users write.

use serde::Deserialize;

use super::definition::Definition;

#[derive(Debug, PartialEq, Eq)]
pub struct Builtin {
    pub name: &'static str,
    /// A `[model]` section. Its first line is a comment that sums the model up.
    pub text: &'static str,
}

pub const ALL: [Builtin; 5] = [
    Builtin { name: "sir", text: include_str!("sir.toml") },
    Builtin { name: "seir", text: include_str!("seir.toml") },
    Builtin { name: "vector", text: include_str!("vector.toml") },
    Builtin { name: "chikungunya", text: include_str!("chikungunya.toml") },
    Builtin { name: "ross", text: include_str!("ross.toml") },
];

pub fn named(name: &str) -> Option<&'static Builtin> {
    ALL.iter().find(|builtin| builtin.name == name)
}

impl Builtin {
    pub fn definition(&self) -> Definition {
        #[derive(Deserialize)]
        struct Section {
            model: Definition,
        }
        toml::from_str::<Section>(self.text).expect("every built-in model is tested").model
    }
}

//! The layout of a point: which parameter's value sits in which slot.

use crate::expr::Unit;

/// A parameter's index in a point, which is a `[f64]`. NaN marks an optional one left unset.
pub type Slot = usize;

pub const T0: Slot = 0;
pub const PERIOD: Slot = 1;
pub const EPSILON: Slot = 2;
pub const R0: Slot = 3;
pub const R0_ORDER: Slot = 4;
pub const WAVE_THRESHOLD: Slot = 5;
pub const CASES: Slot = 6;
pub const EXTINCTION_HORIZON: Slot = 7;
pub const GENERATION: Slot = 8;

/// What every model takes, in the order of the slots above.
pub(super) const COMMON: [(&str, Role); 9] = [
    ("t0", Role::Default(0.0)),
    ("period", Role::Default(1.0)),
    ("epsilon", Role::Default(0.0)),
    ("R0", Role::Optional),
    ("R0_order", Role::Optional),
    ("wave_threshold", Role::Default(1e-4)),
    ("cases", Role::Default(1.0)),
    ("extinction_horizon", Role::Optional),
    ("generation", Role::Optional),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Required,
    Default(f64),
    Optional,
    /// A season's amplitude or phase, which the job computes from the forcing's expression.
    OfSeason,
    /// The factor 1 of a definition that is a seed or has a season.
    One,
    /// It is filled in as the point is solved.
    Computed,
}

impl Role {
    /// Whether a job can give it a value.
    pub fn is_settable(self) -> bool {
        matches!(self, Self::Required | Self::Default(_) | Self::Optional)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub role: Role,
    /// The dotted path of the first key whose expression uses it.
    pub first_use: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Parameters(indexmap::IndexMap<String, Parameter>);

impl Parameters {
    /// Those that every model takes, with a period of one year.
    pub(super) fn new(time_unit: Unit) -> Self {
        let mut parameters = Self(indexmap::IndexMap::new());
        for (name, role) in COMMON {
            parameters.declare(name, role);
        }
        parameters.set_default(PERIOD, Unit::Years.days() / time_unit.days());
        parameters
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Parameter> {
        self.0.values()
    }

    pub fn get(&self, slot: Slot) -> &Parameter {
        &self.0[slot]
    }

    pub fn slot(&self, name: &str) -> Option<Slot> {
        self.0.get_index_of(name)
    }

    /// The names that the model's own expressions bring in.
    pub fn own_names(&self) -> impl Iterator<Item = &str> {
        let own = self.iter().skip(COMMON.len()).filter(|p| p.role.is_settable());
        own.map(|parameter| parameter.name.as_str())
    }

    /// The slot of `name`, which is added with `role` if it is new.
    pub(super) fn declare(&mut self, name: &str, role: Role) -> Slot {
        self.slot(name).unwrap_or_else(|| {
            let parameter = Parameter { name: name.to_owned(), role, first_use: None };
            self.0.insert_full(name.to_owned(), parameter).0
        })
    }

    /// The slot of a name that the expression at `key` uses.
    pub(super) fn require(&mut self, name: &str, key: &str) -> Slot {
        let slot = self.declare(name, Role::Required);
        self.0[slot].first_use.get_or_insert_with(|| key.to_owned());
        slot
    }

    pub(super) fn set_default(&mut self, slot: Slot, value: f64) {
        self.0[slot].role = Role::Default(value);
    }
}

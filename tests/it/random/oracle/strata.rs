//! Strata, and the members that an indexed name stands for.

use std::collections::HashMap;

use toml::Value;

use super::syntax::Expr;

/// The position, from 1, that each index variable has at present.
pub type Positions = Vec<(String, i64)>;

/// A name and its positions.
pub type Member = (String, Vec<i64>);

#[derive(Default)]
pub struct Strata {
    labels: HashMap<String, Vec<String>>,
    /// The strata of each name.
    shapes: HashMap<String, Vec<String>>,
}

impl Strata {
    pub fn add(&mut self, name: &str, members: &Value) {
        let labels = match members {
            Value::Array(labels) => labels.iter().map(|x| x.as_str().unwrap().into()).collect(),
            count => (1..=count.as_integer().unwrap()).map(|k| k.to_string()).collect(),
        };
        self.labels.insert(name.into(), labels);
    }

    /// Gives a name the strata of the first key that it is seen in.
    pub fn declare(&mut self, key: &Expr) {
        let (name, indices) = key.parts();
        let shape = indices.iter().map(|index| index.parts().0.to_owned()).collect();
        self.shapes.entry(name.into()).or_insert(shape);
    }

    pub fn size(&self, stratum: &str) -> i64 {
        self.labels[stratum].len() as i64
    }

    /// Every setting of the strata that `keys` are indexed by.
    pub fn settings(&self, keys: &[&Expr]) -> Vec<Positions> {
        let mut settings = vec![Positions::new()];
        for index in keys.iter().flat_map(|key| key.parts().1) {
            let name = match index {
                Expr::Call(_, operands) => operands[0].parts().0,
                _ => index.parts().0,
            };
            if self.labels.contains_key(name) && settings[0].iter().all(|known| known.0 != name) {
                let with = |setting: &Positions, k| [&setting[..], &[(name.into(), k)]].concat();
                let all = settings.iter().flat_map(|s| (1..=self.size(name)).map(|k| with(s, k)));
                settings = all.collect();
            }
        }
        settings
    }

    /// All the members of a name, the last index varying fastest.
    pub fn members(&self, name: &str) -> Vec<Member> {
        let lists = self.shapes[name].iter().fold(vec![Vec::new()], |lists, stratum| {
            let longer = |list| (1..=self.size(stratum)).map(move |k| [list, &[k][..]].concat());
            lists.iter().map(Vec::as_slice).flat_map(longer).collect()
        });
        lists.into_iter().map(|positions| (name.into(), positions)).collect()
    }

    /// The member that `key` names, which may lie off the end.
    pub fn member(&self, key: &Expr, at: &Positions) -> Member {
        let (name, indices) = key.parts();
        let positions = indices.iter().enumerate().map(|(k, index)| match index {
            Expr::Label(label) => {
                let labels = &self.labels[&self.shapes[name][k]];
                labels.iter().position(|known| known == label).unwrap() as i64 + 1
            }
            _ => position(index, at).expect("an index"),
        });
        (name.into(), positions.collect())
    }

    pub fn column(&self, (name, positions): &Member) -> String {
        let labels = self.shapes[name].iter().zip(positions);
        labels.fold(name.clone(), |column, (stratum, &k)| {
            format!("{column}_{}", self.labels[stratum][k as usize - 1])
        })
    }
}

pub fn position(index: &Expr, at: &Positions) -> Option<i64> {
    match index {
        Expr::Number(k) => Some(*k as i64),
        Expr::Name(name, _) => at.iter().rfind(|known| known.0 == *name).map(|known| known.1),
        Expr::Call(sign, pair) => Some(
            position(&pair[0], at)? + position(&pair[1], at)? * if sign == "-" { -1 } else { 1 },
        ),
        Expr::Label(_) => None,
    }
}

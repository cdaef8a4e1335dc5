//! The canonical form of a job, which is what makes two sweeps the same.
//!
//! Stores are matched by its hash, so any change to this form makes every user's sweep start anew.

use serde_json::{Map, Value, json};

use super::plan::Draft;
use super::scope::{Term, Written};
use super::space::{Space, Supply};
use crate::expr::Expr;

pub fn json(draft: &Draft<'_>, space: &Space, reduced_axes: &[usize]) -> String {
    let Draft { question, .. } = draft;
    let outputs: Vec<&str> = question.outputs.iter().map(|output| output.name.as_str()).collect();
    let axes: Vec<&str> = space.axes.iter().map(|axis| axis.name.as_str()).collect();
    let mut job = json!({
        "model": model_json(draft),
        "outputs": outputs,
        "tolerance": question.tolerance,
        "R0_method": question.r0_method,
        "axes": axes,
        "parameters": parameters(draft, space),
        "forcing": forcing(draft, space),
    });
    if let rows @ 1.. = space.rows.len() {
        let columns: Vec<&str> = space.rows.columns.iter().map(|column| &column.name[..]).collect();
        job["points"] = json!({ "rows": rows, "columns": columns, "sha256": space.rows.digest() });
    }
    if let Some(sample) = &space.sample {
        let drawn = space.leaves.iter().filter(|leaf| matches!(leaf.supply, Supply::Sample(_)));
        let drawn: Vec<&str> = drawn.map(|leaf| leaf.name.as_str()).collect();
        job["sample"] = json!({
            "method": sample.method, "points": sample.len, "seed": sample.seed, "parameters": drawn,
        });
    }
    if !reduced_axes.is_empty() {
        job["reduce"] = reduced_axes.iter().map(|&axis| axes[axis]).collect();
    }
    job.to_string()
}

fn model_json(draft: &Draft<'_>) -> Value {
    let mut definition = draft.definition.clone();
    definition.defaults.sort_keys();
    draft.model.builtin.map_or_else(|| json!(definition), |builtin| json!(builtin.name))
}

fn formula(term: &Term, expr: &Expr, space: &Space) -> Value {
    term.fixed(&space.graph).map_or_else(|| json!(expr), Value::from)
}

fn parameters(draft: &Draft<'_>, space: &Space) -> Map<String, Value> {
    let entries = draft.scope.variables.iter().filter_map(|(name, variable)| {
        if variable.term.axes == 0 && !draft.names.has_effect(name) {
            return None;
        }
        let value = match &variable.written {
            Written::Default => json!(variable.term.fixed(&space.graph)),
            Written::Formula(expr) => formula(&variable.term, expr, space),
            Written::List(values) => json!(values),
            Written::Range(range) => json!(range),
            Written::Sampled(span) => json!(span),
            Written::InFile => return None,
        };
        Some((name.clone(), value))
    });
    let mut parameters: Map<String, Value> = entries.collect();
    parameters.sort_keys();
    parameters
}

fn forcing(draft: &Draft<'_>, space: &Space) -> Map<String, Value> {
    let seasons = draft.seasons.iter().zip(&draft.scope.seasons);
    let entries = seasons.map(|(season, [amplitude, phase])| {
        let mut entry = json!(season.curve);
        entry["amplitude"] = formula(amplitude, &season.amplitude, space);
        entry["phase"] = formula(phase, &season.phase, space);
        (season.name().to_owned(), entry)
    });
    entries.collect()
}

#[cfg(test)]
mod tests {
    use crate::job::{Job, Setting, differences};

    const JOB: &str = "model = 'sir'\n[parameters]\ngamma = 52\ni = 1e-4\n\
                       t0 = { from = 0, to = 1, points = 3 }\nR0 = [1, 2]\n";

    fn settings(texts: &[&str]) -> Vec<Setting> {
        texts.iter().map(|text| text.parse().unwrap()).collect()
    }

    fn resolved(text: &str, changes: &[&str]) -> String {
        Job::parse(text, &settings(changes)).unwrap().resolved().to_owned()
    }

    /// A failure here means that existing stores would no longer resume.
    #[test]
    fn the_form_is_stable() {
        let expected = r#"{"model":"sir","outputs":["final_size"],"tolerance":1e-8,"R0_method":"auto","axes":["t0","R0"],"parameters":{"R0":[1.0,2.0],"epsilon":0.0,"gamma":52.0,"i":0.0001,"period":1.0,"r":0.0,"t0":{"from":0.0,"to":1.0,"scale":"linear","points":3,"endpoint":true}},"forcing":{"beta":{"shape":"cos","amplitude":0.0,"phase":0.0}}}"#;
        assert_eq!(resolved(JOB, &[]), expected);
    }

    #[test]
    fn spelling_does_not_count() {
        let respelt = "# A comment\nmodel = \"sir\"\ntolerance = 1e-8\n[parameters]\nr = -0.0\ni = 0.0001\n\
                       t0 = { to = 1.0, from = 0, points = 3, endpoint = true }\nR0 = [1.0, '2']\n\
                       gamma = '2 * 26'\n[forcing.beta]\nphase = 0";
        assert_eq!(resolved(respelt, &[]), resolved(JOB, &[]));
    }

    #[test]
    fn every_change_of_substance_is_described() {
        let before = resolved(JOB, &[]);
        for (change, described) in [
            ("gamma=50", "gamma: 52 -> 50"),
            ("R0=1,3", "R0: [1, 2] -> [1, 3]"),
            ("t0.points=4", "t0.points: 3 -> 4"),
            ("r=0,0.1", "r: 0 -> [0, 0.1]"),
            ("tolerance=1e-6", "tolerance: 1e-8 -> 1e-6"),
            ("forcing.beta.shape=sin", "forcing.beta.shape: cos -> sin"),
            ("outputs=final_size,beta", "outputs: [final_size] -> [final_size, beta]"),
            ("reduce=t0", "reduce: not set -> [t0]"),
        ] {
            assert_eq!(differences(&before, &resolved(JOB, &[change])), [described]);
        }
        let reordered = resolved(JOB, &["t0=", "t0={from=0,to=1,points=3}"]);
        assert_eq!(differences(&before, &reordered), ["axes: [t0, R0] -> [R0, t0]"]);
    }

    #[test]
    fn files_count_by_their_contents_and_are_not_needed_again() {
        let folder = tempfile::tempdir().unwrap();
        let job = |points: &str, table: &str| {
            let text = "model = 'sir'\npoints = 'p.csv'\n[parameters]\nt0 = { from = 0, to = 1, points = 2 }\n\
                        i = [1e-4]\nD = '7 days'\ngamma = '1 / D'\n[forcing.beta]\nfile = 't.csv'";
            for (name, contents) in [("job.toml", text), ("p.csv", points), ("t.csv", table)] {
                std::fs::write(folder.path().join(name), contents).unwrap();
            }
            Job::load(folder.path().join("job.toml"), &[]).unwrap()
        };
        let first = job("R0,city,n,x\n1.5,Lyon,1,\n2,,,0.5\n", "n\n1\n2\n");
        let resaved = job("r0;city;n;x\r\n1,5;Lyon;1;\r\n2,0;;;0,5\r\n", "count\n1.0\n2.0");
        assert_eq!(resaved.resolved(), first.resolved());
        let edited = job("R0,city,n,x\n1.5,Nice,1,\n2,,,0.5\n", "n\n1\n3\n");
        let described =
            ["forcing.beta.values: [1, 2] -> [1, 3]", "points: the file's contents changed"];
        assert_eq!(differences(first.resolved(), edited.resolved()), described);

        drop(folder);
        let restore =
            |changes| Job::restore(first.recipe(), first.row_blocks(), &settings(changes)).unwrap();
        assert_eq!(restore(&[]).resolved(), first.resolved());
        assert!(restore(&["D=0.5"]).fixed().contains(&("gamma", 2.0)));
        let cut = first.row_blocks().map(|block| block[..block.len() - 1].to_vec());
        assert!(Job::restore(first.recipe(), cut, &[]).is_err());
    }
}

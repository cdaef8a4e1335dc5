//! Which parameters make which axes: the points file, the sample, places, then the grid.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::context::IdleKeys;
use super::seasons::SeasonPlan;
use super::variable::{Variable, Written};
use crate::expr::{Expr, Graph};
use crate::job::parse::{Document, ParameterSpec, key_of};
use crate::job_error::JobError;
use crate::limits;
use crate::message::{Term, message};
use crate::model::Model;
use crate::sorting::Arrange;
use crate::space::{Axis, Coordinate, Places, Rows, Sample, Scale, Space, Supply};
use crate::wording::{count, names};

pub struct AxisPlan {
    rows: Rows,
    places: Vec<Places>,
    coordinates: IndexMap<String, (usize, Supply)>,
}

fn is_span(spec: &ParameterSpec) -> bool {
    matches!(spec, ParameterSpec::Range(range) if range.points.is_none() && range.step.is_none())
}

/// The axes of the grid that only the times of measures use. All their values share one course.
pub fn of_times<'a>(
    document: &'a Document,
    model: &Model,
    seasons: &[SeasonPlan],
) -> Vec<&'a String> {
    let with_sources = |mut waiting: Vec<String>| {
        let mut found = HashSet::new();
        while let Some(name) = waiting.pop() {
            if let Some(spec) = document.parameters.get(&name).filter(|_| found.insert(name)) {
                waiting.extend(spec.expressions().into_iter().flat_map(Expr::names).cloned());
            }
        }
        found
    };
    let name = |slot| model.parameters.get(slot).name.clone();
    let of_times = with_sources(model.time_slots().into_iter().map(name).collect());
    let in_course = model.course_slots().into_iter().enumerate().filter(|&(_, is_read)| is_read);
    let of_seasons = seasons.iter().flat_map(|x| x.amplitude.names().chain(x.phase.names()));
    let of_course =
        with_sources(in_course.map(|(slot, _)| name(slot)).chain(of_seasons.cloned()).collect());
    let is_grid = |spec| !matches!(spec, &ParameterSpec::One(_)) && !is_span(spec);
    let grid = document.parameters.iter().filter(|(_, spec)| is_grid(spec)).map(|(name, _)| name);
    grid.filter(|name| of_times.contains(*name) && !of_course.contains(*name)).collect()
}

pub fn note_on_times(times: &[&String]) -> Option<String> {
    let note = "only the times of measures use it, so it varies fastest, and its values share one \
                integration";
    (!times.is_empty()).then(|| format!("{}: {note}", names(times)))
}

impl AxisPlan {
    /// The axes of the `times` come last.
    pub fn new(
        document: &Document,
        (rows, places): (Rows, Vec<Places>),
        times: &[&String],
        idle_keys: IdleKeys,
    ) -> Result<Self, JobError> {
        let varying =
            document.parameters.iter().filter(|(_, spec)| !matches!(spec, ParameterSpec::One(_)));
        let (sampled, mut grid): (Vec<_>, Vec<_>) = varying.partition(|(_, spec)| is_span(spec));
        grid.arrange_by_key(|(name, _)| times.contains(name));
        match (sampled.first(), &document.sample) {
            (Some((name, _)), None) => {
                const SPACE: &str =
                    "add `points` or `step`, or draw it at random with the job's `sample` key";
                let remedy = match document.observed.is_empty() {
                    true => SPACE.into(),
                    false => message!(SPACE, "; as it stands, it is for ", Term::Fit),
                };
                let error = JobError::new("this range has no spacing", remedy);
                return Err(error.for_lack_of_values().at(key_of(name)));
            }
            (None, Some(_)) if idle_keys == IdleKeys::Refused => {
                let remedy = "write the parameters to draw as { from, to }, with no points or step";
                return Err(JobError::new("the sample has nothing to draw", remedy).at("sample"));
            }
            _ => {}
        }
        let of_places: Vec<&String> =
            places.iter().filter(|x| x.is_axis()).map(|x| &x.column).collect();
        if let Some(name) =
            of_places.iter().chain(grid.iter().map(|(name, _)| name)).nth(limits::AXES)
        {
            let cause = format!("the grid has more than the limit of {} axes", limits::AXES);
            return Err(JobError::new(cause, "use `sample` for so many").at(key_of(name)));
        }
        let sample_axis = usize::from(rows.len() > 0);
        let first_grid_axis = sample_axis + usize::from(!sampled.is_empty());
        let from_file = rows.parameters().map(|(k, name)| (name.to_owned(), (0, Supply::File(k))));
        let drawn = (sampled.iter().enumerate())
            .map(|(k, (name, _))| (name.to_string(), (sample_axis, Supply::Sample(k))));
        let placed = places.iter().enumerate().filter(|(_, places)| !places.is_axis());
        let placed = placed.map(|(k, x)| (Places::index_name(&x.column), (0, Supply::Place(k))));
        let names = of_places.iter().map(|column| Places::index_name(column));
        let names = names.chain(grid.iter().map(|(name, _)| name.to_string()));
        let of_grid = names.zip(first_grid_axis..).map(|(name, axis)| (name, (axis, Supply::Grid)));
        let coordinates = from_file.chain(placed).chain(drawn).chain(of_grid).collect();
        Ok(Self { rows, places, coordinates })
    }

    pub fn file_parameters(&self) -> Vec<String> {
        self.rows.parameters().map(|(_, name)| name.to_owned()).collect()
    }

    /// The name of each coordinate that holds the index of a point's place.
    pub fn place_indices(&self) -> impl Iterator<Item = String> {
        self.places.iter().map(|places| Places::index_name(&places.column))
    }

    pub fn coordinate_and_axis(&self, name: &str) -> (usize, usize) {
        let (coordinate, _, &(axis, _)) =
            self.coordinates.get_full(name).expect("what varies is a coordinate");
        (coordinate, axis)
    }

    /// `variables` are in file order.
    pub fn into_space(
        self,
        document: &Document,
        graph: Graph,
        variables: &IndexMap<String, Variable>,
    ) -> Result<Space, JobError> {
        let span_of = |variable: &Variable| match variable.written {
            Written::Sampled(span) => Some(span),
            _ => None,
        };
        let spans: Vec<_> = variables.values().filter_map(span_of).collect();
        let spec = document.sample.as_ref().filter(|_| !spans.is_empty());
        let sample = spec.map(|spec| Sample::new(spec, &spans)).transpose()?;

        let axis = |name: &str, len, log| Axis {
            name: name.into(),
            len,
            stride: 1,
            values: Vec::new(),
            log,
        };
        let mut axes = Vec::from_iter(
            (self.rows.len() > 0).then(|| axis("points", self.rows.len() as u64, false)),
        );
        axes.extend(sample.as_ref().map(|sample| axis("sample", sample.len, false)));
        axes.extend(self.places.iter().filter(|places| places.is_axis()).map(|places| {
            let values: Vec<f64> = (0..places.labels.len()).map(|index| index as f64).collect();
            Axis { values, ..axis(&places.column, places.labels.len() as u64, false) }
        }));
        let first_grid_axis = axes.len();
        axes.extend(self.coordinates.keys().filter_map(
            |name| match &variables.get(name)?.written {
                Written::List(values) => Some(axis(name, values.len() as u64, false)),
                Written::Range(range) => {
                    Some(axis(name, range.len, range.span.scale == Scale::Log))
                }
                _ => None,
            },
        ));
        // First, so that a job that is too large is refused before its axes take any memory.
        set_strides(&mut axes)?;
        for axis in &mut axes[first_grid_axis..] {
            match &variables[&axis.name].written {
                Written::List(values) => axis.values.clone_from(values),
                Written::Range(range) => axis.values = range.values(),
                _ => {}
            }
        }
        let coordinates = self.coordinates.into_iter().map(|(name, (axis, supply))| Coordinate {
            name,
            axis,
            supply,
        });
        Ok(Space {
            axes,
            graph,
            coordinates: coordinates.collect(),
            rows: self.rows,
            sample,
            places: self.places,
        })
    }
}

fn set_strides(axes: &mut [Axis]) -> Result<(), JobError> {
    let total: f64 = axes.iter().map(|axis| axis.len as f64).product();
    if total > limits::POINTS as f64 {
        let sizes: Vec<String> =
            axes.iter().map(|axis| format!("{} {}", count(axis.len), axis.name)).collect();
        let (sizes, limit) = (sizes.join(" × "), limits::POINTS);
        let cause = format!("the job has {total:.1e} points ({sizes}), and the limit is {limit:e}");
        let longest = axes.iter().max_by_key(|axis| axis.len).map_or("", |axis| &axis.name);
        let key =
            if matches!(longest, "points" | "sample") { longest.into() } else { key_of(longest) };
        return Err(JobError::new(cause, "use fewer values, or a `sample`").at(key));
    }
    let mut stride = 1;
    for axis in axes.iter_mut().rev() {
        axis.stride = stride;
        stride *= axis.len;
    }
    Ok(())
}

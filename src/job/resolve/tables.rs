//! Giving a model its data, once the points have shown which places are needed.

use super::data::{Data, places};
use super::names::Names;
use super::observed::ObservedPlan;
use super::seasons::SeasonPlan;
use super::series::SeriesPlan;
use crate::job::parse::Document;
use crate::job_error::JobError;
use crate::model::{Dynamics, Model, Shapes, Slot};
use crate::space::{Places, Rows};

pub struct Tables<'a> {
    pub seasons: &'a mut [SeasonPlan],
    pub series: &'a mut [SeriesPlan],
    pub observed: &'a mut [ObservedPlan],
}

impl Tables<'_> {
    pub fn attach(
        self,
        model: &mut Model,
        document: &Document,
        names: &Names,
        rows: &Rows,
    ) -> Result<Vec<Places>, JobError> {
        let of_seasons = self.seasons.iter_mut().filter_map(|season| season.data.as_mut());
        let data = of_seasons.chain(self.series.iter_mut().map(|series| &mut series.data));
        let data = data.chain(self.observed.iter_mut().map(|observed| &mut observed.data));
        let places = places::resolve(document, rows, data)?;
        if let Some(Places { column, .. }) =
            places.iter().find(|x| x.is_axis() && names.has_effect(&x.column))
        {
            let cause =
                format!("`{column}` names both a parameter and the `by` column of some data");
            return Err(JobError::new(
                cause,
                "rename the parameter, or give both in one column of a points file",
            ));
        }
        for (index, season) in self.seasons.iter().enumerate() {
            if let Some(data) = season.by_place() {
                let by = place_slot(model, data);
                model.seasons[index].shapes = Shapes::new(season.shapes()?.into(), by);
            }
        }
        for series in &*self.series {
            let by = place_slot(model, &series.data);
            model.series.push(series.series(by));
        }
        for (index, observed) in self.observed.iter().enumerate() {
            let by = place_slot(model, &observed.data);
            if let Dynamics::Flows(flows) = &mut model.dynamics {
                let observation = &mut flows.observations[index];
                (observation.places, observation.by) = (observed.places()?, by);
            }
        }
        Ok(places)
    }
}

fn place_slot(model: &mut Model, data: &Data) -> Option<Slot> {
    data.by.as_ref().map(|column| model.computed_slot(&Places::index_name(column)))
}

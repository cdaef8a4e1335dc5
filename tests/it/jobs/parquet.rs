//! Parquet as the source of points and tables.

use std::sync::Arc;

use arrow_array::types::Int8Type;
use arrow_array::{
    ArrayRef, Date32Array, DictionaryArray, Float32Array, Float64Array, Int64Array, RecordBatch,
    StringArray, TimestampMillisecondArray,
};
use episweep::job::Column;
use jiff::civil::date;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use super::{SIR, assert_refused, job, with_data};
use crate::support::Folder;

const POINTS: &str =
    "model = 'sir'\noutputs = ['beta']\npoints = 'data.csv'\n[parameters]\ngamma = 2";

fn file(columns: &[(&str, ArrayRef)], codec: Compression) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns.to_vec()).unwrap();
    let properties = WriterProperties::builder().set_compression(codec).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties)).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

#[test]
fn carried_columns_keep_their_types_with_every_codec() {
    let columns: [(&str, ArrayRef); 5] = [
        ("R0", Arc::new(Float32Array::from(vec![1.4, 2.0]))),
        ("code", Arc::new(StringArray::from(vec!["12", "# 13"]))),
        ("town", Arc::new(DictionaryArray::<Int8Type>::from_iter([None, Some("Lyon")]))),
        ("share", Arc::new(Float64Array::from(vec![Some(1.0), None]))),
        ("__index_level_0__", Arc::new(Int64Array::from(vec![4, 9]))),
    ];
    let (zstd, gzip) =
        (Compression::ZSTD(Default::default()), Compression::GZIP(Default::default()));
    for codec in [Compression::SNAPPY, zstd, gzip, Compression::LZ4_RAW] {
        let table = with_data(POINTS, file(&columns, codec), &[]).unwrap().evaluate().unwrap();
        assert_eq!(table.numbers("beta").unwrap(), [2.8, 4.0]);
        let codes = Column::Text(vec![Some("12".into()), Some("# 13".into())]);
        assert_eq!(table.column("code"), Some(&codes));
        assert_eq!(table.column("town"), Some(&Column::Text(vec![None, Some("Lyon".into())])));
        assert_eq!(format!("{:?}", table.column("share")), "Some(Float([1.0, NaN]))");
        assert_eq!(table.column("column_5"), Some(&Column::Integer(vec![Some(4), Some(9)])));
    }
}

#[test]
fn a_null_parameter_and_a_cut_file_are_refused() {
    let data =
        file(&[("R0", Arc::new(Float64Array::from(vec![Some(1.0), None])))], Compression::SNAPPY);
    assert_refused(with_data(POINTS, &data, &[]), &["no value for `R0`", "2 | NA"]);
    assert_refused(with_data(POINTS, &data[..40], &[]), &["not a readable Parquet file"]);
}

#[test]
fn dates_and_local_midnights_fall_in_their_own_months() {
    let firsts = || (1..=12).map(|month| date(2021, month, 1).duration_since(date(1970, 1, 1)));
    let days = Date32Array::from_iter_values(firsts().map(|x| (x.as_hours() / 24) as i32));
    let midnights = firsts().map(|x| (x.as_secs() - 9 * 3600) * 1000);
    let midnights = TimestampMillisecondArray::from_iter_values(midnights).with_timezone("+09:00");
    let values: Vec<f64> = (3..15).map(f64::from).collect();
    let keys = ["epsilon=0.2", &format!("forcing.beta.values={values:?}")];
    let text =
        format!("{SIR}epsilon = 0.2\n[forcing.beta]\nfile = 'data.csv'\ntime_unit = 'month'");
    for times in [Arc::new(days) as ArrayRef, Arc::new(midnights)] {
        let counts: ArrayRef = Arc::new(Float64Array::from(values.clone()));
        let data = file(&[("n", counts), ("__index_level_0__", times)], Compression::SNAPPY);
        assert_eq!(with_data(&text, data, &[]).unwrap().evaluate(), job(SIR, &keys).evaluate());
    }
}

#[test]
fn one_sweep_feeds_the_next() {
    let first = "model = 'sir'\noutputs = ['final_size', 'beta']\n\
                 parameters = { R0 = [1.5, 2, 3], gamma = 52, i = 1e-4 }";
    let folder = Folder::with_job(first);
    folder.run(&["run", "job.toml"]).exits(0);
    folder.run(&["export", "job.toml", "--parts=2"]).exits(0);
    let sizes = folder.table("output/job.parquet").numbers("final_size");
    for (source, immune) in [("parquet", "earlier_final_size"), ("parts", "final_size")] {
        let next = format!(
            "model = 'sir'\npoints = {{ file = 'output/job.{source}', where = {{ status = 'ok' }} }}\n\
             parameters = {{ gamma = 26, i = 1e-4, r = '{immune} / 10' }}"
        );
        folder.write("next.toml", next);
        folder.run(&["run", "next.toml"]).exits(0);
        let table = folder.table("output/next.parquet");
        assert_eq!(table.numbers("earlier_final_size"), sizes);
        assert_eq!(table.numbers("r"), Vec::from_iter(sizes.iter().map(|size| size / 10.0)));
        assert_eq!(table.numbers("earlier_beta"), [78.0, 104.0, 156.0]);
        assert_eq!([table.texts("earlier_status"), table.texts("status")], [["ok"; 3]; 2]);
        assert_ne!(table.numbers("final_size"), sizes);
    }
}

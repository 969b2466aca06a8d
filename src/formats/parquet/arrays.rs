//! Arrow's arrays as a curve's values, and back.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{ArrowPrimitiveType, Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, Float64Array, StringArray};
use arrow_cast::cast;
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::DataType;

use crate::base::diagnostic::Result;
use crate::well::Values;

/// A double holds every whole number under this.
const LARGEST_EXACT: f64 = 9e15;

/// Numbers of any type become numbers, and everything else the text that shows it.
pub fn values_of(array: &dyn Array) -> Result<Values> {
    match array.data_type() {
        // Columns of logs and names take the short ways, since `cast` and the formatter are not optimised.
        DataType::Float64 => Ok(numbers_of::<Float64Type>(array, |value| value)),
        DataType::Int32 => Ok(numbers_of::<Int32Type>(array, f64::from)),
        DataType::Int64
            if array.as_primitive::<Int64Type>().iter().flatten().all(|own| (own as f64).abs() < LARGEST_EXACT) =>
        {
            Ok(numbers_of::<Int64Type>(array, |value| value as f64))
        }
        DataType::Utf8 => Ok(as_text(array.as_string::<i32>())),
        DataType::LargeUtf8 => Ok(as_text(array.as_string::<i64>())),
        DataType::Utf8View => Ok(as_text(array.as_string_view())),
        DataType::Dictionary(_, values) => values_of(&cast(array, values)?),
        DataType::Null => Ok(Values::Numbers(vec![f64::NAN; array.len()])),
        DataType::Float32 => Ok(numbers_of::<Float32Type>(array, as_written)),
        kind if kind.is_numeric() || *kind == DataType::Boolean => {
            let doubles = cast(array, &DataType::Float64)?;
            let numbers = Vec::from_iter(doubles.as_primitive::<Float64Type>().iter().map(|v| v.unwrap_or(f64::NAN)));
            let is_identifier = kind.is_integer() && numbers.iter().any(|value| value.abs() >= LARGEST_EXACT);
            if is_identifier { text_of(array) } else { Ok(Values::Numbers(numbers)) }
        }
        DataType::Binary | DataType::LargeBinary | DataType::BinaryView => text_of(&cast(array, &DataType::Utf8View)?),
        // Showing a time in a named zone would need a database of zones.
        DataType::Timestamp(unit, Some(_)) => {
            text_of(&cast(array, &DataType::Timestamp(*unit, Some("+00:00".into())))?)
        }
        _ => text_of(array),
    }
}

fn numbers_of<T: ArrowPrimitiveType>(array: &dyn Array, as_double: impl Fn(T::Native) -> f64) -> Values {
    Values::Numbers(array.as_primitive::<T>().iter().map(|value| value.map_or(f64::NAN, &as_double)).collect())
}

fn as_text<'a>(cells: impl IntoIterator<Item = Option<&'a str>>) -> Values {
    Values::Text { cells: cells.into_iter().map(|cell| cell.unwrap_or_default().into()).collect(), fault: None }
}

/// A value that cannot be shown is null, so that a column which no model takes never stops a file.
fn text_of(array: &dyn Array) -> Result<Values> {
    let options = FormatOptions::new();
    let formatter = ArrayFormatter::try_new(array, &options).ok();
    let cell = |row: usize| formatter.as_ref().and_then(|own| own.value(row).try_to_string().ok()).unwrap_or_default();
    Ok(Values::Text { cells: (0..array.len()).map(cell).collect(), fault: None })
}

/// The number with the fewest digits that has this single-precision form: 2.45, and not 2.450000047683716. A table
/// then gives the same results as its CSV copy does.
fn as_written(single: f32) -> f64 {
    const POWERS_OF_TEN: [f64; 13] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12];
    let exact = f64::from(single);
    let rounded = POWERS_OF_TEN.iter().map(|scale| (exact * scale).round_ties_even() / scale);
    rounded.into_iter().find(|&value| value as f32 == single).unwrap_or(exact)
}

/// Adds `more` to a column. Numbers become text if either is text.
pub fn append(column: &mut Values, more: Values) {
    match (&mut *column, more) {
        (Values::Numbers(values), Values::Numbers(more)) => values.extend(more),
        (Values::Text { cells, .. }, more) => cells.extend(more.into_cells()),
        (Values::Numbers(_), Values::Text { cells: more, fault }) => {
            let mut cells = std::mem::take(column).into_cells();
            cells.extend(more);
            *column = Values::Text { cells, fault };
        }
    }
}

/// Of the `wanted` type if that holds every value, and otherwise of doubles or text.
pub fn array_of(values: &Values, wanted: Option<&DataType>) -> ArrayRef {
    let text = |cells: &[String]| -> ArrayRef {
        Arc::new(StringArray::from_iter(cells.iter().map(|cell| (!cell.is_empty()).then_some(cell))))
    };
    let plain: ArrayRef = match values {
        Values::Numbers(values) => {
            Arc::new(Float64Array::from_iter(values.iter().map(|&value| (!value.is_nan()).then_some(value))))
        }
        Values::Text { cells, .. } => text(cells),
    };
    let Some(wanted) = wanted.filter(|wanted| *wanted != plain.data_type()) else { return plain };
    let cells = values.clone().into_cells();
    let converted = |from: &ArrayRef| {
        let array = cast(from, wanted).ok()?;
        (values_of(&array).ok()?.into_cells() == cells).then_some(array)
    };
    converted(&plain).or_else(|| converted(&text(&cells))).unwrap_or(plain)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    #[test]
    fn a_single_reads_as_its_shortest_text_does() {
        let mut rng = crate::base::stats::seeded(1, &[]);
        for _ in 0..20_000 {
            let digits = rng.random_range(0..4);
            let text = format!("{:.digits$}", rng.random_range(-1000.0..8000.0));
            assert_eq!(super::as_written(text.parse().unwrap()), text.parse::<f64>().unwrap(), "{text}");
            let any = f32::from_bits(rng.random());
            assert!(any.is_nan() || super::as_written(any) as f32 == any, "{any}");
        }
    }
}

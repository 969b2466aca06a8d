//! A graph's inputs, and what `Gridded` holds of a well.

use std::collections::BTreeMap;

use super::series;
use crate::formats::USUAL_NULLS;
use crate::formats::onnx::{Element, Graph, Value};
use crate::model::inputs::{AttributeKind, Recipe};
use crate::model::{Fit, Model};
use crate::well::log_rules::{LogRules, RESISTIVITY_FLOOR, Transform};
use crate::well::names;

/// The name of the length that every log has.
pub const ROWS: &str = "n";
pub const TOPS: &str = "TOPS";

/// Its numbers are doubles.
#[derive(Clone)]
pub struct Well<'g> {
    /// From 0, as integers.
    pub rows: Value<'g>,
    /// As in `Gridded`.
    pub inputs: Vec<Value<'g>>,
    /// By name: the text of each row, or one number.
    pub attributes: BTreeMap<String, Value<'g>>,
    /// As in `Grid`.
    pub first_step: Option<Value<'g>>,
    pub tops: Option<Tops<'g>>,
}

/// A value for each row. The distances are NaN where they are not known.
#[derive(Clone, Copy)]
pub struct Tops<'g> {
    names: Value<'g>,
    /// How many tops are not below the row.
    passed: Value<'g>,
    pub below_top_m: Value<'g>,
    pub above_base_m: Value<'g>,
}

impl<'g> Well<'g> {
    pub fn declare(graph: &'g Graph, model: &Model) -> Self {
        let recipe = &model.recipe;
        let mut logs = BTreeMap::new();
        for name in recipe.names(!recipe.unused_set()) {
            let unit = LogRules::of(name).unit.or(model.learnt_unit(name)).unwrap_or_default();
            logs.insert(name, as_written(graph.input(name, Element::F32, ROWS, unit)));
        }
        let mut attributes = BTreeMap::new();
        for attribute in recipe.used_attributes() {
            let declare = |element| graph.input(&attribute.name, element, ROWS, &attribute.kind.to_string());
            let value = match attribute.kind {
                AttributeKind::Category => declare(Element::Text),
                _ => series::quantile(as_written(declare(Element::F32)), 0.5),
            };
            attributes.insert(attribute.name.clone(), value);
        }
        let rows = logs.values().next().expect("a model uses some log").size(0).range();
        let input = |(input, name): (usize, &String)| match logs.get(name.as_str()) {
            Some(&log) if model.ranges.contains_key(name) => on_grid(recipe, input, log),
            _ => rows.cast(Element::F64) * f64::NAN,
        };
        let mut inputs = Vec::from_iter(recipe.inputs.iter().enumerate().map(input));
        if let Some(burial_m) = logs.get(names::BURIAL) {
            inputs.iter_mut().for_each(|log| *log = log.unless(burial_m.is_under(0.0), f64::NAN));
        }

        let top_m = top_m(graph, model, &logs);
        let first_step = top_m.filter(|_| recipe.grid_from_zero).map(|top_m| (top_m / recipe.step_m).map("Round"));
        let grid_top_m = first_step.map(|steps| steps * recipe.step_m).or(top_m);
        let tops = grid_top_m.filter(|_| model.takes_tops()).map(|top_m| Tops::declare(rows, top_m, recipe.step_m));
        Self { rows, inputs, attributes, first_step: first_step.map(|steps| steps.cast(Element::I64)), tops }
    }

    /// One number for each row.
    pub fn spread_over_rows(&self, number: Value<'g>) -> Value<'g> {
        self.rows.cast(Element::F64) * 0.0 + number
    }
}

/// The double that a float's shortest text stands for: 2.45, and not 2.450000047683716. Differences between rows are
/// then the very ones that scoring finds in a file. The usual nulls, such as -999.25, become NaN.
fn as_written(log: Value<'_>) -> Value<'_> {
    const MOST_DECIMALS: i32 = 22;
    let (widened, graph) = (log.cast(Element::F64), log.graph);
    let powers_of_ten = graph.f64s(&Vec::from_iter((0..=MOST_DECIMALS).map(|power| 10f64.powi(power))));
    let whole_digits = (widened.map("Abs").map("Log") / std::f64::consts::LN_10).cast(Element::F32).map("Floor") + 1.0;
    let mut shortest = widened;
    for digits in [9.0, 8.0, 7.0, 6.0] {
        let decimals = (whole_digits * -1.0 + digits).or(0.0).clamp(0.0, MOST_DECIMALS.into());
        let factor = powers_of_ten.take(0, decimals.cast(Element::I64));
        let rounded = (widened * factor).map("Round") / factor;
        shortest = shortest.unless(rounded.cast(Element::F32).equals(log), rounded);
    }
    USUAL_NULLS.into_iter().fold(shortest, |values, null| values.unless(log.equals(null), f64::NAN))
}

/// Without what is not physical.
fn on_grid<'g>(recipe: &Recipe, input: usize, log: Value<'g>) -> Value<'g> {
    let LogRules { valid_range: (least, greatest), transform, .. } = LogRules::of(&recipe.inputs[input]);
    let valid = log.unless(log.is_under(least).with("Or", log.is_over(greatest)), f64::NAN);
    match transform {
        Transform::Logarithm if recipe.helpers() >> input & 1 == 0 => (valid + RESISTIVITY_FLOOR).map("Log"),
        _ => valid,
    }
}

/// The measured depth of the first row, if tops or windows are placed by that.
fn top_m<'g>(graph: &'g Graph, model: &Model, logs: &BTreeMap<&str, Value<'g>>) -> Option<Value<'g>> {
    let mut fits = model.members.iter().flat_map(|member| &member.fits);
    let has_windows =
        fits.any(|fit| matches!(fit, Fit::Network { architecture, .. } if architecture.settings().is_sequence()));
    let of_first_row = |depth_m: Value<'g>| {
        let [first, _] = depth_m.is_present().first_and_last();
        (depth_m.take(0, first) - first.cast(Element::F64) * model.recipe.step_m).or(0.0)
    };
    match logs.get(names::DEPTH) {
        Some(&depth_m) => Some(of_first_row(depth_m)),
        None if model.takes_tops() => {
            Some(of_first_row(as_written(graph.input(names::DEPTH, Element::F32, ROWS, "m"))))
        }
        None if has_windows && model.recipe.grid_from_zero => {
            let given = graph.optional_input(names::DEPTH, Element::F32, "m; it places the windows as scoring does");
            // Without a site, the burial is the measured depth.
            let stand_in = logs.get(names::BURIAL).map_or(graph.scalar(0.0, Element::F64), |&log| of_first_row(log));
            let given_m = of_first_row(given.cast(Element::F64).padded(0, 1, f64::NAN));
            Some(given_m.unless(given.size(0).equals(0.0), stand_in))
        }
        None => None,
    }
}

impl<'g> Tops<'g> {
    fn declare(rows: Value<'g>, top_m: Value<'g>, step_m: f64) -> Self {
        let names = rows.graph.input(TOPS, Element::Text, "tops", "the formations from the top down; may be empty");
        let tops_m = rows.graph.input("TOPS_MD_M", Element::F64, "tops", "the measured depth at which each starts");
        let tops_m = Value::concat(&[rows.graph.f64s(&[f64::NAN]), tops_m, rows.graph.f64s(&[f64::NAN])], 0);
        let (rows, steps_down) = (rows.cast(Element::F64), (tops_m - top_m) / step_m);
        let is_passed = rows.as_column().is_over(steps_down).with("Or", rows.as_column().equals(steps_down));
        let (passed, depth_m) = (is_passed.cast(Element::I64).sum(1), top_m + rows * step_m);
        let below_top_m = (depth_m - tops_m.take(0, passed)).at_least(0.0);
        let above_base_m =
            (tops_m.take(0, passed + 1.0) - depth_m).at_least(0.0).unless(below_top_m.is_nan(), f64::NAN);
        Self { names, passed, below_top_m, above_base_m }
    }

    /// Each row's index among `formations`, or -1.
    pub fn index_among(self, formations: &[String]) -> Value<'g> {
        Value::concat(&[self.names.graph.i64s(&[-1]), index_among(self.names, formations)], 0).take(0, self.passed)
    }
}

/// Each text's index among `labels`, or -1. Those are in capitals, and a graph cannot change case without a locale. So
/// each is also known in small letters, and with a capital at its start or at that of each word. A code is also known as
/// pandas writes it.
pub fn index_among<'g>(texts: Value<'g>, labels: &[String]) -> Value<'g> {
    let capitalised = |text: &str| {
        let (first, rest) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
        first.to_owned() + &rest.to_lowercase()
    };
    let mut table = BTreeMap::new();
    for (index, label) in (0..).zip(labels) {
        let each_word = label.split_inclusive([' ', '-', '_']).map(capitalised).collect();
        let as_code: &[&str] = match label.as_str() {
            "0" => &["False", "false", "FALSE"],
            "1" => &["True", "true", "TRUE"],
            _ => &[],
        };
        table.extend(as_code.iter().map(|&text| (text.into(), index)));
        table.extend(label.parse::<i64>().ok().map(|code| (format!("{code}.0"), index)));
        table.extend([label.to_lowercase(), capitalised(label), each_word, label.clone()].map(|text| (text, index)));
    }
    texts.look_up(table)
}

//! A search space over config settings, and the particle swarm that explores it.

use rand::RngExt;
use serde::Deserialize;
use toml::{Table, Value};

use crate::base::diagnostic::{Context, Result, bail, ensure};
use crate::base::stats;
use crate::config::Tune;

pub type Settings = Vec<(String, Value)>;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Range {
    min: Value,
    max: Value,
    #[serde(default)]
    log: bool,
    /// How many values a grid takes.
    steps: Option<usize>,
}

#[derive(Clone, Debug)]
enum Axis {
    Choice(Vec<Value>),
    Range { ends: [f64; 2], whole: bool, log: bool, steps: usize },
}

impl Axis {
    fn new(value: &Value) -> Result<Self> {
        let range: Range = match value {
            Value::Array(values) if !values.is_empty() => return Ok(Self::Choice(values.clone())),
            Value::Table(_) => value.clone().try_into()?,
            _ => bail!("give a list of values, or {{ min = …, max = … }}"),
        };
        let number = |value: &Value| {
            value.as_float().or(value.as_integer().map(|i| i as f64)).context("min and max must be numbers")
        };
        let ends = [number(&range.min)?, number(&range.max)?];
        ensure!(
            ends[0] <= ends[1] && (ends[0] > 0.0 || !range.log),
            "min must not pass max, and must be positive with log"
        );
        let steps = range.steps.unwrap_or(3).clamp(2, 10_000);
        Ok(Self::Range { ends, whole: range.min.is_integer() && range.max.is_integer(), log: range.log, steps })
    }

    /// The value a share `at` of the way along. Every whole number and every choice has an equal stretch.
    fn value(&self, at: f64) -> Value {
        match *self {
            Self::Choice(ref values) => values[((at * values.len() as f64) as usize).min(values.len() - 1)].clone(),
            Self::Range { ends: [min, max], whole, log, .. } => {
                let top = if whole { max + 1.0 } else { max };
                let value = if log { min * (top / min).powf(at) } else { min + (top - min) * at };
                let rounded = format!("{value:.3e}").parse().unwrap_or(value);
                if whole {
                    Value::Integer(value.floor().min(max) as i64)
                } else {
                    Value::Float(rounded.clamp(min, max))
                }
            }
        }
    }

    fn grid(&self) -> Vec<Value> {
        let mut values: Vec<Value> = match *self {
            Self::Choice(ref values) => values.clone(),
            Self::Range { steps, .. } => (0..steps).map(|i| self.value(i as f64 / (steps - 1) as f64)).collect(),
        };
        values.dedup();
        values
    }
}

pub struct Space(Vec<(String, Axis)>);

impl Space {
    pub fn new(table: &Table) -> Result<Self> {
        fn collect(prefix: &str, table: &Table, into: &mut Vec<(String, Axis)>) -> Result<()> {
            for (key, value) in table.iter().map(|(key, value)| (format!("{prefix}{key}"), value)) {
                match value.as_table().filter(|inner| !inner.contains_key("min") && !inner.contains_key("max")) {
                    Some(inner) => collect(&format!("{key}."), inner, into)?,
                    None => into.push((key.clone(), Axis::new(value).with_context(|| format!("tune.space.{key}"))?)),
                }
            }
            Ok(())
        }
        let mut axes = Vec::new();
        collect("", table, &mut axes)?;
        ensure!(
            !axes.is_empty(),
            "the config has no [tune.space]; add settings there, such as \"model.dropout\" = {{ min = 0.0, max = 0.3 }}"
        );
        if let Some((key, _)) = axes.iter().find(|(key, _)| !is_tunable(key)) {
            bail!(
                "tune.space.{key}: trials must be scored on the same wells and rows, so this cannot be tuned; use `sweep`"
            );
        }
        Ok(Self(axes))
    }

    pub fn dimensions(&self) -> usize {
        self.0.len()
    }

    pub fn settings(&self, position: &[f64]) -> Settings {
        self.0.iter().zip(position).map(|((key, axis), &at)| (key.clone(), axis.value(at))).collect()
    }

    pub fn grid(&self, most: usize) -> Result<Vec<Settings>> {
        let all = product(&self.0.iter().map(|(_, axis)| axis.grid()).collect::<Vec<_>>(), most)?;
        Ok(all.into_iter().map(|values| self.0.iter().map(|(key, _)| key.clone()).zip(values).collect()).collect())
    }
}

fn is_tunable(key: &str) -> bool {
    let data = ["scaling", "log_targets", "mask_bad_hole", "washout_in", "step_m"];
    ["model.", "training.", "features."].iter().any(|section| key.starts_with(section) && key != "training.init")
        || key.strip_prefix("data.").is_some_and(|k| data.contains(&k))
}

/// Every way to take one value from each list; the last list changes fastest.
pub fn product(lists: &[Vec<Value>], most: usize) -> Result<Vec<Vec<Value>>> {
    let count = lists.iter().fold(1usize, |count, list| count.saturating_mul(list.len()));
    ensure!(count <= most, "that makes {count} combinations, over the limit of {most}");
    let extend = |heads: Vec<Vec<Value>>, list: &Vec<Value>| {
        heads
            .iter()
            .flat_map(|head| list.iter().map(move |value| [head, std::slice::from_ref(value)].concat()))
            .collect()
    };
    Ok(lists.iter().fold(vec![Vec::new()], extend))
}

/// Minimises over the unit cube. `evaluate` scores one generation's positions; infinity marks a failed one.
pub fn swarm(
    tune: &Tune,
    dimensions: usize,
    seed: u64,
    mut evaluate: impl FnMut(&[Vec<f64>]) -> Result<Vec<f64>>,
) -> Result<()> {
    /// With both pulls at 2 an unbounded swarm flies apart.
    const MAX_SPEED: f64 = 0.3;
    let mut rng = stats::seeded(seed, &[dimensions as u64]);
    let mut positions: Vec<Vec<f64>> =
        (0..tune.particles).map(|_| (0..dimensions).map(|_| rng.random()).collect()).collect();
    let mut velocities = vec![vec![0.0; dimensions]; tune.particles];
    let mut bests: Vec<(f64, Vec<f64>)> = positions.iter().map(|position| (f64::INFINITY, position.clone())).collect();
    for _ in 0..tune.iterations {
        for ((best, position), score) in bests.iter_mut().zip(&positions).zip(evaluate(&positions)?) {
            if score < best.0 {
                *best = (score, position.clone());
            }
        }
        let leader = bests.iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1.clone()).unwrap_or_default();
        for ((position, velocity), (_, own)) in positions.iter_mut().zip(&mut velocities).zip(&bests) {
            for d in 0..dimensions {
                let pull = tune.own_pull * rng.random::<f64>() * (own[d] - position[d])
                    + tune.swarm_pull * rng.random::<f64>() * (leader[d] - position[d]);
                velocity[d] = (tune.inertia * velocity[d] + pull).clamp(-MAX_SPEED, MAX_SPEED);
                position[d] = (position[d] + velocity[d]).clamp(0.0, 1.0);
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_axis_spans_its_range() {
        let table = "model.dense.0 = { min = 3, max = 5 }\n'model.kernel' = ['a', 'b']\ntraining.learning_rate = { min = 1e-4, max = 1e-2, log = true }";
        let space = Space::new(&table.parse().unwrap()).unwrap();
        let at = |share: f64| {
            space.settings(&[share; 3]).into_iter().map(|(_, value)| value.to_string()).collect::<Vec<_>>().join(" ")
        };
        assert_eq!([at(0.0), at(0.5), at(1.0)], ["3 \"a\" 0.0001", "4 \"b\" 0.001", "5 \"b\" 0.01"]);
        assert_eq!(space.grid(100).unwrap().len(), 18);
    }

    #[test]
    fn the_swarm_finds_a_bowls_bottom_despite_failed_trials() {
        let mut best = f64::INFINITY;
        let bowl = |x: &Vec<f64>| if x[0] > 0.8 { f64::INFINITY } else { (x[0] - 0.3).powi(2) + (x[1] - 0.6).powi(2) };
        swarm(&Tune::default(), 2, 1, |positions| {
            Ok(positions.iter().map(bowl).inspect(|score| best = best.min(*score)).collect())
        })
        .unwrap();
        assert!(best < 2e-4, "{best}");
    }
}

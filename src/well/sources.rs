//! Finding every column of a file that holds a standard curve, in order of preference, and those that only might.

use super::identify::{self, Verdict};
use super::matrix_names::NeutronMatrix;
use super::names::{self, Standard};
use super::naming::Naming;
use super::raw_well::Well;
use super::run::Run;
use super::splice::Overlap;
use crate::base::diagnostic::hint::CURVES;
use crate::base::diagnostic::{Error, Result, Warning, changes_numbers, error, message, notice};

/// A column that has to do with a curve, but is not used for it.
#[derive(Clone, Debug)]
pub struct Unused {
    pub column: usize,
    pub why: WhyUnused,
}

#[derive(Clone, Debug)]
pub enum WhyUnused {
    /// It may be the curve, but nothing shows that it is.
    Unsure,
    /// It is the curve, but the user chose another.
    NotChosen,
    /// It cannot be read, or is not what its name says.
    Fault(Error),
}

#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// The most preferred first.
    pub runs: Vec<Run>,
    /// Sonic runs whose mnemonic does not say which wave they are.
    pub either_wave: Vec<Run>,
    pub unused: Vec<Unused>,
    /// Whether the user named the runs.
    pub named: bool,
    pub warnings: Vec<Warning>,
}

impl Sources {
    /// The columns of a standard curve. It is an error if one cannot be read as the user said it should be.
    pub fn of_standard(well: &Well, standard: &Standard, naming: &Naming) -> Result<Self> {
        let mut sources = Self::named_by_user(well, standard.name, Some(standard), naming)?;
        let named = naming.columns(well, standard.name);
        let taken = naming.columns_of_other_curves(well, standard.name);
        let mut ranked = Vec::new();
        for (column, curve) in well.curves.iter().enumerate() {
            if named.contains(&column) || taken.contains(&column) {
                continue;
            }
            // A given unit stands whatever the label says.
            let by_name = naming.unit_of(standard.name, curve).and(standard.rank(&curve.mnemonic));
            let by_name = by_name.filter(|_| standard.quantity.excludes(&curve.unit)).map(Verdict::Listed);
            let Some(verdict) = by_name.or_else(|| identify::judge(well, curve, standard)) else { continue };
            if curve.count() == 0 {
                continue;
            }
            match verdict {
                Verdict::Possible | Verdict::Overruled(_) if sources.named => {}
                _ if sources.named => sources.leave(column, WhyUnused::NotChosen),
                Verdict::Possible => sources.leave(column, WhyUnused::Unsure),
                Verdict::Overruled(why) => sources.leave(column, WhyUnused::Fault(error!(why))),
                Verdict::EitherWave => {
                    let run = sources.read(well, column, standard.name, Some(standard), naming)?;
                    sources.either_wave.extend(run);
                }
                Verdict::Listed(rank) => {
                    let run = sources.read(well, column, standard.name, Some(standard), naming)?;
                    ranked.extend(run.map(|run| (rank, Run { why: "known mnemonic".into(), ..run })));
                }
                Verdict::Recognised(evidence) => {
                    let run = sources.read(well, column, standard.name, Some(standard), naming)?;
                    ranked.extend(run.map(|run| (usize::MAX, recognised(run, standard, evidence))));
                }
            }
        }
        sources.set_made_up_runs_aside(well, &mut ranked);
        sources.runs.extend(in_order_of_preference(well, standard, ranked));
        if let (false, Some(given)) = (sources.named, naming.mnemonics(well, standard.name)) {
            sources.warn_of_absent_name(standard.name, given);
        }
        Ok(sources)
    }

    /// The columns of a curve that a config calls by a mnemonic of its own.
    pub fn of_mnemonic(well: &Well, name: &str, naming: &Naming) -> Result<Self> {
        let standard = names::described(name);
        let mut sources = Self::named_by_user(well, name, standard, naming)?;
        if !sources.named {
            for column in well.columns_called(name) {
                let run = sources.read(well, column, name, standard, naming)?;
                sources.runs.extend(run.map(|run| Run { why: "its own name".into(), ..run }));
            }
        }
        if let (None, Some(unit)) = (standard, sources.runs.first().map(|run| run.read_as.clone())) {
            // Only standard curves are converted.
            sources.runs.retain(|run| run.read_as.eq_ignore_ascii_case(&unit));
        }
        Ok(sources)
    }

    fn named_by_user(well: &Well, name: &str, standard: Option<&Standard>, naming: &Naming) -> Result<Self> {
        let columns = naming.columns(well, name);
        let mut sources = Self { named: !columns.is_empty(), ..Self::default() };
        for column in columns {
            let run = sources.read(well, column, name, standard, naming)?;
            sources.runs.extend(run.map(|run| Run { why: "named by the user".into(), ..run }));
        }
        Ok(sources)
    }

    /// `None` for a column that is empty, or that has a fault, which is then recorded.
    fn read(
        &mut self,
        well: &Well,
        column: usize,
        name: &str,
        standard: Option<&Standard>,
        naming: &Naming,
    ) -> Result<Option<Run>> {
        let curve = &well.curves[column];
        if curve.count() == 0 {
            return Ok(None);
        }
        let read = match standard {
            Some(standard) => Run::read(well, column, name, standard, naming),
            None => Run::plain(well, column)
                .map(|run| Run { read_as: naming.unit_of(name, curve).unwrap_or(&curve.unit).into(), ..run }),
        };
        let has_given_unit = naming.unit_of(name, curve).is_some() && curve.numbers().is_some();
        let is_misnamed = self.named && standard.is_some_and(|standard| standard.quantity.excludes(&curve.unit));
        match read {
            Ok(run) => Ok(Some(run)),
            // A unit given for one curve need not suit the file's other runs of it.
            Err(cause) if is_misnamed || (has_given_unit && well.columns_like(column) == 1) => {
                Err(cause.context(format!("curve {}", well.label(column))))
            }
            Err(cause) => {
                self.leave(column, WhyUnused::Fault(cause));
                Ok(None)
            }
        }
    }

    /// A synthetic curve never stands beside a measured one. Alone it is used, with a warning.
    fn set_made_up_runs_aside(&mut self, well: &Well, ranked: &mut Vec<(usize, Run)>) {
        let is_made_up = |run: &Run| identify::is_made_up(&well.curves[run.column]);
        let has_measured = !ranked.iter().all(|(_, run)| is_made_up(run));
        for (_, run) in ranked.iter_mut().filter(|(_, run)| is_made_up(run)) {
            let described = format!("described as `{}`", well.curves[run.column].description);
            if has_measured {
                self.leave(run.column, WhyUnused::Fault(error!("it is {described}, so it is no measurement")));
            } else {
                run.warn(format!("is {described}, but is used as if it were measured; remove it if it is not"));
            }
        }
        ranked.retain(|(_, run)| !(has_measured && is_made_up(run)));
    }

    pub fn leave(&mut self, column: usize, why: WhyUnused) {
        self.unused.push(Unused { column, why });
    }

    fn warn_of_absent_name(&mut self, name: &str, given: &[String]) {
        let given = given.join(" or ");
        let warning = match self.runs.first() {
            Some(run) if names::tidy(&run.label) == name => {
                return self.warnings.push(notice!(Code::CurveName, "no curve is called {given}, so {name} is used"));
            }
            Some(run) => format!("curve {} is used as {name}, since no curve is called {given}", run.label),
            None => format!("no curve is called {given}, so the well has no {name}"),
        };
        self.warnings.push(changes_numbers!(Code::CurveName, warning));
    }
}

fn recognised(mut run: Run, standard: &Standard, evidence: &str) -> Run {
    run.why = format!("recognised from {evidence}");
    run.inferred = true;
    let name = standard.name;
    run.warn(message!(
        "is taken as {name}, from {evidence}; {hint} chooses another",
        hint = CURVES.entry(name, "MNEMONIC")
    ));
    run
}

/// Runs with at least half the coverage of the fullest come first. Then come neutron logs that need no conversion,
/// limestone ones before those that do not say; then the table's order, the fuller run and the earlier column.
fn in_order_of_preference(well: &Well, standard: &Standard, mut ranked: Vec<(usize, Run)>) -> Vec<Run> {
    let most = ranked.iter().map(|(_, run)| run.count()).max().unwrap_or(0);
    let any_converted = ranked.iter().any(|(_, run)| run.converted);
    let names_matrix = |run: &Run| NeutronMatrix::of(well, &well.curves[run.column]).is_some();
    let in_limestone = ranked.iter().map(|(_, run)| run).find(|run| names_matrix(run)).map(|run| run.values.clone());
    let strays_from_limestone = |run: &Run| {
        let overlap = in_limestone.as_ref().and_then(|limestone| Overlap::new(limestone, &run.values));
        overlap.is_some_and(|overlap| overlap.disagrees(Some(standard)))
    };
    ranked.sort_by_cached_key(|(rank, run)| {
        let count = run.count();
        let matrix_is_doubtful =
            standard.name == "NPHI" && !names_matrix(run) && (any_converted || strays_from_limestone(run));
        (2 * count < most, run.converted, matrix_is_doubtful, *rank, most - count, run.column)
    });
    // Of two runs that cannot both be the curve, the name says which is, and the coverage does not.
    let overrules_first = |(rank, run): &(usize, Run)| {
        let is_far = |overlap: Overlap| overlap.is_of_another_curve(Some(standard));
        *rank < ranked[0].0 && Overlap::new(&ranked[0].1.values, &run.values).is_some_and(is_far)
    };
    if let Some(better) = ranked.iter().position(overrules_first) {
        ranked[..=better].rotate_right(1);
    }
    ranked.into_iter().map(|(_, run)| run).collect()
}

//! A finite view of a meaning: a number, or a function's table at chosen inputs.

mod general;
mod probe;

use tabulam_syntax::{Form, Int, Kind, Model, Term, deep};

pub use self::probe::Example;
use crate::{Behaviour, Exhausted, Meter, Observed, Program, Undecided, Value};

/// Some of the values in a meaning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// What running the term itself does.
    pub behaviour: Behaviour,
    /// Members of the meaning. Siek's model needs just one table where the others need many pairs.
    pub values: Vec<Value>,
    /// The lists of arguments whose entries are missing because their share of the budget ran out.
    pub gaps: Vec<Vec<Value>>,
    /// Those of the `gaps` that are all numbers.
    pub undecided: Vec<Vec<Int>>,
    /// The number of arguments after which a function was left untried, to keep the table small.
    pub cut_after: Option<usize>,
}

/// The most lists of one, two, three and four arguments to try.
const MOST_CALLS: [usize; 4] = [usize::MAX, 1 << 16, 256, 256];

impl Program {
    /// Runs the program and, while it gives a function, applies that to each of `inputs`.
    /// Entries whose output is `wrong` are left out unless `with_wrong` is set.
    pub fn sample(
        &self,
        inputs: &[Int],
        with_wrong: bool,
        meter: &mut Meter<'_>,
    ) -> Result<Sample, Undecided> {
        self.sample_at(&Vec::from_iter(inputs.iter().cloned().map(Value::Num)), with_wrong, meter)
    }

    /// As [`Program::sample`], at values of Siek's model. In another model, each stands for the set
    /// of values that says the same.
    pub fn sample_at(
        &self,
        inputs: &[Value],
        with_wrong: bool,
        meter: &mut Meter<'_>,
    ) -> Result<Sample, Undecided> {
        let fits = |(given, most): &(u32, usize)| inputs.len().saturating_pow(given + 1) <= *most;
        let levels: Vec<_> = (0..).zip(MOST_CALLS).take_while(fits).map(|_| inputs).collect();
        self.sample_levels(&levels, with_wrong, meter)
    }

    /// As [`Program::sample_at`], but with one input for each argument in turn.
    pub fn sample_along(
        &self,
        arguments: &[Value],
        with_wrong: bool,
        meter: &mut Meter<'_>,
    ) -> Result<Sample, Undecided> {
        self.sample_levels(&Vec::from_iter(arguments.chunks(1)), with_wrong, meter)
    }

    fn sample_levels(
        &self,
        levels: &[&[Value]],
        with_wrong: bool,
        meter: &mut Meter<'_>,
    ) -> Result<Sample, Undecided> {
        let behaviour = self.behaviour(meter)?;
        let (arguments, gaps) = Default::default();
        let mut sampler =
            Sampler { levels, with_wrong, arguments, seals: 0, gaps, cut_after: None };
        let mut values = sampler.values(self, &behaviour, meter)?;
        // Where a program makes choices, one table may have been put together from several results.
        let has_tables = levels.iter().copied().flatten().any(|input| input.number().is_none());
        if has_tables || !self.env.is_empty() || self.semantics.dialect.goes_wrong {
            for value in values.iter_mut().filter(|value| value.size() > 1) {
                if !self.has(value, meter)?.is_member() {
                    *value = Value::Wrong;
                }
            }
            let goes_wrong = matches!(&behaviour, Behaviour::Gives(results) if results.iter().any(|result| matches!(result, Observed::Wrong(_))));
            values.retain(|value| goes_wrong || *value != Value::Wrong);
        }
        values.sort();
        values.dedup();
        let Sampler { gaps, cut_after, .. } = sampler;
        let numbers = |gap: &Vec<Value>| gap.iter().map(|input| input.number().cloned()).collect();
        let undecided = gaps.iter().filter_map(numbers).collect();
        Ok(Sample { behaviour, values, gaps, undecided, cut_after })
    }

    /// The program applied to `input`. Only a number can be written as a term, so anything else
    /// goes into a variable, which holds `bound`.
    fn applied_to(&self, input: &Value, bound: &Value) -> Program {
        let mut applied = self.clone();
        applied.term = match input {
            Value::Num(number) => Term::app(applied.term, Term::num(number.clone())),
            _ => {
                applied.env.push(("input".into(), bound.clone()));
                Term::app(applied.term.shifted(1), Term::var(0))
            }
        };
        applied
    }
}

/// The values of `model`, which calls by name, that together say what `value` of Siek's does.
fn by_name(value: &Value, model: Model) -> Vec<Value> {
    let part = |value| deep(|| by_name(value, model));
    match value.entries() {
        None => vec![value.clone()],
        Some([]) => Vec::from_iter(Value::least_function(model)),
        Some(entries) => entries
            .iter()
            .flat_map(|(input, output)| {
                // Asking for nothing lets a table be its own argument.
                let asked = if input.entries() == Some(&[]) { Vec::new() } else { part(input) };
                Value::mapping(model, &Value::set(asked), part(output))
            })
            .collect(),
    }
}

struct Sampler<'a> {
    /// The inputs to try for each argument.
    levels: &'a [&'a [Value]],
    with_wrong: bool,
    /// What the term at hand has been applied to, and how often it has been opened.
    arguments: Vec<Value>,
    seals: usize,
    gaps: Vec<Vec<Value>>,
    cut_after: Option<usize>,
}

impl Sampler<'_> {
    fn values(
        &mut self,
        program: &Program,
        behaviour: &Behaviour,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<Value>, Exhausted> {
        let Behaviour::Gives(results) = behaviour else { return Ok(Vec::new()) };
        let mut values = Vec::new();
        for result in results {
            match result {
                Observed::Num(number) => values.push(Value::Num(number.clone())),
                Observed::Given(value) => values.push(value.clone()),
                Observed::Wrong(_) => values.push(Value::Wrong),
                Observed::Function if results.len() == 1 => {
                    values.extend(self.function(program, meter)?)
                }
                Observed::Function => values.extend(Value::least_function(program.semantics.model)),
                Observed::Sealed => values.extend(self.sealed(program, meter)?),
            }
        }
        Ok(values)
    }

    fn function(
        &mut self,
        program: &Program,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<Value>, Exhausted> {
        let (given, semantics) = (self.arguments.len(), program.semantics);
        if given == self.levels.len() {
            self.cut_after = Some(given);
        }
        let inputs = self.levels.get(given).copied().unwrap_or_default();
        let mut graph = Vec::new();
        for (done, input) in inputs.iter().enumerate() {
            self.arguments.push(input.clone());
            // An input on which the function never ends must not cost the others their turn.
            let steps = meter.remaining() / (inputs.len() - done + 1) as u64;
            let bound = match semantics.by_name() {
                true => Value::set(by_name(input, semantics.model)),
                false => input.clone(),
            };
            let call = program.applied_to(input, &bound);
            let mut outputs = self.attempt(&call, steps, meter)?.unwrap_or_default();
            outputs.retain(|output| self.with_wrong || *output != Value::Wrong);
            graph.push((bound, outputs));
            self.arguments.pop();
        }
        graph.retain(|(_, outputs)| !outputs.is_empty());
        if graph.is_empty() {
            return Ok(Value::least_function(semantics.model).into_iter().collect());
        }
        let values = graph
            .into_iter()
            .flat_map(|(input, outputs)| Value::mapping(semantics.model, &input, outputs));
        let values: Vec<Value> = values.collect();
        Ok(if semantics.by_name() { values } else { vec![Value::union(&values)] })
    }

    fn sealed(
        &mut self,
        program: &Program,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<Value>, Exhausted> {
        const MOST_SEALS: usize = 64;
        if self.seals == MOST_SEALS {
            self.gaps.push(self.arguments.clone());
            return Ok(Vec::new());
        }
        let undecided = self.gaps.len();
        self.seals += 1;
        let contents = self.attempt(
            &Program {
                term: Term::new(Kind::Extra(Form::Open, program.term.clone())),
                ..program.clone()
            },
            meter.remaining() / 2,
            meter,
        )?;
        self.seals -= 1;
        Ok(match contents {
            Some(contents) if contents.is_empty() && self.gaps.len() == undecided => {
                vec![Value::abs(None)]
            }
            contents => {
                contents.into_iter().flatten().map(|content| Value::abs(Some(content))).collect()
            }
        })
    }

    /// The values of `program`, or `None` if `steps` do not suffice to run it.
    fn attempt(
        &mut self,
        program: &Program,
        steps: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Vec<Value>>, Exhausted> {
        let values = meter.share(steps, |meter| match program.behaviour(meter) {
            Ok(behaviour) => self.values(program, &behaviour, meter).map(Some),
            Err(Undecided::Exhausted(Exhausted::Memory(_)) | Undecided::NotMonotone) => Ok(None),
            Err(Undecided::Exhausted(exhausted)) => Err(exhausted),
        })?;
        if !matches!(values, Some(Some(_))) {
            self.gaps.push(self.arguments.clone());
        }
        Ok(values.flatten())
    }
}

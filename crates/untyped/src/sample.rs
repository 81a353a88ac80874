//! A finite view of a meaning: a number, or a function's table at chosen inputs.

use tabulam_syntax::{Form, Int, Kind, Term};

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
        let behaviour = self.behaviour(meter)?;
        let mut sampler = Sampler {
            program: self,
            inputs,
            with_wrong,
            arguments: Vec::new(),
            seals: 0,
            undecided: Vec::new(),
            cut_after: None,
        };
        let mut values = sampler.values(&self.term, &behaviour, meter)?;
        // Where a program makes choices, one table may have been put together from several results.
        if !self.env.is_empty() || self.semantics.dialect.goes_wrong {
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
        Ok(Sample { behaviour, values, undecided: sampler.undecided, cut_after: sampler.cut_after })
    }
}

struct Sampler<'a> {
    program: &'a Program,
    inputs: &'a [Int],
    with_wrong: bool,
    /// What the term at hand has been applied to, and how often it has been opened.
    arguments: Vec<Int>,
    seals: usize,
    undecided: Vec<Vec<Int>>,
    cut_after: Option<usize>,
}

impl Sampler<'_> {
    fn values(
        &mut self,
        term: &Term,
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
                    values.extend(self.function(term, meter)?)
                }
                Observed::Function => {
                    values.extend(Value::least_function(self.program.semantics.model))
                }
                Observed::Sealed => values.extend(self.sealed(term, meter)?),
            }
        }
        Ok(values)
    }

    fn function(&mut self, term: &Term, meter: &mut Meter<'_>) -> Result<Vec<Value>, Exhausted> {
        let given = self.arguments.len();
        let calls = self.inputs.len().saturating_pow(given as u32 + 1);
        let fits = MOST_CALLS.get(given).is_some_and(|most| calls <= *most);
        if !fits {
            self.cut_after = Some(given);
        }
        let inputs = if fits { self.inputs } else { &[] };
        let mut graph = Vec::new();
        for (done, input) in inputs.iter().enumerate() {
            self.arguments.push(input.clone());
            // An input on which the function never ends must not cost the others their turn.
            let steps = meter.remaining() / (inputs.len() - done + 1) as u64;
            let mut outputs = self
                .attempt(&Term::app(term.clone(), Term::num(input.clone())), steps, meter)?
                .unwrap_or_default();
            outputs.retain(|output| self.with_wrong || *output != Value::Wrong);
            graph.push((Value::Num(input.clone()), outputs));
            self.arguments.pop();
        }
        graph.retain(|(_, outputs)| !outputs.is_empty());
        let semantics = self.program.semantics;
        if graph.is_empty() {
            return Ok(Value::least_function(semantics.model).into_iter().collect());
        }
        let values = graph.into_iter().flat_map(|(input, outputs)| {
            let input = if semantics.by_name() { Value::set([input]) } else { input };
            Value::mapping(semantics.model, &input, outputs)
        });
        let values: Vec<Value> = values.collect();
        Ok(if semantics.by_name() { values } else { vec![Value::union(&values)] })
    }

    fn sealed(&mut self, term: &Term, meter: &mut Meter<'_>) -> Result<Vec<Value>, Exhausted> {
        const MOST_SEALS: usize = 64;
        if self.seals == MOST_SEALS {
            self.undecided.push(self.arguments.clone());
            return Ok(Vec::new());
        }
        let undecided = self.undecided.len();
        self.seals += 1;
        let contents = self.attempt(
            &Term::new(Kind::Extra(Form::Open, term.clone())),
            meter.remaining() / 2,
            meter,
        )?;
        self.seals -= 1;
        Ok(match contents {
            Some(contents) if contents.is_empty() && self.undecided.len() == undecided => {
                vec![Value::abs(None)]
            }
            contents => {
                contents.into_iter().flatten().map(|content| Value::abs(Some(content))).collect()
            }
        })
    }

    /// The values of `term`, or `None` if `steps` do not suffice to run it.
    fn attempt(
        &mut self,
        term: &Term,
        steps: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Vec<Value>>, Exhausted> {
        let program = Program { term: term.clone(), ..self.program.clone() };
        let values = meter.share(steps, |meter| match program.behaviour(meter) {
            Ok(behaviour) => self.values(term, &behaviour, meter).map(Some),
            Err(Undecided::Exhausted(Exhausted::Memory(_)) | Undecided::NotMonotone) => Ok(None),
            Err(Undecided::Exhausted(exhausted)) => Err(exhausted),
        })?;
        if !matches!(values, Some(Some(_))) {
            self.undecided.push(self.arguments.clone());
        }
        Ok(values.flatten())
    }
}

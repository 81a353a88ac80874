//! Finds arguments on which a function has a result, by making them up as it asks for them.
//!
//! Each argument starts as a free variable. One that is computed with becomes a number, and one that
//! is applied becomes a table, with an entry for that call whose output is another free variable.

use tabulam_syntax::{Form, Kind, Term, deep};

use crate::reduce::{Order, Step, Stepper, replaced};
use crate::{Exhausted, Meter, Program, Value};

/// Arguments that suit a function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Example {
    /// One for each time that it takes one, as values of Siek's model.
    pub arguments: Vec<Value>,
    /// Whether the function is indifferent to what some argument is.
    pub is_generic: bool,
}

const MOST_ARGUMENTS: usize = 8;
const MOST_UNKNOWNS: usize = 64;
const STEPS: u64 = 200_000;

/// The first number of each attempt, and the distance to the next. Distinct numbers show which goes
/// where, and the other attempts take other branches.
const NUMBERINGS: [(u32, u32); 3] = [(3, 1), (0, 0), (10, 1)];

impl Program {
    /// Arguments on which this closed function has a result by value, with a table among them if it
    /// is found to call one. They are a guess: [`Program::sample_along`] shows what they give.
    pub fn example(&self, meter: &mut Meter<'_>) -> Result<Option<Example>, Exhausted> {
        let stepper = Stepper::new(Order::CallByValue, self.semantics.dialect).with_rec_folded();
        let mut first = None;
        for (next, stride) in NUMBERINGS {
            let mut probe =
                ArgumentSearch { stepper, unknowns: Vec::new(), next, stride, is_generic: false };
            match meter.share(STEPS, |meter| probe.run(self.term.clone(), meter))?.flatten() {
                Some(example) if example.is_higher_order() => return Ok(Some(example)),
                found => first = first.or(found),
            }
        }
        Ok(first)
    }
}

impl Example {
    /// Whether some argument is no number.
    pub fn is_higher_order(&self) -> bool {
        self.arguments.iter().any(|argument| argument.number().is_none())
    }
}

/// What a free variable has been used as.
#[derive(Clone)]
enum Usage {
    Unused,
    Number(u32),
    /// Each call's argument, and the variable for its result.
    Table(Vec<(Term, u32)>),
    /// A type abstraction, and the variable for its body.
    Sealed(u32),
}

struct ArgumentSearch {
    stepper: Stepper,
    /// By the index of the variable. Evaluation enters no binder, so that index is the same throughout.
    unknowns: Vec<Usage>,
    next: u32,
    stride: u32,
    is_generic: bool,
}

impl ArgumentSearch {
    fn run(&mut self, mut term: Term, meter: &mut Meter) -> Result<Option<Example>, Exhausted> {
        let mut arguments = Vec::new();
        while self.unknowns.len() < MOST_UNKNOWNS {
            term = match self.stepper.step(&term, meter)? {
                (Step::Reduces(_, next), _) => next,
                (Step::Stuck(part, None), path)
                    if let Some(next) = self.answer(&term, &part, &path) =>
                {
                    next
                }
                (Step::Stuck(..), _) => break,
                (Step::Done, _) => match term.unfolded().kind() {
                    Kind::Extra(Form::Seal, _) => Term::new(Kind::Extra(Form::Open, term)),
                    kind if !matches!(kind, Kind::Num(_) | Kind::Var(_))
                        && arguments.len() < MOST_ARGUMENTS =>
                    {
                        Term::app(term, Term::var(*arguments.push_mut(self.fresh())))
                    }
                    _ => return self.example(&arguments, meter).map(Some),
                },
            };
        }
        Ok(None)
    }

    /// `term` once the variable that `part`, at `path`, waits for has been made to fit.
    fn answer(&mut self, term: &Term, part: &Term, path: &[usize]) -> Option<Term> {
        let index = part.kind().children().find_map(|operand| match operand.kind() {
            Kind::Var(index) => Some(*index as usize),
            _ => None,
        })?;
        let result = match (part.kind(), self.unknowns[index].clone()) {
            (Kind::App(_, argument), Usage::Unused) => self.call(index, Vec::new(), argument),
            (Kind::App(_, argument), Usage::Table(calls)) => self.call(index, calls, argument),
            (Kind::Extra(Form::Open, _), Usage::Sealed(body)) => body,
            (Kind::Extra(Form::Open, _), Usage::Unused) => {
                let body = self.fresh();
                self.unknowns[index] = Usage::Sealed(body);
                body
            }
            (Kind::Prim(..) | Kind::If(..), Usage::Unused) => {
                self.unknowns[index] = Usage::Number(self.number());
                return Some(self.with_numbers(term));
            }
            _ => return None,
        };
        Some(self.with_numbers(&replaced(term, path, &Term::var(result))))
    }

    /// The variable for the result of a call. Equal arguments get the same one.
    fn call(&mut self, index: usize, mut calls: Vec<(Term, u32)>, argument: &Term) -> u32 {
        if let Some((_, result)) = calls.iter().find(|(own, _)| self.with_numbers(own) == *argument)
        {
            return *result;
        }
        let result = self.fresh();
        calls.push((argument.clone(), result));
        self.unknowns[index] = Usage::Table(calls);
        result
    }

    fn with_numbers(&self, term: &Term) -> Term {
        term.substitute(|index| match self.unknowns[index as usize] {
            Usage::Number(number) => Term::num(number),
            _ => Term::var(index),
        })
    }

    fn example(&mut self, arguments: &[u32], meter: &mut Meter) -> Result<Example, Exhausted> {
        for index in 0..self.unknowns.len() {
            if let Usage::Unused = self.unknowns[index] {
                self.is_generic |= arguments.contains(&(index as u32));
                self.unknowns[index] = Usage::Number(self.number());
            }
        }
        let values =
            arguments.iter().map(|&index| self.value(&Term::var(index), &mut Vec::new(), meter));
        Ok(Example { arguments: values.collect::<Result<_, _>>()?, is_generic: self.is_generic })
    }

    /// A value that `term` has. Within the tables that are `open`, the empty one stands for each.
    fn value(
        &self,
        term: &Term,
        open: &mut Vec<u32>,
        meter: &mut Meter,
    ) -> Result<Value, Exhausted> {
        meter.charge(16)?;
        let index = match term.unfolded().kind() {
            Kind::Num(number) => return Ok(Value::Num(number.clone())),
            Kind::Var(index) if !open.contains(index) => *index,
            _ => return Ok(Value::table([])),
        };
        open.push(index);
        let mut part = |term: &Term| deep(|| self.value(term, open, meter));
        let value = match &self.unknowns[index as usize] {
            Usage::Unused => Value::num(0),
            Usage::Number(number) => Value::num(*number),
            Usage::Sealed(body) => Value::abs(Some(part(&Term::var(*body))?)),
            Usage::Table(calls) => {
                let entries = calls
                    .iter()
                    .map(|(input, output)| Ok((part(input)?, part(&Term::var(*output))?)));
                Value::table(entries.collect::<Result<Vec<_>, Exhausted>>()?)
            }
        };
        open.pop();
        Ok(value)
    }

    fn fresh(&mut self) -> u32 {
        self.unknowns.push(Usage::Unused);
        self.unknowns.len() as u32 - 1
    }

    fn number(&mut self) -> u32 {
        self.next += self.stride;
        self.next - self.stride
    }
}

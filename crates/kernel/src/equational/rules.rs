//! The rules, one function for each.

use std::slice::Iter;

use rustc_hash::FxHashMap;
use tabulam_core::{Family, Meter};
use tabulam_syntax::deep;

use super::knowledge::Knowledge;
use super::{
    Citation, Descent, Equation, Error, Lemma, Measure, Remark, Remarks, Signature, Step, Type,
    invalid, require,
};
use crate::arithmetic::{self, Constraint, Refutation};
use crate::symbolic::{Halt, Head, Oracle, Question, Run, Value, Values};

struct Checker<'c, 'm> {
    lemmas: &'c [Lemma],
    index: usize,
    /// How many steps have been read.
    read: usize,
    signature: &'c mut Signature,
    values: &'c mut Values,
    meter: &'c mut Meter<'m>,
    known: Knowledge,
    checked: Checked,
}

/// What the check of one proof leaves.
#[derive(Default)]
pub(super) struct Checked {
    /// Its citations of lemmas of the same rank.
    pub(super) citations: Vec<Citation>,
    pub(super) remarks: Remarks,
}

pub(super) fn check_lemma(
    lemmas: &[Lemma],
    index: usize,
    signature: &mut Signature,
    values: &mut Values,
    meter: &mut Meter<'_>,
) -> Result<Checked, Error> {
    let known = Knowledge::new(Descent::new(&lemmas[index].measures));
    let mut checker = Checker {
        lemmas,
        index,
        read: 0,
        signature,
        values,
        meter,
        known,
        checked: Checked::default(),
    };
    match checker.assume().and_then(|()| checker.branch()) {
        Err(Error::Invalid(reason)) => {
            Err(Error::Step { lemma: index + 1, step: checker.read, reason })
        }
        result => result.map(|()| checker.checked),
    }
}

impl Checker<'_, '_> {
    /// Starts from the premises, which must give each measure a value.
    fn assume(&mut self) -> Result<(), Error> {
        let Lemma { clause, measures, .. } = &self.lemmas[self.index];
        for variable in clause.variables(self.values) {
            self.known.add(self.values, variable);
        }
        self.signature.common_type(self.values, clause.conclusion)?;
        for &(left, right) in &clause.premises {
            self.signature.common_type(self.values, (left, right))?;
            self.known.equate(self.values, left, right);
        }
        for Measure::Size(value) | Measure::Run(value) | Measure::Number(value) in measures {
            self.has_result(*value)?;
        }
        Ok(())
    }

    fn branch(&mut self) -> Result<(), Error> {
        loop {
            let step = self.lemmas[self.index].proof.get(self.read);
            self.read += 1;
            self.meter.charge(self.signature.last_work())?;
            match step.ok_or_else(|| invalid("the proof ends before its last case is closed"))? {
                Step::Unfold { call, answers } => self.unfold(*call, answers)?,
                Step::Congruence(value, parts) => self.congruence(*value, parts)?,
                Step::Constructors(left, right) => self.constructors(*left, *right)?,
                Step::Equality(test) => self.equality(*test)?,
                Step::Symmetry(test) => self.symmetry(*test)?,
                Step::Arithmetic { premises, conclusion, refutation } => {
                    self.arithmetic(premises, *conclusion, refutation)?;
                }
                Step::Cite { lemma, values } => self.cite(*lemma, values)?,
                Step::Cases(value, patterns) => return self.cases(*value, patterns),
                Step::Close => return self.close(),
            }
        }
    }

    /// A call equals what its body gives, if either has a result. If the call has one, so has each
    /// call that the body is sure to make, even where the answers do not take the run to its end.
    fn unfold(&mut self, call: Value, answers: &[Value]) -> Result<(), Error> {
        self.signature.type_of(self.values, call)?;
        self.values.parts(call).clone().into_iter().try_for_each(|part| self.has_result(part))?;
        let given = self.has_result(call).is_ok();
        match (Unfolding { checker: self, call, given, answers: answers.iter() }).enter(call) {
            Ok(result) => {
                self.has_result(result)?;
                self.known.equate(self.values, call, result);
            }
            Err(Stop::NoResult) if given => self.absurd(),
            Err(Stop::NoResult | Stop::Unsettled) => {}
            Err(Stop::Refused(error)) => return Err(error),
        }
        Ok(())
    }

    /// One head around equal parts gives one result, if it gives any.
    fn congruence(&mut self, value: Value, parts: &[Value]) -> Result<(), Error> {
        let own = self.values.parts(value).clone();
        require(own.len() == parts.len(), "the number of parts differs")?;
        own.iter().zip(parts).try_for_each(|(own, part)| self.holds((*own, *part)))?;
        let other = self.values.rebuild(value, parts)?;
        // A polynomial may lose a part that is no number, so it is the one that must have a result.
        if value == other || !self.values.head(value).is_call() || self.has_result(other).is_err() {
            self.has_result(value)?;
        }
        self.known.equate(self.values, value, other);
        if self.values.head(value).is_call() {
            self.known.descent.same_run(value, other);
        }
        Ok(())
    }

    fn constructors(&mut self, left: Value, right: Value) -> Result<(), Error> {
        self.holds((left, right))?;
        let heads = self.values.constructor(left).zip(self.values.constructor(right));
        let (first, second) = heads.ok_or_else(|| invalid("a side is no constructor"))?;
        if first != second {
            self.absurd();
            return Ok(());
        }
        for (left, right) in self.values.parts(left).iter().zip(self.values.parts(right)) {
            self.known.equate(self.values, *left, *right);
        }
        Ok(())
    }

    fn equality(&mut self, test: Value) -> Result<(), Error> {
        let (operands, truth) = (self.operands(test)?, self.values.boolean(true));
        self.holds((test, truth)).or_else(|_| self.holds(operands))?;
        self.known.equate(self.values, test, truth);
        self.known.equate(self.values, operands.0, operands.1);
        Ok(())
    }

    fn symmetry(&mut self, test: Value) -> Result<(), Error> {
        let (left, right) = self.operands(test)?;
        let reverse = self.values.make(Head::Ask(Question::Equal), [right, left]);
        self.known.equate(self.values, test, reverse);
        Ok(())
    }

    fn arithmetic(
        &mut self,
        premises: &[Equation],
        conclusion: Option<Equation>,
        refutation: &Refutation,
    ) -> Result<(), Error> {
        let mut constraints = Vec::new();
        for premise in premises {
            self.holds(*premise)?;
            constraints.push(self.constraint(*premise)?);
        }
        if let Some(conclusion) = conclusion {
            constraints.push(self.constraint(conclusion)?.negated());
        }
        refutation.refutes(&constraints, self.meter).map_err(|error| match error {
            arithmetic::Error::Exhausted(exhausted) => Error::Exhausted(exhausted),
            error => invalid(error),
        })?;
        match conclusion {
            Some((left, right)) => self.known.equate(self.values, left, right),
            None => self.absurd(),
        }
        Ok(())
    }

    /// A lemma holds of any results of the right types. Calls are substituted one by one, since a
    /// polynomial may lose one.
    fn cite(&mut self, index: u32, arguments: &[Value]) -> Result<(), Error> {
        let lemma =
            self.lemmas.get(index as usize).ok_or_else(|| invalid("there is no such lemma"))?;
        let (clause, rank) = (&lemma.clause, self.lemmas[self.index].rank);
        require(lemma.rank <= rank, "the lemma has a higher rank")?;
        let variables = clause.variables(self.values);
        require(variables.len() == arguments.len(), "the number of values differs")?;
        for (variable, argument) in variables.iter().zip(arguments) {
            self.has_result(*argument)?;
            let ty = self.signature.of_unknown(self.values, *variable)?.clone();
            self.signature.check_type(self.values, *argument, &ty)?;
        }
        let mut with: FxHashMap<Value, Value> =
            variables.into_iter().zip(arguments.iter().copied()).collect();
        let mut instance = |values: &mut Values, value| values.substitute(value, &mut with);
        for &(left, right) in &clause.premises {
            for part in self.values.within([left, right]) {
                self.meter.charge(1)?;
                let part = instance(self.values, part)?;
                self.has_result(part)?;
            }
            let premise = (instance(self.values, left)?, instance(self.values, right)?);
            self.holds(premise)?;
        }
        let (left, right) = clause.conclusion;
        for part in self.values.within([left, right]) {
            let part = instance(self.values, part)?;
            self.known.add(self.values, part);
        }
        if lemma.rank == rank {
            let mut measures = lemma.measures.clone();
            for Measure::Size(value) | Measure::Run(value) | Measure::Number(value) in &mut measures
            {
                *value = instance(self.values, *value)?;
            }
            let graph =
                self.known.descent.graph(self.values, &measures, |a, b| self.known.same(a, b));
            let falls =
                graph.below().map(|own| Remark::Falls(self.lemmas[self.index].measures[own]));
            self.remark(falls);
            self.checked.citations.push(Citation { from: self.index as u32, to: index, graph });
        }
        let (left, right) = (instance(self.values, left)?, instance(self.values, right)?);
        self.known.equate(self.values, left, right);
        Ok(())
    }

    /// A result of a data type is one of its constructors, of fields that nothing else mentions.
    fn cases(&mut self, value: Value, patterns: &[Value]) -> Result<(), Error> {
        self.has_result(value)?;
        let ty = self.signature.type_of(self.values, value)?;
        let cases = self.signature.cases(&ty);
        require(
            !cases.is_empty() && cases.len() == patterns.len(),
            "these are not the cases of its type",
        )?;
        let before = self.known.clone();
        for ((constructor, types), &pattern) in cases.iter().zip(patterns) {
            self.meter.charge(before.count() as u64 / 8)?;
            self.known = before.clone();
            require(self.values.constructor(pattern) == Some(constructor), "a case is missing")?;
            for (field, ty) in self.values.parts(pattern).iter().zip(types) {
                require(
                    self.signature.of_unknown(self.values, *field)? == ty,
                    "a field has a wrong type",
                )?;
                require(!self.known.has(*field), "a field is not new")?;
                self.known.add(self.values, *field);
            }
            self.known.equate(self.values, value, pattern);
            self.known.descent.split(value, pattern);
            deep(|| self.branch())?;
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        let absurd = (self.values.boolean(true), self.values.boolean(false));
        if self.holds(absurd).is_ok() {
            self.remark(Some(Remark::Absurd));
            return Ok(());
        }
        let closed = self.holds(self.lemmas[self.index].clause.conclusion);
        closed.map_err(|_| invalid("the conclusion is not known in this case"))
    }

    fn remark(&mut self, remark: Option<Remark>) {
        self.checked.remarks.extend(remark.map(|own| ((self.index, self.read - 1), own)));
    }

    fn absurd(&mut self) {
        let (yes, no) = (self.values.boolean(true), self.values.boolean(false));
        self.known.equate(self.values, yes, no);
    }

    fn holds(&mut self, (left, right): Equation) -> Result<(), Error> {
        self.has_result(left)?;
        self.has_result(right)?;
        require(self.known.same(left, right), "it needs an equation that is not known")
    }

    /// Only running code can fail or loop. Anything else that is well typed has a result if its parts do.
    fn has_result(&mut self, value: Value) -> Result<(), Error> {
        if !self.known.has(value) {
            self.meter.charge(1)?;
            let may_lack =
                matches!(self.values.head(value), Head::Unknown(_) | Head::Call(_) | Head::Apply);
            require(!may_lack, "it needs a value that is not known to have a result")?;
            self.values
                .parts(value)
                .clone()
                .into_iter()
                .try_for_each(|part| deep(|| self.has_result(part)))?;
            self.signature.type_of(self.values, value)?;
            self.meter.charge(self.signature.last_work())?;
            self.known.add(self.values, value);
        }
        Ok(())
    }

    /// The two sides of `a = b`.
    fn operands(&mut self, test: Value) -> Result<Equation, Error> {
        require(
            *self.values.head(test) == Head::Ask(Question::Equal),
            "it is no test of equality",
        )?;
        self.has_result(test)?;
        self.signature.type_of(self.values, test)?;
        Ok((self.values.parts(test)[0], self.values.parts(test)[1]))
    }

    /// What an equation says of numbers.
    fn constraint(&mut self, (left, right): Equation) -> Result<Constraint, Error> {
        let operands = match (self.values.head(left), &self.values.parts(left)[..]) {
            (Head::Ask(_), &[first, second]) => [first, second],
            _ => [left, right],
        };
        for operand in operands {
            self.has_result(operand)?;
            self.signature.check_type(self.values, operand, &Type::int())?;
        }
        constraint(self.values, (left, right)).ok_or_else(|| invalid("a comparison has no truth"))
    }
}

/// What an equation says, if it is between numbers or gives the truth of a comparison of numbers.
pub fn constraint(values: &Values, (left, right): Equation) -> Option<Constraint> {
    let (Head::Ask(question), &[first, second]) = (values.head(left), &values.parts(left)[..])
    else {
        return Some(values.constraint(Question::Equal, left, right));
    };
    let constraint = values.constraint(*question, first, second);
    Some(if values.truth(right)? { constraint } else { constraint.negated() })
}

/// Runs one body with the answers of a step.
struct Unfolding<'u, 'c, 'm> {
    checker: &'u mut Checker<'c, 'm>,
    call: Value,
    /// Whether the call is known to have a result.
    given: bool,
    answers: Iter<'u, Value>,
}

enum Stop {
    NoResult,
    /// The answers do not say how the run goes on.
    Unsettled,
    Refused(Error),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        if halt == Halt::NoResult { Stop::NoResult } else { Stop::Refused(halt.into()) }
    }
}

impl Oracle for Unfolding<'_, '_, '_> {
    type Stop = Stop;

    fn values(&mut self) -> &mut Values {
        self.checker.values
    }

    fn spend(&mut self, ticks: u64) -> Result<(), Stop> {
        self.checker.meter.charge(ticks).map_err(|exhausted| Stop::Refused(exhausted.into()))
    }

    fn call(&mut self, inner: Value) -> Result<Value, Stop> {
        let Checker { known, values, .. } = self.checker;
        if self.given {
            known.add(values, inner);
            known.descent.inner_run(values, self.call, inner);
        }
        let answer = *self.answers.next().ok_or(Stop::Unsettled)?;
        self.checker.holds((inner, answer)).map_err(Stop::Refused)?;
        Ok(answer)
    }

    fn ask(&mut self, question: Question, left: Value, right: Value) -> Result<Value, Stop> {
        let test = self.values().make(Head::Ask(question), [left, right]);
        self.call(test)
    }

    fn inspect(&mut self, _: Value, _: &Family) -> Result<Value, Stop> {
        Err(Stop::Unsettled)
    }

    /// Typing admits `==` only where it is `=`.
    fn identical(&mut self, left: Value, right: Value) -> Result<Value, Stop> {
        self.compare(Question::Equal, left, right)
    }
}

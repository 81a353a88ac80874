//! What a demand on the result of a call asks of the function and of the argument.

use tabulam_syntax::{Kind, deep};
use tabulam_tabling::{AnswerId, SubtermId};

use super::{Premises, SketchId, Sketcher};
use crate::derivation::Rule;
use crate::erased::ErasedPremise;
use crate::search::{Goal, Premise, Runtime, RuntimeId, Search};
use crate::{Entry, Exhausted, Value};

impl Sketcher<'_, '_> {
    /// For an answer to a [`Goal::Apply`]: the demands on the function and on the argument.
    /// `fixed` is the input to use when the claim names one.
    pub(super) fn call(
        &mut self,
        answer: AnswerId,
        demand: &Value,
        fixed: Option<&Value>,
    ) -> Result<(Value, Value), Exhausted> {
        let Search { runtimes, semantics, .. } = self.search;
        let Goal::Apply(function, argument) = self.question(answer) else {
            unreachable!("not a call")
        };
        let (input, output) = match self.last_premise(answer) {
            (Premise::Later { earlier }, later) => {
                return deep(|| self.joined_call(earlier, later, demand, fixed));
            }
            (Premise::Body, body) => {
                let body = self.eval(body, demand)?;
                let input = fixed.cloned().unwrap_or_else(|| self.parameter(body, argument));
                self.bodies.entry((function, (input.clone(), demand.clone()))).or_insert(body);
                (input, demand.clone())
            }
            (Premise::Entry, entry) => {
                let Goal::Entry { input, output, .. } = self.question(entry) else {
                    unreachable!("not an entry")
                };
                let shown = self.has(self.last_premise(entry).1)?;
                let entry = (runtimes.wanted(input).clone(), runtimes.wanted(output).clone());
                return Ok((
                    if semantics.by_name() {
                        runtimes.wanted(function).clone()
                    } else {
                        Value::table([entry])
                    },
                    shown,
                ));
            }
            (Premise::Part | Premise::Erased(ErasedPremise::UnrolledCall), inner) => {
                return deep(|| self.call(inner, demand, fixed));
            }
            (premise, _) => unreachable!("{premise:?} does not end a call"),
        };
        let asked = Value::mapping(semantics.model, &input, vec![output]).remove(0);
        Ok((asked, input))
    }

    /// A demand on the join of two results is divided between them.
    fn joined_call(
        &mut self,
        earlier: AnswerId,
        later: AnswerId,
        demand: &Value,
        fixed: Option<&Value>,
    ) -> Result<(Value, Value), Exhausted> {
        let (mut from_earlier, mut from_later) = (Vec::new(), Vec::new());
        for entry in demand.entries().into_iter().flatten() {
            let supplied = self.supplies(self.search.table.result(later), entry)?;
            if supplied { &mut from_later } else { &mut from_earlier }.push(entry.clone());
        }
        if from_earlier.is_empty() || from_later.is_empty() {
            return self.call(if from_later.is_empty() { earlier } else { later }, demand, fixed);
        }
        let first = self.call(earlier, &Value::table(from_earlier), fixed)?;
        let second = self.call(later, &Value::table(from_later), fixed)?;
        Ok((self.join(&first.0, &second.0)?, self.join(&first.1, &second.1)?))
    }

    fn supplies(&mut self, function: RuntimeId, entry: &Entry) -> Result<bool, Exhausted> {
        match &self.search.runtimes[function] {
            Runtime::Given(Value::Table(have)) => {
                Ok(self.subtypes.support(have, entry, self.meter)?.is_some())
            }
            Runtime::Joined(parts) => parts
                .iter()
                .try_fold(false, |found, part| Ok(found || self.supplies(*part, entry)?)),
            _ => Ok(self.bodies.contains_key(&(function, entry.clone()))),
        }
    }

    /// The function, then the argument once for each member of the input.
    pub(super) fn call_by_name(
        &mut self,
        node: SubtermId,
        function: AnswerId,
        call: AnswerId,
        demand: &Value,
    ) -> Result<Vec<SketchId>, Exhausted> {
        let Goal::Apply(_, thunk) = self.question(call) else { unreachable!("not a call") };
        let (asked, input) = self.call(call, demand, None)?;
        let mut premises = vec![self.eval(function, &asked)?];
        let argument = self.search.code.child_node(node, 1);
        for member in input.members().into_iter().flatten() {
            premises.push(match self.search.term(argument).kind() {
                Kind::Var(_) => self.add(argument, Rule::Var, member, Premises::new())?,
                _ => self.forced[&(thunk, member.clone())],
            });
        }
        Ok(premises)
    }

    /// Keeps the evidence that a suspended argument has `demand`, for the call that passed it.
    pub(super) fn force(
        &mut self,
        bound: RuntimeId,
        result: AnswerId,
        demand: &Value,
    ) -> Result<(), Exhausted> {
        if let Runtime::Thunk(_) = self.search.runtimes[bound] {
            let sketch = self.eval(result, demand)?;
            self.forced.entry((bound, demand.clone())).or_insert(sketch);
        }
        Ok(())
    }
}

//! The vocabulary of the rules: taking premises, and testing side conditions.

use std::slice;

use tabulam_core::{Entry, Meter, Value};
use tabulam_syntax::{Int, Kind, Op, Term};

use super::{Judgement, Step, System};
use crate::error::Check;
use crate::{Env, Envs, Flaw};

/// One use of a rule, with the premises that it has yet to take.
pub(super) struct Inference<'a, 'm> {
    pub(super) system: System,
    envs: &'a Envs<'a>,
    earlier: &'a [Step],
    premises: slice::Iter<'a, usize>,
    /// The premise taken last.
    taken: usize,
    meter: &'a mut Meter<'m>,
}

/// Premises.
impl<'a, 'm> Inference<'a, 'm> {
    pub(super) fn new(
        system: System,
        envs: &'a Envs<'a>,
        earlier: &'a [Step],
        premises: &'a [usize],
        meter: &'a mut Meter<'m>,
    ) -> Self {
        Inference { system, envs, earlier, premises: premises.iter(), taken: 0, meter }
    }

    /// Takes `env ⊢ term ⇒ v`, and returns `v`.
    pub(super) fn premise(&mut self, env: Env, term: &Term) -> Result<&'a Value, Flaw> {
        let (found, value) = self.take_about(term)?;
        if self.envs.same(found, env) { Ok(value) } else { Err(self.wrong("environment")) }
    }

    /// Takes `env(x := bound) ⊢ term ⇒ v`, and returns `v`.
    pub(super) fn premise_under(
        &mut self,
        env: Env,
        bound: &Value,
        term: &Term,
    ) -> Result<&'a Value, Flaw> {
        let (found, value) = self.take_about(term)?;
        let extended = self.envs.extends(found, env, bound);
        if extended { Ok(value) } else { Err(self.wrong("environment")) }
    }

    /// Takes `sub <: sup`, and returns `sup`.
    pub(super) fn supertype_of(&mut self, sub: &Value) -> Result<&'a Value, Flaw> {
        match self.take()? {
            Judgement::Subtype { sub: found, sup } if found == sub => Ok(sup),
            Judgement::Subtype { .. } => Err(self.wrong("subtype")),
            Judgement::Has { .. } => Err(self.wrong("kind of judgement")),
        }
    }

    /// Takes `env ⊢ term ⇒ value`.
    pub(super) fn premise_with(&mut self, env: Env, term: &Term, value: &Value) -> Check {
        self.premise(env, term).and_then(|found| self.needs(value, found))
    }

    /// Takes `env(x := bound) ⊢ term ⇒ value`.
    pub(super) fn premise_under_with(
        &mut self,
        env: Env,
        bound: &Value,
        term: &Term,
        value: &Value,
    ) -> Check {
        self.premise_under(env, bound, term).and_then(|found| self.needs(value, found))
    }

    /// Takes `sub <: sup`.
    pub(super) fn subtype_with(&mut self, sub: &Value, sup: &Value) -> Check {
        self.supertype_of(sub).and_then(|found| self.needs(sup, found))
    }

    /// Takes all the premises, of which there must be one or more.
    pub(super) fn each_premise(
        &mut self,
        mut take: impl FnMut(&mut Self) -> Result<&'a Value, Flaw>,
    ) -> Result<Vec<&'a Value>, Flaw> {
        (0..self.premises.len().max(1)).map(|_| take(self)).collect()
    }

    pub(super) fn finish(mut self) -> Check {
        self.premises.next().map_or(Ok(()), |&spare| Err(Flaw::SparePremise(spare)))
    }

    fn take(&mut self) -> Result<&'a Judgement, Flaw> {
        self.taken = *self.premises.next().ok_or(Flaw::MissingPremise)?;
        Ok(&self.earlier.get(self.taken).ok_or(Flaw::LaterPremise(self.taken))?.judgement)
    }

    fn take_about(&mut self, term: &Term) -> Result<(Env, &'a Value), Flaw> {
        let Judgement::Has { env, term: found, value } = self.take()? else {
            return Err(self.wrong("kind of judgement"));
        };
        if found.address() != term.address() {
            self.meter.charge(found.size().min(term.size()))?;
        }
        if found == term { Ok((*env, value)) } else { Err(self.wrong("term")) }
    }

    fn needs(&self, needed: &Value, found: &Value) -> Check {
        if needed == found {
            return Ok(());
        }
        let (needed, found) = (self.show(needed), self.show(found));
        Err(Flaw::PremiseResult { premise: self.taken, needed, found })
    }

    fn wrong(&self, part: &'static str) -> Flaw {
        Flaw::WrongPremise { premise: self.taken, part }
    }
}

/// Side conditions.
impl<'a> Inference<'a, '_> {
    /// The step concludes `found`, which must be what the rule gives.
    pub(super) fn gives(&self, given: &Value, found: &Value) -> Check {
        if given == found {
            return Ok(());
        }
        Err(Flaw::Result { given: self.show(given), found: self.show(found) })
    }

    pub(super) fn require(&self, holds: bool, otherwise: &str) -> Check {
        if holds { Ok(()) } else { Err(Flaw::Condition(otherwise.into())) }
    }

    /// `small ⊑ large`
    pub(super) fn below(&mut self, small: &Value, large: &Value) -> Check {
        if self.is_below(small, large)? {
            return Ok(());
        }
        Err(self.is_not(small, &format!("included in `{}`", self.show(large))))
    }

    /// `value ∈ set`
    pub(super) fn member(&self, value: &Value, set: &Value) -> Check {
        if set.members().is_some_and(|members| members.binary_search(value).is_ok()) {
            return Ok(());
        }
        Err(self.is_not(value, &format!("a member of `{}`", self.show(set))))
    }

    /// Some `(a, b) ∈ table` has `a ⊑ w` and `v ⊑ b`.
    pub(super) fn covers(&mut self, table: &Value, w: &Value, v: &Value) -> Check {
        let entries = self.table(table)?;
        // The entry is nearly always `(w, v)` itself, so the scan starts there.
        let (before, after) = entries.split_at(entries.partition_point(|(a, b)| (a, b) < (w, v)));
        for (a, b) in after.iter().chain(before) {
            if self.is_below(a, w)? && self.is_below(v, b)? {
                return Ok(());
            }
        }
        let [table, w, v] = [table, w, v].map(|value| self.show(value));
        Err(Flaw::Condition(format!("no entry of `{table}` takes `{w}` to `{v}`")))
    }

    /// `whole` is the intersection of the function types `parts`.
    pub(super) fn meet<'v>(
        &mut self,
        parts: impl IntoIterator<Item = &'v Value>,
        whole: &Value,
    ) -> Check {
        let mut arrows = std::collections::BTreeSet::new();
        for part in parts {
            let entries = self.table(part)?;
            self.meter.charge(1 + entries.len() as u64)?;
            arrows.extend(entries);
        }
        self.gives(&Value::table(arrows.into_iter().cloned()), whole)
    }

    pub(super) fn compute(&mut self, op: Op, left: &Int, right: &Int) -> Result<Int, Flaw> {
        match (self.meter.apply(op, left, right)?, self.system) {
            (None, _) => Err(Flaw::Condition("division by zero has no result".into())),
            (Some(result), System::Dialect(dialect)) => Ok(dialect.adjust(op, result)),
            (Some(result), _) => Ok(result),
        }
    }

    pub(super) fn lookup(&self, env: Env, variable: u32) -> Result<&'a Value, Flaw> {
        self.envs.lookup(env, variable).map(|binding| &binding.value).ok_or(Flaw::Unbound)
    }

    pub(super) fn unfolded<'t>(&mut self, mut term: &'t Term) -> Result<&'t Term, Flaw> {
        while let Kind::Def(definition) = term.kind() {
            self.meter.charge(1)?;
            term = definition.body();
        }
        Ok(term)
    }

    pub(super) fn number<'v>(&self, value: &'v Value) -> Result<&'v Int, Flaw> {
        if let Value::Num(number) = value {
            Ok(number)
        } else {
            Err(self.is_not(value, "a number"))
        }
    }

    pub(super) fn table<'v>(&self, value: &'v Value) -> Result<&'v [Entry], Flaw> {
        value.entries().ok_or_else(|| self.is_not(value, "a function"))
    }

    pub(super) fn pair<'v>(&self, value: &'v Value) -> Result<&'v Entry, Flaw> {
        if let Value::Pair(pair) = value { Ok(pair) } else { Err(self.is_not(value, "a function")) }
    }

    pub(super) fn arrow<'v>(&self, ty: &'v Value) -> Result<&'v Entry, Flaw> {
        if let Some([arrow]) = ty.entries() { Ok(arrow) } else { Err(self.is_not(ty, "one arrow")) }
    }

    /// The `v` of `abs(v)`.
    pub(super) fn sealed<'v>(&self, value: &'v Value) -> Result<&'v Value, Flaw> {
        match value {
            Value::Abs(body) if let Some(body) = &**body => Ok(body),
            _ => Err(self.is_not(value, "an `abs` that holds a value")),
        }
    }

    fn is_below(&mut self, small: &Value, large: &Value) -> Result<bool, Flaw> {
        let (mut part, mut work) = (small, 1);
        if small != large {
            while let Value::Abs(body) = part
                && let Some(body) = &**body
            {
                (part, work) = (body, work + 1);
            }
            work += part.entries().map_or(0, <[Entry]>::len);
        }
        self.meter.charge(work as u64)?;
        Ok(small.below(large))
    }

    fn is_not(&self, value: &Value, expected: &str) -> Flaw {
        Flaw::Condition(format!("`{}` is not {expected}", self.show(value)))
    }

    fn show(&self, value: &Value) -> String {
        value.excerpt(self.system.notation())
    }
}

//! Statements about all values of some variables, and how to find an instance of one.

use tabulam_kernel::arithmetic::{Constraint, Poly, Unknown};
use tabulam_kernel::simulation::{Call, Fuel, Sort, Substitution, Sym};
use tabulam_syntax::Name;

use super::goal::Goal;
use crate::effort::Work;
use crate::simulation::engine::{Engine, Fact, Path};

/// For all values of the variables: if the facts and constraints hold, then `result` is included
/// in a result of `right`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Lemma {
    /// The sort that each [`variable`] must have, if any.
    pub(super) sorts: Vec<Option<Sort>>,
    pub(super) constraints: Vec<Constraint>,
    /// Calls with their results. Induction on fuel is on that of the first, a folded call.
    pub(super) facts: Vec<(Call, Sym)>,
    pub(super) result: Sym,
    pub(super) right: Call,
}

/// A value for each variable of a lemma.
pub(super) type Values = Vec<Sym>;

/// All lemmas use the same unknowns for their variables, and nothing else uses those.
const FIRST_VARIABLE: u32 = 1 << 31;

/// How many ways to pair a lemma's facts with a path's are tried.
const MAX_PAIRINGS: usize = 48;

pub(super) fn variable(index: usize) -> Unknown {
    Unknown(FIRST_VARIABLE + index as u32)
}

pub(super) fn variable_index(unknown: Unknown) -> Option<usize> {
    unknown.0.checked_sub(FIRST_VARIABLE).map(|index| index as usize)
}

pub(super) fn substitution(values: &[Sym]) -> Substitution {
    (0..).map(variable).zip(values.iter().cloned()).collect()
}

/// A place on a path where a lemma might apply.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub(super) path: &'a Path,
    /// What is to be the lemma's first fact.
    pub(super) fact: &'a Fact,
    /// The conclusion that the lemma is to have, if it matters.
    pub(super) conclusion: Option<(&'a Sym, &'a Call)>,
}

/// How the constraints of a lemma stand on a path.
pub(super) enum Conditions {
    Met,
    /// None is known to fail, and this one is not known to hold.
    Open(Constraint),
    Unmet,
}

impl Lemma {
    /// Adds a variable, and gives it as it is written in the lemma.
    pub(super) fn add_variable(&mut self, sort: Option<Sort>) -> Sym {
        let added = variable(self.sorts.len());
        self.sorts.push(sort);
        if sort == Some(Sort::Number) { Sym::Num(added.into()) } else { Sym::Unknown(added) }
    }

    pub(super) fn substituted(&self, engine: &mut Engine, with: &mut Substitution) -> Work<Lemma> {
        let constraints = self.constraints.iter().map(|own| with.constraint(own));
        let constraints = constraints.collect::<Result<_, _>>()?;
        let mut facts = Vec::new();
        for (call, result) in &self.facts {
            facts.push((engine.substitute_call(call, with)?, engine.substitute(result, with)?));
        }
        let result = engine.substitute(&self.result, with)?;
        let right = engine.substitute_call(&self.right, with)?;
        Ok(Lemma { sorts: self.sorts.clone(), constraints, facts, result, right })
    }

    /// The lemma as a goal on top of `path`, with new unknowns for its variables, named after `like`.
    pub(super) fn goal(
        &self,
        engine: &mut Engine,
        path: &Path,
        like: &[Sym],
    ) -> Work<(Goal, Values)> {
        let mut goal = Goal::new(engine, path.clone(), Sym::zero(), Call::nothing());
        let mut values = Values::new();
        for (sort, like) in self.sorts.iter().zip(like) {
            let hint: Option<Name> = like.as_unknown().and_then(|unknown| engine.hint(unknown));
            values.push(Sym::Unknown(engine.fresh(hint)));
            if let Some((sort, value)) = sort.zip(values.last()) {
                goal.path.assume_sort(value, sort);
            }
        }
        let Lemma { constraints, facts, result, right, .. } =
            self.substituted(engine, &mut substitution(&values))?;
        goal.path.constraints_mut().extend(constraints);
        let facts = facts.into_iter().map(|(call, result)| Fact {
            result,
            ..Fact::recorded(engine.fresh(None), call, Fuel::UNLIMITED)
        });
        goal.path.facts_mut().extend(facts);
        Ok((Goal { result, right, ..goal }, values))
    }

    /// Values for which the lemma's premises hold in this situation, and the labels of their facts.
    /// A variable that nothing determines is tried with its value in `usual`.
    pub(super) fn instance(
        &self,
        engine: &mut Engine,
        at: Situation,
        usual: &[Sym],
    ) -> Work<Option<(Values, Vec<Unknown>)>> {
        let first = self.facts.first().map(|(call, _)| engine.code_of(&call.function));
        if first != Some(engine.code_of(&at.fact.call.function)) {
            return Ok(None);
        }
        let (mut pending, mut tried) = (vec![vec![at.fact]], 0);
        while let Some(chosen) = pending.pop().filter(|_| tried < MAX_PAIRINGS) {
            tried += 1;
            let mut pairs = Vec::new();
            for ((call, result), fact) in self.facts.iter().zip(&chosen) {
                pairs
                    .extend([&call.function, &call.argument, result].into_iter().zip(fact.parts()));
            }
            if let Some((result, right)) = at.conclusion {
                pairs.extend(self.right.parts().into_iter().zip(right.parts()));
                pairs.push((&self.result, result));
            }
            let values = self.guess(engine, at.path, &pairs, usual)?;
            let complete = chosen.len() == self.facts.len();
            if complete && self.holds(engine, at.path, &pairs, &values)? {
                return Ok(Some((values, chosen.iter().map(|fact| fact.label).collect())));
            }
            if !complete && self.fits(engine, at.path, &pairs, &values)? {
                let code = engine.code_of(&self.facts[chosen.len()].0.function);
                let mut next = Vec::from_iter(at.path.facts());
                next.retain(|fact| engine.code_of(&fact.call.function) == code);
                // The last is tried first, and one fact for two premises is seldom what is wanted.
                next.sort_by_key(|fact| chosen.iter().all(|own| own.label != fact.label));
                pending.extend(next.into_iter().map(|fact| [&chosen[..], &[fact]].concat()));
            }
        }
        Ok(None)
    }

    /// Values of the right sorts for which each pattern, which is over the variables, is its target.
    pub(super) fn matching(
        &self,
        engine: &mut Engine,
        path: &Path,
        pairs: &[(&Sym, &Sym)],
    ) -> Work<Option<Values>> {
        let values = self.guess(engine, path, pairs, &[])?;
        Ok((self.is_sorted(path, &values) && self.fits(engine, path, pairs, &values)?)
            .then_some(values))
    }

    /// Whether its constraints hold of these values. If the path leaves one open, that is given.
    pub(super) fn conditions(
        &self,
        engine: &mut Engine,
        path: &Path,
        values: &[Sym],
    ) -> Work<Conditions> {
        let (with, mut open) = (substitution(values), None);
        for constraint in &self.constraints {
            let constraint = with.constraint(constraint)?;
            match engine.decide(path, &constraint)? {
                Some(true) => {}
                Some(false) => return Ok(Conditions::Unmet),
                None => open = open.or(Some(constraint)),
            }
        }
        Ok(open.map_or(Conditions::Met, Conditions::Open))
    }

    /// Whether each variable that it uses as a number is one. Widening may forget a sort.
    pub(super) fn is_well_sorted(&self, engine: &mut Engine) -> Work<bool> {
        let facts =
            self.facts.iter().flat_map(|(call, result)| [&call.function, &call.argument, result]);
        let leaves = engine.leaves(facts.chain([&self.result]).chain(self.right.parts()))?;
        let numbers = leaves
            .iter()
            .filter_map(|leaf| if let Sym::Num(poly) = leaf { Some(poly) } else { None });
        let is_other = &mut |own| {
            variable_index(own).is_some_and(|index| self.sorts[index] != Some(Sort::Number))
        };
        Ok(!numbers
            .chain(self.constraints.iter().map(|own| &own.poly))
            .any(|poly| poly.any_unknown(is_other)))
    }

    fn is_sorted(&self, path: &Path, values: &[Sym]) -> bool {
        self.sorts
            .iter()
            .zip(values)
            .all(|(sort, value)| sort.is_none() || path.sort_of(value) == *sort)
    }

    /// Whether `values` meet the sorts and constraints, and make each pattern the same as its
    /// target.
    fn holds(
        &self,
        engine: &mut Engine,
        path: &Path,
        pairs: &[(&Sym, &Sym)],
        values: &[Sym],
    ) -> Work<bool> {
        if !self.is_sorted(path, values) || !self.fits(engine, path, pairs, values)? {
            return Ok(false);
        }
        let with = substitution(values);
        for constraint in &self.constraints {
            if !engine.entails(path, &with.constraint(constraint)?)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn fits(
        &self,
        engine: &mut Engine,
        path: &Path,
        pairs: &[(&Sym, &Sym)],
        values: &[Sym],
    ) -> Work<bool> {
        let with = &mut substitution(values);
        for (pattern, target) in pairs {
            let instance = engine.substitute(pattern, with)?;
            if !engine.same(path, &instance, target)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The values most likely to turn each pattern into its target.
    pub(super) fn guess(
        &self,
        engine: &mut Engine,
        path: &Path,
        pairs: &[(&Sym, &Sym)],
        usual: &[Sym],
    ) -> Work<Values> {
        let mut values: Vec<Option<Sym>> = vec![None; self.sorts.len()];
        let mut equations: Vec<Poly> = Vec::new();
        for (pattern, target) in pairs {
            for (pattern, target) in engine.differences(pattern, target)? {
                match (pattern, path.number(&target)) {
                    (Sym::Num(pattern), Some(target)) => equations.push(&pattern - &target),
                    (Sym::Unknown(unknown), _) if let Some(index) = variable_index(unknown) => {
                        values[index].get_or_insert(target);
                    }
                    _ => {}
                }
            }
        }
        // Solve an equation that has one variable left. If there is none, fix a variable.
        while let Some(first_open) = values.iter().position(Option::is_none) {
            engine.spend(equations.len() as u64)?;
            let solved = equations.iter().find_map(|equation| {
                let mut open =
                    equation.unknowns().into_iter().filter(|own| variable_index(*own).is_some());
                let only = open.next().filter(|_| open.next().is_none())?;
                Some((variable_index(only)?, Sym::Num(equation.solved_for(only)?)))
            });
            let fixed = || (first_open, usual.get(first_open).cloned().unwrap_or_else(Sym::zero));
            let (index, value) = solved.unwrap_or_else(fixed);
            let with: Substitution = [(variable(index), value.clone())].into_iter().collect();
            equations = equations.iter().map(|own| with.poly(own)).collect::<Result<_, _>>()?;
            values[index] = Some(value);
        }
        Ok(values.into_iter().flatten().collect())
    }
}

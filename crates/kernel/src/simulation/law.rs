//! Laws, by which a call takes the same steps as simpler ones, so that those need no more fuel.
//!
//! Each is checked on the paths of one unfolding, in which laws may be used on the inner calls.

use super::check::{Checker, require};
use super::explore::Depth;
use super::{
    Call, Fuel, Law, LawForm, Moves, Outcomes, Path, Seen, Side, Sort, Step, StepId, Substitution,
    Sym,
};
use crate::Flaw;
use crate::arithmetic::{Constraint, Poly, Unknown};
use crate::error::Check;

/// A call in terms of simpler ones.
pub(super) enum Simpler {
    Same(Call),
    Sum(Poly, Vec<(Poly, Call)>),
    Passed(Call, Sym),
}

impl Simpler {
    pub(super) fn run<S: Side>(
        self,
        side: &mut S,
        state: S::State,
    ) -> Result<Outcomes<S::State>, S::Stop> {
        tabulam_syntax::deep(|| match self {
            Simpler::Same(call) => side.call(state, call),
            Simpler::Sum(constant, calls) => side.sum(state, constant, &calls, S::call),
            Simpler::Passed(call, continuation) => {
                let results = side.call(state, call)?;
                side.pass_each(results, &continuation)
            }
        })
    }
}

impl Checker<'_, '_> {
    /// The rule *law*.
    pub(super) fn law(&mut self, id: StepId) -> Check {
        self.within(id, |this, step| {
            let Step::Law(law) = step else { return Err(Flaw::NoSuchRule) };
            let (path, calls) = this.statement(law)?;
            this.note(|_| Seen::Law(calls));
            let start = (path, law.call.clone());
            let paths = this.explore(start, &Fuel::UNLIMITED, Depth::LawBody, &law.body)?;
            paths.iter().try_for_each(|(path, result)| match &law.form {
                LawForm::Same(moves) => this.offset(path, result, moves),
                LawForm::Sum(constant, parts) => this.accumulators(path, result, constant, parts),
                LawForm::Continuation(variable) => this.continuation(path, result, *variable),
            })
        })
    }

    /// Checks that a law is well formed. It gives its variables, and its simpler calls.
    fn statement(&mut self, law: &Law) -> Result<(Path, Vec<Call>), Flaw> {
        let mut path = Path::default();
        law.variables.iter().try_for_each(|&(own, sort)| path.declare(own, sort).map(drop))?;
        self.admit(&path, law.call.parts())?;
        let all_moves = match &law.form {
            LawForm::Same(moves) => vec![moves],
            LawForm::Sum(constant, parts) => {
                parts
                    .iter()
                    .map(|(own, _)| own)
                    .chain([constant])
                    .try_for_each(|own| path.admit(own))?;
                // Several calls stand for one only if they all take the same path.
                let is_closed = law.variables.iter().all(|(_, sort)| *sort == Some(Sort::Number));
                require(parts.len() == 1 || is_closed, "a call may have several results")?;
                parts.iter().map(|(_, moves)| moves).collect()
            }
            LawForm::Continuation(variable) => {
                let is_free = path.sorts.get(variable) == Some(&None);
                require(is_free && !self.domain.by_name(), "this can be no continuation")?;
                let with = &mut Substitution::from_iter([(*variable, self.store.identity())]);
                return Ok((path, vec![self.store.substitute_call(&law.call, with)?]));
            }
        };
        let mut calls = Vec::new();
        for moves in all_moves {
            for (unknown, value) in moves {
                path.admit(&Poly::from(*unknown)).and(path.admit(value))?;
            }
            calls.push(self.store.substitute_call(&law.call, &mut moved(moves))?);
        }
        Ok((path, calls))
    }

    /// The rule *offset*: the moves change nothing.
    fn offset(&mut self, path: &Path, result: &Sym, moves: &Moves) -> Check {
        self.unmoved(path, moves)?;
        let after = self.store.substitute(result, &mut moved(moves))?;
        require(after == *result, "the result depends on what the law moves")
    }

    /// The rule *accumulators*: the moves change only the result, and as the law says.
    fn accumulators(
        &mut self,
        path: &Path,
        result: &Sym,
        constant: &Poly,
        parts: &[(Poly, Moves)],
    ) -> Check {
        let result =
            path.number(result).ok_or_else(|| Flaw::Condition("a result is no number".into()))?;
        let mut sum = constant.clone();
        for (coefficient, moves) in parts {
            self.unmoved(path, moves)?;
            sum = &sum + &coefficient.times(&moved(moves).poly(&result)?)?;
            self.spend(sum.weight())?;
        }
        require(sum == result, "a result is not the sum that the law gives")
    }

    /// The rule *continuation*: the path ends by calling it, and does nothing else with it.
    fn continuation(&mut self, path: &Path, result: &Sym, variable: Unknown) -> Check {
        const FAULT: &str = "a path does not just end by calling the continuation";
        let Some((last, earlier)) = path.facts.split_last() else { return require(false, FAULT) };
        let others = earlier.iter().flat_map(|fact| fact.call.parts()).chain([&last.call.argument]);
        let is_tail = path.ends_in_fact && last.result == *result && path.sort_of(result).is_none();
        let is_hidden = !self.store.unknowns(others).contains(&variable);
        require(last.call.function == Sym::Unknown(variable) && is_tail && is_hidden, FAULT)
    }

    fn unmoved(&mut self, path: &Path, moves: &Moves) -> Check {
        const FAULT: &str = "a path depends on what the law moves";
        self.spend(path.weight() + moves.len() as u64)?;
        let with = &mut moved(moves);
        for constraint in &path.constraints {
            require(with.constraint(constraint)? == *constraint, FAULT)?;
        }
        for fact in &path.facts {
            require(self.store.substitute_call(&fact.call, with)? == fact.call, FAULT)?;
        }
        Ok(())
    }

    /// The rule *by law*. Of a sum, the parts that are not `kept` must have the coefficient 0.
    pub(super) fn by_law(
        &mut self,
        path: &Path,
        call: &Call,
        id: StepId,
        values: &[Sym],
        kept: &[usize],
    ) -> Result<Simpler, Flaw> {
        let Step::Law(law) = self.step(id)? else { return Err(Flaw::NoSuchRule) };
        let (_, mut calls) = self.statement(law)?;
        let with = &mut self.bind(path, &law.variables, values)?;
        let instance = self.store.substitute_call(&law.call, with)?;
        self.same_call(path, &instance, call, "the law is about another call")?;
        self.note(|_| Seen::Use(id, call.clone()));
        for simpler in &mut calls {
            *simpler = self.store.substitute_call(simpler, with)?;
        }
        Ok(match &law.form {
            LawForm::Same(_) => Simpler::Same(calls.swap_remove(0)),
            LawForm::Continuation(variable) => {
                let continuation = self.store.substitute(&Sym::Unknown(*variable), with)?;
                Simpler::Passed(calls.swap_remove(0), continuation)
            }
            LawForm::Sum(constant, parts) => {
                let mut terms = Vec::new();
                for (index, ((coefficient, _), call)) in parts.iter().zip(calls).enumerate() {
                    let coefficient = with.poly(coefficient)?;
                    if kept.contains(&index) {
                        terms.push((coefficient, call));
                    } else {
                        self.entails(
                            path,
                            &Constraint::zero(coefficient),
                            "it drops a part of a sum",
                        )?;
                    }
                }
                require(!terms.is_empty(), "it drops every call of a sum")?;
                Simpler::Sum(with.poly(constant)?, terms)
            }
        })
    }
}

fn moved(moves: &Moves) -> Substitution {
    moves.iter().map(|(unknown, value)| (*unknown, Sym::Num(value.clone()))).collect()
}

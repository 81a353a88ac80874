//! The rules that show a goal. Each only draws consequences of what its path says.

use super::answer::Role;
use super::check::{Checker, paired, require};
use super::explore::Depth;
use super::{
    Agreement, Call, Domain, Fact, Fuel, Goal, Instance, Outcomes, Path, Runs, Seen, Sort, Step,
    StepId, Substitution, Sym,
};
use crate::Flaw;
use crate::arithmetic::{Constraint, Poly, Unknown};
use crate::error::Check;

impl Checker<'_, '_> {
    pub(super) fn goal(&mut self, id: StepId, goal: Goal) -> Check {
        self.within(id, |this, step| {
            this.note(|_| Seen::Goal(goal.clone()));
            match step {
                Step::Answer(advice, why) => this.answer(&goal, advice, *why),
                Step::Cases(condition, holds, fails) => this.cases(goal, condition, *holds, *fails),
                Step::Absurd => this.entails(&goal.path, &falsehood(), "the case may be possible"),
                Step::Equate(unknown, value, next) => this.equate(goal, *unknown, value, *next),
                Step::Unfold(label, runs) => this.unfold(goal, *label, runs),
                Step::Apply(instance, runs) => this.apply(goal, instance, runs),
                Step::Determinism(calls, next) => this.determinism(goal, *calls, *next),
                Step::Vanish(step) => this.vanish(&goal, *step),
                _ => Err(Flaw::NoSuchRule),
            }
        })
    }

    /// An unknown for a variable. By name it is a suspension.
    pub(super) fn variable(&self, path: &mut Path, unknown: Unknown) -> Result<Sym, Flaw> {
        path.declare(unknown, self.domain.by_name().then_some(Sort::Function))
    }

    /// `right` gives the result of each path of `left`.
    pub(super) fn each_path(
        &mut self,
        path: Path,
        left: Call,
        fuel: &Fuel,
        right: &Call,
        runs: &Runs,
    ) -> Check {
        let outcomes = self.explore((path, left), fuel, Depth::Call, &runs.advice)?;
        paired(outcomes, &runs.cases)?.try_for_each(|((path, result), case)| {
            self.goal(*case, Goal { path, result, fuel: fuel.clone(), right: right.clone() })
        })
    }

    /// The rule *cases*.
    fn cases(&mut self, goal: Goal, condition: &Constraint, holds: StepId, fails: StepId) -> Check {
        goal.path.admit(&condition.poly)?;
        for (step, condition) in [(fails, condition.negated()), (holds, condition.clone())] {
            self.spend(goal.path.weight())?;
            let mut case = goal.clone();
            case.path.constraints.push(condition);
            self.goal(step, case)?;
        }
        Ok(())
    }

    /// The rule *equate*.
    fn equate(&mut self, mut goal: Goal, unknown: Unknown, value: &Poly, next: StepId) -> Check {
        goal.path.admit(&unknown.into())?;
        goal.path.admit(value)?;
        let equation = Constraint::zero(&Poly::from(unknown) - value);
        self.entails(&goal.path, &equation, "the unknown may have another value")?;
        let with = &mut Substitution::from_iter([(unknown, Sym::Num(value.clone()))]);
        for fact in &mut goal.path.facts {
            fact.call = self.store.substitute_call(&fact.call, with)?;
            fact.result = self.store.substitute(&fact.result, with)?;
        }
        for constraint in &mut goal.path.constraints {
            *constraint = with.constraint(constraint)?;
            self.spend(constraint.poly.weight())?;
        }
        goal.path.constraints.retain(|constraint| constraint.truth() != Some(true));
        goal.result = self.store.substitute(&goal.result, with)?;
        goal.right = self.store.substitute_call(&goal.right, with)?;
        self.goal(next, goal)
    }

    /// The rule *unfold*.
    fn unfold(&mut self, goal: Goal, label: Unknown, runs: &Runs) -> Check {
        let Fact { call, result, fuel, .. } = goal.path.fact(label)?.clone();
        let start = (self.copy(&goal.path)?, call);
        let outcomes = self.explore(start, &fuel, Depth::Call, &runs.advice)?;
        self.follow(&goal, &result, (outcomes, &fuel), &runs.cases)
    }

    /// The rule *apply*. Nothing bounds the fuel of a lemma's right side.
    fn apply(&mut self, goal: Goal, instance: &Instance, runs: &Runs) -> Check {
        let (result, right) = self.instance(&goal.path, instance)?;
        let start = (self.copy(&goal.path)?, right);
        let outcomes = self.explore(start, &Fuel::UNLIMITED, Depth::Call, &runs.advice)?;
        // In a model, an infinite result may be spread over many runs, and an empty one is in none.
        let is_in_one_run = self.domain == Domain::Programs
            || goal.path.number(&result).is_some()
            || goal.path.facts.iter().any(|fact| fact.result == result)
            || (outcomes.is_empty() && !self.domain.by_name());
        require(is_in_one_run, "the result of the lemma may not be finite")?;
        self.follow(&goal, &result, (outcomes, &Fuel::UNLIMITED), &runs.cases)
    }

    /// Shows the goal on each of some paths, on one of which `small` is included in the result.
    pub(super) fn follow(
        &mut self,
        goal: &Goal,
        small: &Sym,
        (outcomes, fuel): (Outcomes<Path>, &Fuel),
        cases: &[StepId],
    ) -> Check {
        for ((path, large), step) in paired(outcomes, cases)? {
            let (result, right) = (goal.result.clone(), goal.right.clone());
            let mut case = Goal { path, result, fuel: goal.fuel.clone(), right };
            match (case.path.sort_of(small).or(case.path.sort_of(&large)), small) {
                (Some(Sort::Number), _) => identify(&mut case.path, small, &large),
                (Some(sort), _) if !case.path.assume_sort(&large, sort) => {
                    case.path.constraints.push(falsehood());
                }
                (_, Sym::Unknown(small)) => self.raise(&mut case, *small, &large, fuel)?,
                _ => {}
            }
            self.goal(*step, case)?;
        }
        Ok(())
    }

    /// Puts `large`, which has this fuel, for `small` wherever the left side is monotone in it.
    fn raise(&mut self, goal: &mut Goal, small: Unknown, large: &Sym, fuel: &Fuel) -> Check {
        let with = &mut Substitution::from_iter([(small, large.clone())]);
        // A bound on fuel said nothing of a closure that was hidden behind an unknown.
        let kept = |own: &Fuel| if large.is_closure() { Fuel::UNLIMITED } else { own.clone() };
        for fact in &mut goal.path.facts {
            let call = self.store.substitute_call(&fact.call, with)?;
            if call != fact.call {
                (fact.fuel, fact.call, fact.exact) = (kept(&fact.fuel), call, false);
            }
        }
        let result = self.store.substitute(&goal.result, with)?;
        if goal.result == Sym::Unknown(small) {
            goal.fuel = fuel.clone();
        } else if result != goal.result {
            goal.fuel = kept(&goal.fuel);
        }
        goal.result = result;
        Ok(())
    }

    /// The rule *determinism*: results that are below one value, and of which one is a number.
    fn determinism(&mut self, mut goal: Goal, calls: StepId, next: StepId) -> Check {
        let [first, second] = self.calls(&goal.path, calls)?;
        let numeric = [&first, &second].iter().any(|own| goal.path.number(own).is_some());
        require(numeric, "neither result is known to be a number")?;
        identify(&mut goal.path, &first, &second);
        self.goal(next, goal)
    }

    /// The rule *calls*. It gives the results of two facts, which are both below one value.
    fn calls(&mut self, path: &Path, id: StepId) -> Result<[Sym; 2], Flaw> {
        self.within(id, |this, step| {
            let Step::Calls(first, second, agreements) = step else { return Err(Flaw::NoSuchRule) };
            let (first, second) = (path.fact(*first)?, path.fact(*second)?);
            let (a, b) = (&first.call, &second.call);
            let programs = this.domain == Domain::Programs;
            let unknowns = this.store.unknowns(a.parts().into_iter().chain(b.parts()));
            let is_closed = unknowns.iter().all(|own| path.number(&Sym::Unknown(*own)).is_some());
            require(
                programs || is_closed,
                "a call can reach a table, and may have several results",
            )?;
            let mut pairs = this.store.differences(&a.function, &b.function);
            pairs.extend(this.store.differences(&a.argument, &b.argument));
            for ((a, b), agreement) in paired(pairs, agreements)? {
                require(programs || *agreement == Agreement::Below(None), "the calls differ")?;
                let unlimited = &Fuel::UNLIMITED;
                match *agreement {
                    Agreement::Below(why) => {
                        this.includes(path, (&a, unlimited), &b, Role::Result, why)
                    }
                    Agreement::Above(why) => {
                        this.includes(path, (&b, unlimited), &a, Role::Result, why)
                    }
                    Agreement::Results(step) => {
                        require(this.calls(path, step)? == [a, b], "the facts have other results")
                    }
                }?;
            }
            Ok([first.result.clone(), second.result.clone()])
        })
    }

    /// The rule *vanish*.
    fn vanish(&mut self, goal: &Goal, step: StepId) -> Check {
        require(self.domain.empty_functions_vanish(), "every function means something here")?;
        self.functions(
            step,
            &goal.path,
            (&goal.result, &goal.fuel),
            &Call::nothing().function,
            false,
        )
    }
}

/// Narrows the path to where the two are the same number.
fn identify(path: &mut Path, first: &Sym, second: &Sym) {
    let numbers = path.assume_number(first).zip(path.assume_number(second));
    path.constraints.push(numbers.map_or_else(falsehood, |(a, b)| Constraint::zero(&a - &b)));
}

fn falsehood() -> Constraint {
    Constraint::zero(Poly::constant(1))
}

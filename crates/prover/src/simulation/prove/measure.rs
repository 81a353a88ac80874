//! Induction on a measure, which shows that a call of the right side has a result.
//!
//! A lemma of this kind assumes no call. It says either that a call on numbers gives some number,
//! which leaves a fact for induction on fuel to work on, or that it gives one number in particular.

use indexmap::IndexSet;
use tabulam_core::Term;
use tabulam_kernel::arithmetic::{Constraint, Poly};
use tabulam_kernel::simulation::{Call, Fuel, Induction, Instance, StepId, Sym};
use tabulam_syntax::{Op, deep};

use super::conjecture::Conjecture;
use super::goal::Goal;
use super::lemma::{Conditions, Lemma, Situation, substitution};
use super::resolver::Relating;
use super::{Guesses, Limits, Prover};
use crate::effort::Work;
use crate::simulation::engine::{Answer, Fact, Path, Stage};

/// How deeply the loops of a total function may nest.
const MAX_NESTING: usize = 3;

/// How many cases and uses of a hypothesis one branch of such a proof may have.
const MAX_DEPTH: usize = 24;

const MAX_MEASURED: usize = 6;

/// A lemma that is being proved by a measure.
pub(super) struct Descent {
    lemma: StepId,
    /// The measures, over its variables, that every use of its hypothesis so far makes smaller.
    measures: IndexSet<Poly>,
}

/// How far a lemma goes to give a call a result.
enum Supply {
    Instance(Instance),
    /// It does if this holds, which the path leaves open.
    Provided(Constraint),
    Nothing,
}

impl Prover<'_, '_> {
    /// Gives the right side a call that it wants, by a theorem whose own right side makes that call.
    pub(super) fn by_supplying(
        &mut self,
        goal: &Goal,
        answer: &Answer,
        limits: Limits,
    ) -> Work<bool> {
        let (Some(call), Some(unfoldings)) =
            (answer.wanted.first(), limits.unfoldings.checked_sub(1))
        else {
            return Ok(false);
        };
        let limits = Limits { unfoldings, ..limits };
        for lemma in self.library.offered.clone() {
            let shown = match self.supply(&goal.path, lemma, call)? {
                Supply::Instance(instance) => self.show_supplied(goal, instance, limits)?,
                Supply::Provided(condition) => self.by_cases(goal, &condition, limits)?,
                Supply::Nothing => false,
            };
            if shown {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Proves that the call which the right side wants gives a number, and takes that as a fact.
    pub(super) fn by_totality(
        &mut self,
        goal: &Goal,
        answer: &Answer,
        limits: Limits,
    ) -> Work<bool> {
        let Some(call) = answer.wanted.first() else { return Ok(false) };
        if let Some(instance) = self.totality(&goal.path, call)? {
            return self.show_supplied(goal, instance, limits);
        }
        // A count down to zero ends only from above, and from below the left side may not end either.
        for measure in self.measures(&goal.path, call)? {
            let above = Constraint::non_negative(measure);
            if self.engine.decide(&goal.path, &above)?.is_none()
                && self.totality(&goal.path.clone().with(above.clone()), call)?.is_some()
            {
                return self.by_cases(goal, &above, limits);
            }
        }
        Ok(false)
    }

    /// Proves the goal as it stands by a measure. Where recursion is nested, the outer call is
    /// smaller only because of what the inner one gives.
    pub(super) fn by_closed_form(&mut self, goal: &Goal, limits: Limits) -> Work<bool> {
        let Some(conjecture) = Conjecture::closed_form(self.engine, goal)? else {
            return Ok(false);
        };
        let call = conjecture.lemma.right.clone();
        let Some(lemma) = self.descend(&conjecture, call)? else { return Ok(false) };
        let instance = Instance { lemma, values: conjecture.origin, facts: Vec::new() };
        self.show_supplied(goal, instance, Limits { lemmas: 0, ..limits })
    }

    fn show_supplied(&mut self, goal: &Goal, instance: Instance, limits: Limits) -> Work<bool> {
        let cases = self.supplied(goal, instance)?;
        self.show_all(cases, limits)
    }

    pub(super) fn supplied(&mut self, goal: &Goal, instance: Instance) -> Work<Vec<Goal>> {
        let (result, right) = self.conclusion(&instance)?;
        let runs = self.engine.explore(&goal.path, &right, &Fuel::UNLIMITED)?;
        goal.conclude(self.engine, instance, runs, &result, (Stage::Recorded, 0))
    }

    /// An instance of `0 in 0 * call`, which says that `call` gives a number.
    fn totality(&mut self, path: &Path, call: &Call) -> Work<Option<Instance>> {
        if !self.may_descend(path, call)? {
            return Ok(None);
        }
        let engine = &mut *self.engine;
        let fact = &Fact::recorded(engine.fresh(None), call.clone(), Fuel::UNLIMITED);
        let Some(mut conjecture) = Conjecture::emptiness(engine, path, fact)?.pop() else {
            return Ok(None);
        };
        let at = Situation { path, fact, conclusion: None };
        let Some((values, _)) = conjecture.lemma.instance(engine, at, &conjecture.origin)? else {
            return Ok(None);
        };
        let (general, _) = conjecture.lemma.facts.remove(0);
        let times_zero = Term::prim(Op::Mul, Term::num(0), Term::app(Term::var(1), Term::var(0)));
        conjecture.lemma.right = engine.store.run_of(&times_zero, &general.parts().map(Sym::clone));
        // The result of the fact is a variable that nothing mentions any more.
        let values =
            values.into_iter().map(|own| if own == fact.result { Sym::zero() } else { own });
        let lemma = self.descend(&conjecture, general)?;
        Ok(lemma.map(|lemma| Instance { lemma, values: values.collect(), facts: Vec::new() }))
    }

    pub(super) fn may_descend(&mut self, path: &Path, call: &Call) -> Work<bool> {
        Ok(self.descents.len() < MAX_NESTING
            && !self.engine.domain.by_name()
            && self.engine.is_first_order(path, call)?)
    }

    /// Proves a lemma whose right side makes the recursive `call`.
    pub(super) fn descend(&mut self, conjecture: &Conjecture, call: Call) -> Work<Option<StepId>> {
        if let Some(known) = self.library.theorem(&conjecture.lemma) {
            return Ok(Some(known));
        }
        if self
            .descents
            .iter()
            .any(|own| *self.library.statements[&own.lemma].lemma == conjecture.lemma)
            || self.unproved.contains_key(&conjecture.lemma)
        {
            return Ok(None);
        }
        let measures = self.measures(&Path::default(), &call)?;
        let (lemma, goal) = self.state(conjecture, None, vec![call])?;
        self.descents.push(Descent { lemma, measures });
        let proved = self.proving(lemma, |prover| {
            let shown = prover.show_descending(&goal, MAX_DEPTH)?;
            let descent = prover.descents.pop().expect("it was pushed above");
            let Some(measure) = descent.measures.first().filter(|_| shown) else { return Ok(None) };
            let opened = substitution(&prover.library.statements[&lemma].values);
            Ok(Some(Induction::Measure(above_floor(&opened.poly(measure)?), goal.step)))
        })?;
        if !proved {
            self.unproved.insert(conjecture.lemma.clone(), u8::MAX);
        }
        Ok(proved.then_some(lemma))
    }

    /// Runs the right side, and clears away whatever stops it first.
    fn show_descending(&mut self, goal: &Goal, depth: usize) -> Work<bool> {
        let answer = self.answer(goal, Limits::default(), Relating::ByKnownLemmas)?;
        if answer.found || depth == 0 {
            return Ok(answer.found);
        }
        let supply = self.supply_inner(&goal.path, &answer.wanted_within)?;
        // Running an inner call instead may go on for ever, so that counts for more.
        let unrolls = !answer.wanted_within.is_empty() && matches!(supply, Supply::Nothing);
        let depth = if unrolls { depth / 4 } else { depth - 1 };
        let cases = match (supply, answer.branch.or(answer.recursive_branch)) {
            (Supply::Instance(instance), _) => self.supplied(goal, instance)?,
            (Supply::Provided(condition), _) | (Supply::Nothing, Some(condition)) => {
                goal.split(self.engine, &condition)
            }
            (Supply::Nothing, None) => return Ok(false),
        };
        for case in cases {
            if !deep(|| self.show_descending(&case, depth))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A result for one of the calls within the one that is being run: by a hypothesis, or as an inner loop.
    fn supply_inner(&mut self, path: &Path, calls: &[Call]) -> Work<Supply> {
        let descents = (0..self.descents.len()).rev();
        for (call, index) in
            calls.iter().flat_map(|call| descents.clone().map(move |own| (call, own)))
        {
            let lemma = self.descents[index].lemma;
            let instance = match self.supply(path, lemma, call)? {
                Supply::Instance(instance) => instance,
                Supply::Nothing => continue,
                provided => return Ok(provided),
            };
            let before = substitution(&self.library.statements[&lemma].values);
            let (after, mut falling) = (substitution(&instance.values), IndexSet::new());
            for measure in self.descents[index].measures.clone() {
                if self.falls(path, &before.poly(&measure)?, &after.poly(&measure)?)? {
                    falling.insert(measure);
                }
            }
            if falling.is_empty() {
                continue;
            }
            self.descents[index].measures = falling;
            self.oldest_used = self.oldest_used.min(lemma);
            return Ok(Supply::Instance(instance));
        }
        let Some(call) = calls.first() else { return Ok(Supply::Nothing) };
        if self.full_limits.guesses == Guesses::Results
            && let Some(instance) = self.formula(path, call)?
        {
            return Ok(Supply::Instance(instance));
        }
        Ok(self.totality(path, call)?.map_or(Supply::Nothing, Supply::Instance))
    }

    fn supply(&mut self, path: &Path, id: StepId, call: &Call) -> Work<Supply> {
        let statement = &self.library.statements[&id];
        let lemma: &Lemma = &statement.lemma;
        for pattern in &statement.supplies {
            let pairs: Vec<_> = pattern.parts().into_iter().zip(call.parts()).collect();
            let Some(values) = lemma.matching(self.engine, path, &pairs)? else { continue };
            return Ok(match lemma.conditions(self.engine, path, &values)? {
                Conditions::Met => {
                    Supply::Instance(Instance { lemma: id, values, facts: Vec::new() })
                }
                Conditions::Open(condition) => Supply::Provided(condition),
                Conditions::Unmet => continue,
            });
        }
        Ok(Supply::Nothing)
    }

    fn falls(&mut self, path: &Path, before: &Poly, after: &Poly) -> Work<bool> {
        Ok(self.engine.entails(path, &Constraint::positive(&(before - after)))?
            && self.engine.entails(path, &Constraint::non_negative(above_floor(before)))?)
    }

    /// The numbers in a call and their differences, with either sign.
    fn measures(&mut self, path: &Path, call: &Call) -> Work<IndexSet<Poly>> {
        let leaves = self.engine.leaves(call.parts())?;
        let numbers = leaves.iter().filter_map(|leaf| path.number(leaf)).take(MAX_MEASURED);
        let numbers: Vec<Poly> = [Poly::constant(0)].into_iter().chain(numbers).collect();
        let differences = numbers.iter().flat_map(|b| numbers.iter().map(move |a| a - b));
        let sum = numbers.iter().fold(Poly::constant(0), |sum, number| &sum + number);
        Ok(differences.chain([sum]).filter(|measure| measure.as_constant().is_none()).collect())
    }
}

/// Any floor makes a fall finite, so one that is very low serves all.
fn above_floor(measure: &Poly) -> Poly {
    measure.plus(u64::MAX)
}

//! The rule *totality*: a call on numbers that is shown to end with a number may be taken as a
//! fact. Induction then has something to work on, even if the left side has no recursion.

use indexmap::IndexSet;

use super::conjecture::Conjecture;
use super::goal::Goal;
use super::lemma::{Occasion, substitution};
use super::proof::Step;
use super::{Prover, Reach};
use crate::equiv::symbolic::{Answer, Call, Fact, Fuel, Path, Sort, Sym};
use tabulam_kernel::arithmetic::{Constraint, Poly};
use tabulam_prover::effort::Work;

/// How deeply the loops of a total function may nest.
const MAX_NESTING: usize = 3;

const MAX_MEASURED: usize = 6;

impl Prover<'_, '_> {
    pub(super) fn by_totality(&mut self, goal: &Goal, answer: &Answer, reach: Reach) -> Work<bool> {
        let Some(call) = answer.wanted.first() else { return Ok(false) };
        if self.is_total(&goal.path, call, MAX_NESTING)? {
            let mut case = goal.clone();
            let result = Sym::Unknown(self.engine.fresh(None));
            case.path.assume_sort(&result, Sort::Number);
            case.path.facts_mut().push(Fact::new(call.clone(), result, Fuel::UNLIMITED));
            return self.attempt(|prover| {
                prover.proof.note(Step::Total(call.clone()));
                prover.show_all(&goal.path, vec![case], reach)
            });
        }
        // A count down to zero ends only from above, and from below the left side may not end either.
        for measure in self.measures(&goal.path, call)? {
            let above = Constraint::non_negative(measure);
            if self.engine.decide(&goal.path, &above)?.is_none()
                && self.is_total(&goal.path.clone().with(above.clone()), call, MAX_NESTING)?
            {
                return self.attempt(|prover| prover.by_cases(goal, &above, reach));
            }
        }
        Ok(false)
    }

    /// Whether `call` gives a number, wherever `path` holds. It does if some set of calls has it as
    /// a member, and each member gives a number provided that members of a smaller measure do.
    fn is_total(&mut self, path: &Path, call: &Call, nesting: usize) -> Work<bool> {
        if nesting == 0 || !self.engine.is_first_order(path, call)? {
            return Ok(false);
        }
        let fact = &Fact::new(call.clone(), Sym::Unknown(self.engine.fresh(None)), Fuel::UNLIMITED);
        let Some(Conjecture { lemma, origin }) =
            Conjecture::emptiness(self.engine, path, fact)?.pop()
        else {
            return Ok(false);
        };
        let (member, values) = lemma.goal(self.engine, &Path::default(), &origin)?;
        let general = member.path.facts()[0].call.clone();
        if lemma
            .instance(self.engine, Occasion { path, fact, conclusion: None }, &origin)?
            .is_none()
            || !self.engine.is_first_order(&member.path, &general)?
        {
            return Ok(false);
        }
        let body = self.engine.unfold(&member.path, &general, Fuel::UNLIMITED)?;
        if body.stuck {
            return Ok(false);
        }
        let mut measures = self.measures(&Path::default(), &lemma.facts[0].0)?;
        let before = substitution(&values);
        for (mut path, result) in body.all()? {
            let inner = path.facts()[1..].to_vec();
            for fact in &inner {
                if !fact.is_folded() || path.assume_number(&fact.result).is_none() {
                    return Ok(false);
                }
            }
            if path.number(&result).is_none() {
                return Ok(false);
            }
            for fact in &inner {
                match lemma.instance(
                    self.engine,
                    Occasion { path: &path, fact, conclusion: None },
                    &values,
                )? {
                    Some(after) => {
                        let after = substitution(&after);
                        for measure in std::mem::take(&mut measures) {
                            if self.falls(&path, &before.poly(&measure)?, &after.poly(&measure)?)? {
                                measures.insert(measure);
                            }
                        }
                    }
                    None if self.is_total(&path, &fact.call, nesting - 1)? => {}
                    None => return Ok(false),
                }
            }
        }
        Ok(!measures.is_empty())
    }

    /// Whether a measure falls, from above a fixed floor. Any floor makes the fall finite.
    fn falls(&mut self, path: &Path, before: &Poly, after: &Poly) -> Work<bool> {
        Ok(self.engine.entails(path, &Constraint::positive(&(before - after)))?
            && self.engine.entails(path, &Constraint::non_negative(before.plus(u64::MAX)))?)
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

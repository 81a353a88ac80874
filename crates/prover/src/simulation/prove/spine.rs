//! Lemmas about data that is encoded as functions.
//!
//! A loop that consumes such data recurs through an unknown, so it is never folded. What is folded
//! is the call that *made* the data, and the loop shows as a *spine*: that call, then a call of its
//! result, and so on up to a number. Where the two sides have different spines on one call, the
//! guess is that they differ only by where an accumulator starts.

use tabulam_core::Term;
use tabulam_kernel::arithmetic::Poly;
use tabulam_kernel::simulation::{Call, Sort, Sym};
use tabulam_syntax::Op;

use super::conjecture::Conjecture;
use super::goal::Goal;
use super::lemma::Situation;
use super::{Limits, Prover};
use crate::effort::Work;
use crate::simulation::engine::{Engine, Fact, Path, Stage};

const MAX_SPINE: usize = 5;

/// Which side's last argument is taken to be added to its result.
const ACCUMULATING: [[bool; 2]; 3] = [[false, true], [true, false], [true, true]];

impl Prover<'_, '_> {
    pub(super) fn by_spines(&mut self, goal: &Goal, limits: Limits) -> Work<bool> {
        let is_data = |fact: &Fact| {
            fact.stage == Stage::Recorded && goal.path.sort_of(&fact.result) == Some(Sort::Function)
        };
        let sources: Vec<_> = goal.folded().filter(|(_, fact)| is_data(fact)).collect();
        if sources.is_empty() {
            return Ok(false);
        }
        let residues = self.engine.residues(&goal.path, &goal.right)?;
        let Some((after, _)) = residues.first() else { return Ok(false) };
        for (index, source) in sources {
            let (left, right) = (spine(&goal.path, source), spine(after, source));
            let Some((left, right)) = left.zip(right) else { continue };
            let is_new =
                right.last().is_some_and(|last| left.iter().all(|own| own.label != last.label));
            for accumulating in ACCUMULATING.into_iter().filter(|_| is_new) {
                if self.relate_spines(goal, index, [&left, &right], accumulating, limits)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn relate_spines(
        &mut self,
        goal: &Goal,
        index: usize,
        [left, right]: [&[&Fact]; 2],
        accumulating: [bool; 2],
        limits: Limits,
    ) -> Work<bool> {
        let (engine, path) = (&mut *self.engine, &goal.path);
        // The lemma is stated with a new unknown for each start, and used with the start itself.
        let (mut general, mut starts) = (path.clone(), Vec::new());
        let mut spines = [left, right].map(|spine| Vec::from_iter(spine.iter().copied().cloned()));
        let mut offset = Poly::constant(0);
        for (side, spine) in spines.iter_mut().enumerate().filter(|(side, _)| accumulating[*side]) {
            let Some(start) = spine.last().and_then(|last| path.number(&last.call.argument)) else {
                return Ok(false);
            };
            let unknown = engine.fresh(None);
            general.assume_sort(&Sym::Unknown(unknown), Sort::Number);
            for fact in &mut spine[1..] {
                fact.call.argument =
                    engine.renumbered(path, &fact.call.argument, &start, &unknown.into())?;
            }
            offset = &offset + &Poly::from(unknown).scaled(&[1, -1][side].into());
            starts.push((unknown, Sym::Num(start)));
        }
        let (result, run) =
            (left[left.len() - 1].result.clone(), run_of_spine(engine, &spines[1], offset));
        let actual = &mut starts.into_iter().collect();
        let wanted = (engine.substitute(&result, actual)?, engine.substitute_call(&run, actual)?);
        let at = Situation { path, fact: left[0], conclusion: Some((&wanted.0, &wanted.1)) };
        let mut instance = self.applicable(at)?;
        if instance.is_none() && limits.lemmas > 0 {
            let conjecture = Conjecture::of_lemma(spines[0].iter().collect(), result, run)
                .generalized(self.engine, &general, actual)?;
            instance = self.establish(conjecture.into_iter().collect(), at, limits.lemmas - 1)?;
        }
        let Some(instance) = instance else { return Ok(false) };
        let Some(cases) = self.apply(goal, index, instance)? else { return Ok(false) };
        self.show_all(cases, limits)
    }
}

/// `source`, and each time the latest call of the result, if that comes to a number.
fn spine<'p>(path: &'p Path, source: &'p Fact) -> Option<Vec<&'p Fact>> {
    let mut spine = vec![source];
    while let Some(last) =
        spine.last().filter(|last| path.sort_of(&last.result) == Some(Sort::Function))
    {
        let next = path.facts().iter().rfind(|fact| fact.call.function == last.result);
        spine.push(next.filter(|_| spine.len() < MAX_SPINE)?);
    }
    Some(spine)
}

/// The call that makes all the calls of a spine in turn, and adds `offset` to what they give.
fn run_of_spine(engine: &mut Engine, spine: &[Fact], offset: Poly) -> Call {
    let mut values = vec![Sym::Num(offset), spine[0].call.function.clone()];
    values.extend(spine.iter().map(|fact| fact.call.argument.clone()));
    let count = spine.len() as u32;
    let calls = Term::call(Term::var(count), (0..count).rev().map(Term::var));
    engine.store.run_of(&Term::prim(Op::Add, calls, Term::var(count + 1)), &values)
}

//! The rule *induction*, and the rules that use its hypotheses.
//!
//! A lemma is proved by unfolding its first fact. All that the body does has less fuel than that
//! call, and is marked so. The hypothesis applies only to calls that bear the mark.

use std::iter;
use std::rc::Rc;

use tabulam_syntax::deep;

use super::conjecture::Conjecture;
use super::goal::Goal;
use super::lemma::{Lemma, Occasion, Values, substitution};
use super::proof::Step;
use super::{Prover, Reach};
use crate::equiv::symbolic::{Call, Fact, Fuel, Path, Recursion, Stage, Sym};
use tabulam_prover::effort::Work;

/// A lemma, assumed of the calls that have less fuel than the one that it is being proved of.
pub(super) struct Hypothesis {
    lemma: Rc<Lemma>,
    /// The lemma as it is being proved, and the unknowns that stand for its variables there.
    pub(super) goal: Goal,
    values: Values,
    /// What is known of the other unknowns that the lemma mentions.
    pub(super) context: Path,
    /// The fuel that the call had already.
    outer: Fuel,
}

/// How many lemmas are applied to one goal before the right side is tried again.
const MAX_REWRITES: usize = 16;

impl Prover<'_, '_> {
    /// The rule *induction*, for calls with this `fuel`. A lemma with no `context` must mention no
    /// unknown but its variables.
    fn induct(
        &mut self,
        conjecture: &Conjecture,
        context: Option<&Path>,
        fuel: Fuel,
        reach: Reach,
    ) -> Work<Option<usize>> {
        let lemma = Rc::new(conjecture.lemma.clone());
        let (closed, context) = (context.is_none(), context.cloned().unwrap_or_default());
        let (goal, values) = lemma.goal(self.engine, &context, &conjecture.origin)?;
        let (id, mark) = (self.notebook.hypotheses.len(), self.proof.len());
        self.engine.effort.spend(8)?;
        self.notebook.hypotheses.push(Hypothesis {
            lemma,
            goal: goal.clone(),
            values,
            context,
            outer: fuel,
        });
        self.survey(&goal.path, &goal.right)?;
        let cases = goal.clone().unfold(self.engine, goal.inherited, Fuel(Some(id)))?;

        let used_before = std::mem::replace(&mut self.oldest_used, usize::MAX);
        self.open.push(id);
        self.proof.begin(Step::Induction(id));
        let shown = deep(|| self.show_all(&goal.path, cases, reach))?;
        self.proof.end();
        self.open.pop();
        let outright = closed && self.oldest_used >= id;
        self.oldest_used = if shown { self.oldest_used.min(used_before) } else { used_before };
        if !shown {
            self.proof.truncate(mark);
        } else if outright {
            self.notebook.theorems.push((id, self.proof.split_off(mark)));
        }
        Ok(shown.then_some(id))
    }

    /// Proves one of `conjectures` that applies on this occasion.
    pub(super) fn establish(
        &mut self,
        conjectures: Vec<Conjecture>,
        at: Occasion,
        lemmas: u8,
    ) -> Work<Option<(usize, Values)>> {
        for conjecture in conjectures {
            let Conjecture { lemma, origin } = &conjecture;
            let under_way =
                self.open.iter().any(|&id| *self.notebook.hypotheses[id].lemma == *lemma);
            if under_way || self.unproved.get(lemma).is_some_and(|allowed| *allowed >= lemmas) {
                continue;
            }
            let Some(values) = lemma.instance(self.engine, at, origin)? else { continue };
            let mut theorems = self.notebook.theorems.iter().map(|(id, _)| *id);
            let known = theorems.find(|&id| *self.notebook.hypotheses[id].lemma == *lemma);
            let reach = Reach { lemmas, ..self.full_reach };
            // Where a mere guess got stuck would tell the user nothing.
            let stuck = self.notebook.stuck.take();
            let proved = match known {
                Some(id) => Ok(Some(id)),
                None => self.induct(&conjecture, None, at.fact.fuel, reach),
            };
            self.notebook.stuck = stuck;
            match proved? {
                Some(id) => return Ok(Some((id, values))),
                None => self.unproved.insert(conjecture.lemma, lemmas),
            };
        }
        Ok(None)
    }

    /// A hypothesis that the fact has little enough fuel for, or else a theorem, that applies.
    pub(super) fn applicable(&mut self, at: Occasion) -> Work<Option<(usize, Values)>> {
        let hypotheses = &self.notebook.hypotheses;
        let assumed =
            iter::successors(at.fact.fuel.0, |&id| hypotheses[id].outer.0).map(|id| (id, true));
        let proved = self.notebook.theorems.iter().map(|(id, _)| (*id, false));
        for (id, assumed) in assumed.chain(proved) {
            self.engine.effort.spend(1)?;
            let Hypothesis { lemma, values, .. } = &hypotheses[id];
            if let Some(values) = lemma.instance(self.engine, at, values)? {
                self.oldest_used = self.oldest_used.min(if assumed { id } else { usize::MAX });
                return Ok(Some((id, values)));
            }
        }
        Ok(None)
    }

    pub(super) fn cite(&mut self, found: Option<(usize, Values)>, fact: &Fact) -> bool {
        found.map(|(id, _)| self.proof.note(Step::Apply(id, fact.call.clone()))).is_some()
    }

    /// The rule *functions*: `small` is included in `large` if it is so on every argument.
    pub(super) fn compare(
        &mut self,
        path: &Path,
        small: &Sym,
        fuel: Fuel,
        large: &Sym,
        reach: Reach,
    ) -> Work<bool> {
        let mut path = path.clone();
        let argument = self.engine.argument_for(&mut path, [small, large]);
        let [left, right] =
            [small, large].map(|own| Call { function: own.clone(), argument: argument.clone() });
        if !small.is_closure() {
            let runs = self.engine.explore(&path, &left, fuel)?;
            return self.attempt(|prover| prover.show_runs(&path, runs, &right, reach));
        }
        let fact = Fact::new(left, Sym::Unknown(self.engine.fresh(None)), fuel);
        let at = Occasion { path: &path, fact: &fact, conclusion: Some((&fact.result, &right)) };
        let found = self.applicable(at)?;
        if self.cite(found, &fact) {
            return Ok(true);
        }

        // The same two pieces of code again mean that the comparison is itself recursive.
        let codes = [small, large].map(|function| self.engine.code_of(function));
        let goals = self.open.iter().rev().map(|&id| &self.notebook.hypotheses[id].goal);
        let earlier: Vec<&Goal> = goals
            .filter(|goal| {
                let left = &goal.path.facts()[goal.inherited].call;
                [left, &goal.right].map(|call| self.engine.code_of(&call.function)) == codes
            })
            .collect();
        let allowed = if let Recursion::Unroll(depth) = self.engine.recursion { depth } else { 3 };
        if earlier.len() > allowed {
            return Ok(false);
        }
        if self.engine.folds() {
            let conjectures = match earlier.first().map(|&goal| goal.clone()) {
                Some(earlier) => Conjecture::covering(self.engine, at, &earlier)?,
                None if self.engine.is_recursive(small) => {
                    Conjecture::invariant(self.engine, at, &[])?
                }
                None => Vec::new(),
            };
            let found = self.establish(conjectures, at, reach.lemmas)?;
            if self.cite(found, &fact) {
                return Ok(true);
            }
        }
        let context =
            (!self.engine.is_ground(small) || !self.engine.is_ground(large)).then_some(&path);
        let conjecture = Conjecture::for_all_arguments(self.engine, at)?;
        let proved = self.induct(&conjecture, context, fuel, reach)?;
        if let (Some(id), None) = (proved, context) {
            self.proof.note(Step::Recall(id));
        }
        Ok(proved.is_some())
    }

    /// The rule *apply*, on every fact that some hypothesis or theorem speaks of.
    pub(super) fn by_rewriting(&mut self, goal: &Goal, reach: Reach) -> Work<bool> {
        let (mut pending, mut cases, mut rewrites) = (vec![goal.clone()], Vec::new(), 0);
        while let Some(case) = pending.pop() {
            match if rewrites < MAX_REWRITES { self.rewrite_once(&case)? } else { None } {
                Some(rewritten) => {
                    pending.extend(rewritten);
                    rewrites += 1;
                }
                None => cases.push(case),
            }
        }
        Ok(rewrites > 0 && self.show_all(&goal.path, cases, reach)?)
    }

    fn rewrite_once(&mut self, goal: &Goal) -> Work<Option<Vec<Goal>>> {
        for (index, fact) in goal.own_facts() {
            if fact.is_folded()
                && matches!(fact.stage, Stage::Recorded | Stage::Unfolded)
                && let Some((id, values)) =
                    self.applicable(Occasion { path: &goal.path, fact, conclusion: None })?
                && let Some(cases) = self.apply(goal, index, id, &values)?
            {
                return Ok(Some(cases));
            }
        }
        Ok(None)
    }

    /// The cases for how the conclusion of a lemma holds, whose premises hold for `values`.
    fn apply(
        &mut self,
        goal: &Goal,
        index: usize,
        id: usize,
        values: &[Sym],
    ) -> Work<Option<Vec<Goal>>> {
        let lemma = self.notebook.hypotheses[id].lemma.clone();
        let with = &mut substitution(values);
        let result = self.engine.substitute(&lemma.result, with)?;
        let right = self.engine.substitute_call(&lemma.right, with)?;
        let mut runs = self.engine.explore(&goal.path, &right, Fuel::UNLIMITED)?.all()?;
        let raisable = goal.own_facts().any(|(_, fact)| fact.result == result)
            && !self.engine.unknowns(right.parts())?.iter().any(|own| Sym::Unknown(*own) == result);
        if !(raisable || runs.is_empty() || goal.path.number(&result).is_some()) {
            return Ok(None);
        }
        let fact = &goal.path.facts()[index];
        self.proof.note(Step::Apply(id, fact.call.clone()));
        for (path, _) in &mut runs {
            path.facts_mut()[index].stage = Stage::Rewritten;
        }
        // What the right side does has no bound on its fuel.
        let conclusion = Fact {
            call: right,
            result,
            fuel: Fuel::UNLIMITED,
            stage: Stage::Derived,
            age: fact.age,
        };
        goal.follow(self.engine, runs, &conclusion).map(Some)
    }

    /// Conjectures that a folded call cannot have ended, or the goal itself in general, and
    /// applies what it proves.
    pub(super) fn by_lemma(&mut self, goal: &Goal, reach: Reach) -> Work<bool> {
        let lemmas = reach.lemmas - 1;
        for (index, fact) in goal.folded().take(3) {
            let mut conjectures = Conjecture::emptiness(self.engine, &goal.path, fact)?;
            conjectures.extend(Conjecture::of_goal(self.engine, goal, index)?);
            for conjecture in conjectures {
                let shown = self.attempt(|prover| {
                    let at = Occasion { path: &goal.path, fact, conclusion: None };
                    let Some((id, values)) = prover.establish(vec![conjecture], at, lemmas)? else {
                        return Ok(false);
                    };
                    let Some(cases) = prover.apply(goal, index, id, &values)? else {
                        return Ok(false);
                    };
                    prover.show_all(&goal.path, cases, Reach { lemmas: 0, ..reach })
                })?;
                if shown {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

//! Guesses lemmas. Nothing here is trusted: each guess is then proved, and checked to apply.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use tabulam_core::{Kind, Term};
use tabulam_kernel::arithmetic::{Atom, Constraint, Poly, Unknown};
use tabulam_kernel::simulation::{Call, Code, Fuel, Sort, Substitution, Sym};
use tabulam_syntax::{Int, deep};

use super::goal::Goal;
use super::lemma::{Lemma, Situation, Values, variable};
use super::widen::Widening;
use super::{Guesses, Limits};
use crate::effort::Work;
use crate::simulation::engine::{Engine, Fact, Path};

/// A lemma, with the values for which it is the situation that it was made from.
#[derive(Clone)]
pub(super) struct Conjecture {
    pub(super) lemma: Lemma,
    pub(super) origin: Values,
}

const MAX_FACTS: usize = 6;

impl Conjecture {
    /// The situation itself, for every value of the argument.
    pub(super) fn for_all_arguments(engine: &mut Engine, at: Situation) -> Work<Conjecture> {
        let unknowns = engine.unknowns([&at.fact.call.argument, &at.fact.result])?;
        let mut conjecture = Conjecture::stating(at, &[]);
        let variables = unknowns.into_iter().map(|unknown| {
            (unknown, conjecture.add_variable(at.path.sort(unknown), Sym::Unknown(unknown)))
        });
        let with = &mut variables.collect();
        conjecture.lemma = conjecture.lemma.substituted(engine, with)?;
        Ok(conjecture)
    }

    /// The situation, general enough to cover an `earlier` comparison of the same code too.
    pub(super) fn covering(
        engine: &mut Engine,
        at: Situation,
        earlier: &Goal,
    ) -> Work<Vec<Conjecture>> {
        let conjecture = Conjecture::closing(engine, at, &[])?;
        conjecture.into_iter().map(|own| own.widened_to(engine, at.path, earlier)).collect()
    }

    /// The situation with `others` as further premises, general enough to recur. The right side may
    /// keep in step with the left or not, so there are up to two guesses.
    pub(super) fn invariant(
        engine: &mut Engine,
        at: Situation,
        others: &[&Fact],
    ) -> Work<Vec<Conjecture>> {
        let Some(start) = Conjecture::closing(engine, at, others)? else { return Ok(Vec::new()) };
        let mut guesses = vec![start.clone().stabilized(engine, at.path, Widening::Left)?];
        if engine.is_recursive(&start.lemma.right.function) {
            guesses.push(start.stabilized(engine, at.path, Widening::Both)?);
        }
        guesses.dedup_by(|a, b| a.lemma == b.lemma);
        Ok(guesses)
    }

    /// Guesses that keep more of the situation: how its numbers depend on the count of rounds, or
    /// else the numbers as they are, for a loop that comes back to them only after several rounds.
    pub(super) fn narrow_invariants(engine: &mut Engine, at: Situation) -> Work<Vec<Conjecture>> {
        let Some(mut start) = Conjecture::closing(engine, at, &[])? else { return Ok(Vec::new()) };
        let counted = start.clone().stabilized(engine, at.path, Widening::Counted)?;
        start.lemma.constraints.clear();
        Ok(vec![counted, start])
    }

    /// The situation, general enough for both sides to recur in step.
    pub(super) fn in_step(engine: &mut Engine, at: Situation) -> Work<Option<Conjecture>> {
        let start = Conjecture::closing(engine, at, &[])?;
        start.map(|own| own.stabilized(engine, at.path, Widening::Both)).transpose()
    }

    /// The statement for all values of its unknowns, of which `actual` says what some stand for.
    pub(super) fn generalized(
        self,
        engine: &mut Engine,
        path: &Path,
        actual: &mut Substitution,
    ) -> Work<Option<Conjecture>> {
        let Some(mut conjecture) = self.closed(engine, path)? else { return Ok(None) };
        conjecture.lemma.constraints.clear();
        for value in &mut conjecture.origin {
            *value = engine.substitute(value, actual)?;
        }
        Ok(Some(conjecture))
    }

    /// That the call of `fact` has no result.
    pub(super) fn emptiness(
        engine: &mut Engine,
        path: &Path,
        fact: &Fact,
    ) -> Work<Vec<Conjecture>> {
        let conclusion = Some((&Sym::zero(), &Call::nothing()));
        Conjecture::invariant(engine, Situation { path, fact, conclusion }, &[])
    }

    /// The whole goal, for induction on one of its facts.
    pub(super) fn of_goal(
        engine: &mut Engine,
        goal: &Goal,
        index: usize,
        limits: Limits,
    ) -> Work<Vec<Conjecture>> {
        let others = goal.own_facts().filter(|(other, fact)| *other != index && fact.is_live());
        let others: Vec<&Fact> = others.map(|(_, fact)| fact).collect();
        if others.len() >= MAX_FACTS || goal.result.is_closure() {
            return Ok(Vec::new());
        }
        let (result, right) =
            last_call(engine, goal)?.unwrap_or((goal.result.clone(), goal.right.clone()));
        let (path, fact) = (&goal.path, &goal.path.facts()[index]);
        let at = Situation { path, fact, conclusion: Some((&result, &right)) };
        let mut guesses = Conjecture::invariant(engine, at, &others)?;
        if limits.guesses == Guesses::Results
            && let Some(start) = Conjecture::closing(engine, at, &others)?
        {
            for start in [Some(start.clone()), start.without_start(engine)?].into_iter().flatten() {
                guesses.push(start.stabilized(engine, path, Widening::Conditional)?);
            }
        }
        Ok(guesses)
    }

    /// The statement with a variable for a constant of the first call that the right side passes too,
    /// such as the 0 from which two loops count.
    fn without_start(mut self, engine: &mut Engine) -> Work<Option<Conjecture>> {
        fn replaced(term: &Term, start: &Int, depth: u32) -> Term {
            let is_call = matches!(term.kind(), Kind::App(..));
            term.map(|child| match child.term.kind() {
                Kind::Num(number) if is_call && number == start => Term::var(depth),
                _ => deep(|| replaced(child.term, start, depth + child.binders)),
            })
        }
        let Sym::Closure(id) = self.lemma.right.function else { return Ok(None) };
        let closure = engine.store.closure(id).clone();
        let Code { term, entry } = engine.store.code(closure.code).clone();
        let (call, path) = (self.lemma.facts[0].0.clone(), &Path::default());
        for leaf in engine.leaves(call.parts())? {
            let Some(start) = path.number(&leaf).and_then(|own| own.as_constant()) else {
                continue;
            };
            engine.spend(term.size())?;
            let general = replaced(&term.shifted(1), &start, 0);
            if !general.uses(0) {
                continue;
            }
            let (old, new) = (Poly::constant(start), Poly::from(variable(self.origin.len())));
            let values =
                [&[self.add_variable(Some(Sort::Number), leaf)], &closure.captured[..]].concat();
            let value = |index| values[general.free().partition_point(|own| *own < index)].clone();
            self.lemma.right.function = engine.store.close(&general, entry, value);
            let [function, argument] =
                call.parts().map(|own| engine.renumbered(path, own, &old, &new));
            self.lemma.facts[0].0 = Call { function: function?, argument: argument? };
            return Ok(Some(self));
        }
        Ok(None)
    }

    /// The goal as it stands, if it has no call of its own and its right side is one recursive call.
    pub(super) fn closed_form(engine: &mut Engine, goal: &Goal) -> Work<Option<Conjecture>> {
        if goal.folded().next().is_some() || goal.path.number(&goal.result).is_none() {
            return Ok(None);
        }
        let Some((result, right)) = last_call(engine, goal)? else { return Ok(None) };
        let conjecture =
            Conjecture::of_lemma(Vec::new(), result, right).closed(engine, &goal.path)?;
        Ok(conjecture.map(Conjecture::tidied))
    }

    /// That wherever `path` holds, `right` gives `result`. A folded call comes first.
    pub(super) fn of_path(
        engine: &mut Engine,
        path: &Path,
        result: &Sym,
        right: &Call,
    ) -> Work<Option<Conjecture>> {
        let mut facts: Vec<&Fact> = path.facts().iter().collect();
        facts.sort_by_key(|fact| !fact.is_folded());
        Conjecture::of_lemma(facts, result.clone(), right.clone()).closed(engine, path)
    }

    pub(super) fn of_lemma(facts: Vec<&Fact>, result: Sym, right: Call) -> Conjecture {
        let facts =
            facts.into_iter().map(|fact| (fact.call.clone(), fact.result.clone())).collect();
        let lemma = Lemma { sorts: Vec::new(), constraints: Vec::new(), facts, result, right };
        Conjecture { lemma, origin: Values::new() }
    }

    fn stating(at: Situation, others: &[&Fact]) -> Conjecture {
        let (result, right) =
            at.conclusion.map_or((Sym::zero(), Call::nothing()), |(a, b)| (a.clone(), b.clone()));
        Conjecture::of_lemma([&[at.fact], others].concat(), result, right)
    }

    /// The situation, for every value of each of its unknowns.
    fn closing(engine: &mut Engine, at: Situation, others: &[&Fact]) -> Work<Option<Conjecture>> {
        Conjecture::stating(at, others).closed(engine, at.path)
    }

    /// The same statement for every value of each unknown, under what `path` says of those.
    fn closed(self, engine: &mut Engine, path: &Path) -> Work<Option<Conjecture>> {
        let mut conjecture = self;
        let Lemma { facts, result, right, .. } = conjecture.lemma.clone();
        let on_right = engine.unknowns(right.parts())?;
        // A proof may raise the result of a fact, which the right side must not notice.
        let noticed = |result: &Sym| result.as_unknown().is_some_and(|own| on_right.contains(&own));
        if facts.iter().any(|(_, result)| path.number(result).is_none() && noticed(result)) {
            return Ok(None);
        }
        let parts =
            facts.iter().flat_map(|(call, result)| [&call.function, &call.argument, result]);
        let parts: Vec<&Sym> = parts.chain([&result]).chain(right.parts()).collect();
        let (mut variables, mut quotients) = (IndexMap::new(), FxHashMap::default());
        for leaf in engine.leaves(parts.iter().copied())? {
            // Where the remainder is known, `n` is better written `2 q + 1`, and `n / 2` as `q`.
            let Sym::Num(poly) = leaf else { continue };
            for atom in poly.atoms() {
                if let Some((dividend, divisor, remainder)) = known_remainder(engine, path, atom)?
                    && !variables.contains_key(&dividend)
                {
                    let quotient = Poly::from(variable(conjecture.origin.len()));
                    conjecture.add_variable(Some(Sort::Number), Sym::Num(atom.clone().into()));
                    variables.insert(dividend, Sym::Num(quotient.scaled(&divisor).plus(remainder)));
                    quotients.insert(atom.clone(), quotient);
                }
            }
        }
        for unknown in engine.unknowns(parts)? {
            let add = || conjecture.add_variable(path.sort(unknown), Sym::Unknown(unknown));
            variables.entry(unknown).or_insert_with(add);
        }
        let own = |constraint: &&Constraint| {
            !constraint.poly.any_unknown(&mut |u| !variables.contains_key(&u))
        };
        conjecture.lemma.constraints = path.constraints().iter().filter(own).cloned().collect();
        let with = &mut variables.into_iter().collect::<Substitution>().with_quotients(quotients);
        conjecture.lemma = conjecture.lemma.substituted(engine, with)?;
        Ok(Some(conjecture))
    }

    pub(super) fn add_variable(&mut self, sort: Option<Sort>, origin: Sym) -> Sym {
        self.origin.push(origin);
        self.lemma.add_variable(sort)
    }
}

/// If all that the right side does is one recursive call: what that call must give, and the call.
fn last_call(engine: &mut Engine, goal: &Goal) -> Work<Option<(Sym, Call)>> {
    let runs = engine.explore(&goal.path, &goal.right, &Fuel::UNLIMITED)?.some();
    let [(path, result)] = &runs[..] else { return Ok(None) };
    let [fact] = &path.facts()[goal.path.facts().len()..] else { return Ok(None) };
    let solved = || {
        let difference = &path.number(result)? - &path.number(&goal.result)?;
        difference.solved_for(fact.result.as_unknown()?).map(Sym::Num)
    };
    let needed = if result.as_unknown() == fact.result.as_unknown() {
        Some(goal.result.clone())
    } else {
        solved()
    };
    Ok(needed.filter(|_| fact.is_folded()).map(|needed| (needed, fact.call.clone())))
}

/// `(n, d, r)`, if the atom is `n / d` for a small `d`, and `n % d` is known to be `r`.
fn known_remainder(
    engine: &mut Engine,
    path: &Path,
    atom: &Atom,
) -> Work<Option<(Unknown, Int, i8)>> {
    let Atom::Quotient(parts) = atom else { return Ok(None) };
    let Some((dividend, divisor)) = parts.0.as_unknown().zip(parts.1.as_constant()) else {
        return Ok(None);
    };
    let remainder = &parts.0 - &Poly::from(atom.clone()).scaled(&divisor);
    for candidate in [0, 1, -1, 2, -2] {
        if engine.entails(path, &Constraint::zero(remainder.plus(-candidate)))? {
            return Ok(Some((dividend, divisor, candidate)));
        }
    }
    Ok(None)
}

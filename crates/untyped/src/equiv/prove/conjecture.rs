//! Guesses lemmas. Nothing here is trusted: each guess is then proved, and checked to apply.
//!
//! A lemma is fit for induction when unfolding its calls leads to an instance of it. So a guess
//! starts as the very situation at hand, and is widened until it also covers the next round.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use tabulam_syntax::Int;

use super::goal::Goal;
use super::lemma::{Lemma, Occasion, Values, substitution, variable, variable_index};
use crate::equiv::symbolic::{Call, Engine, Fact, Fuel, Path, Sort, Substitution, Sym};
use tabulam_kernel::arithmetic::{Atom, Constraint, Poly, Unknown, common_divisor, tightened};
use tabulam_prover::effort::Work;

/// A lemma, with the values for which it is the situation that it was made from.
#[derive(Clone)]
pub(super) struct Conjecture {
    pub(super) lemma: Lemma,
    pub(super) origin: Values,
}

/// Another situation that a conjecture should cover: for some of its calls, what stands there.
struct Sample {
    path: Path,
    calls: Vec<(Place, Call)>,
}

#[derive(Clone, Copy)]
enum Place {
    Fact(usize),
    Right,
}

const MAX_WIDENINGS: usize = 8;
const MAX_SAMPLES: usize = 12;
const MAX_FACTS: usize = 6;
const MAX_BOUNDED: usize = 6;

impl Conjecture {
    /// The occasion itself, for every value of the argument.
    pub(super) fn for_all_arguments(engine: &mut Engine, at: Occasion) -> Work<Conjecture> {
        let unknowns = engine.unknowns([&at.fact.call.argument, &at.fact.result])?;
        let mut conjecture = Conjecture::stating(at, &[]);
        let variables = unknowns.into_iter().map(|unknown| {
            (unknown, conjecture.add_variable(at.path.sort(unknown), Sym::Unknown(unknown)))
        });
        let with = &mut variables.collect();
        conjecture.lemma = conjecture.lemma.substituted(engine, with)?;
        Ok(conjecture)
    }

    /// The occasion, general enough to cover an `earlier` comparison of the same code too.
    pub(super) fn covering(
        engine: &mut Engine,
        at: Occasion,
        earlier: &Goal,
    ) -> Work<Vec<Conjecture>> {
        let Some(mut conjecture) = Conjecture::closing(engine, at, &[])? else {
            return Ok(Vec::new());
        };
        let left = earlier.path.facts()[earlier.inherited].call.clone();
        let calls = vec![(Place::Fact(0), left), (Place::Right, earlier.right.clone())];
        let sample = Sample { path: earlier.path.clone(), calls };
        let known = std::mem::take(&mut conjecture.lemma.constraints);
        for _ in 0..MAX_WIDENINGS {
            if !conjecture.widen(engine, &sample, &conjecture.origin.clone())? {
                break;
            }
        }
        conjecture.bound(engine, at.path, known)?;
        conjecture.weaken(engine, &sample, &conjecture.origin.clone())?;
        Ok(vec![conjecture.tidied()])
    }

    /// The occasion with `others` as further premises, general enough to recur. The right side may
    /// keep in step with the left or not, so there are up to two guesses.
    pub(super) fn invariant(
        engine: &mut Engine,
        at: Occasion,
        others: &[&Fact],
    ) -> Work<Vec<Conjecture>> {
        let Some(start) = Conjecture::closing(engine, at, others)? else { return Ok(Vec::new()) };
        let mut guesses = vec![start.clone().stabilized(engine, at.path, false)?];
        if engine.is_recursive(&start.lemma.right.function) {
            guesses.push(start.stabilized(engine, at.path, true)?);
        }
        guesses.dedup_by(|a, b| a.lemma == b.lemma);
        Ok(guesses)
    }

    /// That the call of `fact` has no result.
    pub(super) fn emptiness(
        engine: &mut Engine,
        path: &Path,
        fact: &Fact,
    ) -> Work<Vec<Conjecture>> {
        let conclusion = Some((&Sym::zero(), &Call::nothing()));
        Conjecture::invariant(engine, Occasion { path, fact, conclusion }, &[])
    }

    /// The whole goal, for induction on one of its facts.
    pub(super) fn of_goal(engine: &mut Engine, goal: &Goal, index: usize) -> Work<Vec<Conjecture>> {
        let others = goal.own_facts().filter(|(other, fact)| *other != index && fact.is_live());
        let others: Vec<&Fact> = others.map(|(_, fact)| fact).collect();
        if others.len() >= MAX_FACTS || goal.result.is_closure() {
            return Ok(Vec::new());
        }
        let (result, right) =
            last_call(engine, goal)?.unwrap_or((goal.result.clone(), goal.right.clone()));
        let (path, fact) = (&goal.path, &goal.path.facts()[index]);
        Conjecture::invariant(
            engine,
            Occasion { path, fact, conclusion: Some((&result, &right)) },
            &others,
        )
    }

    fn stating(at: Occasion, others: &[&Fact]) -> Conjecture {
        let facts = [at.fact].into_iter().chain(others.iter().copied());
        let facts = facts.map(|fact| (fact.call.clone(), fact.result.clone())).collect();
        let (result, right) =
            at.conclusion.map_or((Sym::zero(), Call::nothing()), |(a, b)| (a.clone(), b.clone()));
        let lemma = Lemma { sorts: Vec::new(), constraints: Vec::new(), facts, result, right };
        Conjecture { lemma, origin: Values::new() }
    }

    /// The occasion, for every value of each of its unknowns.
    fn closing(engine: &mut Engine, at: Occasion, others: &[&Fact]) -> Work<Option<Conjecture>> {
        let mut conjecture = Conjecture::stating(at, others);
        let Lemma { facts, result, right, .. } = conjecture.lemma.clone();
        let on_right = engine.unknowns(right.parts())?;
        // A proof may raise the result of a fact, which the right side must not notice.
        let noticed = |result: &Sym| result.as_unknown().is_some_and(|own| on_right.contains(&own));
        if facts.iter().any(|(_, result)| at.path.number(result).is_none() && noticed(result)) {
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
                if let Some((dividend, divisor, remainder)) =
                    known_remainder(engine, at.path, atom)?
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
            let add = || conjecture.add_variable(at.path.sort(unknown), Sym::Unknown(unknown));
            variables.entry(unknown).or_insert_with(add);
        }
        let own = |constraint: &&Constraint| {
            !constraint.poly.any_unknown(&mut |u| !variables.contains_key(&u))
        };
        conjecture.lemma.constraints = at.path.constraints().iter().filter(own).cloned().collect();
        let with = &mut variables.into_iter().collect::<Substitution>().with_quotients(quotients);
        conjecture.lemma = conjecture.lemma.substituted(engine, with)?;
        Ok(Some(conjecture))
    }

    fn add_variable(&mut self, sort: Option<Sort>, origin: Sym) -> Sym {
        self.origin.push(origin);
        self.lemma.add_variable(sort)
    }

    /// Widens the shape until it covers the next round, and then keeps the constraints that hold
    /// on `path` and that each round passes on to the next.
    fn stabilized(
        mut self,
        engine: &mut Engine,
        path: &Path,
        with_right: bool,
    ) -> Work<Conjecture> {
        let known = std::mem::take(&mut self.lemma.constraints);
        'widening: for _ in 0..MAX_WIDENINGS {
            let (samples, values) = self.next_round(engine, with_right)?;
            for sample in &samples {
                if self.widen(engine, sample, &values)? {
                    continue 'widening;
                }
            }
            break;
        }
        self.bound(engine, path, known)?;
        loop {
            let before = self.lemma.constraints.len();
            let (samples, values) = self.clone().tidied().next_round(engine, with_right)?;
            for sample in &samples {
                self.weaken(engine, sample, &values)?;
            }
            if self.lemma.constraints.len() == before {
                return Ok(self.tidied());
            }
        }
    }

    /// The situations after one unfolding of each recursive call, and the values before it.
    fn next_round(&self, engine: &mut Engine, with_right: bool) -> Work<(Vec<Sample>, Values)> {
        let (goal, values) = self.lemma.goal(engine, &Path::default(), &self.origin)?;
        let calls = goal.folded().map(|(index, fact)| (Place::Fact(index), &fact.call));
        let mut samples = vec![Sample { path: goal.path.clone(), calls: Vec::new() }];
        for (place, call) in calls.chain(with_right.then_some((Place::Right, &goal.right))) {
            let mut next = Vec::new();
            for sample in &samples {
                for (path, _) in engine.unfold(&sample.path, call, Fuel::UNLIMITED)?.some() {
                    let inner =
                        path.facts()[sample.path.facts().len()..].iter().map(|fact| &fact.call);
                    let again = inner.filter(|own| {
                        engine.code_of(&own.function) == engine.code_of(&call.function)
                    });
                    // Which inner call goes with which is clear only when there is one to follow.
                    for inner in again.take(if self.lemma.facts.len() == 1 && !with_right {
                        MAX_SAMPLES
                    } else {
                        1
                    }) {
                        let calls = [&sample.calls[..], &[(place, inner.clone())]].concat();
                        next.push(Sample { path: path.clone(), calls });
                    }
                }
            }
            next.truncate(MAX_SAMPLES);
            if !next.is_empty() {
                samples = next;
            }
        }
        samples.retain(|sample| !sample.calls.is_empty());
        Ok((samples, values))
    }

    fn call_at(&mut self, place: Place) -> &mut Call {
        match place {
            Place::Fact(index) => &mut self.lemma.facts[index].0,
            Place::Right => &mut self.lemma.right,
        }
    }

    /// The values that come nearest to `sample`, and each pattern with what stands there.
    fn nearest(
        &mut self,
        engine: &mut Engine,
        sample: &Sample,
        usual: &[Sym],
    ) -> Work<(Values, Vec<(Sym, Sym)>)> {
        let mut pairs = Vec::new();
        for (place, call) in &sample.calls {
            pairs.extend(
                self.call_at(*place)
                    .parts()
                    .map(Sym::clone)
                    .into_iter()
                    .zip(call.parts().map(Sym::clone)),
            );
        }
        let borrowed: Vec<_> = pairs.iter().map(|(pattern, target)| (pattern, target)).collect();
        Ok((self.lemma.guess(engine, &sample.path, &borrowed, usual)?, pairs))
    }

    /// Makes the lemma more general where `sample` is not an instance of it. False if it is one.
    fn widen(&mut self, engine: &mut Engine, sample: &Sample, usual: &[Sym]) -> Work<bool> {
        let (values, pairs) = self.nearest(engine, sample, usual)?;
        let (nearest, origin) = (&mut substitution(&values), &mut substitution(&self.origin));
        let mut differences = IndexSet::new();
        for (pattern, target) in &pairs {
            differences.extend(engine.differences(pattern, target)?);
        }
        let (mut patches, mut misses, mut changed) = (FxHashMap::default(), Vec::new(), false);
        for (pattern, target) in differences {
            let instance = engine.substitute(&pattern, nearest)?;
            if engine.same(&sample.path, &instance, &target)? {
                let index = pattern
                    .as_unknown()
                    .and_then(variable_index)
                    .filter(|_| matches!(pattern, Sym::Unknown(_)));
                let sort = index.map(|index| &mut self.lemma.sorts[index]);
                changed |= sort
                    .and_then(|own| own.take_if(|own| sample.path.sort_of(&target) != Some(*own)))
                    .is_some();
            } else if let (Sym::Num(poly), Sym::Num(instance), Some(number)) =
                (&pattern, &instance, sample.path.number(&target))
            {
                misses.push((poly.clone(), &number - instance, (pattern, target)));
            } else {
                let hole = self.add_variable(None, engine.substitute(&pattern, origin)?);
                patches.insert((pattern, target), hole);
            }
        }
        // Numbers that miss by proportional amounts move together, as `i + t` and `n - t` do.
        if let Some((monomial, _)) =
            misses.iter().find_map(|(_, miss, _)| miss.terms().last()).cloned()
        {
            let steps: Vec<Int> =
                misses.iter().map(|(_, miss, _)| miss.coefficient(&monomial)).collect();
            let unit = common_divisor(&steps);
            let distance = Poly::from(variable(self.origin.len()));
            self.add_variable(Some(Sort::Number), Sym::zero());
            for ((pattern, _, key), step) in misses.into_iter().zip(steps) {
                patches.insert(key, Sym::Num(&pattern + &distance.scaled(&(step / &unit))));
            }
        }
        for (place, Call { function, argument }) in &sample.calls {
            let call = self.call_at(*place);
            call.function = engine.patch(&call.function, function, &patches)?;
            call.argument = engine.patch(&call.argument, argument, &patches)?;
        }
        Ok(changed || !patches.is_empty())
    }

    /// Takes as premises the simple bounds that hold at the origin, besides those `known` to.
    fn bound(&mut self, engine: &mut Engine, path: &Path, known: Vec<Constraint>) -> Work<()> {
        let calls = self.lemma.facts.iter().map(|(call, _)| call).chain([&self.lemma.right]);
        let leaves = engine.leaves(calls.flat_map(Call::parts))?;
        let numbers = leaves.into_iter().filter_map(|leaf| path.number(&leaf)).take(MAX_BOUNDED);
        let numbers: IndexSet<Poly> = numbers.chain([Poly::constant(0)]).collect();
        let mut forms: IndexSet<Poly> =
            known.iter().flat_map(|own| [own.poly.clone(), -&own.poly]).collect();
        forms.extend(numbers.iter().flat_map(|a| numbers.iter().map(move |b| a - b)));
        let mut candidates: IndexSet<Constraint> = known.into_iter().collect();
        let origin = substitution(&self.origin);
        for form in forms.into_iter().filter(|form| form.as_constant().is_none()) {
            for slack in [1, 0, -1, -2] {
                let candidate = Constraint::non_negative(form.plus(slack));
                if !engine.entails(path, &origin.constraint(&candidate)?)? {
                    break;
                }
                candidates.insert(candidate);
            }
        }
        self.lemma.constraints = candidates.into_iter().collect();
        Ok(())
    }

    /// Drops the premises that `sample` does not meet.
    fn weaken(&mut self, engine: &mut Engine, sample: &Sample, usual: &[Sym]) -> Work<()> {
        let nearest = substitution(&self.nearest(engine, sample, usual)?.0);
        for constraint in std::mem::take(&mut self.lemma.constraints) {
            if engine.entails(&sample.path, &nearest.constraint(&constraint)?)? {
                self.lemma.constraints.push(constraint);
            }
        }
        Ok(())
    }

    fn tidied(mut self) -> Conjecture {
        if let Some(tight) = tightened(&self.lemma.constraints) {
            self.lemma.constraints = tight;
        }
        self
    }
}

/// If all that the right side does is one recursive call: what that call must give, and the call.
fn last_call(engine: &mut Engine, goal: &Goal) -> Work<Option<(Sym, Call)>> {
    let runs = engine.explore(&goal.path, &goal.right, Fuel::UNLIMITED)?.some();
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

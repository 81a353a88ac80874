//! A lemma is fit for induction when unfolding its calls leads to an instance of it. So a guess
//! starts as the very situation at hand, and is widened until it also covers the next round.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tabulam_kernel::arithmetic::{Constraint, Poly, common_divisor, tightened};
use tabulam_kernel::simulation::{Call, Fuel, Sort, Sym};
use tabulam_syntax::Int;

use super::conjecture::Conjecture;
use super::goal::Goal;
use super::lemma::{Values, substitution, variable, variable_index};
use crate::effort::Work;
use crate::simulation::engine::{Engine, Path};

/// What a round does to a guess.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Widening {
    /// The facts are unfolded, and the right side stays as it is.
    Left,
    /// Only the first fact is unfolded. The goal's own conditions stay unless a round breaks them, as
    /// do those between two numbers, so the proof must split on them.
    Conditional,
    /// The right side is unfolded too.
    Both,
    /// As `Both`, and a number that grows regularly is written in terms of the count of rounds.
    Counted,
}

/// A number in a guess, by how much the next round differs from it, and where it stands.
type Miss = (Poly, Poly, (Sym, Sym));

/// Another situation that a conjecture should cover: for some of its calls, what stands there.
struct CoveredCase {
    path: Path,
    calls: Vec<(CallSite, Call)>,
}

#[derive(Clone, Copy)]
enum CallSite {
    Fact(usize),
    Right,
}

const MAX_WIDENINGS: usize = 8;
const MAX_ROUNDS: usize = 12;
const MAX_BOUNDED: usize = 6;

impl Conjecture {
    /// The conjecture, general enough to cover an `earlier` comparison of the same code too.
    pub(super) fn widened_to(
        mut self,
        engine: &mut Engine,
        path: &Path,
        earlier: &Goal,
    ) -> Work<Conjecture> {
        let left = earlier.path.facts()[earlier.inherited].call.clone();
        let calls = vec![(CallSite::Fact(0), left), (CallSite::Right, earlier.right.clone())];
        let round = CoveredCase { path: earlier.path.clone(), calls };
        let known = std::mem::take(&mut self.lemma.constraints);
        for _ in 0..MAX_WIDENINGS {
            if !self.widen(engine, &round, &self.origin.clone(), Widening::Both)? {
                break;
            }
        }
        self.bound(engine, path, known)?;
        self.weaken(engine, &round, &self.origin.clone(), |_| false)?;
        Ok(self.tidied())
    }

    /// Widens the shape until it covers the next round, and then keeps the constraints that hold
    /// on `path` and that each round passes on to the next.
    pub(super) fn stabilized(
        mut self,
        engine: &mut Engine,
        path: &Path,
        widening: Widening,
    ) -> Work<Conjecture> {
        let known = std::mem::take(&mut self.lemma.constraints);
        'widening: for _ in 0..MAX_WIDENINGS {
            let (rounds, values) = self.next_round(engine, widening)?;
            for round in &rounds {
                if self.widen(engine, round, &values, widening)? {
                    continue 'widening;
                }
            }
            break;
        }
        self.bound(engine, path, known.clone())?;
        let is_kept = |own: &Constraint| {
            widening == Widening::Conditional
                && (known.contains(own) || own.poly.unknowns().len() > 1)
        };
        loop {
            let before = self.lemma.constraints.len();
            let (rounds, values) = self.clone().tidied().next_round(engine, widening)?;
            for round in &rounds {
                self.weaken(engine, round, &values, is_kept)?;
            }
            if self.lemma.constraints.len() == before {
                return Ok(self.tidied());
            }
        }
    }

    /// The situations after one unfolding of each recursive call, and the values before it.
    fn next_round(
        &self,
        engine: &mut Engine,
        widening: Widening,
    ) -> Work<(Vec<CoveredCase>, Values)> {
        let (goal, values) = self.lemma.goal(engine, &Path::default(), &self.origin)?;
        let with_right = matches!(widening, Widening::Both | Widening::Counted);
        let calls = goal.folded().map(|(index, fact)| (CallSite::Fact(index), &fact.call));
        let calls = calls.take(if widening == Widening::Conditional { 1 } else { usize::MAX });
        let mut rounds = vec![CoveredCase { path: goal.path.clone(), calls: Vec::new() }];
        for (position, call) in calls.chain(with_right.then_some((CallSite::Right, &goal.right))) {
            let mut next = Vec::new();
            for round in &rounds {
                for (path, _) in engine.unfold(&round.path, call, &Fuel::UNLIMITED)?.some() {
                    let inner =
                        path.facts()[round.path.facts().len()..].iter().map(|fact| &fact.call);
                    let again = inner.filter(|own| {
                        engine.code_of(&own.function) == engine.code_of(&call.function)
                    });
                    // Which inner call goes with which is clear only when there is one to follow.
                    for inner in again.take(if self.lemma.facts.len() == 1 && !with_right {
                        MAX_ROUNDS
                    } else {
                        1
                    }) {
                        let calls = [&round.calls[..], &[(position, inner.clone())]].concat();
                        next.push(CoveredCase { path: path.clone(), calls });
                    }
                }
            }
            next.truncate(MAX_ROUNDS);
            if !next.is_empty() {
                rounds = next;
            }
        }
        rounds.retain(|round| !round.calls.is_empty());
        Ok((rounds, values))
    }

    fn call_at(&mut self, position: CallSite) -> &mut Call {
        match position {
            CallSite::Fact(index) => &mut self.lemma.facts[index].0,
            CallSite::Right => &mut self.lemma.right,
        }
    }

    /// The values that come nearest to `round`, and each pattern with what stands there.
    fn nearest(
        &mut self,
        engine: &mut Engine,
        round: &CoveredCase,
        usual: &[Sym],
    ) -> Work<(Values, Vec<(Sym, Sym)>)> {
        let mut pairs = Vec::new();
        for (position, call) in &round.calls {
            pairs.extend(
                self.call_at(*position)
                    .parts()
                    .map(Sym::clone)
                    .into_iter()
                    .zip(call.parts().map(Sym::clone)),
            );
        }
        let borrowed: Vec<_> = pairs.iter().map(|(pattern, target)| (pattern, target)).collect();
        Ok((self.lemma.guess(engine, &round.path, &borrowed, usual)?, pairs))
    }

    /// Makes the lemma more general where `round` is not an instance of it. False if it is one.
    fn widen(
        &mut self,
        engine: &mut Engine,
        round: &CoveredCase,
        usual: &[Sym],
        widening: Widening,
    ) -> Work<bool> {
        let (values, pairs) = self.nearest(engine, round, usual)?;
        let (nearest, origin) = (&mut substitution(&values), &mut substitution(&self.origin));
        let mut differences = IndexSet::new();
        for (pattern, target) in &pairs {
            differences.extend(engine.differences(pattern, target)?);
        }
        let (mut patches, mut misses, mut changed) = (FxHashMap::default(), Vec::new(), false);
        for (pattern, target) in differences {
            let instance = engine.substitute(&pattern, nearest)?;
            if engine.same(&round.path, &instance, &target)? {
                let index = pattern
                    .as_unknown()
                    .and_then(variable_index)
                    .filter(|_| matches!(pattern, Sym::Unknown(_)));
                if let Some(sort) = index.map(|index| &mut self.lemma.sorts[index])
                    && sort.is_some()
                    && *sort != round.path.sort_of(&target)
                {
                    (*sort, changed) = (None, true);
                }
            } else if let (Sym::Num(poly), Sym::Num(instance), Some(number)) =
                (&pattern, &instance, round.path.number(&target))
            {
                misses.push((poly.clone(), &number - instance, (pattern, target)));
            } else {
                let hole = self.add_variable(None, engine.substitute(&pattern, origin)?);
                patches.insert((pattern, target), hole);
            }
        }
        if widening == Widening::Counted {
            let sums = self.sums(&misses, [usual, &values])?;
            if !sums.is_empty() {
                misses.clear();
                patches.extend(sums);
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
        for (position, Call { function, argument }) in &round.calls {
            let call = self.call_at(*position);
            call.function = engine.patch(&call.function, function, &patches)?;
            call.argument = engine.patch(&call.argument, argument, &patches)?;
        }
        Ok(changed || !patches.is_empty())
    }

    /// What to put for the numbers whose misses can be summed over the rounds: `j` that grows by `k`
    /// becomes `j + k * t`, and one that grows by `2 * t` becomes `j + t * (t - 1)`.
    fn sums(
        &mut self,
        misses: &[Miss],
        [before, after]: [&[Sym]; 2],
    ) -> Work<Vec<((Sym, Sym), Sym)>> {
        let step = |index: usize| match (&after[index], before[index].as_unknown()?) {
            (Sym::Num(after), before) => (after - &before.into()).as_constant(),
            (other, before) => (other.as_unknown() == Some(before)).then_some(Int::ZERO),
        };
        // The count is the variable that starts at 0 and grows by 1.
        let is_count =
            |&index: &usize| self.origin[index] == Sym::zero() && step(index) == Some(Int::ONE);
        let known = (0..before.len()).find(is_count);
        let count = Poly::from(variable(known.unwrap_or(self.origin.len())));
        let index = |unknown| before.iter().position(|own| own.as_unknown() == Some(unknown));
        let is_regular = |unknown| {
            let is_number = |own: &usize| self.lemma.sorts[*own] == Some(Sort::Number);
            index(unknown)
                .filter(is_number)
                .is_some_and(|own| Some(own) == known || step(own) == Some(Int::ZERO))
        };
        let mut sums = Vec::new();
        for (pattern, miss, key) in misses {
            let mut sum = Poly::constant(0);
            for term in miss.terms().iter().map(|term| Poly::from_terms([term.clone()])) {
                if term.unknowns().into_iter().all(is_regular) {
                    let term = term.substitute(&|own| Some(variable(index(own)?).into()))?;
                    let summed = match term.divided_exactly(&count) {
                        None => Some(term.times(&count)?),
                        Some(rest) if rest.divided_exactly(&count).is_some() => None,
                        Some(_) => term.times(&count.plus(-1))?.divided_exactly(&Poly::constant(2)),
                    };
                    sum = summed.iter().fold(sum, |sum, own| &sum + own);
                }
            }
            sums.extend((!sum.is_zero()).then(|| (key.clone(), Sym::Num(pattern + &sum))));
        }
        if known.is_none() && !sums.is_empty() {
            self.add_variable(Some(Sort::Number), Sym::zero());
        }
        Ok(sums)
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

    /// Drops the premises that `round` does not meet. One that `is_kept` goes only if it cannot be met.
    fn weaken(
        &mut self,
        engine: &mut Engine,
        round: &CoveredCase,
        usual: &[Sym],
        is_kept: impl Fn(&Constraint) -> bool,
    ) -> Work<()> {
        let nearest = substitution(&self.nearest(engine, round, usual)?.0);
        for constraint in std::mem::take(&mut self.lemma.constraints) {
            let next = nearest.constraint(&constraint)?;
            if engine.entails(&round.path, &next)?
                || is_kept(&constraint) && !engine.entails(&round.path, &next.negated())?
            {
                self.lemma.constraints.push(constraint);
            }
        }
        Ok(())
    }

    pub(super) fn tidied(mut self) -> Conjecture {
        if let Some(tight) = tightened(&self.lemma.constraints) {
            self.lemma.constraints = tight;
        }
        self
    }
}

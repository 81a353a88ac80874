//! The right side: looks for a run that gives the left side's result and assumes nothing new.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use tabulam_syntax::deep;

use super::eval::{Outcomes, Side};
use super::law::Simpler;
use super::store::ClosureId;
use super::{Call, CodeId, Engine, Path, Sort, Sym};
use tabulam_kernel::arithmetic::{Constraint, Poly, Unknown};
use tabulam_prover::effort::Work;

/// Settles what a run cannot: the prover by proof, the refuter by assumption.
pub(crate) trait Judge<'m> {
    fn engine(&mut self) -> &mut Engine<'m>;

    /// Whether the function `small`, found at `site`, is included in the function `large`.
    fn includes(&mut self, path: &Path, site: Site, small: &Sym, large: &Sym) -> Work<bool>;

    /// Whether the result of a folded fact is also one of `call`, though the two calls differ.
    fn simulates(&mut self, _path: &Path, _fact: usize, _call: &Call) -> Work<bool> {
        Ok(false)
    }

    /// Whether the right side may use this fact.
    fn offers(&self, _fact: usize) -> bool {
        true
    }
}

/// Where the left side keeps a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Site {
    Result,
    /// The call of the fact with this index.
    Fact(usize),
}

/// Which facts to try for a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Search {
    /// The first that fits, preferring one that the run has not used. That mirrors the left side.
    Greedy,
    Exhaustive,
}

/// Whether the right side gives the result, and if not, what was in its way.
#[derive(Default)]
pub(crate) struct Answer {
    pub(crate) found: bool,
    /// Whether a greedy search passed over some fact.
    pub(crate) passed_over: bool,
    /// A condition that the path leaves open, outside any recursive call.
    pub(crate) branch: Option<Constraint>,
    /// One inside a recursive call. Splitting on such conditions need never end.
    pub(crate) recursive_branch: Option<Constraint>,
    /// An equation between numbers that would help, and that the path leaves open.
    pub(crate) coincidence: Option<Constraint>,
    /// An unknown that is used as a number, and may be a function.
    pub(crate) unsorted: Option<Unknown>,
    /// The outermost recursive calls for which there was no fact.
    pub(crate) wanted: Vec<Call>,
}

/// Runs `right` on `path`, for a result that includes `result`.
pub(crate) fn answer<'m>(
    judge: &mut dyn Judge<'m>,
    path: &Path,
    result: &Sym,
    right: &Call,
    search: Search,
) -> Work<Answer> {
    let (open, open_calls, answer) = Default::default();
    let mut side = Answerer { judge, path, search, open, open_calls, recursions: 0, answer };
    for (_, candidate) in side.call(Used::new(), right.clone())? {
        if side.below(Site::Result, result, &candidate)? {
            side.answer.found = true;
            break;
        }
    }
    Ok(side.answer)
}

/// The indices of the facts that a greedy run has used.
type Used = SmallVec<[usize; 4]>;

struct Answerer<'a, 'm> {
    judge: &'a mut dyn Judge<'m>,
    path: &'a Path,
    search: Search,
    /// How many calls of each piece of code are open.
    open: FxHashMap<CodeId, usize>,
    open_calls: FxHashSet<Call>,
    /// How many recursive calls are open.
    recursions: usize,
    answer: Answer,
}

/// Within more recursive calls than this, the judge is no longer asked to relate calls.
const MAX_SIMULATION_DEPTH: usize = 1;

impl Answerer<'_, '_> {
    /// `small ⊑ large`
    fn below(&mut self, site: Site, small: &Sym, large: &Sym) -> Work<bool> {
        if small == large {
            return Ok(true);
        }
        let path = self.path;
        if let (Some(small), Some(large)) = (path.number(small), path.number(large)) {
            let equal = Constraint::zero(&small - &large);
            let truth = self.engine().decide(path, &equal)?;
            if truth.is_none() {
                self.answer.coincidence.get_or_insert(equal);
            }
            return Ok(truth == Some(true));
        }
        let functions = [small, large].iter().all(|own| path.sort_of(own) == Some(Sort::Function));
        Ok(functions
            && (small.is_closure() || large.is_closure())
            && (self.engine().same(path, small, large)?
                || self.judge.includes(path, site, small, large)?))
    }

    /// The results of the facts that `call` is sure to share: those with a smaller function and
    /// a smaller argument.
    fn recall(&mut self, used: &Used, call: &Call) -> Work<Outcomes<Used>> {
        let (facts, code) = (self.path.facts(), self.engine().code_of(&call.function));
        self.engine().effort.spend(facts.len() as u64 / 8)?;
        let mut candidates = Vec::new();
        for (index, fact) in facts.iter().enumerate() {
            let alike = code.is_some() && self.engine().code_of(&fact.call.function) == code;
            if (alike || fact.call.function == call.function) && self.judge.offers(index) {
                candidates.push(index);
            }
        }
        candidates.sort_by_key(|index| used.contains(index));
        let mut outcomes = Outcomes::new();
        for &index in &candidates {
            if !self.fits(index, call)? {
                continue;
            }
            self.engine().assumptions += 1;
            let mut used = used.clone();
            used.extend((self.search == Search::Greedy).then_some(index));
            outcomes.push((used, facts[index].result.clone()));
            if self.search == Search::Greedy {
                self.answer.passed_over |= candidates.last() != Some(&index);
                break;
            }
        }
        Ok(outcomes)
    }

    fn fits(&mut self, index: usize, call: &Call) -> Work<bool> {
        let fact = &self.path.facts()[index].call;
        let mut pairs = self.engine().differences(&fact.function, &call.function)?;
        pairs.push((fact.argument.clone(), call.argument.clone()));
        // Numbers are the quicker to compare.
        pairs.sort_by_key(|(small, _)| small.is_closure());
        for (small, large) in pairs {
            if !self.below(Site::Fact(index), &small, &large)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn call_recursive(&mut self, used: Used, call: Call) -> Work<Outcomes<Used>> {
        let (path, recalled) = (self.path, self.recall(&used, &call)?);
        if !recalled.is_empty() {
            return Ok(recalled);
        }
        deep(|| match self.engine().simpler(path, &call)? {
            Some(Simpler::Same(call)) => self.call_recursive(used, call),
            Some(Simpler::Passed { call, continuation }) => {
                let results = self.call_recursive(used, call)?;
                self.pass_each(results, &continuation)
            }
            Some(Simpler::Sum { constant, calls }) => self.sum(used, constant, &calls),
            None => self.relate_or_run(used, call),
        })
    }

    /// A recursive call for which the path has no fact.
    fn relate_or_run(&mut self, used: Used, call: Call) -> Work<Outcomes<Used>> {
        let (path, Sym::Closure(id)) = (self.path, call.function.clone()) else {
            return Ok(smallvec![]);
        };
        if self.recursions <= MAX_SIMULATION_DEPTH {
            let mut folded: Vec<usize> = (0..path.facts().len()).collect();
            folded
                .retain(|&index| path.facts()[index].is_folded() && path.facts()[index].is_live());
            folded.sort_by_key(|index| used.contains(index));
            for index in folded {
                if self.judge.simulates(path, index, &call)? {
                    self.engine().assumptions += 1;
                    let used = used.iter().copied().chain([index]).collect();
                    return Ok(smallvec![(used, path.facts()[index].result.clone())]);
                }
            }
        }
        self.recursions += 1;
        let outcomes = self.run(used, id, &call)?;
        self.recursions -= 1;
        if self.recursions == 0 && outcomes.is_empty() {
            self.answer.wanted.push(call);
        }
        Ok(outcomes)
    }

    /// `constant + Σ coefficient * call`. No law is tried on these calls, as it might undo this one.
    fn sum(&mut self, used: Used, constant: Poly, calls: &[(Poly, Call)]) -> Work<Outcomes<Used>> {
        let (path, mut sums) = (self.path, smallvec![(used, Sym::Num(constant))]);
        for (coefficient, call) in calls {
            sums = self.each(sums, |side, used, sum| {
                let mut sums = Outcomes::new();
                let mut results = side.recall(&used, call)?;
                if results.is_empty() {
                    results = side.relate_or_run(used, call.clone())?;
                }
                for (used, result) in results {
                    if let Some((sum, result)) = path.number(&sum).zip(path.number(&result)) {
                        sums.push((used, Sym::Num(&sum + &coefficient.times(&result)?)));
                    }
                }
                Ok(sums)
            })?;
        }
        Ok(sums)
    }

    fn run(&mut self, used: Used, id: ClosureId, call: &Call) -> Work<Outcomes<Used>> {
        let (code, limit) = (self.engine().closure(id).code, self.engine().reentry_limit(call));
        let open = self.open.entry(code).or_default();
        if *open > 2 * limit || !self.open_calls.insert(call.clone()) {
            self.engine().assumptions += 1;
            return Ok(smallvec![]);
        }
        *open += 1;
        let outcomes = self.enter_once(used, id, call);
        *self.open.entry(code).or_default() -= 1;
        self.open_calls.remove(call);
        outcomes
    }
}

impl<'m> Side<'m> for Answerer<'_, 'm> {
    type State = Used;

    fn engine(&mut self) -> &mut Engine<'m> {
        self.judge.engine()
    }

    fn call(&mut self, used: Used, call: Call) -> Work<Outcomes<Used>> {
        let engine = self.engine();
        match call.function {
            Sym::Closure(_) if engine.folds() && engine.is_recursive(&call.function) => {
                self.call_recursive(used, call)
            }
            Sym::Closure(id) => self.run(used, id, &call),
            _ => self.recall(&used, &call),
        }
    }

    fn number(&mut self, _: &mut Used, value: &Sym) -> Work<Option<Poly>> {
        if let (Sym::Unknown(unknown), None) = (value, self.path.sort_of(value)) {
            self.answer.unsorted.get_or_insert(*unknown);
        }
        Ok(self.path.number(value))
    }

    fn branch(&mut self, used: Used, condition: Constraint) -> Work<Outcomes<Used, bool>> {
        let path = self.path;
        let truth = self.engine().decide(path, &condition)?;
        match (truth, self.recursions) {
            (Some(truth), _) => return Ok(smallvec![(used, truth)]),
            (None, 0) => self.answer.branch.get_or_insert(condition),
            (None, _) => self.answer.recursive_branch.get_or_insert(condition),
        };
        Ok(smallvec![])
    }

    fn merge(outcomes: &mut Outcomes<Used>) {
        let mut seen = FxHashSet::default();
        outcomes.retain(|(_, result)| seen.insert(result.clone()));
    }
}

//! The right side: looks for a run that gives the left side's result and assumes nothing new.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use tabulam_kernel::arithmetic::{Constraint, Poly, Unknown};
use tabulam_kernel::simulation::{
    Call, Choice, ClosureId, CodeId, Domain, Inclusion, Instance, Outcomes, Side, Sort, Step,
    StepId, Store, Sym,
};
use tabulam_syntax::deep;

use super::law::Simpler;
use super::record::{CountedStep, Recorder};
use super::{Engine, Path};
use crate::effort::{Stop, Work};

/// Settles what a run cannot: the prover by proof, the refuter by assumption.
pub(crate) trait Resolver<'m> {
    fn engine(&mut self) -> &mut Engine<'m>;

    /// A proof that the function `small`, found at `origin`, is included in the function `large`.
    fn includes(
        &mut self,
        path: &Path,
        origin: ValueLocation,
        small: &Sym,
        large: &Sym,
    ) -> Work<Option<StepId>>;

    /// A lemma by which the result of a folded fact is also one of `call`, though the two calls differ.
    fn relates(&mut self, _path: &Path, _fact: usize, _call: &Call) -> Work<Option<Instance>> {
        Ok(None)
    }

    /// Whether the right side may use this fact.
    fn offers(&self, _fact: usize) -> bool {
        true
    }
}

/// Where the left side keeps a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueLocation {
    Result,
    /// The call of the fact with this index.
    Fact(usize),
}

/// Which facts to try for a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FactChoice {
    /// The first that fits, preferring one that the run has not used. That mirrors the left side.
    Greedy,
    Exhaustive,
}

/// Whether the right side gives the result, and if not, what was in its way.
#[derive(Default)]
pub(crate) struct Answer {
    pub(crate) found: bool,
    /// The step that says how.
    pub(crate) step: Option<Step>,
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
    /// Such calls within the first of those, outermost first.
    pub(crate) wanted_within: Vec<Call>,
}

/// Runs `right` on `path`, for a result that includes `result`.
pub(crate) fn answer<'m>(
    resolver: &mut dyn Resolver<'m>,
    path: &Path,
    result: &Sym,
    right: &Call,
    choice: FactChoice,
) -> Work<Answer> {
    let (open, open_calls, answer) = Default::default();
    let mut side = Answerer { resolver, path, choice, open, open_calls, recursions: 0, answer };
    for (trail, candidate) in side.call(Trail::default(), right.clone())? {
        if let Some(why) = side.below(ValueLocation::Result, result, &candidate)? {
            let step = Some(Step::Answer(trail.recorder.finish(), why));
            return Ok(Answer { found: true, step, ..side.answer });
        }
    }
    Ok(side.answer)
}

/// What one run of the right side has done.
#[derive(Clone, Default)]
struct Trail {
    /// The indices of the facts that a greedy run has used.
    used: SmallVec<[usize; 4]>,
    recorder: Recorder,
}

struct Answerer<'a, 'm> {
    resolver: &'a mut dyn Resolver<'m>,
    path: &'a Path,
    choice: FactChoice,
    /// How many calls of each piece of code are open.
    open: FxHashMap<CodeId, usize>,
    open_calls: FxHashSet<Call>,
    /// How many recursive calls are open.
    recursions: usize,
    answer: Answer,
}

/// Within more recursive calls than this, the resolver is no longer asked to relate calls.
const MAX_SIMULATION_DEPTH: usize = 1;

/// Deep enough for a cycle through a few functions.
const MAX_WANTED_DEPTH: usize = 4;

impl<'m> Answerer<'_, 'm> {
    fn engine(&mut self) -> &mut Engine<'m> {
        self.resolver.engine()
    }

    /// Why `small ⊑ large`, if that is so.
    fn below(
        &mut self,
        origin: ValueLocation,
        small: &Sym,
        large: &Sym,
    ) -> Work<Option<Inclusion>> {
        let (path, same) = (self.path, Some(None));
        if small == large {
            return Ok(same);
        }
        if let (Some(small), Some(large)) = (path.number(small), path.number(large)) {
            let equal = Constraint::zero(&small - &large);
            let truth = self.engine().decide(path, &equal)?;
            if truth.is_none() {
                self.answer.coincidence.get_or_insert(equal);
            }
            return Ok(same.filter(|_| truth == Some(true)));
        }
        let functions = [small, large].iter().all(|own| path.sort_of(own) == Some(Sort::Function));
        Ok(if !functions || !(small.is_closure() || large.is_closure()) {
            None
        } else if self.engine().same(path, small, large)? {
            same
        } else {
            self.resolver.includes(path, origin, small, large)?.map(Some)
        })
    }

    /// The results of the facts that `call` is sure to share: those with a smaller function and
    /// a smaller argument.
    fn recall(&mut self, trail: &Trail, turn: CountedStep, call: &Call) -> Work<Outcomes<Trail>> {
        let (facts, code) = (self.path.facts(), self.engine().code_of(&call.function));
        self.spend(facts.len() as u64 / 8)?;
        let mut candidates = Vec::new();
        for (index, fact) in facts.iter().enumerate() {
            let alike = code.is_some() && self.engine().code_of(&fact.call.function) == code;
            if (alike || fact.call.function == call.function) && self.resolver.offers(index) {
                candidates.push(index);
            }
        }
        candidates.sort_by_key(|index| trail.used.contains(index));
        let mut outcomes = Outcomes::new();
        for &index in &candidates {
            let Some(why) = self.fits(index, call)? else { continue };
            self.engine().assumptions += 1;
            self.spend(trail.recorder.weight())?;
            let mut trail = trail.clone();
            trail.used.extend((self.choice == FactChoice::Greedy).then_some(index));
            trail.recorder.choose(turn, Choice::Recall(facts[index].label, why));
            outcomes.push((trail, facts[index].result.clone()));
            if self.choice == FactChoice::Greedy {
                self.answer.passed_over |= candidates.last() != Some(&index);
                break;
            }
        }
        Ok(outcomes)
    }

    fn fits(&mut self, index: usize, call: &Call) -> Work<Option<Vec<Inclusion>>> {
        let fact = &self.path.facts()[index].call;
        let mut pairs = self.engine().differences(&fact.function, &call.function)?;
        pairs.push((fact.argument.clone(), call.argument.clone()));
        let mut why = vec![None; pairs.len()];
        let mut tasks: Vec<_> = pairs.iter().zip(&mut why).collect();
        // Numbers are the quicker to compare.
        tasks.sort_by_key(|((small, _), _)| small.is_closure());
        for ((small, large), why) in tasks {
            let Some(found) = self.below(ValueLocation::Fact(index), small, large)? else {
                return Ok(None);
            };
            *why = found;
        }
        Ok(Some(why))
    }

    fn call_recursive(&mut self, mut trail: Trail, call: Call) -> Work<Outcomes<Trail>> {
        let (path, turn) = (self.path, trail.recorder.next_turn());
        let recalled = self.recall(&trail, turn, &call)?;
        if !recalled.is_empty() {
            return Ok(recalled);
        }
        let simpler = self.engine().simpler(path, &call)?;
        let Some((choice, simpler)) = simpler.filter(|(_, own)| !own.is_unchanged()) else {
            return self.relate_or_run(trail, turn, call);
        };
        trail.recorder.choose(turn, choice);
        deep(|| match simpler {
            Simpler::Same(call) => self.call_recursive(trail, call),
            Simpler::Passed { call, continuation } => {
                let results = self.call_recursive(trail, call)?;
                self.pass_each(results, &continuation)
            }
            // No law is tried on these calls, as it might undo this one.
            Simpler::Sum { constant, calls, .. } => {
                self.sum(trail, constant, &calls, |side, mut trail, call| {
                    let turn = trail.recorder.next_turn();
                    let recalled = side.recall(&trail, turn, &call)?;
                    if recalled.is_empty() {
                        side.relate_or_run(trail, turn, call)
                    } else {
                        Ok(recalled)
                    }
                })
            }
        })
    }

    /// A recursive call for which the path has no fact.
    fn relate_or_run(
        &mut self,
        mut trail: Trail,
        turn: CountedStep,
        call: Call,
    ) -> Work<Outcomes<Trail>> {
        let (facts, Sym::Closure(id)) = (self.path.facts(), call.function.clone()) else {
            return Ok(smallvec![]);
        };
        if self.recursions <= MAX_SIMULATION_DEPTH {
            let mut folded: Vec<usize> = (0..facts.len()).collect();
            folded.retain(|&index| facts[index].is_folded() && facts[index].is_live());
            folded.sort_by_key(|index| trail.used.contains(index));
            for index in folded {
                if let Some(instance) = self.resolver.relates(self.path, index, &call)? {
                    self.engine().assumptions += 1;
                    trail.used.push(index);
                    trail.recorder.choose(turn, Choice::Cite(instance));
                    return Ok(smallvec![(trail, facts[index].result.clone())]);
                }
            }
        }
        self.recursions += 1;
        let outcomes = self.run(trail, turn, id, &call)?;
        self.recursions -= 1;
        match self.recursions {
            0 if outcomes.is_empty() => self.answer.wanted.push(call),
            1..=MAX_WANTED_DEPTH if outcomes.is_empty() && self.answer.wanted.is_empty() => {
                self.answer.wanted_within.insert(0, call);
            }
            _ => {}
        }
        Ok(outcomes)
    }

    fn run(
        &mut self,
        trail: Trail,
        turn: CountedStep,
        id: ClosureId,
        call: &Call,
    ) -> Work<Outcomes<Trail>> {
        let engine = self.engine();
        let (code, limit) = (engine.store.closure(id).code, engine.reentry_limit(call));
        let (ground, before) = (engine.is_ground(call), engine.assumptions);
        let mut outcomes = if let Some(result) = engine.known_calls.get(call) {
            smallvec![(trail, result.clone())]
        } else {
            let open = self.open.entry(code).or_default();
            if *open > 2 * limit || !self.open_calls.insert(call.clone()) {
                self.engine().assumptions += 1;
                return Ok(smallvec![]);
            }
            *open += 1;
            let outcomes = self.enter(trail, id, &call.argument);
            *self.open.entry(code).or_default() -= 1;
            self.open_calls.remove(call);
            outcomes?
        };
        if let [(trail, result)] = &mut outcomes[..]
            && ground
            && self.engine().assumptions == before
        {
            self.engine().known_calls.insert(call.clone(), result.clone());
            trail.recorder.choose(turn, Choice::Known);
        }
        Ok(outcomes)
    }
}

impl Side for Answerer<'_, '_> {
    type State = Trail;
    type Stop = Stop;

    fn store(&mut self) -> &mut Store {
        &mut self.engine().store
    }

    fn domain(&mut self) -> Domain {
        self.engine().domain
    }

    fn spend(&mut self, ticks: u64) -> Work<()> {
        self.engine().spend(ticks)
    }

    fn call(&mut self, mut trail: Trail, call: Call) -> Work<Outcomes<Trail>> {
        let engine = self.engine();
        if engine.folds() && engine.is_recursive(&call.function) {
            return self.call_recursive(trail, call);
        }
        let turn = trail.recorder.next_turn();
        match call.function {
            Sym::Closure(id) => self.run(trail, turn, id, &call),
            Sym::Num(_) | Sym::Unknown(_) => self.recall(&trail, turn, &call),
        }
    }

    fn number(&mut self, _: &mut Trail, value: &Sym) -> Work<Option<Poly>> {
        if let (Sym::Unknown(unknown), None) = (value, self.path.sort_of(value)) {
            self.answer.unsorted.get_or_insert(*unknown);
        }
        Ok(self.path.number(value))
    }

    fn branch(&mut self, mut trail: Trail, condition: Constraint) -> Work<Outcomes<Trail, bool>> {
        let (path, turn) = (self.path, trail.recorder.next_turn());
        let Some(truth) = self.engine().decide(path, &condition)? else {
            match self.recursions {
                0 => self.answer.branch.get_or_insert(condition),
                _ => self.answer.recursive_branch.get_or_insert(condition),
            };
            return Ok(smallvec![]);
        };
        if condition.truth().is_none() {
            trail.recorder.choose(turn, Choice::Branch(truth));
        }
        Ok(smallvec![(trail, truth)])
    }

    fn merge(outcomes: &mut Outcomes<Trail>) {
        let mut seen = FxHashSet::default();
        outcomes.retain(|(_, result)| seen.insert(result.clone()));
    }
}

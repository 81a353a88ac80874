//! The left side: follows every path of a call, recording what each one assumes.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;
use tabulam_core::{Kind, Term};
use tabulam_kernel::arithmetic::{Constraint, Poly, Unknown};
use tabulam_kernel::simulation::{
    Advice, Call, Choice, ClosureId, CodeId, CodeKind, Domain, Fuel, Outcomes, Side, Store, Sym,
};

use super::law::Simpler;
use super::record::{CountedStep, Recorder};
use super::{Engine, Fact, Path, Recursion};
use crate::effort::{Stop, Work};

/// The paths of a call that end in a result.
pub(crate) struct Exploration {
    pub(crate) outcomes: Vec<(Path, Sym)>,
    /// Whether recursion was cut off, so that there may be more.
    pub(crate) cut: bool,
    /// The unknowns that it has made are later than this one.
    pub(crate) first_unknown: Unknown,
    advice: Advice,
}

impl Exploration {
    /// Every path, which is what a proof needs, and how the kernel can find them again.
    pub(crate) fn all(self) -> Work<(Vec<(Path, Sym)>, Advice)> {
        if self.cut { Err(Stop::GaveUp) } else { Ok((self.outcomes, self.advice)) }
    }

    /// The paths that were followed to their end.
    pub(crate) fn some(self) -> Vec<(Path, Sym)> {
        self.outcomes
    }
}

impl Engine<'_> {
    /// Runs `call`, whose closures have this `fuel`.
    pub(crate) fn explore(&mut self, path: &Path, call: &Call, fuel: &Fuel) -> Work<Exploration> {
        let mut explorer = Explorer::new(self, fuel.clone(), None);
        let outcomes = explorer.call(path.clone(), call.clone())?;
        Ok(explorer.finish(outcomes))
    }

    /// As [`Engine::explore`], but a closure is entered even if it is recursive.
    pub(crate) fn unfold(&mut self, path: &Path, call: &Call, fuel: &Fuel) -> Work<Exploration> {
        let Sym::Closure(id) = call.function else { return self.explore(path, call, fuel) };
        let code = self.code_of(&call.function);
        let mut explorer = Explorer::new(self, fuel.clone(), code);
        explorer.recorder.next_turn();
        let outcomes = explorer.enter(path.clone(), id, &call.argument)?;
        Ok(explorer.finish(outcomes))
    }

    /// For a guess only: the paths of `call`, on which no call is recorded that `path` has a fact for.
    pub(crate) fn residues(&mut self, path: &Path, call: &Call) -> Work<Vec<(Path, Sym)>> {
        let mut explorer = Explorer { recalls: true, ..Explorer::new(self, Fuel::UNLIMITED, None) };
        Ok(explorer.call(path.clone(), call.clone())?.into_vec())
    }

    /// For a guess only: the calls of closures that the body of `call` makes.
    pub(crate) fn calls_within(&mut self, path: &Path, call: &Call) -> Work<Vec<Call>> {
        let (Sym::Closure(id), code) = (&call.function, self.code_of(&call.function)) else {
            return Ok(Vec::new());
        };
        let mut explorer =
            Explorer { log: Some(Vec::new()), ..Explorer::new(self, Fuel::UNLIMITED, code) };
        explorer.enter(path.clone(), *id, &call.argument)?;
        Ok(explorer.log.unwrap_or_default())
    }
}

struct Explorer<'e, 'm> {
    engine: &'e mut Engine<'m>,
    fuel: Fuel,
    /// The code being unfolded. Folding its inner calls at once makes a cycle through several
    /// functions come back to where it started.
    unfolding: Option<CodeId>,
    /// The open calls of each piece of code, outermost first.
    open: FxHashMap<CodeId, Vec<OpenCall>>,
    /// The open calls that have no unknown.
    open_ground: FxHashSet<Call>,
    depth: usize,
    /// The depth of the open call that has turned out to be recursive, and is to be folded.
    unwinding_to: Option<usize>,
    cut: bool,
    recorder: Recorder,
    first_unknown: Unknown,
    /// Whether a call gives the result of any fact about it, which no proof may assume.
    recalls: bool,
    /// The calls of closures so far, if they are wanted.
    log: Option<Vec<Call>>,
}

#[derive(Clone, Copy)]
struct OpenCall {
    depth: usize,
    /// How many constraints the path had. More mean that it has branched since.
    constraints: usize,
    /// How many of the enclosing calls of this code branched before calling it again.
    branchings: usize,
}

impl<'e, 'm> Explorer<'e, 'm> {
    fn new(engine: &'e mut Engine<'m>, fuel: Fuel, unfolding: Option<CodeId>) -> Self {
        let (open, open_ground, recorder) = Default::default();
        Explorer {
            first_unknown: engine.fresh(None),
            engine,
            fuel,
            unfolding,
            open,
            open_ground,
            depth: 0,
            unwinding_to: None,
            cut: false,
            recalls: false,
            log: None,
            recorder,
        }
    }

    fn finish(self, outcomes: Outcomes<Path>) -> Exploration {
        Exploration {
            outcomes: outcomes.into_vec(),
            cut: self.cut,
            first_unknown: self.first_unknown,
            advice: self.recorder.finish(),
        }
    }

    fn call_unknown(
        &mut self,
        mut path: Path,
        turn: CountedStep,
        call: Call,
    ) -> Work<Outcomes<Path>> {
        if !path.assume_function(&call.function) {
            return Ok(smallvec![]);
        }
        if self.engine.domain == Domain::Programs {
            for fact in path.facts().iter().filter(|fact| fact.call.function == call.function) {
                // With less fuel the same closure is a smaller argument, and may get another answer.
                let as_large = !call.argument.is_closure() || self.fuel.is_within(&fact.fuel);
                if ((fact.exact && as_large) || path.number(&fact.result).is_some())
                    && self.engine.same(&path, &fact.call.argument, &call.argument)?
                {
                    self.recorder.choose(turn, Choice::Reuse(fact.label));
                    return Ok(smallvec![(path.clone(), fact.result.clone())]);
                }
            }
        }
        self.record(path, turn, call)
    }

    fn call_closure(
        &mut self,
        path: Path,
        turn: CountedStep,
        id: ClosureId,
        call: Call,
    ) -> Work<Outcomes<Path>> {
        let (code, ground) = (self.engine.store.closure(id).code, self.engine.is_ground(&call));
        if ground && self.open_ground.contains(&call) {
            self.recorder.choose(turn, Choice::Loop);
            return Ok(smallvec![]);
        }
        let forwards = self.only_forwards(code);
        let unfolding = self.unfolding == Some(code) && self.engine.recursive.contains(&code);
        if self.engine.folds() && unfolding && !ground && !forwards {
            return self.fold(path, turn, call);
        }
        let frames = self.open.entry(code).or_default();
        let constraints = path.constraints().len();
        let branched = |last: &OpenCall| usize::from(!forwards && constraints > last.constraints);
        let branchings = frames.last().map_or(0, |last| last.branchings + branched(last));
        let limit = self.engine.reentry_limit(&call) << usize::from(forwards);
        let allowed = if let Recursion::Unroll(depth) = self.engine.recursion { depth } else { 0 };
        if branchings > allowed || frames.len() > limit {
            self.engine.assumptions += 1;
            self.engine.recursive.insert(code);
            self.cut = !self.engine.folds();
            if self.cut {
                return Ok(smallvec![]);
            }
            let first = |code| self.open.get(&code)?.first().map(|frame| frame.depth);
            let target = self.unfolding.filter(|_| ground).and_then(first).or(first(code));
            self.unwinding_to = target;
            return Err(Stop::GaveUp);
        }

        let depth = self.depth;
        let start = (frames.is_empty() && self.engine.folds()).then(|| path.clone());
        frames.push(OpenCall { depth, constraints, branchings });
        self.open_ground.extend(ground.then(|| call.clone()));
        self.depth += 1;
        let outcomes = self.enter_once(path, turn, id, &call);
        self.depth -= 1;
        self.open.entry(code).or_default().pop();
        if ground {
            self.open_ground.remove(&call);
        }
        match (outcomes, start) {
            (Err(Stop::GaveUp), Some(path)) if self.unwinding_to == Some(depth) => {
                self.unwinding_to = None;

                self.fold(path, turn, call)
            }
            (outcomes, _) => outcomes,
        }
    }

    /// Runs the body of a closure, or remembers its result if the call has no unknown.
    fn enter_once(
        &mut self,
        path: Path,
        turn: CountedStep,
        id: ClosureId,
        call: &Call,
    ) -> Work<Outcomes<Path>> {
        let (ground, before) = (self.engine.is_ground(call), self.engine.assumptions);
        let outcomes = match self.engine.known_calls.get(call) {
            Some(result) => smallvec![(path, result.clone())],
            None => self.enter(path, id, &call.argument)?,
        };
        if let [(_, result)] = &outcomes[..]
            && ground
            && self.engine.assumptions == before
        {
            self.engine.known_calls.insert(call.clone(), result.clone());
            self.recorder.choose(turn, Choice::Known);
        }
        Ok(outcomes)
    }

    /// Whether the code only passes a call on, as the parts of a fixed-point combinator do. Many
    /// functions share such code, so the function behind it is the one to fold.
    fn only_forwards(&self, code: CodeId) -> bool {
        let code = self.engine.store.code(code);
        let mut term = match code.term.kind() {
            Kind::Lam(_, body) if code.entry == CodeKind::Lambda => body,
            _ => &code.term,
        };
        let is_variable = |term: &Term| matches!(term.kind(), Kind::Var(_));
        for _ in 0..8 {
            match term.kind() {
                Kind::App(function, argument) if is_variable(argument) => term = function,
                _ => break,
            }
        }
        is_variable(term)
    }

    fn fold(&mut self, path: Path, turn: CountedStep, call: Call) -> Work<Outcomes<Path>> {
        let Some((choice, simpler)) = self.engine.simpler(&path, &call)? else {
            return self.record(path, turn, call);
        };
        self.recorder.choose(turn, choice);
        let fold = |side: &mut Self, path, call| {
            let turn = side.recorder.next_turn();
            side.fold(path, turn, call)
        };
        match simpler {
            Simpler::Same(call) => fold(self, path, call),
            Simpler::Passed { call, continuation } => {
                let results = fold(self, path, call)?;
                self.pass_each(results, &continuation)
            }
            Simpler::Sum { constant, calls, .. } => {
                self.sum(path, constant, &calls, |side, path, call| {
                    let turn = side.recorder.next_turn();
                    side.record(path, turn, call)
                })
            }
        }
    }

    fn record(&mut self, mut path: Path, turn: CountedStep, call: Call) -> Work<Outcomes<Path>> {
        self.engine.spend(2 + path.weight())?;
        self.engine.assumptions += 1;
        let (label, exact) = (self.engine.fresh(None), !call.function.is_closure());
        self.recorder.choose(turn, Choice::Record(label));
        path.facts_mut().push(Fact { exact, ..Fact::recorded(label, call, self.fuel.clone()) });
        path.ends_in_fact = true;
        Ok(smallvec![(path, Sym::Unknown(label))])
    }
}

impl Side for Explorer<'_, '_> {
    type State = Path;
    type Stop = Stop;

    fn store(&mut self) -> &mut Store {
        &mut self.engine.store
    }

    fn domain(&mut self) -> Domain {
        self.engine.domain
    }

    fn spend(&mut self, ticks: u64) -> Work<()> {
        self.engine.spend(ticks)
    }

    fn call(&mut self, mut path: Path, call: Call) -> Work<Outcomes<Path>> {
        let turn = self.recorder.next_turn();
        path.ends_in_fact = false;
        for fact in if self.recalls { path.facts() } else { &[] } {
            if self.engine.same(&path, &fact.call.function, &call.function)?
                && self.engine.same(&path, &fact.call.argument, &call.argument)?
            {
                self.engine.assumptions += 1;
                return Ok(smallvec![(path.clone(), fact.result.clone())]);
            }
        }
        if let Some(log) = self.log.as_mut().filter(|_| call.function.is_closure()) {
            log.push(call.clone());
        }
        match call.function {
            Sym::Closure(id) => self.call_closure(path, turn, id, call),
            Sym::Num(_) | Sym::Unknown(_) => self.call_unknown(path, turn, call),
        }
    }

    fn number(&mut self, path: &mut Path, value: &Sym) -> Work<Option<Poly>> {
        if path.sort_of(value).is_none() {
            self.engine.spend(path.weight())?;
        }
        Ok(path.assume_number(value))
    }

    fn branch(&mut self, path: Path, condition: Constraint) -> Work<Outcomes<Path, bool>> {
        let (turn, truth) = (self.recorder.next_turn(), self.engine.decide(&path, &condition)?);
        if condition.truth().is_none() {
            self.recorder.choose(turn, truth.map_or(Choice::Split, Choice::Branch));
        }
        Ok(match truth {
            Some(truth) => smallvec![(path, truth)],
            None => smallvec![
                (path.clone().with(condition.negated()), false),
                (path.with(condition), true)
            ],
        })
    }
}

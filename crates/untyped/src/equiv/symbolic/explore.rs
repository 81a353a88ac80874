//! The left side: follows every path of a call, recording what each one assumes.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;
use tabulam_syntax::{Kind, Term};

use super::eval::{Outcomes, Side};
use super::law::Simpler;
use super::store::ClosureId;
use super::{Call, CodeId, Domain, Engine, Fact, Fuel, Path, Sym};
use tabulam_kernel::arithmetic::{Constraint, Poly};
use tabulam_prover::effort::{Stop, Work};

/// The paths of a call that end in a result.
pub(crate) struct Exploration {
    outcomes: Vec<(Path, Sym)>,
    /// Whether recursion was cut off, so that there may be more.
    pub(crate) cut: bool,
    /// Whether some path was seen to have no result.
    pub(crate) stuck: bool,
}

impl Exploration {
    /// Every path, which is what a proof needs.
    pub(crate) fn all(self) -> Work<Vec<(Path, Sym)>> {
        if self.cut { Err(Stop::GaveUp) } else { Ok(self.outcomes) }
    }

    /// The paths that were followed to their end.
    pub(crate) fn some(self) -> Vec<(Path, Sym)> {
        self.outcomes
    }
}

impl Engine<'_> {
    /// Runs `call`, whose closures have this `fuel`.
    pub(crate) fn explore(&mut self, path: &Path, call: &Call, fuel: Fuel) -> Work<Exploration> {
        let mut explorer = Explorer::new(self, fuel, None);
        let outcomes = explorer.call(path.clone(), call.clone())?;
        Ok(explorer.finish(outcomes))
    }

    /// As [`Engine::explore`], but a closure is entered even if it is recursive.
    pub(crate) fn unfold(&mut self, path: &Path, call: &Call, fuel: Fuel) -> Work<Exploration> {
        let Sym::Closure(id) = call.function else { return self.explore(path, call, fuel) };
        let code = self.code_of(&call.function);
        let mut explorer = Explorer::new(self, fuel, code);
        let outcomes = explorer.enter(path.clone(), id, &call.argument)?;
        Ok(explorer.finish(outcomes))
    }
}

struct Explorer<'e, 'm> {
    engine: &'e mut Engine<'m>,
    fuel: Fuel,
    /// The code being unfolded. Folding its inner calls at once makes a cycle through several
    /// functions come back to where it started.
    unfolding: Option<CodeId>,
    /// The open calls of each piece of code, outermost first.
    open: FxHashMap<CodeId, Vec<Frame>>,
    /// The open calls that have no unknown.
    open_ground: FxHashSet<Call>,
    depth: usize,
    /// The depth of the open call that has turned out to be recursive, and is to be folded.
    unwinding_to: Option<usize>,
    cut: bool,
    stuck: bool,
}

#[derive(Clone, Copy)]
struct Frame {
    depth: usize,
    /// How many constraints the path had. More mean that it has branched since.
    constraints: usize,
    /// How many of the enclosing calls of this code branched before calling it again.
    branchings: usize,
}

impl<'e, 'm> Explorer<'e, 'm> {
    fn new(engine: &'e mut Engine<'m>, fuel: Fuel, unfolding: Option<CodeId>) -> Self {
        let (open, open_ground) = Default::default();
        Explorer {
            engine,
            fuel,
            unfolding,
            open,
            open_ground,
            depth: 0,
            unwinding_to: None,
            cut: false,
            stuck: false,
        }
    }

    fn finish(self, outcomes: Outcomes<Path>) -> Exploration {
        Exploration { outcomes: outcomes.into_vec(), cut: self.cut, stuck: self.stuck }
    }

    fn call_unknown(&mut self, mut path: Path, call: Call) -> Work<Outcomes<Path>> {
        if !path.assume_function(&call.function) {
            self.stuck();
            return Ok(smallvec![]);
        }
        if self.engine.domain == Domain::Programs {
            for fact in path.facts().iter().filter(|fact| fact.call.function == call.function) {
                // With less fuel the same closure is a smaller argument, and may get another answer.
                let as_large = [self.fuel, Fuel::UNLIMITED].contains(&fact.fuel);
                if (as_large || !call.argument.is_closure())
                    && self.engine.same(&path, &fact.call.argument, &call.argument)?
                {
                    return Ok(smallvec![(path.clone(), fact.result.clone())]);
                }
            }
        }
        let result = self.record(&mut path, call)?;
        Ok(smallvec![(path, result)])
    }

    fn call_closure(&mut self, path: Path, id: ClosureId, call: Call) -> Work<Outcomes<Path>> {
        let code = self.engine.closure(id).code;
        let ground = call.parts().iter().all(|part| self.engine.is_ground(part));
        if ground && self.open_ground.contains(&call) {
            self.stuck();
            return Ok(smallvec![]);
        }
        let forwards = self.only_forwards(code);
        let unfolding = self.unfolding == Some(code) && self.engine.recursive.contains(&code);
        if self.engine.folds() && unfolding && !ground && !forwards {
            return self.fold(path, call);
        }
        let frames = self.open.entry(code).or_default();
        let constraints = path.constraints().len();
        let branched = |last: &Frame| usize::from(!forwards && constraints > last.constraints);
        let branchings = frames.last().map_or(0, |last| last.branchings + branched(last));
        let limit = self.engine.reentry_limit(&call) << usize::from(forwards);
        let allowed =
            if let super::Recursion::Unroll(depth) = self.engine.recursion { depth } else { 0 };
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
        let start = (frames.is_empty() && self.engine.folds()).then(|| (path.clone(), self.stuck));
        frames.push(Frame { depth, constraints, branchings });
        self.open_ground.extend(ground.then(|| call.clone()));
        self.depth += 1;
        let outcomes = self.enter_once(path, id, &call);
        self.depth -= 1;
        self.open.entry(code).or_default().pop();
        if ground {
            self.open_ground.remove(&call);
        }
        match (outcomes, start) {
            (Err(Stop::GaveUp), Some((path, stuck))) if self.unwinding_to == Some(depth) => {
                self.unwinding_to = None;
                self.stuck = stuck;
                self.fold(path, call)
            }
            (outcomes, _) => outcomes,
        }
    }

    /// Whether the code only passes a call on, as the parts of a fixed-point combinator do. Many
    /// functions share such code, so the function behind it is the one to fold.
    fn only_forwards(&self, code: CodeId) -> bool {
        let code = self.engine.code(code);
        let mut term = match code.term.kind() {
            Kind::Lam(_, body) if !code.suspended => body,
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

    fn fold(&mut self, mut path: Path, call: Call) -> Work<Outcomes<Path>> {
        match self.engine.simpler(&path, &call)? {
            Some(Simpler::Same(call)) => self.fold(path, call),
            Some(Simpler::Passed { call, continuation }) => {
                let results = self.fold(path, call)?;
                self.pass_each(results, &continuation)
            }
            Some(Simpler::Sum { constant: mut sum, calls }) => {
                for (coefficient, call) in calls {
                    let result = self.record(&mut path, call)?;
                    sum = &sum
                        + &coefficient.times(&path.assume_number(&result).ok_or(Stop::GaveUp)?)?;
                }
                Ok(smallvec![(path, Sym::Num(sum))])
            }
            None => {
                let numeric = self.engine.gives_a_number(&path, &call)?;
                let result = self.record(&mut path, call)?;
                if numeric {
                    path.assume_number(&result);
                }
                Ok(smallvec![(path, result)])
            }
        }
    }

    fn record(&mut self, path: &mut Path, call: Call) -> Work<Sym> {
        self.engine.effort.spend(2 + path.weight())?;
        self.engine.assumptions += 1;
        let result = Sym::Unknown(self.engine.fresh(None));
        path.facts_mut().push(Fact::new(call, result.clone(), self.fuel));
        Ok(result)
    }
}

impl<'m> Side<'m> for Explorer<'_, 'm> {
    type State = Path;

    fn engine(&mut self) -> &mut Engine<'m> {
        self.engine
    }

    fn call(&mut self, path: Path, call: Call) -> Work<Outcomes<Path>> {
        match call.function {
            Sym::Closure(id) => self.call_closure(path, id, call),
            _ => self.call_unknown(path, call),
        }
    }

    fn number(&mut self, path: &mut Path, value: &Sym) -> Work<Option<Poly>> {
        if path.sort_of(value).is_none() {
            self.engine.effort.spend(path.weight())?;
        }
        Ok(path.assume_number(value))
    }

    fn branch(&mut self, path: Path, condition: Constraint) -> Work<Outcomes<Path, bool>> {
        Ok(match self.engine.decide(&path, &condition)? {
            Some(truth) => smallvec![(path, truth)],
            None => smallvec![
                (path.clone().with(condition.negated()), false),
                (path.with(condition), true)
            ],
        })
    }

    fn stuck(&mut self) {
        self.stuck = true;
    }
}

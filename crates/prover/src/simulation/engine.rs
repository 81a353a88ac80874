//! Running terms on unknowns.
//!
//! The two sides of `a <== b` run differently. The left is *explored*: all its paths are followed,
//! and each call that cannot be run is recorded as a fact. The right must *answer* one such path,
//! and may rely on nothing but what that path recorded.

mod answer;
mod explore;
mod law;
mod path;
mod record;
mod values;

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_kernel::arithmetic::{Constraint, Unknown};
use tabulam_kernel::simulation::{Call, Claim, CodeId, Domain, Sort, Step, StepId, Store, Sym};
use tabulam_syntax::Name;

pub(super) use self::answer::{Answer, FactChoice, Resolver, ValueLocation, answer};
pub(super) use self::explore::Exploration;
pub(super) use self::path::{Fact, Path, Stage};
use crate::arithmetic::Arithmetic;
use crate::effort::{Effort, Work};

/// What to do on meeting recursion that the path does not determine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recursion {
    /// Follow it through this many branchings, and cut off the paths that go further.
    Unroll(usize),
    /// Record the call as a fact, for induction to deal with.
    Fold,
    /// As `Fold`, having first simplified the call by a [`law`].
    FoldByLaws,
}

/// All that the methods share while they work on one claim.
pub(super) struct Engine<'m> {
    pub(super) effort: Effort<'m>,
    pub(super) domain: Domain,
    pub(super) recursion: Recursion,
    pub(super) arithmetic: Arithmetic,
    pub(super) store: Store,
    /// The steps of every proof that has been tried.
    pub(super) steps: Vec<Step>,
    /// For each unknown, the name of the variable that it was made for.
    pub(super) hints: Vec<Option<Name>>,
    /// The code that has been seen to call itself.
    recursive: FxHashSet<CodeId>,
    laws: law::Laws,
    /// Counts the times that a run leaned on a fact or was cut short. A result that was reached
    /// without that, and has no unknown, is the same on every path and is remembered.
    assumptions: u64,
    known_calls: FxHashMap<Call, Sym>,
}

/// One inclusion of a claim, ready to run on unknowns.
#[derive(Clone)]
pub(super) struct Sides {
    pub(super) unknowns: Vec<Unknown>,
    pub(super) path: Path,
    pub(super) left: Call,
    pub(super) right: Call,
}

impl<'m> Engine<'m> {
    pub(super) fn new(effort: Effort<'m>, domain: Domain) -> Engine<'m> {
        Engine {
            effort,
            domain,
            recursion: Recursion::Fold,
            arithmetic: Arithmetic::default(),
            store: Store::default(),
            steps: Vec::new(),
            hints: Vec::new(),
            recursive: FxHashSet::default(),
            laws: law::Laws::default(),
            assumptions: 0,
            known_calls: FxHashMap::default(),
        }
    }

    /// A step that is yet to be filled. Until then the kernel would refuse it.
    pub(super) fn hole(&mut self) -> StepId {
        self.add(Step::Absurd)
    }

    pub(super) fn add(&mut self, step: Step) -> StepId {
        self.steps.push(step);
        StepId(self.steps.len() - 1)
    }

    /// Writes a step, over whatever an earlier attempt left there.
    pub(super) fn fill(&mut self, hole: StepId, step: Step) {
        self.steps[hole.0] = step;
    }

    pub(super) fn fresh(&mut self, hint: Option<Name>) -> Unknown {
        self.hints.push(hint);
        Unknown(self.hints.len() as u32 - 1)
    }

    pub(super) fn hint(&self, unknown: Unknown) -> Option<Name> {
        self.hints.get(unknown.0 as usize).cloned().flatten()
    }

    /// An unknown for a variable. By name it is a set, which is called to choose a member.
    pub(super) fn variable(&mut self, path: &mut Path, hint: Option<Name>) -> Sym {
        let variable = Sym::Unknown(self.fresh(hint));
        if self.domain.by_name() {
            path.assume_function(&variable);
        }
        variable
    }

    /// The most general argument on which to compare `functions`.
    pub(super) fn argument_for(&mut self, path: &mut Path, functions: [&Sym; 2]) -> Sym {
        if functions.iter().any(|function| self.store.is_suspension(function)) {
            return Sym::zero();
        }
        let hint = functions.iter().find_map(|function| self.parameter(function));
        self.variable(path, hint)
    }

    /// That the side of `claim` with this index is included in the other.
    pub(super) fn sides(&mut self, claim: &Claim, side: usize) -> Sides {
        let (mut path, mut unknowns, mut values) = (Path::default(), Vec::new(), Vec::new());
        for variable in &claim.variables {
            let unknown = self.fresh(Some(variable.name.clone()));
            let (value, by_name) = (Sym::Unknown(unknown), self.domain.by_name());
            if variable.integer || by_name {
                path.assume_sort(
                    &value,
                    if variable.integer { Sort::Number } else { Sort::Function },
                );
            }
            unknowns.push(unknown);
            values.push(if variable.integer && by_name { self.store.given(&value) } else { value });
        }
        let terms = [&claim.left, &claim.right];
        let left = self.store.run_of(&claim.guarded(terms[side]), &values);
        Sides { unknowns, path, left, right: self.store.run_of(terms[1 - side], &values) }
    }

    pub(super) fn folds(&self) -> bool {
        !matches!(self.recursion, Recursion::Unroll(_))
    }

    pub(super) fn is_recursive(&self, function: &Sym) -> bool {
        self.code_of(function).is_some_and(|code| self.recursive.contains(&code))
    }

    pub(super) fn entails(&mut self, path: &Path, query: &Constraint) -> Work<bool> {
        self.arithmetic.entails(path.constraints(), query, &mut self.effort)
    }

    pub(super) fn decide(&mut self, path: &Path, query: &Constraint) -> Work<Option<bool>> {
        self.arithmetic.decide(path.constraints(), query, &mut self.effort)
    }

    /// The path on which `constraint` holds too, unless that is impossible.
    pub(super) fn assume(&mut self, path: &Path, constraint: Constraint) -> Work<Option<Path>> {
        Ok(match self.decide(path, &constraint)? {
            Some(truth) => truth.then(|| path.clone()),
            None => Some(path.clone().with(constraint)),
        })
    }

    /// Whether the two are built alike, from numbers that are equal on this path.
    pub(super) fn same(&mut self, path: &Path, first: &Sym, second: &Sym) -> Work<bool> {
        let differences = self.differences(first, second)?;
        let numbers = differences.iter().map(|(a, b)| Some(&path.number(a)? - &path.number(b)?));
        let Some(numbers) = numbers.collect::<Option<Vec<_>>>() else { return Ok(false) };
        for difference in numbers {
            if !self.entails(path, &Constraint::zero(difference))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether `call` has at most one result: it can reach no function from outside, or those
    /// are programs.
    pub(super) fn is_deterministic(&mut self, path: &Path, call: &Call) -> Work<bool> {
        Ok(self.domain == Domain::Programs || self.is_first_order(path, call)?)
    }

    /// Whether all the unknowns in `call` are numbers.
    pub(super) fn is_first_order(&mut self, path: &Path, call: &Call) -> Work<bool> {
        let unknowns = self.unknowns(call.parts())?;
        Ok(unknowns.into_iter().all(|unknown| path.sort(unknown) == Some(Sort::Number)))
    }

    /// How often one piece of code may be open at once, when nothing branches in between.
    fn reentry_limit(&self, call: &Call) -> usize {
        match (self.recursion, self.is_ground(call)) {
            (Recursion::Unroll(depth), true) => 128 * depth,
            (Recursion::Unroll(depth), false) => 8 + 8 * depth,
            (_, true) => 100,
            (_, false) => 12,
        }
    }
}

//! The order in which the methods are tried, and the share of the budget that each may take.

use tabulam_core::{Exhausted, Meter, Term};
use tabulam_kernel::KernelError;
use tabulam_kernel::simulation::{Claim, Domain, Fuel, Goal, Step, StepId, Variable, parts};
use tabulam_syntax::{Model, Name, Observation, deep};

use super::convert::conversion;
use super::engine::Engine;
use super::engine::Recursion::{self, Fold, FoldByLaws, Unroll};
use super::prove::{Guesses, Library, Limits, Prover};
use super::refute::{Context, Difference, Distinction, Refuter, Sampling};
use super::{Finding, Problem, Report, Shortfall, Unfinished};
use crate::arithmetic::{Solver, Z3};
use crate::effort::{Effort, Stop, Work};

#[derive(Clone, Copy, Debug)]
enum Method {
    /// Run both sides, if they have no variable.
    Evaluate,
    /// Prove each inclusion that is left.
    Prove(Recursion, Limits),
    /// Search for a gap, unrolling recursion this deep.
    Refute(usize),
    Sample(Sampling),
    /// Reduce both sides, by this many head reductions at each place.
    Convert(usize),
    /// Prove the parts equal in which the two sides differ.
    Parts,
}

const fn limits(unfoldings: u8, lemmas: u8) -> Limits {
    Limits { unfoldings, lemmas, guesses: Guesses::Usual }
}

const INVARIANTS: Limits = Limits { guesses: Guesses::Invariants, ..limits(2, 1) };
const RESULTS: Limits = Limits { guesses: Guesses::Results, ..limits(2, 1) };

/// Each method with its share of the budget, in thousandths. Quick ones come first, and proving
/// and refuting take turns, since either may be hopeless.
const SCHEDULE: &[(Method, u64)] = &[
    (Method::Prove(Unroll(1), limits(0, 0)), 10),
    (Method::Refute(2), 10),
    (Method::Prove(Fold, limits(2, 1)), 15),
    (Method::Prove(FoldByLaws, limits(2, 1)), 15),
    (Method::Convert(8), 10),
    (Method::Refute(6), 20),
    (Method::Evaluate, 10),
    (Method::Sample(Sampling::Sparse), 100),
    (Method::Prove(FoldByLaws, limits(3, 2)), 40),
    (Method::Prove(Fold, limits(3, 2)), 40),
    (Method::Parts, 50),
    (Method::Prove(Fold, INVARIANTS), 40),
    (Method::Prove(FoldByLaws, INVARIANTS), 40),
    (Method::Prove(Fold, RESULTS), 40),
    (Method::Prove(Unroll(16), limits(0, 0)), 80),
    (Method::Refute(16), 50),
    (Method::Convert(64), 50),
    (Method::Prove(Fold, limits(6, 1)), 30),
    (Method::Prove(Unroll(128), limits(0, 0)), 40),
    (Method::Refute(64), 50),
    (Method::Sample(Sampling::Dense), 200),
    (Method::Sample(Sampling::Patient), 100),
    (Method::Evaluate, 1000),
];

/// The methods that do not need meaning to be monotone.
const FOR_ERASED_TERMS: &[(Method, u64)] = &[(Method::Convert(8), 10), (Method::Convert(64), 50)];

/// The quick methods, which are tried again with the outside solver.
const WITH_SOLVER: usize = 4;

/// How many arguments are given to the sides of an offered claim, to reach their bodies.
const MAX_ARGUMENTS: usize = 8;

enum Conclusion {
    Proof(StepId),
    /// The sides were run, and the left has no result. The kernel sees that only if it is stuck.
    NoResult,
    Difference(Difference),
}

/// The work on one claim.
pub(super) struct Attempt<'p, 'm> {
    problem: Problem<'p>,
    engine: Engine<'m>,
    library: Library,
    /// For each side, a proof that it is included in the other.
    proofs: [Option<StepId>; 2],
    /// The goal at which the first induction stopped, for each side.
    open_goals: [Option<Goal>; 2],
}

/// The sides that are claimed to be included in the other.
pub(super) fn directions(claim: &Claim) -> &'static [usize] {
    if claim.both_ways { &[0, 1] } else { &[0] }
}

impl<'p, 'm> Attempt<'p, 'm> {
    pub(super) fn new(problem: Problem<'p>, effort: Effort<'m>) -> Self {
        let (engine, library) = (Engine::new(effort, problem.claim.domain), Library::default());
        Attempt { problem, engine, library, proofs: [None; 2], open_goals: [None, None] }
    }

    pub(super) fn report(mut self) -> Report {
        let found = self.run();
        let failed = self.engine.arithmetic.outside.as_ref().is_some_and(|own| own.failed);
        let finding = match found {
            Ok(Some(Conclusion::Proof(root))) => self.certified(root),
            Ok(Some(Conclusion::NoResult)) => self.certified_stuck(),
            Ok(Some(Conclusion::Difference(difference))) => {
                Finding::Refuted(self.annotated(difference))
            }
            Ok(None) => self.unfinished(None, failed),
            Err(exhausted) => self.unfinished(Some(exhausted), failed),
        };
        let exhausted = match &finding {
            Finding::Open(unfinished) => unfinished.exhausted,
            Finding::Unchecked(exhausted) => *exhausted,
            Finding::Proved(..) | Finding::Refuted(_) | Finding::Rejected(_) => None,
        };
        Report { finding, repeatable: !failed && !matches!(exhausted, Some(Exhausted::Timeout(_))) }
    }

    fn run(&mut self) -> Result<Option<Conclusion>, Exhausted> {
        let Problem { claim, lemmas, solver, .. } = self.problem;
        if claim.left == claim.right {
            return Ok(Some(Conclusion::Proof(self.engine.add(Step::Same))));
        }
        if claim.domain == Domain::Erased {
            return self.try_each(FOR_ERASED_TERMS);
        }
        // A program is a better context than a table turned into one.
        let first = [SCHEDULE[0], (Method::Sample(Sampling::Small), 10)];
        let contextual = claim.domain == Domain::Programs;
        if let Some(found) = self.try_each(&first[..1 + usize::from(contextual)])? {
            return Ok(Some(found));
        }
        lemmas.iter().try_for_each(|lemma| self.take_up(lemma))?;
        let found = self.try_each(&SCHEDULE[1..])?;
        if found.is_none() && solver == Solver::Z3 && self.engine.arithmetic.gave_up {
            self.engine.arithmetic.outside = Some(Z3::default());
            return self.try_each(&SCHEDULE[..WITH_SOLVER]);
        }
        Ok(found)
    }

    fn certified(&mut self, root: StepId) -> Finding {
        let _span = tracing::debug_span!("replay").entered();
        let Problem { claim, events, .. } = self.problem;
        let mut certificate = self.engine.certificate(claim, root, &self.library.theorems);
        match self.engine.replay(&mut certificate, events) {
            Ok(replay) => Finding::Proved(certificate.into(), replay.into()),
            Err(KernelError::Exhausted(exhausted)) => Finding::Unchecked(Some(exhausted)),
            Err(error) => Finding::Rejected(error),
        }
    }

    /// The engine may have seen a loop, on which the kernel would spend all that it is given.
    fn certified_stuck(&mut self) -> Finding {
        let (Problem { claim, events, .. }, root) = (self.problem, self.engine.add(Step::Run));
        let certificate = self.engine.certificate(claim, root, &[]);
        self.engine.effort.allow(20);
        let check = |meter: &mut Meter<'_>| match tabulam_kernel::simulation::check(
            &certificate,
            events,
            meter,
        ) {
            Err(KernelError::Exhausted(exhausted)) => Err(exhausted),
            checked => Ok(checked),
        };
        match self.engine.effort.consult(u64::MAX, check) {
            Ok(Some(Ok(replay))) => Finding::Proved(certificate.into(), replay.into()),
            Ok(Some(Err(error))) => Finding::Rejected(error),
            Ok(None) | Err(Stop::GaveUp) => Finding::Unchecked(None),
            Err(Stop::Exhausted(exhausted)) => Finding::Unchecked(Some(exhausted)),
        }
    }

    fn unfinished(self, exhausted: Option<Exhausted>, solver_failed: bool) -> Finding {
        let Engine { store, hints, arithmetic, .. } = self.engine;
        let shortfall = match arithmetic.outside {
            Some(_) => solver_failed.then_some(Shortfall::SolverFailed),
            None => arithmetic.gave_up.then_some(Shortfall::NoSolver),
        };
        let (proved, goals) = (self.proofs.map(|proof| proof.is_some()), self.open_goals);
        Finding::Open(Box::new(Unfinished { proved, goals, store, hints, shortfall, exhausted }))
    }

    /// If a difference needs a table that is no function, says whether any program shows one.
    fn annotated(&mut self, mut difference: Difference) -> Difference {
        if let Distinction::Witness(witness) = &difference.distinction
            && witness.ambiguity().is_some()
        {
            let claim = Claim { domain: Domain::Programs, ..self.problem.claim.clone() };
            self.engine.effort.allow(20);
            difference.beyond_programs = self.engine.certifies(&claim).unwrap_or(false);
        }
        difference
    }

    /// Proves what it can of an offered claim, as theorems about the bodies of its functions.
    fn take_up(&mut self, lemma: &Claim) -> Result<(), Exhausted> {
        let mut lemma = Claim { domain: self.problem.claim.domain, ..lemma.clone() };
        self.engine.recursion = Fold;
        self.within(10, |this| this.apply_to_arguments(&mut lemma).map(Some))?;
        let turns = [0, 1, 0];
        for (share, limits) in
            [(8, limits(2, 1)), (20, limits(3, 2)), (20, INVARIANTS), (20, RESULTS)]
        {
            let mut proved = [false, !lemma.both_ways];
            for recursion in [Fold, FoldByLaws] {
                self.engine.recursion = recursion;
                for &side in turns.iter().filter(|side| directions(&lemma).contains(side)) {
                    let offered = self.within(share, |this| {
                        let sides = this.engine.sides(&lemma, side);
                        let mut prover = Prover::new(&mut this.engine, &mut this.library, limits);
                        prover.offer(&sides.path, &sides.left, &sides.right).map(Some)
                    })?;
                    proved[side] |= offered == Some(true);
                }
            }
            if proved == [true; 2] {
                break;
            }
        }
        Ok(())
    }

    fn apply_to_arguments(&mut self, lemma: &mut Claim) -> Work<()> {
        for _ in 0..MAX_ARGUMENTS {
            let sides = self.engine.sides(lemma, 0);
            let runs = self.engine.explore(&sides.path, &sides.left, &Fuel::UNLIMITED)?.some();
            if runs.is_empty() || !runs.iter().all(|(_, result)| result.is_closure()) {
                break;
            }
            let name = self.engine.parameter(&runs[0].1).unwrap_or(Name::new_static("x"));
            lemma.variables.push(Variable { name, integer: false });
            lemma.condition = lemma.condition.as_ref().map(|own| own.shifted(1));
            for side in [&mut lemma.left, &mut lemma.right] {
                *side = Term::app(side.shifted(1), Term::var(0));
            }
        }
        Ok(())
    }

    fn try_each(&mut self, methods: &[(Method, u64)]) -> Result<Option<Conclusion>, Exhausted> {
        let Claim { left, right, .. } = self.problem.claim;
        for &(method, share) in methods {
            let _span = tracing::debug_span!("method", ?method).entered();
            let found = match method {
                Method::Prove(recursion, limits) => {
                    self.prove(recursion, limits, share)?.map(Conclusion::Proof)
                }
                Method::Evaluate => self.within(share, |this| this.evaluate(share))?,
                Method::Refute(depth) => self.refute(depth, share)?.map(Conclusion::Difference),
                Method::Sample(sampling) => self
                    .within(share, |this| this.refuter(share).sample(sampling))?
                    .map(Conclusion::Difference),
                Method::Convert(steps) => self
                    .within(share, |this| conversion(&mut this.engine, steps, left, right))?
                    .map(Conclusion::Proof),
                Method::Parts => {
                    self.within(share, |this| this.by_parts(left, right))?.map(Conclusion::Proof)
                }
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn prove(
        &mut self,
        recursion: Recursion,
        limits: Limits,
        share: u64,
    ) -> Result<Option<StepId>, Exhausted> {
        let claim = self.problem.claim;
        self.engine.recursion = recursion;
        // The lemmas of one direction may be what the other lacks, so the first gets a second turn.
        let turns = if self.engine.folds() { &[0, 1, 0][..] } else { directions(claim) };
        for (turn, &side) in turns.iter().enumerate() {
            if self.proofs[side].is_some() || (turn == 2 && self.proofs[1].is_none()) {
                continue;
            }
            self.proofs[side] = self.within(share / 2, |this| {
                let sides = this.engine.sides(claim, side);
                Prover::new(&mut this.engine, &mut this.library, limits).prove(sides)
            })?;
            match self.proofs {
                [Some(there), _] if !claim.both_ways => return Ok(Some(there)),
                [Some(there), Some(back)] => {
                    return Ok(Some(self.engine.add(Step::BothWays(there, back))));
                }
                _ => {}
            }
            if self.proofs[side].is_none() && self.open_goals[side].is_none() && self.engine.folds()
            {
                self.open_goals[side] = self.library.open_goal();
            }
        }
        Ok(None)
    }

    fn refute(&mut self, depth: usize, share: u64) -> Result<Option<Difference>, Exhausted> {
        let (claim, own) = (self.problem.claim, self.engine.domain);
        // Tables suggest contexts too, and need not keep track of which calls are the same.
        let domains =
            &[own, Domain::Model(Model::Siek)][..1 + usize::from(own == Domain::Programs)];
        let open = directions(claim).iter().filter(|&&side| self.proofs[side].is_none());
        let searches: Vec<_> =
            open.flat_map(|&side| domains.iter().map(move |&own| (side, own))).collect();
        for &(side, domain) in &searches {
            (self.engine.domain, self.engine.recursion) = (domain, Unroll(depth));
            let found = self.within(share / searches.len() as u64, |this| {
                let sides = this.engine.sides(claim, side);
                this.refuter(share).search(sides, side, 8 + 2 * depth)
            });
            self.engine.domain = own;
            if !matches!(found, Ok(None)) {
                return found;
            }
        }
        Ok(None)
    }

    /// A closed term has at most one result. If that is no function, it is the whole meaning.
    fn evaluate(&mut self, share: u64) -> Work<Option<Conclusion>> {
        let claim = self.problem.claim;
        if !claim.variables.is_empty() || claim.condition.is_some() {
            return Ok(None);
        }
        // Some of the budget is kept back, so that a hopeless run still ends with the open goals.
        let steps = self.engine.effort.steps_in(share).min(self.engine.effort.remaining()) / 9 * 4;
        let (context, mut refuter) = (Context::default(), self.refuter(share));
        Ok(match refuter.runs(&context, steps)? {
            [Some(Observation::Bad), right]
                if !claim.both_ways || right == Some(Observation::Bad) =>
            {
                Some(Conclusion::NoResult)
            }
            [Some(left), Some(right)] if left == right && left != Observation::Fun => {
                Some(Conclusion::Proof(self.engine.add(Step::Run)))
            }
            runs => refuter.separate(&context, runs)?.map(Conclusion::Difference),
        })
    }

    fn refuter(&mut self, share: u64) -> Refuter<'_, 'm> {
        let steps_per_guess = self.engine.effort.steps_in(share) / 40;
        Refuter::new(&mut self.engine, self.problem, steps_per_guess)
    }

    /// Related parts make related wholes. This keeps a small change in a large program a small problem.
    fn by_parts(&mut self, left: &Term, right: &Term) -> Work<Option<StepId>> {
        let Some(parts) = parts(left.unfolded(), right.unfolded()) else { return Ok(None) };
        let mut steps = Vec::new();
        for (left, right) in parts {
            self.engine.spend(1)?;
            let step = if left == right {
                Some(self.engine.add(Step::Same))
            } else if let found @ Some(_) = deep(|| self.by_parts(left, right))? {
                found
            } else {
                self.prove_part(left, right)?
            };
            let Some(step) = step else { return Ok(None) };
            steps.push(step);
        }
        Ok(Some(self.engine.add(Step::Parts(steps))))
    }

    fn prove_part(&mut self, left: &Term, right: &Term) -> Work<Option<StepId>> {
        let scope = left.scope().max(right.scope());
        self.engine.spend(scope.into())?;
        let variables =
            vec![Variable { name: Name::new_static("x"), integer: false }; scope as usize];
        let Claim { domain, both_ways, .. } = *self.problem.claim;
        let (left, right) = (left.clone(), right.clone());
        let part = Claim { domain, variables, condition: None, left, right, both_ways };
        self.engine.recursion = FoldByLaws;
        self.engine.prove_quickly(&part, &mut self.library)
    }

    /// Runs a method on its share. Only the end of the whole budget is an error.
    fn within<T>(
        &mut self,
        share: u64,
        method: impl FnOnce(&mut Self) -> Work<Option<T>>,
    ) -> Result<Option<T>, Exhausted> {
        self.engine.effort.allow(share);
        match method(self) {
            Ok(found) => Ok(found),
            Err(Stop::Exhausted(exhausted)) => Err(exhausted),
            Err(Stop::GaveUp) => Ok(None),
        }
    }
}

impl Engine<'_> {
    fn prove_quickly(&mut self, claim: &Claim, library: &mut Library) -> Work<Option<StepId>> {
        let mut proofs = Vec::new();
        for &side in directions(claim) {
            let sides = self.sides(claim, side);
            let Some(proof) = Prover::new(self, library, limits(2, 1)).prove(sides)? else {
                return Ok(None);
            };
            proofs.push(proof);
        }
        Ok(proofs.into_iter().reduce(|there, back| self.add(Step::BothWays(there, back))))
    }

    /// Whether another claim than the one at hand is quickly proved, and the kernel agrees.
    pub(super) fn certifies(&mut self, claim: &Claim) -> Work<bool> {
        // Results that were remembered by name do not hold by value.
        if claim.domain.by_name() != self.domain.by_name() {
            return Ok(false);
        }
        let (before, library) = ((self.domain, self.recursion), &mut Library::default());
        (self.domain, self.recursion) = (claim.domain, Fold);
        let proof = self.prove_quickly(claim, library);
        (self.domain, self.recursion) = before;
        let Some(root) = proof? else { return Ok(false) };
        let mut certificate = self.certificate(claim, root, &library.theorems);
        Ok(self.replay(&mut certificate, 0).is_ok_and(|replay| replay.assumed == 0))
    }
}

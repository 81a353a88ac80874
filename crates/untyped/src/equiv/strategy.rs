//! The order in which the methods are tried, and the share of the budget that each may take.

use tabulam_syntax::{Name, Observation, Relation, Term, deep};

use super::convert::{convertible, parts};
use super::prove::{Notebook, Proof, Prover, Reach};
use super::refute::{Context, Difference, Refuter, Sampling};
use super::symbolic::Recursion::{self, Fold, FoldByLaws, Unroll};
use super::symbolic::{Domain, Engine};
use super::{Question, Sides, Solver};
use crate::Exhausted;
use tabulam_prover::arithmetic::Z3;
use tabulam_prover::effort::{Effort, Stop, Work};

#[derive(Clone, Copy, Debug)]
enum Method {
    /// Run both sides, if they have no variable.
    Evaluate,
    /// Prove each inclusion that is left.
    Prove(Recursion, Reach),
    /// Search for a gap, unrolling recursion this deep.
    Refute(usize),
    Sample(Sampling),
    /// Reduce both sides, by this many head reductions at each place.
    Convert(usize),
    /// Prove the parts equal in which the two sides differ.
    Parts,
}

const fn reach(unfoldings: u8, lemmas: u8) -> Reach {
    Reach { unfoldings, lemmas }
}

/// Each method with its share of the budget, in thousandths. Quick ones come first, and proving
/// and refuting take turns, since either may be hopeless.
const SCHEDULE: &[(Method, u64)] = &[
    (Method::Prove(Unroll(1), reach(0, 0)), 10),
    (Method::Refute(2), 10),
    (Method::Prove(Fold, reach(2, 1)), 15),
    (Method::Prove(FoldByLaws, reach(2, 1)), 15),
    (Method::Convert(8), 10),
    (Method::Refute(6), 20),
    (Method::Evaluate, 10),
    (Method::Sample(Sampling::Sparse), 100),
    (Method::Prove(FoldByLaws, reach(3, 2)), 40),
    (Method::Prove(Fold, reach(3, 2)), 40),
    (Method::Parts, 50),
    (Method::Prove(Unroll(16), reach(0, 0)), 80),
    (Method::Refute(16), 50),
    (Method::Convert(64), 50),
    (Method::Prove(Fold, reach(6, 1)), 30),
    (Method::Prove(Unroll(128), reach(0, 0)), 40),
    (Method::Refute(64), 50),
    (Method::Sample(Sampling::Dense), 200),
    (Method::Sample(Sampling::Patient), 100),
    (Method::Evaluate, 1000),
];

/// The quick methods, which are tried again with the outside solver.
const WITH_SOLVER: usize = 4;

pub(super) enum Finding {
    /// A proof of each inclusion that the question needs.
    Proved(Vec<Proof>),
    /// The relation holds for this reason, which needs no cases.
    Plain(&'static str),
    Refuted(Difference),
}

/// The work on one question.
pub(super) struct Attempt<'q, 'm> {
    question: &'q Question,
    pub(super) engine: Engine<'m>,
    pub(super) notebook: Notebook,
    /// For each side, a proof that it is included in the other.
    pub(super) proofs: [Option<Proof>; 2],
    /// The goal at which the first induction stopped, for each side.
    pub(super) open_goals: [Option<String>; 2],
}

impl<'q, 'm> Attempt<'q, 'm> {
    pub(super) fn new(question: &'q Question, effort: Effort<'m>) -> Self {
        let engine = Engine::new(effort, question.domain());
        Attempt {
            question,
            engine,
            notebook: Notebook::default(),
            proofs: [None, None],
            open_goals: [None, None],
        }
    }

    pub(super) fn run(&mut self, solver: Solver) -> Result<Option<Finding>, Exhausted> {
        if self.question.left == self.question.right {
            return Ok(Some(Finding::Plain("the two sides are the same term")));
        }
        // A program is a better context than a table turned into one.
        let contextual = self.question.relation == Relation::Contextual;
        let first = [SCHEDULE[0], (Method::Sample(Sampling::Small), 10)];
        if let Some(finding) = self.try_each(&first[..1 + usize::from(contextual)])? {
            return Ok(Some(finding));
        }
        let finding = self.try_each(&SCHEDULE[1..])?;
        if finding.is_none() && solver == Solver::Z3 && self.engine.arithmetic.gave_up {
            self.engine.arithmetic.outside = Some(Z3::default());
            return self.try_each(&SCHEDULE[..WITH_SOLVER]);
        }
        Ok(finding)
    }

    /// Whether no context tells that the side with this index has more than the other.
    pub(super) fn is_contextually_below(&mut self, side: usize) -> bool {
        let domain = std::mem::replace(&mut self.engine.domain, Domain::Programs);
        self.engine.effort.allow(10);
        self.engine.recursion = Fold;
        let engine = &mut self.engine;
        let proof = self.question.sides(engine).and_then(|Sides { path, runs, .. }| {
            Prover::new(engine, &mut Notebook::default(), reach(2, 1)).prove(
                &path,
                &runs[side],
                &runs[1 - side],
            )
        });
        self.engine.domain = domain;
        matches!(proof, Ok(Some(_)))
    }

    fn try_each(&mut self, methods: &[(Method, u64)]) -> Result<Option<Finding>, Exhausted> {
        for &(method, share) in methods {
            let finding = match method {
                Method::Prove(recursion, reach) => self.prove(recursion, reach, share)?,
                Method::Evaluate => self.within(share, |this| this.evaluate(share))?,
                Method::Refute(depth) => self.refute(depth, share)?.map(Finding::Refuted),
                Method::Sample(sampling) => {
                    let found = self.within(share, |this| this.refuter(share).sample(sampling))?;
                    found.map(Finding::Refuted)
                }
                Method::Convert(steps) => {
                    let (Question { left, right, .. }, by_name) =
                        (self.question, self.engine.by_name());
                    self.within(share, |this| {
                        let equal =
                            convertible(&mut this.engine.effort, by_name, steps, left, right)?;
                        Ok(equal.then_some(Finding::Plain("the two sides reduce to the same term")))
                    })?
                }
                Method::Parts => self.within(share, |this| {
                    let equal = this.parts_equal(&this.question.left, &this.question.right)?;
                    Ok(equal.then_some(Finding::Plain(
                        "the two sides differ only in parts that are equal",
                    )))
                })?,
            };
            if finding.is_some() {
                return Ok(finding);
            }
        }
        Ok(None)
    }

    fn prove(
        &mut self,
        recursion: Recursion,
        reach: Reach,
        share: u64,
    ) -> Result<Option<Finding>, Exhausted> {
        let needed = self.question.directions();
        self.engine.recursion = recursion;
        // The lemmas of one direction may be what the other lacks, so the first gets a second turn.
        let turns = if self.engine.folds() { &[0, 1, 0][..] } else { needed };
        for (turn, &side) in turns.iter().enumerate() {
            if self.proofs[side].is_some() || (turn == 2 && self.proofs[1].is_none()) {
                continue;
            }
            self.proofs[side] = self.within(share / 2, |this| {
                let Sides { path, runs, .. } = this.question.sides(&mut this.engine)?;
                Prover::new(&mut this.engine, &mut this.notebook, reach).prove(
                    &path,
                    &runs[side],
                    &runs[1 - side],
                )
            })?;
            if let Some(proofs) = needed.iter().map(|&side| self.proofs[side].clone()).collect() {
                return Ok(Some(Finding::Proved(proofs)));
            }
            if self.proofs[side].is_none() && self.open_goals[side].is_none() && self.engine.folds()
            {
                self.open_goals[side] = self.notebook.open_goal(&self.engine);
            }
        }
        Ok(None)
    }

    fn refute(&mut self, depth: usize, share: u64) -> Result<Option<Difference>, Exhausted> {
        let own = self.engine.domain;
        // Tables suggest contexts too, and need not keep track of which calls are the same.
        let domains = [own, Domain::Model(self.question.model)];
        let domains = &domains[..1 + usize::from(own == Domain::Programs)];
        let open = self.question.directions().iter().filter(|&&side| self.proofs[side].is_none());
        let searches: Vec<_> =
            open.flat_map(|&side| domains.iter().map(move |&own| (side, own))).collect();
        for &(side, domain) in &searches {
            (self.engine.domain, self.engine.recursion) = (domain, Unroll(depth));
            let found = self.within(share / searches.len() as u64, |this| {
                let sides = this.question.sides(&mut this.engine)?;
                this.refuter(share).search(&sides, side, 8 + 2 * depth)
            });
            self.engine.domain = own;
            if !matches!(found, Ok(None)) {
                return found;
            }
        }
        Ok(None)
    }

    /// A closed term has at most one result. If that is no function, it is the whole meaning.
    fn evaluate(&mut self, share: u64) -> Work<Option<Finding>> {
        if !self.question.variables.is_empty() {
            return Ok(None);
        }
        // Some of the budget is kept back, so that a hopeless run still ends with the open goals.
        let steps = self.engine.effort.steps_in(share).min(self.engine.effort.remaining()) / 9 * 4;
        let included = self.question.relation == Relation::Included;
        let (context, mut refuter) = (Context::default(), self.refuter(share));
        Ok(match refuter.runs(&context, steps)? {
            [Some(left), Some(right)] if left == right && left != Observation::Fun => {
                Some(Finding::Plain("the two sides run to the same result"))
            }
            [Some(Observation::Bad), _] if included => {
                Some(Finding::Plain("the left side has no result"))
            }
            runs => refuter.separate(&context, runs)?.map(Finding::Refuted),
        })
    }

    fn refuter(&mut self, share: u64) -> Refuter<'_, 'm> {
        let patience = self.engine.effort.steps_in(share) / 40;
        Refuter::new(&mut self.engine, self.question, patience)
    }

    /// Equal parts make equal wholes. This keeps a small change in a large program a small problem.
    fn parts_equal(&mut self, left: &Term, right: &Term) -> Work<bool> {
        let Some(parts) = parts(left.unfolded(), right.unfolded()) else { return Ok(false) };
        for (left, right) in parts {
            self.engine.effort.spend(1)?;
            if !(left == right
                || deep(|| self.parts_equal(left, right))?
                || self.part_equal(left, right)?)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn part_equal(&mut self, left: &Term, right: &Term) -> Work<bool> {
        let scope = left.scope().max(right.scope());
        self.engine.effort.spend(scope.into())?;
        let variables = vec![Name::new_static("x"); scope as usize];
        let part = Question {
            variables,
            left: left.clone(),
            right: right.clone(),
            ..self.question.clone()
        };
        self.engine.recursion = FoldByLaws;
        let Sides { path, runs, .. } = part.sides(&mut self.engine)?;
        for &side in self.question.directions() {
            let prover = Prover::new(&mut self.engine, &mut self.notebook, reach(2, 1));
            if prover.prove(&path, &runs[side], &runs[1 - side])?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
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

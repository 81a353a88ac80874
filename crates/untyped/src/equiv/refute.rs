//! Looks for what tells two terms apart. Nothing that guesses is trusted: a difference counts only
//! once the exact engine has confirmed it on both sides.

mod concretize;
mod context;
mod gap;
mod sample;
mod witness;

use tabulam_syntax::{Model, Observation, Relation, Term};

pub(super) use self::context::Context;
use self::gap::Gap;
pub(super) use self::sample::Sampling;
pub(super) use self::witness::Witness;
use super::Question;
use super::prove::{Notebook, Prover, Reach};
use super::symbolic::{Call, Domain, Engine, Path, Recursion};
use crate::{Behaviour, Exhausted, Undecided, Value};
use tabulam_prover::effort::{Stop, Work};

/// A confirmed difference: the side with index `side` has something that the other lacks.
pub(super) struct Difference {
    pub(super) side: usize,
    pub(super) evidence: Evidence,
}

pub(super) enum Evidence {
    Witness(Witness),
    /// A context, and what each side does in it.
    Context(Context, [Run; 2]),
}

/// What a closed program does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Run {
    Shows(Observation),
    /// It runs for ever without repeating itself, as an induction showed.
    Endless,
}

pub(super) struct Refuter<'r, 'm> {
    engine: &'r mut Engine<'m>,
    question: &'r Question,
    /// The steps that confirming one guess may take on one side.
    patience: u64,
    /// How many more times the prover may be asked whether a run is endless.
    proofs_left: usize,
}

impl<'r, 'm> Refuter<'r, 'm> {
    pub(super) fn new(engine: &'r mut Engine<'m>, question: &'r Question, patience: u64) -> Self {
        Refuter { engine, question, patience, proofs_left: 4 }
    }

    /// Makes a symbolic gap concrete, in a few ways, until one is confirmed.
    fn confirm(&mut self, side: usize, gap: &Gap) -> Work<Option<Difference>> {
        let contextual = self.question.relation == Relation::Contextual;
        for encoded in concretize::concretize(self.engine, gap)? {
            let mut undecided = contextual;
            for witness in encoded.decoded(self.question.model).into_iter().filter(|_| !contextual)
            {
                match self.separates(side, &witness)? {
                    Some(true) => return self.shrink(side, witness).map(Some),
                    verdict => undecided |= verdict.is_none(),
                }
            }
            if undecided && self.question.model == Model::Siek {
                for context in Context::realizing(&encoded) {
                    let runs = self.runs(&context, self.patience)?;
                    if let Some(difference) = self.distinguishes(&context, runs)? {
                        return Ok(Some(difference));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Whether the one side has the witness and the other lacks it, if that is decided.
    fn separates(&mut self, side: usize, witness: &Witness) -> Work<Option<bool>> {
        for (side, wanted) in [(side, true), (1 - side, false)] {
            let program = self.question.program(side, &witness.env);
            match self
                .engine
                .effort
                .consult(self.patience, |meter| settled(program.has(&witness.value, meter)))?
                .flatten()
            {
                Some(membership) if membership.is_member() == wanted => {}
                other => return Ok(other.map(|_| false)),
            }
        }
        Ok(Some(true))
    }

    fn shrink(&mut self, side: usize, mut witness: Witness) -> Work<Difference> {
        const MAX_TRIES: usize = 64;
        let (mut tries, mut passed) = (0, 0);
        while let Some(smaller) = witness.smaller(passed).filter(|_| tries < MAX_TRIES) {
            tries += 1;
            match self.separates(side, &smaller) {
                Ok(Some(true)) => witness = smaller,
                Ok(_) => passed += 1,
                // What has been confirmed stands, whatever stopped the shrinking.
                Err(_) => break,
            }
        }
        Ok(Difference { side, evidence: Evidence::Witness(witness) })
    }

    /// What each side shows in `context`, where that is seen within `steps`.
    pub(super) fn runs(&mut self, context: &Context, steps: u64) -> Work<[Option<Observation>; 2]> {
        let mut run = |side| {
            let program = self.question.in_context(side, context);
            let behaviour = self
                .engine
                .effort
                .consult(steps, |meter| settled(program.behaviour(meter)))?
                .flatten();
            Ok::<_, Stop>(behaviour.as_ref().map(Behaviour::observation))
        };
        Ok([run(0)?, run(1)?])
    }

    /// The difference that `runs` in `context` amount to. Meaning is compositional, so a context
    /// that tells two terms apart shows that their meanings differ too.
    fn distinguishes(
        &mut self,
        context: &Context,
        runs: [Option<Observation>; 2],
    ) -> Work<Option<Difference>> {
        for &side in self.question.directions() {
            let shown = match &runs[side] {
                None | Some(Observation::Bad) => continue,
                // In Engeler's model a function need not mean anything.
                Some(Observation::Fun) if Value::least_function(self.question.model).is_none() => {
                    continue;
                }
                Some(shown) => shown,
            };
            let other = match &runs[1 - side] {
                Some(other) if other == shown => continue,
                Some(other) => Run::Shows(other.clone()),
                None if self.is_endless(&self.question.in_context(1 - side, context).term)? => {
                    Run::Endless
                }
                None => continue,
            };
            let mut runs = [Run::Shows(shown.clone()), other];
            runs.rotate_left(side);
            return Ok(Some(Difference {
                side,
                evidence: Evidence::Context(context.clone(), runs),
            }));
        }
        Ok(None)
    }

    /// Whether a closed program is proved to have no result.
    fn is_endless(&mut self, program: &Term) -> Work<bool> {
        let Some(left) = self.proofs_left.checked_sub(1) else { return Ok(false) };
        self.proofs_left = left;
        let engine = &mut *self.engine;
        let run = engine.run_of(program, &[])?;
        let before = (engine.domain, engine.recursion);
        (engine.domain, engine.recursion) = (Domain::Model(self.question.model), Recursion::Fold);
        let reach = Reach { unfoldings: 2, lemmas: 1 };
        let proof = Prover::new(engine, &mut Notebook::default(), reach).prove(
            &Path::default(),
            &run,
            &Call::nothing(),
        );
        (engine.domain, engine.recursion) = before;
        Ok(proof?.is_some())
    }
}

fn settled<T>(answer: Result<T, Undecided>) -> Result<Option<T>, Exhausted> {
    match answer {
        Err(Undecided::Exhausted(exhausted)) => Err(exhausted),
        answer => Ok(answer.ok()),
    }
}

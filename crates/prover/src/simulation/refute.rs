//! Looks for what tells two terms apart. Nothing that guesses is trusted: a difference counts only
//! once the exact engine has confirmed it on both sides.

mod concretize;
mod context;
mod gap;
mod sample;
mod witness;

use tabulam_core::{Meter, Term, Value};
use tabulam_kernel::simulation::{Claim, Domain};
use tabulam_syntax::{Model, Observation, Op};

pub use self::context::Context;
use self::gap::Gap;
pub(super) use self::sample::Sampling;
pub use self::witness::Witness;
use super::engine::Engine;
use super::strategy::directions;
use super::{Exact, Problem};
use crate::effort::{Stop, Work};

/// A confirmed difference: one side has something that the other lacks.
pub struct Difference {
    /// The index of the side that has it.
    pub side: usize,
    /// What it is.
    pub distinction: Distinction,
    /// Whether the claim is proved of programs, so that only tables which are no functions refute it.
    pub beyond_programs: bool,
}

/// What tells two terms apart.
pub enum Distinction {
    /// A value, in an environment.
    Witness(Witness),
    /// A context, and what each side does in it.
    Context(Context, [Ending; 2]),
}

/// What a closed program does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// What its run showed.
    Shows(Observation),
    /// It runs for ever without repeating itself, as an induction showed.
    Endless,
}

impl Difference {
    fn new(side: usize, distinction: Distinction) -> Difference {
        Difference { side, distinction, beyond_programs: false }
    }
}

pub(super) struct Refuter<'r, 'm> {
    engine: &'r mut Engine<'m>,
    claim: &'r Claim,
    exact: &'r dyn Exact,
    /// The model in which the sides are run.
    model: Model,
    /// The steps that confirming one guess may take on one side.
    steps_per_guess: u64,
    /// How many more times the prover may be asked whether a run is endless.
    proofs_left: usize,
}

impl<'r, 'm> Refuter<'r, 'm> {
    pub(super) fn new(
        engine: &'r mut Engine<'m>,
        problem: Problem<'r>,
        steps_per_guess: u64,
    ) -> Self {
        let Problem { claim, exact, .. } = problem;
        let model = if let Domain::Model(model) = claim.domain { model } else { Model::Siek };
        Refuter { engine, claim, exact, model, steps_per_guess, proofs_left: 4 }
    }

    /// Makes a symbolic gap concrete, in a few ways, until one is confirmed.
    fn confirm(&mut self, side: usize, gap: &Gap) -> Work<Option<Difference>> {
        let contextual = self.claim.domain == Domain::Programs;
        for encoded in concretize::concretize(self.engine, gap)? {
            let mut undecided = contextual;
            for witness in encoded.decoded(self.model).into_iter().filter(|_| !contextual) {
                match self.separates(side, &witness)? {
                    Some(true) => return self.shrink(side, witness).map(Some),
                    verdict => undecided |= verdict.is_none(),
                }
            }
            if undecided && self.model == Model::Siek {
                for context in Context::realizing(&encoded) {
                    let runs = self.runs(&context, self.steps_per_guess)?;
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
        // By name, an integer is a set with one member.
        let is_integer = |value: &Value| match value {
            Value::Set(members) => matches!(members[..], [Value::Num(_)]),
            other => matches!(other, Value::Num(_)),
        };
        if self
            .claim
            .variables
            .iter()
            .zip(&witness.env)
            .any(|(own, value)| own.integer && !is_integer(value))
        {
            return Ok(Some(false));
        }
        for (side, wanted) in [(side, true), (1 - side, false)] {
            let has = |meter: &mut Meter<'_>| self.exact.has(side, witness, meter);
            match self.engine.effort.consult(self.steps_per_guess, has)?.flatten() {
                Some(is_member) if is_member == wanted => {}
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
        Ok(Difference::new(side, Distinction::Witness(witness)))
    }

    /// What each side shows in `context`, where that is seen within `steps`.
    pub(super) fn runs(&mut self, context: &Context, steps: u64) -> Work<[Option<Observation>; 2]> {
        let mut operands = self.claim.variables.iter().zip(&context.operands);
        if operands
            .any(|(variable, operand)| variable.integer && context::as_number(operand).is_none())
        {
            return Ok([None, None]);
        }
        let mut run = |side| {
            let observe = |meter: &mut Meter<'_>| self.exact.observe(side, context, meter);
            Ok::<_, Stop>(self.engine.effort.consult(steps, observe)?.flatten())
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
        for &side in directions(self.claim) {
            let shown = match &runs[side] {
                None | Some(Observation::Bad) => continue,
                // In Engeler's model a function need not mean anything.
                Some(Observation::Fun) if Value::least_function(self.model).is_none() => {
                    continue;
                }
                Some(shown) => shown,
            };
            let other = match &runs[1 - side] {
                Some(other) if other == shown => continue,
                Some(other) => Ending::Shows(other.clone()),
                None if self.is_endless(1 - side, context)? => Ending::Endless,
                None => continue,
            };
            let mut runs = [Ending::Shows(shown.clone()), other];
            runs.rotate_left(side);
            return Ok(Some(Difference::new(side, Distinction::Context(context.clone(), runs))));
        }
        Ok(None)
    }

    /// Whether a side is proved to have no result in a context.
    fn is_endless(&mut self, side: usize, context: &Context) -> Work<bool> {
        let Some(proofs_left) = self.proofs_left.checked_sub(1) else { return Ok(false) };
        self.proofs_left = proofs_left;
        let Claim { variables, left, right, .. } = self.claim;
        let names = variables.iter().map(|variable| &variable.name);
        self.engine.certifies(&Claim {
            domain: Domain::Model(self.model),
            variables: Vec::new(),
            condition: None,
            left: context.around(names, &self.claim.guarded([left, right][side])),
            right: Term::prim(Op::Div, Term::num(0), Term::num(0)),
            both_ways: false,
        })
    }
}

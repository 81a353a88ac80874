//! Proves claims about typed programs that use no cell. `docs/induction.md` has the method.
//!
//! A [goal](goal) is [rewritten](rewrite) and split into cases. What stays open is
//! [generalized](generalize) to a new lemma, or rewritten by lemmas that are [discovered](discover).
//! Where the sides do not recur in step, one is shown to obey the other's [recurrence](recurrence).
//! Every [guess](guess) is [tested](sample) before any effort goes into proving it. The search writes
//! down the kernel's steps as it goes, so a proof that it finds is a certificate already.

mod arithmetic;
mod assume;
mod bounds;
mod cite;
mod discover;
mod domain;
mod enumerate;
mod export;
mod fit;
mod generalize;
mod goal;
mod guess;
mod helpers;
mod hypotheses;
mod inequalities;
mod matching;
mod order;
mod recurrence;
mod rewrite;
mod sample;
mod search;
mod sinks;
mod split;
mod theory;
mod vocabulary;

use tabulam_evidence::presentation::ml;
use tabulam_evidence::readback::Readback;
use tabulam_kernel::equational::{Certificate, Claim, Clause, Equation, Error, Signature};
use tabulam_kernel::symbolic::{Value, Values};

use self::search::Reach;
use self::theory::Role;
use crate::arithmetic::Arithmetic;
use crate::effort::{Effort, Stop, Work};
use crate::typed::OpenGoal;

/// A claim as clauses, with the values that those are made of.
pub(crate) struct Problem {
    task: Task,
    values: Values,
    signature: Signature,
}

struct Task {
    claim: Claim,
    /// What the claim comes down to.
    obligations: Vec<Clause>,
    /// What the claims that were offered as lemmas come down to.
    offered: Vec<Clause>,
    /// How many unknowns the claim has of its own.
    unknowns: usize,
}

/// The search for a proof of one claim. What it learns in one round serves the next.
pub(crate) struct Prover<'e, 'm> {
    /// What it may spend. Others may use it between rounds.
    pub(crate) effort: &'e mut Effort<'m>,
    task: Task,
    values: Values,
    signature: Signature,
    arithmetic: Arithmetic,
    /// `false` and `true`
    booleans: [Value; 2],
    vocabulary: vocabulary::Vocabulary,
    order: order::Order,
    samples: sample::Samples,
    theory: theory::Theory,
    /// The work done so far, and the count at which the innermost attempt must give up.
    work: u64,
    work_limit: u64,
    /// The latest round that left a case of the claim's own induction open, and the first such case.
    stuck: Option<(usize, Clause)>,
}

/// How far each round may go. The last is repeated for as long as it proves new lemmas.
const ROUNDS: &[Reach] = &[
    Reach { splits: 2, lemmas: 0 },
    Reach { splits: 2, lemmas: 1 },
    Reach { splits: 3, lemmas: 1 },
    Reach { splits: 2, lemmas: 2 },
    Reach { splits: 3, lemmas: 2 },
    Reach { splits: 3, lemmas: 3 },
];

/// This much of the search's work takes about as long as one tick of an [`Effort`].
const WORK_PER_TICK: u64 = 4;

impl Problem {
    /// A claim, unless the kernel's rules do not apply to it. `lemmas` are claims that may help, and
    /// are used only once they are proved.
    pub(crate) fn new(
        claim: Claim,
        lemmas: &[Claim],
        mut signature: Signature,
    ) -> Result<Problem, Error> {
        let mut values = Values::default();
        let mut obligations_of = |claim: &Claim, signature: &mut Signature| {
            let first = signature.unknowns().len() as u32;
            let (types, clauses) = claim.obligations(signature, &mut values, first)?;
            types.into_iter().try_for_each(|ty| signature.declare(ty).map(drop))?;
            Ok::<_, Error>(clauses)
        };
        let obligations = obligations_of(&claim, &mut signature)?;
        let unknowns = signature.unknowns().len();
        let offered = lemmas
            .iter()
            .flat_map(|lemma| obligations_of(lemma, &mut signature))
            .flatten()
            .collect();
        Ok(Problem { task: Task { claim, obligations, offered, unknowns }, values, signature })
    }
}

impl<'e, 'm> Prover<'e, 'm> {
    pub(crate) fn new(
        Problem { task, mut values, signature }: Problem,
        effort: &'e mut Effort<'m>,
    ) -> Self {
        let booleans = [false, true].map(|truth| values.boolean(truth));
        Prover {
            effort,
            task,
            values,
            signature,
            arithmetic: Arithmetic::default(),
            booleans,
            vocabulary: Default::default(),
            order: Default::default(),
            samples: Default::default(),
            theory: Default::default(),
            work: 0,
            work_limit: u64::MAX,
            stuck: None,
        }
    }

    /// Runs the next round, within the effort's allowance.
    pub(crate) fn advance(&mut self) -> Work<Progress> {
        let (round, theorems) = (self.theory.round, self.theory.theorems());
        let reach = ROUNDS[round.min(ROUNDS.len() - 1)];
        self.theory.round += 1;
        let _span = tracing::debug_span!("induction", reach.splits, reach.lemmas).entered();
        for clause in self.task.offered.clone() {
            self.theorem(&clause, Role::Obligation, reach)?;
        }
        let mut proved = Vec::new();
        for clause in self.task.obligations.clone() {
            let Some(lemma) = self.theorem(&clause, Role::Obligation, reach)? else { break };
            proved.push(lemma);
        }
        Ok(if proved.len() == self.task.obligations.len() {
            Progress::Proved(Box::new(self.certificate(&proved)?))
        } else if self.theory.round >= ROUNDS.len() && self.theory.theorems() == theorems {
            Progress::Spent
        } else {
            Progress::Open
        })
    }

    /// The first goal that induction left open.
    pub(crate) fn open_goal(self) -> Option<OpenGoal> {
        Some(OpenGoal { clause: self.stuck?.1, values: self.values, signature: self.signature })
    }

    fn spend(&mut self, work: u64) -> Work<()> {
        const BATCH: u64 = 256;
        let batches = (self.work + work) / BATCH - self.work / BATCH;
        self.work += work;
        if batches > 0 {
            self.effort.spend(batches * BATCH / WORK_PER_TICK)?;
        }
        if self.work > self.work_limit { Err(Stop::GaveUp) } else { Ok(()) }
    }

    /// Runs `method` with at most this much work.
    fn within<T>(&mut self, work: u64, method: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.work_limit;
        self.work_limit = outer.min(self.work.saturating_add(work));
        let result = method(self);
        self.work_limit = outer;
        result
    }

    /// Runs `method`, whose result is kept for all attempts, so that this one does not pay for it.
    fn shared<T>(&mut self, method: impl FnOnce(&mut Self) -> T) -> T {
        let (start, limit) = (self.work, std::mem::replace(&mut self.work_limit, u64::MAX));
        let result = method(self);
        (self.work, self.work_limit) = (start, limit);
        result
    }

    /// A clause as it appears in a trace.
    fn show(&self, clause: &Clause) -> String {
        let (mut readback, variables) = (
            Readback::new(&self.values, [&self.task.claim.left, &self.task.claim.right]),
            self.values.unknowns(clause.sides()),
        );
        let names = Vec::from_iter((0..variables.len()).map(|index| format!("x{index}").into()));
        let mut text = |value| ml::term(&readback.term(value, &variables), &names).to_string();
        let mut equation = |&(left, right): &Equation| match left == right {
            true => format!("{} ends", text(left)),
            false => format!("{} = {}", text(left), text(right)),
        };
        let premises: String =
            clause.premises.iter().map(|own| format!("{} => ", equation(own))).collect();
        premises + &equation(&clause.conclusion)
    }

    fn boolean(&self, truth: bool) -> Value {
        self.booleans[usize::from(truth)]
    }

    fn truth(&self, value: Value) -> Option<bool> {
        self.booleans.iter().position(|own| *own == value).map(|index| index == 1)
    }
}

/// Where a round leaves the search.
pub(crate) enum Progress {
    /// It found this proof, which the kernel has yet to check.
    Proved(Box<Certificate>),
    /// Another round may find one.
    Open,
    /// Another round would only repeat this one.
    Spent,
}

/// Ends an attempt that met something ill typed or too large.
fn gave_up<E>(_: E) -> Stop {
    Stop::GaveUp
}

//! Replays a certificate: what all the rules share.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Meter, Term};
use tabulam_syntax::{Name, deep};

use super::{
    Call, Certificate, ClosureId, Domain, Goal, Path, STEPS_PER_TICK, Step, StepId, Store, Sym,
    Unsupported,
};
use crate::arithmetic::{self, Constraint, Refutation, TooLarge};
use crate::error::Check;
use crate::{Flaw, KernelError};

/// Looks for evidence that the last constraint follows from the others. It is not trusted.
pub type Finder<'f> = dyn FnMut(&[Constraint], &Constraint, &mut Meter<'_>) -> Found + 'f;

/// What a [`Finder`] has to say.
pub enum Found {
    /// Evidence, which the kernel checks.
    Refutation(Refutation),
    /// It has none, but asks for the rest of the proof to be checked. See [`Replay::assumed`].
    Assumption,
    /// The question has the wrong answer.
    Nothing,
}

/// What the kernel worked out while it accepted a certificate, from which the proof can be shown.
pub struct Replay {
    /// The closures that the events mention.
    pub store: Store,
    /// The first of them, in order: laws, then theorems, then the claim.
    pub events: Vec<Event>,
    /// How many later events were not kept.
    pub omitted: usize,
    /// How much arithmetic went unchecked. Unless it is 0, as after [`check`], nothing is certified.
    pub assumed: usize,
}

/// Something that the kernel did while it checked a step.
pub struct Event {
    /// The step.
    pub step: StepId,
    /// How many steps enclose it.
    pub depth: usize,
    /// What it saw.
    pub seen: Seen,
}

/// What the kernel saw at a step.
pub enum Seen {
    /// The step relates these terms, whose variables have these names.
    Terms(Vec<Name>, [Term; 2]),
    /// The step shows this goal, or states it as a lemma.
    Goal(Goal),
    /// The step shows that the first function is included in the second.
    Functions([Sym; 2]),
    /// The step uses a lemma or a law on this call.
    Use(StepId, Call),
    /// The step is a law, by which a call equals these simpler ones.
    Law(Vec<Call>),
}

/// Checks a certificate, and keeps at most so many `events`.
pub fn check(
    certificate: &Certificate,
    events: usize,
    meter: &mut Meter<'_>,
) -> Result<Replay, KernelError> {
    let mut saved = certificate.arithmetic.iter().cloned();
    Checker::run(
        certificate,
        &mut |_, _, _| saved.next().map_or(Found::Nothing, Found::Refutation),
        events,
        meter,
    )
}

/// As [`check`], for a certificate that lacks its arithmetic. What `finder` gives is added to it.
pub fn complete(
    certificate: &mut Certificate,
    finder: &mut Finder<'_>,
    events: usize,
    meter: &mut Meter<'_>,
) -> Result<Replay, KernelError> {
    let mut found = Vec::new();
    let keeping: &mut Finder = &mut |known, query, meter| {
        let answer = finder(known, query, meter);
        if let Found::Refutation(refutation) = &answer {
            found.push(refutation.clone());
        }
        answer
    };
    let replay = Checker::run(certificate, keeping, events, meter);
    certificate.arithmetic = found;
    replay
}

pub(super) struct Checker<'c, 'm> {
    pub(super) certificate: &'c Certificate,
    pub(super) domain: Domain,
    pub(super) meter: &'c mut Meter<'m>,
    pub(super) store: Store,
    finder: &'c mut Finder<'c>,
    /// The steps that are being checked, outermost first. After an error, the last is at fault.
    open: indexmap::IndexSet<StepId>,
    pub(super) theorems: FxHashSet<StepId>,
    /// The results of calls that have no unknown.
    pub(super) known: FxHashMap<Call, Sym>,
    /// The terms that have been shown related, and whether both ways.
    pub(super) related: FxHashSet<(Term, Term, bool)>,
    /// The names of the variables of the terms at hand, outermost first.
    pub(super) names: Vec<Name>,
    events: Vec<Event>,
    room: usize,
    omitted: usize,
    assumed: usize,
    ticks: u64,
}

/// Generous for what one tick can allocate and keep.
const BYTES_PER_TICK: u64 = 64;

/// The stack that one nested evaluation takes.
const BYTES_PER_LEVEL: u64 = 4096;

impl<'c, 'm> Checker<'c, 'm> {
    fn run(
        certificate: &'c Certificate,
        finder: &'c mut Finder<'c>,
        room: usize,
        meter: &'c mut Meter<'m>,
    ) -> Result<Replay, KernelError> {
        let mut checker = Checker {
            certificate,
            domain: certificate.claim.domain,
            meter,
            store: Store::default(),
            finder,
            open: Default::default(),
            theorems: Default::default(),
            known: Default::default(),
            related: Default::default(),
            names: certificate.claim.variables.iter().map(|own| own.name.clone()).collect(),
            events: Vec::new(),
            room,
            omitted: 0,
            assumed: 0,
            ticks: 0,
        };
        let first = certificate.steps.first().ok_or(KernelError::Empty)?;
        checker.all().map_err(|flaw| match checker.open.last() {
            Some(&StepId(step)) => KernelError::at(step, certificate.steps[step].rule(), flaw),
            None => KernelError::at(0, first.rule(), flaw),
        })?;
        let Checker { store, events, omitted, assumed, .. } = checker;
        Ok(Replay { store, events, omitted, assumed })
    }

    fn all(&mut self) -> Check {
        let Certificate { closures, steps, theorems, .. } = self.certificate;
        for (index, (code, captured)) in closures.iter().enumerate() {
            let is_later = |part: &Sym| matches!(part, Sym::Closure(id) if id.0 >= index);
            let fits = code.term.free_within(self.meter)?.len() == captured.len();
            require(fits && !captured.iter().any(is_later), "a closure is ill formed")?;
            let code = self.store.intern_code(&code.term, code.entry);
            let closure = self.store.intern(code, captured.clone());
            require(closure == Sym::Closure(ClosureId(index)), "a closure is listed twice")?;
        }
        for index in (0..steps.len()).filter(|&index| matches!(steps[index], Step::Law(_))) {
            self.law(StepId(index))?;
        }
        for &theorem in theorems {
            self.lemma(theorem, Path::default(), &super::Fuel::UNLIMITED)?;
            self.theorems.insert(theorem);
        }
        self.claim()
    }

    /// The step with this index.
    pub(super) fn step(&self, id: StepId) -> Result<&'c Step, Flaw> {
        let step = self.certificate.steps.get(id.0);
        step.ok_or_else(|| Flaw::Condition(format!("there is no step {}", id.0)))
    }

    /// Checks a step by `rule`. No step may rest on itself.
    pub(super) fn within<T>(
        &mut self,
        id: StepId,
        rule: impl FnOnce(&mut Self, &'c Step) -> Result<T, Flaw>,
    ) -> Result<T, Flaw> {
        let step = self.step(id)?;
        require(self.open.insert(id), "it rests on itself")?;
        self.spend(1)?;
        let checked = deep(|| rule(self, step))?;
        self.open.pop();
        Ok(checked)
    }

    pub(super) fn is_open(&self, id: StepId) -> bool {
        self.open.contains(&id)
    }

    pub(super) fn note(&mut self, seen: impl FnOnce(&Self) -> Seen) {
        match self.open.last() {
            Some(&step) if self.events.len() < self.room => {
                self.events.push(Event { step, depth: self.open.len() - 1, seen: seen(self) });
            }
            _ => self.omitted += 1,
        }
    }

    pub(super) fn spend(&mut self, ticks: u64) -> Check {
        let ticks = ticks.saturating_add(self.store.take_work());
        self.ticks = self.ticks.saturating_add(ticks);
        self.meter.charge(ticks.saturating_mul(STEPS_PER_TICK))?;
        let stack = self.store.depth * BYTES_PER_LEVEL;
        Ok(self.meter.hold(self.ticks.saturating_mul(BYTES_PER_TICK).saturating_add(stack))?)
    }

    /// A copy of the path, paid for.
    pub(super) fn copy(&mut self, path: &Path) -> Result<Path, Flaw> {
        self.spend(path.weight())?;
        Ok(path.clone())
    }

    /// Checks that values from the certificate mean something on this path.
    pub(super) fn admit<'v>(
        &mut self,
        path: &Path,
        values: impl IntoIterator<Item = &'v Sym> + Clone,
    ) -> Check {
        let count = self.certificate.closures.len();
        let is_missing = |value: &Sym| matches!(value, Sym::Closure(id) if id.0 >= count);
        require(!values.clone().into_iter().any(is_missing), "a closure is not listed")?;
        self.store.leaves(values).iter().try_for_each(|leaf| match leaf {
            Sym::Num(poly) => path.admit(poly),
            other => {
                let declared = other.as_unknown().is_some_and(|own| path.sorts.contains_key(&own));
                require(declared, "an unknown has not been declared")
            }
        })
    }

    /// The rule *arithmetic*: `query` holds on the whole path. Otherwise it is at `fault`.
    pub(super) fn entails(&mut self, path: &Path, query: &Constraint, fault: &str) -> Check {
        self.spend(1 + path.weight())?;
        if query.truth() == Some(true) || path.constraints.contains(query) {
            return Ok(());
        }
        let refutation = match (self.finder)(&path.constraints, query, self.meter) {
            Found::Refutation(refutation) => refutation,
            Found::Assumption => {
                self.assumed += 1;
                return Ok(());
            }
            Found::Nothing => return require(false, fault),
        };
        refutation.entails(&path.constraints, query, self.meter).map_err(|error| match error {
            arithmetic::Error::Exhausted(exhausted) => exhausted.into(),
            invalid => Flaw::Condition(format!("{fault}: {invalid}")),
        })
    }

    /// The two are built alike, from numbers that are equal on this path.
    pub(super) fn same(&mut self, path: &Path, first: &Sym, second: &Sym, fault: &str) -> Check {
        for (first, second) in self.store.differences(first, second) {
            let numbers = path.number(&first).zip(path.number(&second));
            let (first, second) = numbers.ok_or_else(|| Flaw::Condition(fault.into()))?;
            self.entails(path, &Constraint::zero(&first - &second), fault)?;
        }
        Ok(())
    }

    pub(super) fn same_call(
        &mut self,
        path: &Path,
        first: &Call,
        second: &Call,
        fault: &str,
    ) -> Check {
        self.same(path, &first.function, &second.function, fault)?;
        self.same(path, &first.argument, &second.argument, fault)
    }
}

pub(super) fn require(condition: bool, fault: &str) -> Check {
    if condition { Ok(()) } else { Err(Flaw::Condition(fault.into())) }
}

/// The items in pairs, if there are as many of each.
pub(super) fn paired<A: IntoIterator<IntoIter: ExactSizeIterator>, B>(
    needed: A,
    given: &[B],
) -> Result<impl Iterator<Item = (A::Item, &B)>, Flaw> {
    let needed = needed.into_iter();
    match needed.len() == given.len() {
        true => Ok(needed.zip(given)),
        false => Err(Flaw::Condition(format!(
            "it has {} cases or parts, and the rule needs {}",
            given.len(),
            needed.len()
        ))),
    }
}

impl From<TooLarge> for Flaw {
    fn from(TooLarge: TooLarge) -> Flaw {
        Flaw::Condition("a polynomial is too large".into())
    }
}

impl From<Unsupported> for Flaw {
    fn from(Unsupported: Unsupported) -> Flaw {
        Flaw::Condition("it runs a term that these rules do not cover".into())
    }
}

//! Reduction that does only what the outermost form of a term needs, and notices when it loops.
//!
//! By standardization, every reduction can be rearranged to make its steps at the root first, each
//! as early as it can be made. So these steps are enough to decide what a term can become.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_syntax::{Kind, Term, deep};

use super::rules::{NODE_BYTES, Rules, STEPS_PER_NODE, with_child};
use crate::{Exhausted, Meter};

pub(super) struct RootReducer<'a, 'm> {
    rules: Rules,
    meter: &'a mut Meter<'m>,
    /// The reading of the meter when the work began.
    start: u64,
    /// What each term comes to. One that is still being worked on loops, if it is needed again.
    evaluated: FxHashMap<Term, Evaluated>,
    /// How many more contractions the question at hand may take.
    allowance: u64,
}

/// What a term comes to when it is reduced at its root for as long as it can be.
#[derive(Clone)]
pub(super) enum Evaluated {
    /// This term, whose outermost form can never change.
    Stable(Term),
    /// Nothing: this term is needed to evaluate itself.
    Loops(Term),
}

/// A term, and what each step at its root turns it into.
pub(super) struct Trail {
    pub(super) reducts: IndexSet<Term, FxBuildHasher>,
    pub(super) end: TrailEnd,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TrailEnd {
    /// No rule will ever apply at the root of the last reduct.
    Stable,
    /// The next reduct is an earlier one.
    Cycle,
    /// The allowance ran out.
    Cut,
}

enum RootStep {
    Reduces(Term),
    Ends(Evaluated),
    Cut,
}

impl<'a, 'm> RootReducer<'a, 'm> {
    pub(super) fn new(rules: Rules, meter: &'a mut Meter<'m>) -> Self {
        let start = meter.spent();
        RootReducer { rules, meter, start, evaluated: FxHashMap::default(), allowance: u64::MAX }
    }

    /// Pays for visiting a node. Whatever has been built may still be remembered, so it is held.
    pub(super) fn visit(&mut self) -> Result<(), Exhausted> {
        self.meter.charge(STEPS_PER_NODE)?;
        self.meter
            .hold(((self.meter.spent() - self.start) / STEPS_PER_NODE).saturating_mul(NODE_BYTES))
    }

    pub(super) fn meter(&mut self) -> &mut Meter<'m> {
        self.meter
    }

    /// The first `steps` steps at the root of `term`.
    pub(super) fn trail(&mut self, term: &Term, steps: usize) -> Result<Trail, Exhausted> {
        /// A step at the root may have to wait for about this many in its operands.
        const INNER_STEPS: u64 = 8;
        self.allowance = (steps as u64).saturating_mul(INNER_STEPS);
        let mut reducts = IndexSet::from_iter([term.unfolded().clone()]);
        let end = loop {
            match self.root_step(&reducts[reducts.len() - 1])? {
                RootStep::Ends(_) => break TrailEnd::Stable,
                RootStep::Reduces(next) if reducts.contains(&next) => break TrailEnd::Cycle,
                RootStep::Reduces(next) if reducts.len() <= steps => reducts.insert(next),
                RootStep::Reduces(_) | RootStep::Cut => break TrailEnd::Cut,
            };
        };
        Ok(Trail { reducts, end })
    }

    /// What `term` comes to, unless the allowance runs out.
    pub(super) fn evaluate(&mut self, term: &Term) -> Result<Option<Evaluated>, Exhausted> {
        let (mut term, mut passed) = (term.unfolded().clone(), Vec::new());
        let result = loop {
            if let Some(known) = self.evaluated.get(&term) {
                break Some(known.clone());
            }
            self.evaluated.insert(term.clone(), Evaluated::Loops(term.clone()));
            passed.push(term.clone());
            match deep(|| self.root_step(&term))? {
                RootStep::Reduces(next) => term = next,
                RootStep::Ends(end) => break Some(end),
                RootStep::Cut => break None,
            }
        };
        for term in passed {
            match &result {
                Some(result) => self.evaluated.insert(term, result.clone()),
                None => self.evaluated.remove(&term),
            };
        }
        Ok(result)
    }

    /// Evaluates the operands of `term`, and then applies a rule to the whole.
    fn root_step(&mut self, term: &Term) -> Result<RootStep, Exhausted> {
        self.visit()?;
        let stable = || Ok(RootStep::Ends(Evaluated::Stable(term.clone())));
        let mut ready = term.clone();
        for (at, operand) in term.kind().children().take(self.rules.operands(term)).enumerate() {
            match self.evaluate(operand)? {
                None => return Ok(RootStep::Cut),
                Some(loops @ Evaluated::Loops(_)) => return Ok(RootStep::Ends(loops)),
                Some(Evaluated::Stable(value)) => match (term.kind(), value.kind()) {
                    // By name, the other operand is of no interest once this one is no number.
                    (Kind::Prim(..), kind)
                        if !matches!(kind, Kind::Num(_)) && !self.rules.by_value =>
                    {
                        return stable();
                    }
                    _ if value.address() == operand.address() => {}
                    _ => ready = with_child(&ready, at, &value),
                },
            }
        }
        match self.rules.contract(&ready, self.meter)? {
            None => stable(),
            Some(_) if self.allowance == 0 => Ok(RootStep::Cut),
            Some((_, next)) => {
                self.allowance -= 1;
                Ok(RootStep::Reduces(next.unfolded().clone()))
            }
        }
    }
}

/// The pairs of corresponding parts, if the two have the same outermost form.
pub(super) fn paired_parts<'t>(
    left: &'t Term,
    right: &'t Term,
) -> Option<impl Iterator<Item = (&'t Term, &'t Term)>> {
    left.kind().same_head(right.kind()).then(|| left.kind().children().zip(right.kind().children()))
}

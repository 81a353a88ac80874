//! Whether one term reduces to another, or the two to a common one, with no need of normal forms.
//!
//! Each is decided form by form: after some steps at the root, the terms must have the same
//! outermost form and related parts. A trail that is known to its end can also refute.
//!
//! These are the textbook's rules, some of which change a term's meaning. So the prover does not use
//! them, and takes its steps from the kernel.

use rustc_hash::FxHashMap;
use tabulam_syntax::{Kind, Term, deep};

use super::root::{RootReducer, TrailEnd, paired_parts};
use super::rules::{Rules, charge_for_rebuilding};
use crate::{Exhausted, Meter};

/// True or false if that is proved.
type Proved = Result<Option<bool>, Exhausted>;

/// What is to be shown of two terms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Joining {
    /// The left reduces to the right.
    Reaches,
    /// They have a common reduct.
    Converts,
    /// They have one with η. That can make a δ-redex, so only pure terms are refuted rightly.
    ConvertsWithEta,
}

/// What `steps` steps at each place show of `goal`.
pub(super) fn relate(
    left: &Term,
    goal: Joining,
    right: &Term,
    rules: Rules,
    steps: usize,
    meter: &mut Meter,
) -> Proved {
    let reducer = RootReducer::new(rules, meter);
    RootComparison { reducer, goal, steps, known: FxHashMap::default() }.related(left, right, steps)
}

struct RootComparison<'a, 'm> {
    reducer: RootReducer<'a, 'm>,
    goal: Joining,
    steps: usize,
    /// A pair that is being compared counts as undecided, so no answer rests on itself.
    known: FxHashMap<(Term, Term), Option<bool>>,
}

impl RootComparison<'_, '_> {
    /// `rounds` bounds how many places on the way down may need reducing.
    fn related(&mut self, left: &Term, right: &Term, rounds: usize) -> Proved {
        self.reducer.visit()?;
        let key = (left.unfolded().clone(), right.unfolded().clone());
        let (left, right) = (&key.0, &key.1);
        if left == right {
            return Ok(Some(true));
        }
        if let Some(known) = self.known.get(&key) {
            return Ok(*known);
        }
        self.known.insert(key.clone(), None);
        let answer = deep(|| match self.partwise(left, right, rounds)? {
            Some(true) => Ok(Some(true)),
            answer if self.needs_expanding(left, right) => Ok(answer),
            _ if rounds == 0 => Ok(None),
            answer if self.goal == Joining::Reaches => {
                self.reaches(left, right, answer, rounds - 1)
            }
            answer => self.converts(left, right, answer, rounds - 1),
        })?;
        self.known.insert(key, answer);
        Ok(answer)
    }

    /// Whether the terms are related with no step at their roots.
    fn partwise(&mut self, left: &Term, right: &Term, rounds: usize) -> Proved {
        self.reducer.visit()?;
        if self.needs_expanding(left, right) {
            let [left, right] = [self.applied(left)?, self.applied(right)?];
            return self.related(&left, &right, rounds);
        }
        let Some(parts) = paired_parts(left, right) else { return Ok(Some(false)) };
        let mut all = Some(true);
        for (left, right) in parts {
            match self.related(left, right, rounds)? {
                Some(true) => {}
                Some(false) => return Ok(Some(false)),
                None => all = None,
            }
        }
        Ok(all)
    }

    /// `unreduced` is what [`Self::partwise`] said of the two as they stand.
    fn reaches(
        &mut self,
        left: &Term,
        right: &Term,
        unreduced: Option<bool>,
        rounds: usize,
    ) -> Proved {
        let trail = self.reducer.trail(left, self.steps)?;
        let mut any = unreduced.filter(|_| trail.end != TrailEnd::Cut);
        for reduct in trail.reducts.iter().skip(1) {
            match self.partwise(reduct, right, rounds)? {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None => any = None,
            }
        }
        Ok(any)
    }

    fn converts(
        &mut self,
        left: &Term,
        right: &Term,
        unreduced: Option<bool>,
        rounds: usize,
    ) -> Proved {
        let lefts = self.reducer.trail(left, self.steps)?;
        let rights = self.reducer.trail(right, self.steps)?;
        if !lefts.reducts.is_disjoint(&rights.reducts) {
            return Ok(Some(true));
        }
        let (last_left, last_right) = (lefts.reducts.len() - 1, rights.reducts.len() - 1);
        let (left, right) = (&lefts.reducts[last_left], &rights.reducts[last_right]);
        match (lefts.end, rights.end) {
            (TrailEnd::Stable, TrailEnd::Stable) if last_left + last_right == 0 => {
                return Ok(unreduced);
            }
            (TrailEnd::Stable, TrailEnd::Stable) => return self.partwise(left, right, rounds),
            _ if self.needs_expanding(left, right) => return self.partwise(left, right, rounds),
            (TrailEnd::Stable, TrailEnd::Cycle) | (TrailEnd::Cycle, TrailEnd::Stable) => {
                return Ok(Some(false));
            }
            _ => {}
        }
        for total in 1..=last_left + last_right {
            for at in total.saturating_sub(last_right)..=total.min(last_left) {
                let (left, right) = (&lefts.reducts[at], &rights.reducts[total - at]);
                if self.partwise(left, right, rounds)? == Some(true) {
                    return Ok(Some(true));
                }
            }
        }
        Ok(None)
    }

    /// With η, a λ is equal to another term just if the two are equal on a fresh variable.
    fn needs_expanding(&self, left: &Term, right: &Term) -> bool {
        let is_lambda = |term: &Term| matches!(term.kind(), Kind::Lam(..));
        self.goal == Joining::ConvertsWithEta && is_lambda(left) != is_lambda(right)
    }

    /// The term applied to a fresh variable.
    fn applied(&mut self, term: &Term) -> Result<Term, Exhausted> {
        if let Kind::Lam(_, body) = term.kind() {
            return Ok(body.clone());
        }
        charge_for_rebuilding(term, 0, self.reducer.meter())?;
        Ok(Term::app(term.shifted(1), Term::var(0)))
    }
}

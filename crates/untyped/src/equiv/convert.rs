//! Shows two terms equal by reduction alone.
//!
//! By standardisation, two terms are β-equal exactly when some head reducts of them have the same
//! outermost form and β-equal parts. That needs no normal form, so it also covers terms that grow
//! for ever. By value, only a value is substituted.

use rustc_hash::FxHashMap;
use tabulam_syntax::{Kind, Term, deep};

use tabulam_prover::effort::{Effort, Stop, Work};

/// Whether the terms are shown convertible, by at most `steps` head reductions at each place.
pub(super) fn convertible(
    effort: &mut Effort,
    by_name: bool,
    steps: usize,
    left: &Term,
    right: &Term,
) -> Work<bool> {
    Conversion { effort, by_name, steps, known: FxHashMap::default() }.equal(left, right, steps)
}

/// The pairs of corresponding parts, if the two have the same outermost form.
pub(super) fn parts<'t>(left: &'t Term, right: &'t Term) -> Option<Vec<(&'t Term, &'t Term)>> {
    let alike = match (left.kind(), right.kind()) {
        (Kind::Lam(..), Kind::Lam(..))
        | (Kind::App(..), Kind::App(..))
        | (Kind::If(..), Kind::If(..)) => true,
        (Kind::Prim(first, ..), Kind::Prim(second, ..)) => first == second,
        _ => false,
    };
    alike.then(|| left.kind().children().zip(right.kind().children()).collect())
}

struct Conversion<'c, 'm> {
    effort: &'c mut Effort<'m>,
    by_name: bool,
    steps: usize,
    /// A pair that is being compared counts as unequal, so no comparison rests on itself.
    known: FxHashMap<(Term, Term), bool>,
}

const MAX_SIZE: u64 = 1 << 20;

impl Conversion<'_, '_> {
    /// `rounds` bounds how many places on the way down may need reducing.
    fn equal(&mut self, left: &Term, right: &Term, rounds: usize) -> Work<bool> {
        let (left, right) = (left.unfolded(), right.unfolded());
        self.effort.spend(2)?;
        let key = (left.clone(), right.clone());
        if let Some(known) = self.known.get(&key).copied().or((left == right).then_some(true)) {
            return Ok(known);
        }
        self.known.insert(key.clone(), false);
        let equal = deep(|| self.partwise(left, right, rounds))?
            || (rounds > 0 && deep(|| self.after_reducing(left, right, rounds - 1))?);
        self.known.insert(key, equal);
        Ok(equal)
    }

    fn partwise(&mut self, left: &Term, right: &Term, rounds: usize) -> Work<bool> {
        let Some(parts) = parts(left, right) else { return Ok(left == right) };
        for (left, right) in parts {
            if !self.equal(left, right, rounds)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn after_reducing(&mut self, left: &Term, right: &Term, rounds: usize) -> Work<bool> {
        let (lefts, rights) = (self.reducts(left)?, self.reducts(right)?);
        let mut pairs: Vec<_> =
            (0..lefts.len()).flat_map(|i| (0..rights.len()).map(move |j| (i, j))).collect();
        self.effort.spend(pairs.len() as u64 / 4)?;
        if pairs.iter().any(|&(i, j)| lefts[i] == rights[j]) {
            return Ok(true);
        }
        // Once both are in head normal form, no earlier pair can do better.
        if lefts.len().max(rights.len()) <= self.steps {
            pairs.drain(..pairs.len() - 1);
        }
        pairs.sort_by_key(|(i, j)| i + j);
        for (i, j) in pairs {
            if (i, j) != (0, 0) && self.partwise(&lefts[i], &rights[j], rounds)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The term, and what head reduction turns it into.
    fn reducts(&mut self, term: &Term) -> Work<Vec<Term>> {
        let mut reducts = vec![term.clone()];
        while reducts.len() <= self.steps
            && let Some(next) = self.step(&reducts[reducts.len() - 1])?
        {
            reducts.push(next.unfolded().clone());
        }
        Ok(reducts)
    }

    fn step(&mut self, term: &Term) -> Work<Option<Term>> {
        self.effort.spend(1)?;
        let term = term.unfolded();
        let parts: Vec<&Term> = term.kind().children().map(Term::unfolded).collect();
        let is_value =
            |term: &Term| matches!(term.kind(), Kind::Num(_) | Kind::Var(_) | Kind::Lam(..));
        let strict = match (term.kind(), parts.first().map(|own| own.kind())) {
            (Kind::App(_, argument), Some(Kind::Lam(_, body)))
                if self.by_name || is_value(parts[1]) =>
            {
                if body.size() > MAX_SIZE {
                    return Err(Stop::GaveUp);
                }
                self.effort.spend(
                    body.size()
                        + if argument.is_closed() { 0 } else { argument.size().min(MAX_SIZE) },
                )?;
                return Ok(Some(body.instantiate(argument)));
            }
            (Kind::Prim(op, ..), Some(Kind::Num(left)))
                if let Kind::Num(right) = parts[1].kind() =>
            {
                return Ok(self.effort.apply(*op, left, right)?.map(Term::num));
            }
            (Kind::If(_, yes, no), Some(Kind::Num(condition))) => {
                return Ok(Some(if condition.is_zero() { no } else { yes }.clone()));
            }
            (Kind::App(..), _) if !self.by_name => 2,
            (Kind::Prim(..), _) => 2,
            (Kind::App(..) | Kind::If(..), _) => 1,
            _ => 0,
        };
        for (position, part) in parts.iter().enumerate().take(strict) {
            if let Some(reduct) = deep(|| self.step(part))? {
                let mut positions = 0..;
                let replaced = |part: &Term| {
                    if positions.next() == Some(position) { &reduct } else { part }.clone()
                };
                return Ok(Some(term.map(replaced)));
            }
        }
        Ok(None)
    }
}

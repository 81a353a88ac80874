//! Takes accumulators out of recursive calls: `sum_from n a` is `a + sum_from n 0`.
//!
//! That turns a loop into plain recursion, on which induction needs no further lemma. A law is
//! conjectured for some numbers in a call, and checked by unfolding the call once with the law
//! assumed of the inner calls. If no path then looks at those numbers, and each returns what the
//! law says, the law holds by induction on the depth of the run, and it keeps that depth.

use tabulam_syntax::deep;

use super::{Call, Engine, Fuel, Path, Recursion, Sort, Substitution, Sym};
use crate::equiv::arithmetic::{Atom, Poly, Unknown};
use crate::equiv::effort::Work;

/// A call as `offset + Σ coefficient * call`.
pub(super) struct Combination {
    pub(super) offset: Poly,
    pub(super) calls: Vec<(Poly, Call)>,
}

/// How a result depends on some of the numbers in a call, which are given by position.
#[derive(Clone, Default)]
pub(super) struct Law {
    /// Each of these is added to the result: `f a = a + f 0`.
    added: Vec<usize>,
    /// The result is linear in these: `f a b = a * f 1 0 + b * f 0 1`.
    scaled: Vec<usize>,
    /// Whether it has a part besides: `f a = a * f 1 + (1 - a) * f 0`.
    affine: bool,
}

/// A call with its numbers and unknowns replaced by holes, numbered from the left.
struct Shape {
    call: Call,
    /// What was in each hole.
    leaves: Vec<Sym>,
}

const MAX_SHAPE: usize = 64;
const MAX_ACCUMULATORS: usize = 4;

impl Engine<'_> {
    /// `call` in terms of calls whose accumulators are 0 or 1, unless it is one of those.
    pub(super) fn without_accumulators(
        &mut self,
        path: &Path,
        call: &Call,
    ) -> Work<Option<Combination>> {
        if self.recursion != Recursion::FoldWithoutAccumulators {
            return Ok(None);
        }
        let Some(shape) = self.shape(path, call)? else { return Ok(None) };
        let law = self.law(&shape)?;
        let value =
            |&position: &usize| path.number(&shape.leaves[position]).expect("it is a number");
        let sum = |positions: &[usize]| {
            positions.iter().fold(Poly::constant(0), |sum, position| &sum + &value(position))
        };
        let mut parts: Vec<_> = law.scaled.iter().map(|own| (value(own), Some(*own))).collect();
        if law.affine || law.scaled.is_empty() {
            parts.push(((-&sum(&law.scaled)).plus(1), None));
        }
        // One call must stay even if it is multiplied by 0, since it may have no result.
        let any = parts[0].clone();
        parts.retain(|(coefficient, _)| !coefficient.is_zero());
        if parts.is_empty() {
            parts.push(any);
        }
        let mut calls = Vec::new();
        for (coefficient, unit) in parts {
            let mut leaves = shape.leaves.clone();
            for &position in law.added.iter().chain(&law.scaled) {
                leaves[position] = Sym::Num(Poly::constant(unit == Some(position)));
            }
            calls.push((coefficient, self.fill(&shape, leaves)?));
        }
        let lawless = law.added.is_empty() && law.scaled.is_empty();
        let plain = self.fill(&shape, shape.leaves.clone())?;
        let unchanged = matches!(&calls[..], [(_, only)] if *only == plain);
        Ok((!lawless && !unchanged).then(|| Combination { offset: sum(&law.added), calls }))
    }

    /// Whether `call` has a law, by which its result is a number.
    pub(super) fn accumulates(&mut self, path: &Path, call: &Call) -> Work<bool> {
        if self.recursion != Recursion::FoldWithoutAccumulators {
            return Ok(false);
        }
        let Some(shape) = self.shape(path, call)? else { return Ok(false) };
        self.law(&shape).map(|law| !law.added.is_empty() || !law.scaled.is_empty())
    }

    fn law(&mut self, shape: &Shape) -> Work<Law> {
        if let Some(law) = self.accumulators.get(&shape.call) {
            return Ok(law.clone());
        }
        let is_number = |position: &usize| matches!(shape.leaves[*position], Sym::Num(_));
        let mut law = Law::default();
        let mut rest = Vec::new();
        for position in (0..shape.leaves.len()).filter(is_number) {
            let guess = Law { added: [&law.added[..], &[position]].concat(), ..Law::default() };
            match self.obeys(shape, &guess)? {
                true => law = guess,
                false => rest.push(position),
            }
        }
        rest.truncate(MAX_ACCUMULATORS + 2);
        // A law that makes several calls of one needs them all to take the same path.
        let deterministic = (0..shape.leaves.len()).all(|position| is_number(&position));
        let mut guesses = Vec::new();
        for affine in [false, true] {
            for set in 1..1u32 << rest.len() {
                let chosen = rest.iter().enumerate().filter(|(bit, _)| set >> bit & 1 == 1);
                let scaled: Vec<usize> = chosen.map(|(_, &position)| position).collect();
                let calls = scaled.len() + usize::from(affine);
                if calls == 1 || (deterministic && calls <= MAX_ACCUMULATORS) {
                    guesses.push(Law { added: law.added.clone(), scaled, affine });
                }
            }
        }
        guesses.sort_by_key(|guess| (guess.affine, guess.scaled.len()));
        for guess in guesses {
            if self.obeys(shape, &guess)? {
                law = guess;
                break;
            }
        }
        self.accumulators.insert(shape.call.clone(), law.clone());
        Ok(law)
    }

    fn obeys(&mut self, shape: &Shape, law: &Law) -> Work<bool> {
        let mut path = Path::default();
        let unknowns: Vec<Unknown> = shape.leaves.iter().map(|_| self.fresh(None)).collect();
        for (leaf, &unknown) in shape.leaves.iter().zip(&unknowns) {
            if matches!(leaf, Sym::Num(_)) {
                path.assume_sort(&Sym::Unknown(unknown), Sort::Number);
            }
        }
        let call = self.fill(shape, unknowns.iter().copied().map(Sym::Unknown).collect())?;
        // What is found while the law is only assumed must not outlast the check.
        let settled = self.accumulators.len();
        self.accumulators.insert(shape.call.clone(), law.clone());
        let body = deep(|| self.unfold(&path, &call, Fuel::UNLIMITED));
        self.accumulators.truncate(settled);

        let at =
            |positions: &[usize]| positions.iter().map(|&own| unknowns[own]).collect::<Vec<_>>();
        let (added, scaled) = (at(&law.added), at(&law.scaled));
        let mut accumulates = |unknown| added.contains(&unknown) || scaled.contains(&unknown);
        let body = body?.all()?;
        for (path, result) in &body {
            let Some(result) = path.number(result) else { return Ok(false) };
            let in_facts = self.unknowns(path.facts().iter().flat_map(|fact| fact.parts()))?;
            let looked_at = in_facts.into_iter().any(&mut accumulates)
                || path.constraints().iter().any(|own| own.poly.any_unknown(&mut accumulates));
            let rest = added.iter().fold(result, |rest, &unknown| &rest - &unknown.into());
            let degree = |monomial: &[Atom]| {
                let mut degree = 0;
                for atom in monomial {
                    match atom {
                        Atom::Unknown(unknown) if scaled.contains(unknown) => degree += 1,
                        _ if Poly::from(atom.clone()).unknowns().into_iter().any(accumulates) => {
                            return None;
                        }
                        _ => {}
                    }
                }
                Some(degree)
            };
            let least = usize::from(!law.affine && !scaled.is_empty());
            let fits =
                |monomial: &[Atom]| degree(monomial).is_some_and(|own| (least..=1).contains(&own));
            if looked_at || !rest.terms().iter().all(|(monomial, _)| fits(monomial)) {
                return Ok(false);
            }
        }
        Ok(!body.is_empty())
    }

    fn shape(&mut self, path: &Path, call: &Call) -> Work<Option<Shape>> {
        let (mut leaves, mut room) = (Vec::new(), MAX_SHAPE);
        let function = self.hollow(path, &call.function, &mut leaves, &mut room)?;
        let argument = self.hollow(path, &call.argument, &mut leaves, &mut room)?;
        let parts = function.zip(argument);
        Ok(parts.map(|(function, argument)| Shape { call: Call { function, argument }, leaves }))
    }

    fn hollow(
        &mut self,
        path: &Path,
        value: &Sym,
        leaves: &mut Vec<Sym>,
        room: &mut usize,
    ) -> Work<Option<Sym>> {
        let Some(left) = room.checked_sub(1) else { return Ok(None) };
        *room = left;
        let Sym::Closure(id) = value else {
            let (hole, number) = (Unknown(leaves.len() as u32), path.number(value));
            let marker = if number.is_some() { Sym::Num(hole.into()) } else { Sym::Unknown(hole) };
            leaves.push(number.map_or_else(|| value.clone(), Sym::Num));
            return Ok(Some(marker));
        };
        let closure = self.closure(*id);
        let parts = closure.captured.iter().map(|part| self.hollow(path, part, leaves, room));
        let parts = parts.collect::<Work<Option<_>>>()?;
        parts.map(|parts| self.intern(closure.code, parts)).transpose()
    }

    fn fill(&mut self, shape: &Shape, leaves: Vec<Sym>) -> Work<Call> {
        let mut holes: Substitution = (0..).map(Unknown).zip(leaves).collect();
        self.substitute_call(&shape.call, &mut holes)
    }
}

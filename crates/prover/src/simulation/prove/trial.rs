//! Runs a conjecture on small numbers, since a run is far cheaper than a proof that fails.

use tabulam_core::Term;
use tabulam_kernel::arithmetic::{Constraint, Poly};
use tabulam_kernel::simulation::{Call, CodeKind, Fuel, Sort, Sym};
use tabulam_syntax::{Int, Op};

use super::lemma::{Lemma, substitution, variable, variable_index};
use crate::effort::{Stop, Work};
use crate::simulation::engine::{Engine, Path};

/// What a call with no unknown is seen to do.
pub(super) enum Ran {
    Number(Int),
    NoResult,
    /// It gives a function, or takes too long.
    Other,
}

pub(super) fn run(engine: &mut Engine, call: &Call) -> Work<Ran> {
    let runs = match engine.explore(&Path::default(), call, &Fuel::UNLIMITED) {
        Ok(runs) if !runs.cut => runs.some(),
        Ok(_) | Err(Stop::GaveUp) => return Ok(Ran::Other),
        Err(exhausted) => return Err(exhausted),
    };
    Ok(match &runs[..] {
        [] => Ran::NoResult,
        [(path, Sym::Num(result))] if path.facts().is_empty() => {
            result.as_constant().map_or(Ran::Other, Ran::Number)
        }
        _ => Ran::Other,
    })
}

impl Lemma {
    /// Whether it is false at the least numbers that its constraints allow, or at some larger ones.
    pub(super) fn is_refuted(&self, engine: &mut Engine) -> Work<bool> {
        let numbers = (0..self.sorts.len()).filter(|own| self.sorts[*own] == Some(Sort::Number));
        let larger = numbers.map(|own| Constraint::positive(&Poly::from(variable(own)).plus(-1)));
        for bounds in [Vec::new(), larger.collect()] {
            let constraints = [&self.constraints[..], &bounds].concat();
            let Some(model) = engine.arithmetic.model(&constraints, &mut engine.effort)? else {
                continue;
            };
            let value = |(own, sort): (usize, &Option<Sort>)| match sort {
                Some(Sort::Function) => some_function(engine),
                _ => Sym::Num(Poly::constant(model.get(variable(own)))),
            };
            let values = self.sorts.iter().enumerate().map(value).collect();
            if self.is_false_at(engine, values)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A variable that is the result of a premise gets what that gives, instead of its value here.
    fn is_false_at(&self, engine: &mut Engine, mut values: Vec<Sym>) -> Work<bool> {
        for (call, result) in &self.facts {
            let call = engine.substitute_call(call, &mut substitution(&values))?;
            let Ran::Number(given) = run(engine, &call)? else { return Ok(false) };
            let own = result.as_unknown().and_then(variable_index);
            if let Some(own) = own.filter(|own| self.sorts[*own] != Some(Sort::Function)) {
                values[own] = Sym::Num(Poly::constant(given));
            }
        }
        let Lemma { constraints, facts, result, right, .. } =
            self.substituted(engine, &mut substitution(&values))?;
        let is = |value: &Sym, number: Int| *value == Sym::Num(Poly::constant(number));
        for (call, result) in &facts {
            if !matches!(run(engine, call)?, Ran::Number(given) if is(result, given.clone())) {
                return Ok(false);
            }
        }
        Ok(constraints.iter().all(|own| own.truth() == Some(true))
            && match run(engine, &right)? {
                Ran::NoResult => true,
                Ran::Number(given) => !is(&result, given),
                Ran::Other => false,
            })
    }
}

/// `\x. x * x + 1`
fn some_function(engine: &mut Engine) -> Sym {
    let square = Term::prim(Op::Mul, Term::var(0), Term::var(0));
    let function = Term::lam("x", Term::prim(Op::Add, square, Term::num(1)));
    engine.store.close(&function, CodeKind::Lambda, |_| Sym::zero())
}

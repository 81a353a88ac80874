//! The rules. Each takes its premises in order from an [`Inference`], and none may be left over.

use tabulam_core::{Dialect, Meter, Value};
use tabulam_syntax::{Form, Kind, Model, Subtyping, Term};

use super::inference::Inference;
use super::{Judgement, Rule, Step, System};
use crate::error::Check;
use crate::{Env, Envs, Flaw};

/// Whether `step` follows from its premises among the `earlier` steps. All are well formed.
pub(super) fn check(
    system: System,
    envs: &Envs,
    earlier: &[Step],
    step: &Step,
    meter: &mut Meter,
) -> Check {
    let mut by = Inference::new(system, envs, earlier, &step.premises, meter);
    match (&step.judgement, system) {
        (Judgement::Has { env, term, value }, _) => has(&mut by, step.rule, *env, term, value)?,
        (
            Judgement::Subtype { sub, sup },
            System::Subsumption(relation) | System::SyntaxDirected(relation),
        ) => subtype(&mut by, relation, step.rule, sub, sup)?,
        (Judgement::Subtype { .. }, _) => return Err(Flaw::NoSuchRule),
    }
    by.finish()
}

/// `env ⊢ term ⇒ v` or `env ⊢ term : v`. First come the rules that all systems have.
fn has(by: &mut Inference, rule: Rule, env: Env, term: &Term, v: &Value) -> Check {
    match (rule, term.kind(), by.system) {
        (Rule::Num, Kind::Num(n), _) => by.gives(&Value::Num(n.clone()), v),
        (Rule::Def, Kind::Def(definition), _) => by.premise_with(None, definition.body(), v),
        (Rule::Prim, Kind::Prim(op, left, right), _) => {
            let (left, right) = (by.premise(env, left)?, by.premise(env, right)?);
            let result = by.compute(*op, by.number(left)?, by.number(right)?)?;
            by.gives(&Value::Num(result), v)
        }
        (Rule::If, Kind::If(condition, yes, no), _) => {
            let n = by.premise(env, condition)?;
            by.premise_with(env, if by.number(n)?.is_zero() { no } else { yes }, v)
        }
        (Rule::Var | Rule::Lam | Rule::App, _, System::Model(Model::Siek) | System::Dialect(_)) => {
            siek(by, rule, env, term, v)
        }
        (.., System::Model(Model::Plotkin)) => plotkin(by, rule, env, term, v),
        (.., System::Model(Model::Engeler)) => engeler(by, rule, env, term, v),
        (.., System::Model(Model::Siek)) => Err(Flaw::NoSuchRule),
        (.., System::Dialect(dialect)) => extension(by, dialect, rule, env, term, v),
        (.., System::Subsumption(_) | System::SyntaxDirected(_)) => types(by, rule, env, term, v),
    }
}

fn siek(by: &mut Inference, rule: Rule, env: Env, term: &Term, v: &Value) -> Check {
    match (rule, term.kind()) {
        (Rule::Var, Kind::Var(x)) => by.below(v, by.lookup(env, *x)?),
        (Rule::Lam, Kind::Lam(_, body)) => {
            by.table(v)?.iter().try_for_each(|(a, b)| by.premise_under_with(env, a, body, b))
        }
        (Rule::App, Kind::App(function, argument)) => {
            let (t, w) = (by.premise(env, function)?, by.premise(env, argument)?);
            by.require(*w != Value::Wrong, "a `wrong` argument makes the result `wrong`")?;
            by.covers(t, w, v)
        }
        _ => Err(Flaw::NoSuchRule),
    }
}

fn plotkin(by: &mut Inference, rule: Rule, env: Env, term: &Term, v: &Value) -> Check {
    match (rule, term.kind()) {
        (Rule::Var, Kind::Var(x)) => by.member(v, by.lookup(env, *x)?),
        (Rule::Lam, Kind::Lam(_, body)) => {
            let (inputs, outputs) = by.pair(v)?;
            outputs.parts().try_for_each(|b| by.premise_under_with(env, inputs, body, b))
        }
        (Rule::App, Kind::App(function, argument)) => {
            let function = by.premise(env, function)?;
            let (inputs, outputs) = by.pair(function)?;
            inputs.parts().try_for_each(|a| by.premise_with(env, argument, a))?;
            by.member(v, outputs)
        }
        _ => Err(Flaw::NoSuchRule),
    }
}

fn engeler(by: &mut Inference, rule: Rule, env: Env, term: &Term, v: &Value) -> Check {
    match (rule, term.kind()) {
        (Rule::Var, Kind::Var(x)) => by.member(v, by.lookup(env, *x)?),
        (Rule::Lam, Kind::Lam(_, body)) => {
            let (inputs, output) = by.pair(v)?;
            by.premise_under_with(env, inputs, body, output)
        }
        (Rule::App, Kind::App(function, argument)) => {
            let function = by.premise(env, function)?;
            let (inputs, output) = by.pair(function)?;
            inputs.parts().try_for_each(|a| by.premise_with(env, argument, a))?;
            by.gives(output, v)
        }
        _ => Err(Flaw::NoSuchRule),
    }
}

/// What a dialect adds to Siek's rules.
fn extension(
    by: &mut Inference,
    dialect: Dialect,
    rule: Rule,
    env: Env,
    term: &Term,
    v: &Value,
) -> Check {
    match (rule, term.kind()) {
        (Rule::Seal, Kind::Extra(Form::Seal, body)) => by.premise_with(env, body, by.sealed(v)?),
        (Rule::SealNone, Kind::Extra(Form::Seal, body)) => {
            let may_be_empty = matches!(
                by.unfolded(body)?.kind(),
                Kind::App(..) | Kind::Prim(..) | Kind::If(..) | Kind::Extra(Form::Open, _)
            );
            by.require(may_be_empty, "a body of this form always has a value")?;
            by.gives(&Value::abs(None), v)
        }
        (Rule::Open, Kind::Extra(Form::Open, operand)) => {
            let operand = by.premise(env, operand)?;
            by.below(v, by.sealed(operand)?)
        }
        (Rule::FixEmpty, Kind::Extra(Form::Fix(_), _)) => by.gives(&Value::table([]), v),
        (Rule::FixStep, Kind::Extra(Form::Fix(_), body)) => {
            let w = by.premise(env, term)?;
            by.premise_under_with(env, w, body, v)
        }
        (Rule::Wrong, _) if dialect.goes_wrong => {
            goes_wrong(by, env, term)?;
            by.gives(&Value::Wrong, v)
        }
        _ => Err(Flaw::NoSuchRule),
    }
}

/// An operand is `wrong` once those before it have values, or all have values and one is unfit.
fn goes_wrong(by: &mut Inference, env: Env, term: &Term) -> Check {
    type Fits = fn(&Value) -> bool;
    let number: Fits = |v| matches!(v, Value::Num(_));
    let table: Fits = |v| matches!(v, Value::Table(_));
    let sealed: Fits = |v| matches!(v, Value::Abs(_));
    let operands: &[(&Term, Fits)] = match term.kind() {
        Kind::App(function, argument) => &[(function, table), (argument, |_| true)],
        Kind::Prim(_, left, right) => &[(left, number), (right, number)],
        Kind::If(condition, ..) => &[(condition, number)],
        Kind::Extra(Form::Open, operand) => &[(operand, sealed)],
        _ => return Err(Flaw::NoSuchRule),
    };
    let mut misused = false;
    for (operand, fits) in operands {
        match by.premise(env, operand)? {
            Value::Wrong => return Ok(()),
            value => misused |= !fits(value),
        }
    }
    by.require(misused, "no operand is `wrong`, and each is of the kind that its place needs")
}

/// Both systems of intersection types.
fn types(by: &mut Inference, rule: Rule, env: Env, term: &Term, ty: &Value) -> Check {
    match (rule, term.kind(), by.system) {
        (Rule::Var, Kind::Var(x), _) => by.gives(by.lookup(env, *x)?, ty),
        (Rule::Top, Kind::Lam(..), _) => by.gives(&Value::table([]), ty),
        (Rule::Meet, Kind::Lam(..), _) => {
            let parts = by.each_premise(|by| by.premise(env, term))?;
            by.meet(parts, ty)
        }
        (Rule::Lam, Kind::Lam(_, body), System::SyntaxDirected(Subtyping::Invariant)) => {
            let (a, b) = by.arrow(ty)?;
            let found = by.premise_under(env, a, body)?;
            by.subtype_with(found, b)
        }
        (Rule::Lam, Kind::Lam(_, body), _) => {
            let (a, b) = by.arrow(ty)?;
            by.premise_under_with(env, a, body, b)
        }
        (Rule::App, Kind::App(function, argument), System::Subsumption(_)) => {
            let function = by.premise(env, function)?;
            let (a, b) = by.arrow(function)?;
            by.premise_with(env, argument, a)?;
            by.gives(b, ty)
        }
        (Rule::App, Kind::App(function, argument), _) => {
            let (c, a) = (by.premise(env, function)?, by.premise(env, argument)?);
            let arrow = by.supertype_of(c)?;
            let (expected, b) = by.arrow(arrow)?;
            by.subtype_with(a, expected)?;
            by.gives(b, ty)
        }
        (Rule::Subsume, _, System::Subsumption(_)) => {
            let found = by.premise(env, term)?;
            by.subtype_with(found, ty)
        }
        _ => Err(Flaw::NoSuchRule),
    }
}

/// `sub <: sup`
fn subtype(by: &mut Inference, relation: Subtyping, rule: Rule, sub: &Value, sup: &Value) -> Check {
    match (rule, relation) {
        (Rule::SubInclude, _) => by.below(sup, sub),
        (Rule::SubTrans, _) => {
            let middle = by.supertype_of(sub)?;
            by.subtype_with(middle, sup)
        }
        (Rule::SubMeet, _) => {
            let parts = by.each_premise(|by| by.supertype_of(sub))?;
            by.meet(parts, sup)
        }
        (Rule::SubArrow, Subtyping::Contravariant | Subtyping::Distributive) => {
            let ((a, b), (wide_a, wide_b)) = (by.arrow(sub)?, by.arrow(sup)?);
            by.subtype_with(wide_a, a)?;
            by.subtype_with(b, wide_b)
        }
        (Rule::SubDistribute, Subtyping::Distributive) => {
            let (arrows, (c, joined)) = (by.table(sub)?, by.arrow(sup)?);
            let alike = !arrows.is_empty() && arrows.iter().all(|(input, _)| input == c);
            by.require(alike, "it needs one arrow or more, all with the input of the supertype")?;
            by.meet(arrows.iter().map(|(_, output)| output), joined)
        }
        _ => Err(Flaw::NoSuchRule),
    }
}

//! The rules of reduction, each at the root of a term. Every reducer here but the fast one in
//! `normal` takes its steps from this file.

use std::fmt;

use tabulam_syntax::{Form, Kind, Name, Op, Term, deep};

use crate::{Dialect, Exhausted, Meter};

/// The rules of reduction. Each displays as its name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// `(\x. b) a` becomes `b[x := a]`.
    Beta,
    /// `n1 ⊕ n2` becomes its result.
    Delta(Op),
    /// `if n then a else b` becomes `a`, where `n` is not 0.
    IfTrue,
    /// `if 0 then a else b` becomes `b`.
    IfFalse,
    /// A defined name becomes its term, or a recursive function its body.
    Unfold(Name),
    /// `(/\a. e) []` becomes `e`.
    Instantiate,
    /// `(fix f. e) a` becomes `e[f := fix f. e] a`.
    Fix,
    /// `\x. f x` becomes `f`, where `f` does not use `x`.
    Eta,
}

/// Which rules there are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    pub(super) dialect: Dialect,
    /// Whether only a value may be substituted.
    pub(super) by_value: bool,
    pub(super) eta: bool,
    /// Whether a function of `rec` is a value that unfolds in one step, and not a call of Z.
    pub(super) folded: bool,
}

/// Visiting or building a node takes about as long as this many steps of the machine.
pub(super) const STEPS_PER_NODE: u64 = 4;

/// About what a node of a term holds.
pub(super) const NODE_BYTES: u64 = 128;

impl Rules {
    /// β and δ, on any argument.
    pub(super) fn full(dialect: Dialect) -> Rules {
        Rules { dialect, by_value: false, eta: false, folded: false }
    }

    /// The rule that applies to `term` as a whole, and what it gives.
    pub(super) fn contract(
        self,
        term: &Term,
        meter: &mut Meter,
    ) -> Result<Option<(Rule, Term)>, Exhausted> {
        if let Some((name, body)) = self.recursive_function(term) {
            return Ok(Some((Rule::Unfold(name.clone()), instantiate(body, term, meter)?)));
        }
        Ok(match term.kind() {
            Kind::Def(name) => Some((Rule::Unfold(name.name().clone()), name.body().clone())),
            Kind::App(_, argument) if self.by_value && !self.is_value(argument) => None,
            Kind::App(function, argument) => match function.kind() {
                Kind::Lam(_, body) => Some((Rule::Beta, instantiate(body, argument, meter)?)),
                Kind::Extra(Form::Fix(_), body) => {
                    let unrolled = instantiate(body, function, meter)?;
                    Some((Rule::Fix, Term::app(unrolled, argument.clone())))
                }
                _ => None,
            },
            Kind::Prim(op, left, right) => match (left.kind(), right.kind()) {
                (Kind::Num(left), Kind::Num(right)) => meter
                    .apply(*op, left, right)?
                    .map(|result| (Rule::Delta(*op), Term::num(self.dialect.adjust(*op, result)))),
                _ => None,
            },
            Kind::If(condition, yes, no) => match condition.kind() {
                Kind::Num(number) if number.is_zero() => Some((Rule::IfFalse, no.clone())),
                Kind::Num(_) => Some((Rule::IfTrue, yes.clone())),
                _ => None,
            },
            Kind::Extra(Form::Open, sealed) => match sealed.kind() {
                Kind::Extra(Form::Seal, body) => Some((Rule::Instantiate, body.clone())),
                _ => None,
            },
            Kind::Lam(_, body) if self.eta => self.eta(body, meter)?.map(|term| (Rule::Eta, term)),
            Kind::Num(_) | Kind::Var(_) | Kind::Lam(..) => None,
            Kind::Extra(Form::Seal | Form::Fix(_), _) => None,
        })
    }

    /// `f`, if `body` is `f x` under a binder of `x` that `f` does not use.
    pub(super) fn eta(self, body: &Term, meter: &mut Meter) -> Result<Option<Term>, Exhausted> {
        let Kind::App(function, argument) = body.kind() else { return Ok(None) };
        if *argument != Term::var(0) || self.by_value && !self.is_value(function) {
            return Ok(None);
        }
        charge_for_rebuilding(function, 0, meter)?;
        let mut is_used = false;
        let lowered = function.substitute(|index| {
            is_used |= index == 0;
            Term::var(index.saturating_sub(1))
        });
        Ok((!is_used).then_some(lowered))
    }

    /// The name and the λ of a function that `rec` defines, if it is to stay folded.
    pub(super) fn recursive_function(self, term: &Term) -> Option<(&Name, &Term)> {
        let written =
            if let Kind::Def(definition) = term.kind() { definition.body() } else { term };
        written.as_rec().filter(|(_, body)| self.folded && matches!(body.kind(), Kind::Lam(..)))
    }

    pub(super) fn is_value(self, term: &Term) -> bool {
        let is_abstraction = |term: &Term| {
            matches!(term.kind(), Kind::Lam(..) | Kind::Extra(Form::Seal | Form::Fix(_), _))
        };
        match term.kind() {
            _ if self.recursive_function(term).is_some() => true,
            Kind::Num(_) | Kind::Var(_) => true,
            Kind::Def(definition) => is_abstraction(definition.body()),
            _ => is_abstraction(term),
        }
    }

    /// How many of the term's children must be reduced before a rule can apply to the term itself.
    pub(super) fn operands(self, term: &Term) -> usize {
        match term.kind() {
            _ if self.recursive_function(term).is_some() => 0,
            Kind::App(..) => 1 + usize::from(self.by_value),
            Kind::Prim(..) => 2,
            Kind::If(..) | Kind::Extra(Form::Open, _) => 1,
            Kind::Num(_) | Kind::Var(_) | Kind::Def(_) | Kind::Lam(..) => 0,
            Kind::Extra(Form::Seal | Form::Fix(_), _) => 0,
        }
    }
}

/// The term with `child` at this position.
pub(super) fn with_child(term: &Term, at: usize, child: &Term) -> Term {
    let mut positions = 0..;
    term.map(|old| if positions.next() == Some(at) { child } else { old }.clone())
}

/// The term with `part` at the end of `path`, which passes no binder.
pub(crate) fn replaced(term: &Term, path: &[usize], part: &Term) -> Term {
    match path
        .split_first()
        .and_then(|(&at, rest)| Some((at, rest, term.kind().children().nth(at)?)))
    {
        Some((at, rest, child)) => with_child(term, at, &deep(|| replaced(child, rest, part))),
        None => part.clone(),
    }
}

fn instantiate(body: &Term, argument: &Term, meter: &mut Meter) -> Result<Term, Exhausted> {
    meter.charge(STEPS_PER_NODE)?;
    charge_for_rebuilding(body, 0, meter)?;
    charge_for_rebuilding(argument, 0, meter)?;
    Ok(body.instantiate(argument))
}

/// Pays for the nodes that substituting into `term` rebuilds, under `depth` binders.
pub(super) fn charge_for_rebuilding(
    term: &Term,
    depth: u32,
    meter: &mut Meter,
) -> Result<(), Exhausted> {
    if term.scope() <= depth {
        return Ok(());
    }
    meter.charge(STEPS_PER_NODE)?;
    let inner = depth + term.kind().binders();
    deep(|| term.kind().children().try_for_each(|child| charge_for_rebuilding(child, inner, meter)))
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Rule::Beta => f.write_str("beta"),
            Rule::Delta(op) => write!(f, "delta {op}"),
            Rule::IfTrue => f.write_str("if-true"),
            Rule::IfFalse => f.write_str("if-false"),
            Rule::Unfold(name) => write!(f, "unfold {name}"),
            Rule::Instantiate => f.write_str("instantiate"),
            Rule::Fix => f.write_str("fix"),
            Rule::Eta => f.write_str("eta"),
        }
    }
}

//! Small steps: the rules, and for each strategy where the next one applies.

use std::fmt;

use tabulam_syntax::{Form, Kind, Name, Op, Term, deep};

use super::Strategy;
use crate::{Dialect, Exhausted, FaultKind, Meter};

/// What a term does next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// It becomes this term.
    Reduces(Rule, Term),
    /// It is a value or, under a [`Strategy`], a normal form.
    Done,
    /// Evaluation has reached this part, to which no rule applies. There is no fault if the part
    /// needs the value of a free variable.
    Stuck(Term, Option<FaultKind>),
}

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
    /// A defined name becomes its term.
    Unfold(Name),
    /// `(/\a. e) []` becomes `e`.
    Instantiate,
    /// `(fix f. e) a` becomes `e[f := fix f. e] a`.
    Fix,
}

/// One step. With no strategy it is a step of evaluation: by value, left to right, and not under λ.
pub fn step(
    term: &Term,
    strategy: Option<Strategy>,
    dialect: Dialect,
    meter: &mut Meter,
) -> Result<Step, Exhausted> {
    // Subterms are shared, but finding the redex and rebuilding around it may walk the whole tree.
    const NODE_BYTES: u64 = 128;
    meter.hold(term.size().saturating_mul(NODE_BYTES))?;
    let mut stepper = Stepper { by_value: strategy != Some(Strategy::Normal), dialect, meter };
    let search = match strategy {
        None => stepper.evaluation(term),
        Some(Strategy::Normal) => stepper.outermost(term),
        Some(Strategy::Value) => stepper.by_value(term),
    };
    match search {
        Ok(()) => Ok(Step::Done),
        Err(found) => *found,
    }
}

/// The search for a redex goes on while it is `Ok`, so `?` reads "or else".
type Search = Result<(), Found>;
type Found = Box<Result<Step, Exhausted>>;

/// Visiting or building a node takes about as long as this many steps of the machine.
const STEPS_PER_NODE: u64 = 4;

struct Stepper<'a, 'm> {
    by_value: bool,
    dialect: Dialect,
    meter: &'a mut Meter<'m>,
}

impl Stepper<'_, '_> {
    /// The rules, at the root of `term`.
    fn contract(&mut self, term: &Term) -> Search {
        let (rule, result) = match term.kind() {
            Kind::Def(name) => (Rule::Unfold(name.name().clone()), name.body().clone()),
            Kind::App(_, argument) if self.by_value && !is_value(argument) => return Ok(()),
            Kind::App(function, argument) => match function.kind() {
                Kind::Lam(_, body) => (Rule::Beta, self.instantiate(body, argument)?),
                Kind::Extra(Form::Fix(_), body) => {
                    (Rule::Fix, Term::app(self.instantiate(body, function)?, argument.clone()))
                }
                _ => return Ok(()),
            },
            Kind::Prim(op, left, right) => {
                let (Kind::Num(left), Kind::Num(right)) = (left.kind(), right.kind()) else {
                    return Ok(());
                };
                match self.meter.apply(*op, left, right).map_err(stop)? {
                    Some(result) => (Rule::Delta(*op), Term::num(self.dialect.adjust(*op, result))),
                    None => return Ok(()),
                }
            }
            Kind::If(condition, yes, no) => match condition.kind() {
                Kind::Num(number) if number.is_zero() => (Rule::IfFalse, no.clone()),
                Kind::Num(_) => (Rule::IfTrue, yes.clone()),
                _ => return Ok(()),
            },
            Kind::Extra(Form::Open, sealed) => match sealed.kind() {
                Kind::Extra(Form::Seal, body) => (Rule::Instantiate, body.clone()),
                _ => return Ok(()),
            },
            _ => return Ok(()),
        };
        found(Step::Reduces(rule, result))
    }

    fn instantiate(&mut self, body: &Term, argument: &Term) -> Result<Term, Found> {
        let shifted = if argument.is_closed() { 0 } else { rebuilt(argument, 0) };
        self.meter.charge(STEPS_PER_NODE * (1 + rebuilt(body, 0) + shifted)).map_err(stop)?;
        Ok(body.instantiate(argument))
    }

    /// Operands from left to right, then the term itself, which is stuck if no rule applies.
    fn evaluation(&mut self, term: &Term) -> Search {
        if is_value(term) {
            return Ok(());
        }
        self.weakly(term, Self::evaluation)?;
        found(Step::Stuck(term.clone(), fault(term)))
    }

    /// The term itself, then its parts from left to right.
    fn outermost(&mut self, term: &Term) -> Search {
        self.contract(term)?;
        (0..term.kind().children().count())
            .try_for_each(|at| self.within(term, at, Self::outermost))
    }

    /// Evaluation that goes on past what is stuck, and only then under λ and into branches, which
    /// an earlier step might have dropped.
    fn by_value(&mut self, term: &Term) -> Search {
        self.past_stuck(term)?;
        self.postponed(term)
    }

    fn past_stuck(&mut self, term: &Term) -> Search {
        if is_value(term) { Ok(()) } else { self.weakly(term, Self::past_stuck) }
    }

    fn postponed(&mut self, term: &Term) -> Search {
        self.contract(term)?;
        (0..term.kind().children().count()).try_for_each(|at| {
            self.within(
                term,
                at,
                if at < operands(term) { Self::postponed } else { Self::by_value },
            )
        })
    }

    /// Searches the operands, and then tries the rules. The name of a function is a value, and is
    /// unfolded only when the function is used.
    fn weakly(&mut self, term: &Term, search: fn(&mut Self, &Term) -> Search) -> Search {
        (0..operands(term)).try_for_each(|at| self.within(term, at, search))?;
        if let Kind::App(used, _) | Kind::Extra(Form::Open, used) = term.kind()
            && let Kind::Def(_) = used.kind()
        {
            self.within(term, 0, Self::contract)?;
        }
        self.contract(term)
    }

    /// Searches the child at this position, and puts what it becomes back in its place.
    fn within(&mut self, term: &Term, at: usize, search: fn(&mut Self, &Term) -> Search) -> Search {
        let Some(child) = term.kind().children().nth(at) else { return Ok(()) };
        self.meter.charge(STEPS_PER_NODE).map_err(stop)?;
        deep(|| search(self, child)).map_err(|mut found| {
            if let Ok(Step::Reduces(_, result)) = &mut *found {
                *result = with_child(term, at, result);
            }
            found
        })
    }
}

/// The term with `child` at this position.
pub(super) fn with_child(term: &Term, at: usize, child: &Term) -> Term {
    let mut positions = 0..;
    term.map(|old| if positions.next() == Some(at) { child } else { old }.clone())
}

/// The number of nodes that substituting into `body` rebuilds, under `depth` binders.
fn rebuilt(body: &Term, depth: u32) -> u64 {
    if body.scope() <= depth {
        return 0;
    }
    let inner = depth + body.kind().binders();
    1 + deep(|| body.kind().children().map(|child| rebuilt(child, inner)).sum::<u64>())
}

fn found(step: Step) -> Search {
    Err(Box::new(Ok(step)))
}

fn stop(exhausted: Exhausted) -> Found {
    Box::new(Err(exhausted))
}

pub(super) fn is_value(term: &Term) -> bool {
    let is_abstraction = |term: &Term| {
        matches!(term.kind(), Kind::Lam(..) | Kind::Extra(Form::Seal | Form::Fix(_), _))
    };
    match term.kind() {
        Kind::Num(_) | Kind::Var(_) => true,
        Kind::Def(definition) => is_abstraction(definition.body()),
        _ => is_abstraction(term),
    }
}

/// How many of the term's children are evaluated before the term itself.
pub(super) fn operands(term: &Term) -> usize {
    match term.kind() {
        Kind::App(..) | Kind::Prim(..) => 2,
        Kind::If(..) | Kind::Extra(Form::Open, _) => 1,
        _ => 0,
    }
}

/// Why no rule applies to a term whose operands are values, unless a free variable is the reason.
fn fault(term: &Term) -> Option<FaultKind> {
    let is_free = |term: &Term| matches!(term.kind(), Kind::Var(_));
    let is_number = |term: &Term| matches!(term.kind(), Kind::Num(_));
    let mut values = term.kind().children().take(operands(term));
    match term.kind() {
        Kind::App(function, _) => (!is_free(function)).then_some(FaultKind::NotAFunction),
        Kind::Extra(_, sealed) => (!is_free(sealed)).then_some(FaultKind::NotSealed),
        Kind::Prim(_, a, b) if is_number(a) && is_number(b) => Some(FaultKind::DivisionByZero),
        _ => values
            .any(|value| !is_free(value) && !is_number(value))
            .then_some(FaultKind::NotANumber),
    }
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
        }
    }
}

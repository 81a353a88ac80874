//! Small steps: for each order of reduction, where the next rule applies.

use std::ops::ControlFlow::{self, Break, Continue};

use tabulam_syntax::{Form, Kind, Term, deep};

use super::rules::{NODE_BYTES, Rules, STEPS_PER_NODE, with_child};
use super::{Rule, Strategy};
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

/// Which redex comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// Evaluation by value: operands from left to right, and nothing under λ.
    CallByValue,
    /// Evaluation by name: an argument is passed as it stands, and nothing under λ is reduced.
    CallByName,
    /// Leftmost and innermost first, under λ too.
    Applicative,
    /// As [`normalize`](super::normalize) goes.
    Normalizing(Strategy),
}

/// Takes one step at a time.
#[derive(Clone, Copy, Debug)]
pub struct Stepper {
    pub(super) order: Order,
    pub(super) rules: Rules,
}

/// One step. With no strategy it is a step of evaluation: by value, left to right, and not under λ.
pub fn step(
    term: &Term,
    strategy: Option<Strategy>,
    dialect: Dialect,
    meter: &mut Meter,
) -> Result<Step, Exhausted> {
    let order = strategy.map_or(Order::CallByValue, Order::Normalizing);
    Stepper::new(order, dialect).step(term, meter).map(|(step, _)| step)
}

impl Stepper {
    /// A stepper with β and δ.
    pub fn new(order: Order, dialect: Dialect) -> Stepper {
        let by_value = matches!(order, Order::CallByValue | Order::Normalizing(Strategy::Value));
        Stepper { order, rules: Rules { by_value, ..Rules::full(dialect) } }
    }

    /// The same with η, which only an order that goes under λ will use.
    pub fn with_eta(self) -> Stepper {
        Stepper { rules: Rules { eta: true, ..self.rules }, ..self }
    }

    /// The same, but a function of `rec` is a value that unfolds in one step, as a defined name
    /// does. The results are the same, and the steps inside Z are left out.
    pub fn with_rec_folded(self) -> Stepper {
        Stepper { rules: Rules { folded: true, ..self.rules }, ..self }
    }

    /// What `term` does next, and the way to the part that does it, by the position of each child.
    pub fn step(self, term: &Term, meter: &mut Meter) -> Result<(Step, Vec<usize>), Exhausted> {
        // Subterms are shared, but finding the redex and rebuilding around it may walk the whole tree.
        meter.hold(term.size().saturating_mul(NODE_BYTES))?;
        let mut search = RedexSearch { rules: self.rules, meter, path: Vec::new() };
        let found = match self.order {
            Order::CallByValue | Order::CallByName => search.evaluation(term),
            Order::Applicative => search.innermost(term),
            Order::Normalizing(Strategy::Normal) => search.outermost(term),
            Order::Normalizing(Strategy::Value) => search.by_value(term),
        };
        search.path.reverse();
        match found {
            Continue(()) => Ok((Step::Done, search.path)),
            Break(Found::Step(step)) => Ok((*step, search.path)),
            Break(Found::Exhausted(exhausted)) => Err(exhausted),
        }
    }
}

/// The search goes on until something is found, so `?` reads "or else".
type Searched = ControlFlow<Found>;

enum Found {
    Step(Box<Step>),
    Exhausted(Exhausted),
}

struct RedexSearch<'a, 'm> {
    rules: Rules,
    meter: &'a mut Meter<'m>,
    /// The way from what was found back to the root.
    path: Vec<usize>,
}

type Traversal<S> = fn(&mut S, &Term) -> Searched;

impl RedexSearch<'_, '_> {
    /// The rules, at the root of `term`.
    fn contract(&mut self, term: &Term) -> Searched {
        match self.rules.contract(term, self.meter) {
            Ok(None) => Continue(()),
            Ok(Some((rule, result))) => Break(Found::Step(Step::Reduces(rule, result).into())),
            Err(exhausted) => Break(Found::Exhausted(exhausted)),
        }
    }

    /// Operands from left to right, then the term itself, which is stuck if no rule applies.
    fn evaluation(&mut self, term: &Term) -> Searched {
        if self.rules.is_value(term) {
            return Continue(());
        }
        self.weakly(term, Self::evaluation)?;
        Break(Found::Step(Step::Stuck(term.clone(), self.fault(term)).into()))
    }

    /// The term itself, then its parts from left to right.
    fn outermost(&mut self, term: &Term) -> Searched {
        self.contract(term)?;
        self.parts(term, Self::outermost)
    }

    /// The parts from left to right, then the term itself.
    fn innermost(&mut self, term: &Term) -> Searched {
        if self.rules.recursive_function(term).is_none() {
            self.parts(term, Self::innermost)?;
        }
        self.contract(term)
    }

    /// Evaluation that goes on past what is stuck, and only then under λ and into branches, which
    /// an earlier step might have dropped.
    fn by_value(&mut self, term: &Term) -> Searched {
        self.past_stuck(term)?;
        self.postponed(term)
    }

    fn past_stuck(&mut self, term: &Term) -> Searched {
        if self.rules.is_value(term) { Continue(()) } else { self.weakly(term, Self::past_stuck) }
    }

    fn postponed(&mut self, term: &Term) -> Searched {
        self.contract(term)?;
        let operands = self.rules.operands(term);
        (0..term.kind().children().count()).try_for_each(|at| {
            self.within(term, at, if at < operands { Self::postponed } else { Self::by_value })
        })
    }

    /// Searches the operands, and then tries the rules. The name of a function is a value, and is
    /// unfolded only when the function is used.
    fn weakly(&mut self, term: &Term, method: Traversal<Self>) -> Searched {
        (0..self.rules.operands(term)).try_for_each(|at| self.within(term, at, method))?;
        if let Kind::App(used, _) | Kind::Extra(Form::Open, used) = term.kind()
            && (matches!(used.kind(), Kind::Def(_))
                || self.rules.recursive_function(used).is_some())
        {
            self.within(term, 0, Self::contract)?;
        }
        self.contract(term)
    }

    fn parts(&mut self, term: &Term, method: Traversal<Self>) -> Searched {
        (0..term.kind().children().count()).try_for_each(|at| self.within(term, at, method))
    }

    /// Searches the child at this position, and puts what it becomes back in its place.
    fn within(&mut self, term: &Term, at: usize, method: Traversal<Self>) -> Searched {
        let Some(child) = term.kind().children().nth(at) else { return Continue(()) };
        if let Err(exhausted) = self.meter.charge(STEPS_PER_NODE) {
            return Break(Found::Exhausted(exhausted));
        }
        deep(|| method(self, child)).map_break(|mut found| {
            if let Found::Step(step) = &mut found
                && let Step::Reduces(_, result) = &mut **step
            {
                *result = with_child(term, at, result);
            }
            self.path.push(at);
            found
        })
    }

    /// Why no rule applies to a term whose operands are values, unless a free variable is the reason.
    fn fault(&self, term: &Term) -> Option<FaultKind> {
        let is_free = |term: &Term| matches!(term.kind(), Kind::Var(_));
        let is_number = |term: &Term| matches!(term.kind(), Kind::Num(_));
        let mut values = term.kind().children().take(self.rules.operands(term));
        match term.kind() {
            Kind::App(function, _) => (!is_free(function)).then_some(FaultKind::NotAFunction),
            Kind::Extra(Form::Open, sealed) => (!is_free(sealed)).then_some(FaultKind::NotSealed),
            Kind::Prim(_, a, b) if is_number(a) && is_number(b) => Some(FaultKind::DivisionByZero),
            Kind::Prim(..) | Kind::If(..) => values
                .any(|value| !is_free(value) && !is_number(value))
                .then_some(FaultKind::NotANumber),
            Kind::Num(_) | Kind::Var(_) | Kind::Def(_) | Kind::Lam(..) => None,
            Kind::Extra(Form::Seal | Form::Fix(_), _) => None,
        }
    }
}

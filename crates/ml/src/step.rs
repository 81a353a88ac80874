//! Reductions one by one, by substitution, with the store beside the term.
//!
//! A cell is a free variable of the term: variable `n` is the cell `#n`.

use std::collections::BTreeSet;
use std::fmt;

use tabulam_core::element::Element;
use tabulam_core::element::compare::{Comparable, Compared, Outermost, compare, identical};
use tabulam_core::{Definition, Exhausted, FaultKind, Kind, Meter, Term};
use tabulam_evidence::presentation::ml::{Tightness, term_at};
use tabulam_syntax::{Name, deep};

/// A term and a store, on their way to a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stepper {
    term: Term,
    store: Vec<Term>,
}

/// What came of asking for a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// One was made, by the rule with this name.
    Reduced(Name),
    /// The term is a value.
    Done,
    /// This part has no result, for this reason.
    Stuck(Term, FaultKind),
    /// This comparison goes round a cycle of cells for ever.
    Loops(Term),
    /// The language leaves the result of this comparison open.
    Open(Term),
}

struct Reducer<'s, 'm> {
    store: &'s mut Vec<Term>,
    meter: &'s mut Meter<'m>,
}

/// The term after a step, with the step's rule, or why there is none.
type Reduct = Result<(Term, Name), Step>;

impl Stepper {
    /// A closed term, with no cell yet.
    pub fn new(term: Term) -> Stepper {
        Stepper { term, store: Vec::new() }
    }

    /// Makes the next step, from left to right.
    pub fn step(&mut self, meter: &mut Meter<'_>) -> Result<Step, Exhausted> {
        let reduct = Reducer { store: &mut self.store, meter }.reduce(&self.term)?;
        Ok(reduct.map_or_else(
            |stop| stop,
            |(term, rule)| {
                self.term = term;
                Step::Reduced(rule)
            },
        ))
    }

    /// The term as it now stands.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The term, or a part of it, as ML with `#n` for a cell.
    pub fn show<'a>(&'a self, term: &'a Term) -> impl fmt::Display + 'a {
        self.show_at(term, Tightness::Match)
    }

    /// The cells that the term still reaches, as `{#0 = 1}`, if there are any.
    pub fn store(&self) -> Option<impl fmt::Display + '_> {
        let (mut reached, mut pending) = (BTreeSet::new(), self.term.free().to_vec());
        while let Some(cell) = pending.pop() {
            if reached.insert(cell) {
                pending.extend(self.store[cell as usize].free());
            }
        }
        (!reached.is_empty()).then_some(fmt::from_fn(move |f| {
            for (index, cell) in reached.iter().enumerate() {
                let content = self.show_at(&self.store[*cell as usize], Tightness::Or);
                write!(f, "{}#{cell} = {content}", if index == 0 { "{" } else { ", " })?;
            }
            f.write_str("}")
        }))
    }

    fn show_at<'a>(&'a self, term: &'a Term, place: Tightness) -> impl fmt::Display + 'a {
        let cells: Vec<Name> =
            (0..term.scope()).rev().map(|cell| format!("#{cell}").into()).collect();
        fmt::from_fn(move |f| write!(f, "{}", term_at(term, &cells, place)))
    }
}

impl Reducer<'_, '_> {
    fn reduce(&mut self, term: &Term) -> Result<Reduct, Exhausted> {
        self.meter.charge(1)?;
        if is_function(term) {
            return Ok(Err(Step::Done));
        }
        if let Some(reduct) = self.call(term)? {
            return Ok(reduct);
        }
        let operands = match term.kind() {
            Kind::Let(..) | Kind::Case(..) | Kind::If(..) => 1,
            Kind::LetRec(..) => 0,
            _ => usize::MAX,
        };
        for (position, operand) in term.kind().children().take(operands).enumerate() {
            match deep(|| self.reduce(operand.term))? {
                Err(Step::Done) => {}
                reduct => return Ok(in_place(term, position, reduct)),
            }
        }
        self.contract(term)
    }

    /// The step of `f a b`, if `f` has a parameter for each argument. Then `f a` has no effect of
    /// its own, so the arguments go first, and one step passes them all.
    fn call(&mut self, term: &Term) -> Result<Option<Reduct>, Exhausted> {
        let (mut head, mut arguments) = (term, Vec::new());
        while let Kind::App(function, argument) = head.kind() {
            self.meter.charge(1)?;
            arguments.push(argument.clone());
            head = function;
        }
        if arguments.is_empty() || !is_function(head) {
            return Ok(None);
        }
        if under_parameters(written_lambda(head), arguments.len()).is_none() {
            return Ok(None);
        }
        match self.reduce_arguments(term)? {
            Err(Step::Done) => {}
            reduct => return Ok(Some(reduct)),
        }
        arguments.reverse();
        let function = lambda(head);
        let rule = match head.kind() {
            Kind::Def(definition) => format!("call {}", definition.name()).into(),
            _ => "call".into(),
        };
        self.meter.charge(function.size().min(1 << 20))?;
        let body = under_parameters(&function, arguments.len());
        Ok(body.map(|body| Ok((past_parameter(body.instantiate_all(&arguments)), rule))))
    }

    /// The step of the first argument of a call that is not yet a value.
    fn reduce_arguments(&mut self, call: &Term) -> Result<Reduct, Exhausted> {
        let Kind::App(function, argument) = call.kind() else { return Ok(Err(Step::Done)) };
        Ok(match deep(|| self.reduce_arguments(function))? {
            Err(Step::Done) => in_place(call, 1, deep(|| self.reduce(argument))?),
            reduct => in_place(call, 0, reduct),
        })
    }

    /// The step of a term whose operands are values.
    fn contract(&mut self, term: &Term) -> Result<Reduct, Exhausted> {
        let stuck = |fault| Err(Step::Stuck(term.clone(), fault));
        let by = |rule: &str, reduct: Term| Ok((reduct, rule.into()));
        Ok(match term.kind() {
            Kind::Num(_) | Kind::Var(_) | Kind::Lam(..) | Kind::Construct(..) => Err(Step::Done),
            Kind::Def(definition) => {
                by(&format!("unfold {}", definition.name()), definition.body().clone())
            }
            Kind::Let(name, bound, body) => {
                by(if name == "_" { "sequence" } else { "let" }, body.instantiate(bound))
            }
            Kind::LetRec(group, body) => by("let rec", body.instantiate_all(&members(group))),
            Kind::Prim(op, left, right)
                if let (Kind::Num(left), Kind::Num(right)) = (left.kind(), right.kind()) =>
            {
                match self.meter.apply(*op, left, right)? {
                    Some(result) => by("arithmetic", Term::num(result)),
                    None => stuck(FaultKind::DivisionByZero),
                }
            }
            Kind::Case(subject, arms, default)
                if let Kind::Construct(constructor, fields) = subject.kind() =>
            {
                let arm = arms.iter().find(|arm| arm.constructor == *constructor);
                match arm.map(|arm| arm.body.instantiate_all(fields)).or(default.clone()) {
                    Some(body)
                        if matches!(body.kind(), Kind::Fail(tabulam_core::Cause::Match, _)) =>
                    {
                        stuck(FaultKind::MatchFailed)
                    }
                    Some(body) => {
                        by(if constructor.truth().is_some() { "if" } else { "match" }, body)
                    }
                    None => stuck(FaultKind::NoCase),
                }
            }
            Kind::Compare(test, _, left, right) => {
                compared(term, compare(self, *test, left.clone(), right.clone())?)
            }
            Kind::Identical(left, right) => {
                compared(term, identical(self, left.clone(), right.clone())?)
            }
            Kind::Ref(content) => {
                self.store.push(content.clone());
                by("allocate", Term::var(self.store.len() as u32 - 1))
            }
            Kind::Get(cell) => by("read", self.read(cell)?),
            Kind::Set(cell, content) if let Kind::Var(cell) = cell.kind() => {
                self.store[*cell as usize] = content.clone();
                by("write", Term::unit())
            }
            Kind::Fail(cause, _) => stuck((*cause).into()),
            // No well-typed term comes here.
            Kind::App(..) => stuck(FaultKind::NotAFunction),
            Kind::Prim(..) | Kind::If(..) => stuck(FaultKind::NotANumber),
            Kind::Case(..) => stuck(FaultKind::NoCase),
            Kind::Set(..) => stuck(FaultKind::NotACell),
            Kind::Erased(..) => stuck(FaultKind::NotSealed),
        })
    }
}

/// The step of `whole` that is the step of its child at `position`.
fn in_place(whole: &Term, position: usize, reduct: Reduct) -> Reduct {
    let ((child, rule), mut positions) = (reduct?, 0..);
    let is_it = |at| at == Some(position);
    Ok((whole.map(|it| if is_it(positions.next()) { &child } else { it.term }.clone()), rule))
}

/// The body of `count` nested λs.
fn under_parameters(function: &Term, count: usize) -> Option<&Term> {
    (0..count).try_fold(function, |function, _| match function.kind() {
        Kind::Lam(_, body) => Some(body),
        _ => None,
    })
}

/// A parameter such as `()` or `(a, b)` is matched within the call's own step.
fn past_parameter(body: Term) -> Term {
    match body.kind() {
        Kind::Case(subject, arms, None)
            if let (Kind::Construct(_, fields), [arm]) = (subject.kind(), &**arms)
                && fields
                    .iter()
                    .all(|field| field.size() == 1 && !matches!(field.kind(), Kind::Def(_))) =>
        {
            arm.body.instantiate_all(fields)
        }
        _ => body,
    }
}

fn compared(term: &Term, result: Compared) -> Reduct {
    match result {
        Compared::Gives(Element::Num(order)) => Ok((Term::num(order), "compare".into())),
        Compared::Gives(truth) => {
            let truth =
                truth.fields().is_some_and(|(constructor, _)| constructor.truth() == Some(true));
            Ok((Term::boolean(truth), "compare".into()))
        }
        Compared::Stuck(fault) => Err(Step::Stuck(term.clone(), fault)),
        Compared::Loops => Err(Step::Loops(term.clone())),
        Compared::Open => Err(Step::Open(term.clone())),
    }
}

/// Whether a term is a λ, one function of a `let rec`, or a name for either.
fn is_function(term: &Term) -> bool {
    match term.unfolded().kind() {
        Kind::LetRec(group, body) => {
            matches!(body.kind(), Kind::Var(index) if (*index as usize) < group.len())
        }
        kind => matches!(kind, Kind::Lam(..)),
    }
}

/// The λ of a function, in which the names of its `let rec` are still variables.
fn written_lambda(function: &Term) -> &Term {
    match function.unfolded().kind() {
        Kind::LetRec(group, body) if let Kind::Var(index) = body.kind() => {
            &group[group.len() - 1 - *index as usize].1
        }
        _ => function.unfolded(),
    }
}

/// The λ that a function stands for.
fn lambda(function: &Term) -> Term {
    let Kind::LetRec(group, body) = function.unfolded().kind() else {
        return function.unfolded().clone();
    };
    let Kind::Var(index) = body.kind() else { unreachable!("it is a function") };
    let (mut members, own) = (members(group), group.len() - 1 - *index as usize);
    members[own] = function.clone();
    group[own].1.instantiate_all(&members)
}

/// Each function of a `let rec` as a value. It goes by its name, unless it has cells to show.
fn members(group: &[(Name, Term)]) -> Vec<Term> {
    let members = group.iter().zip((0..group.len() as u32).rev()).map(|((name, _), index)| {
        let member = Term::new(Kind::LetRec(group.into(), Term::var(index)));
        match member.is_closed() {
            true => Definition::new(name.clone(), member.clone()).map_or(member, Term::def),
            false => member,
        }
    });
    members.collect()
}

impl Comparable for Reducer<'_, '_> {
    type Value = Term;
    type Stop = Exhausted;

    fn outermost<'a>(&'a self, value: &'a Term) -> Outermost<'a, Term> {
        match value.kind() {
            Kind::Num(number) => Outermost::Num(number),
            Kind::Construct(constructor, fields) => Outermost::Data(constructor, fields),
            Kind::Var(_) => Outermost::Cell,
            _ => Outermost::Function,
        }
    }

    fn read(&mut self, cell: &Term) -> Result<Term, Exhausted> {
        let Kind::Var(cell) = cell.kind() else {
            unreachable!("a well-typed term reads only cells")
        };
        Ok(self.store[*cell as usize].clone())
    }

    fn same_cell(&mut self, left: &Term, right: &Term) -> Result<bool, Exhausted> {
        Ok(left == right)
    }

    fn spend(&mut self) -> Result<(), Exhausted> {
        self.meter.charge(1)
    }
}

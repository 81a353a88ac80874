//! The well-typed contexts that use a value of some type, smallest first.
//!
//! It is enough to apply the value to arguments, so a context is one such spine. Its numbers are
//! left open, for the solver to choose.

use std::fmt::Write;
use std::rc::Rc;

use tabulam_core::{Erased, Kind, Term, Type};
use tabulam_evidence::relation::game::{FIRST_FREE, polymorphic_type};
use tabulam_kernel::game::opened;
use tabulam_prover::effort::{Effort, Work};
use tabulam_syntax::{Int, Op};

/// What a test or a named result adds to the size of a context.
const EXTRA: usize = 3;

/// A term of a context.
pub(super) enum Piece {
    /// A number that is still to be chosen.
    Number,
    /// No result, at this type.
    Nothing(Type),
    /// The variable at this level, with its arguments.
    Spine(usize, Vec<Argument>),
    Function(Type, Rc<Piece>),
    Polymorphic(Rc<Piece>),
    /// `if a == some number then b else c`
    Test([Rc<Piece>; 3]),
    /// Runs the first, which has this type, and names its result for the second.
    Then(Rc<Piece>, Type, Rc<Piece>),
}

#[derive(Clone)]
pub(super) enum Argument {
    Term(Rc<Piece>),
    Type(Type),
}

/// Which contexts to list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ContextClass {
    /// Those made of variables and numbers alone. They are few, so they can be long.
    Plain,
    Any,
}

/// What is in scope. Type variables are named from [`FIRST_FREE`] up, so no type is ever shifted.
#[derive(Clone)]
pub(super) struct Scope {
    pub(super) style: ContextClass,
    pub(super) variables: Vec<Type>,
    pub(super) types: u32,
}

/// Arguments, and the type that they leave.
pub(super) type Spine = (Vec<Argument>, Type);

impl Scope {
    /// The lists of arguments of this size in all for a function of type `ty`.
    pub(super) fn spines(&self, ty: &Type, size: usize, effort: &mut Effort) -> Work<Vec<Spine>> {
        effort.spend(1)?;
        let mut found = Vec::from_iter((size == 0).then(|| (Vec::new(), ty.clone())));
        let mut extend = |first: &Argument, rests: &[Spine]| {
            found.extend(
                rests
                    .iter()
                    .map(|(rest, ty)| ([std::slice::from_ref(first), rest].concat(), ty.clone())),
            );
        };
        match ty {
            Type::Forall(body) => {
                for choice in [Type::Natural]
                    .into_iter()
                    .chain((0..self.types).map(|own| Type::Var(FIRST_FREE + own)))
                {
                    extend(
                        &Argument::Type(choice.clone()),
                        &self.spines(&opened(body, &choice), size, effort)?,
                    );
                }
            }
            Type::Arrow(input, output) => {
                for own in 1..=size {
                    let rests = self.spines(output, size - own, effort)?;
                    let firsts =
                        if rests.is_empty() { Vec::new() } else { self.terms(input, own, effort)? };
                    for first in
                        firsts.into_iter().filter(|own| !matches!(**own, Piece::Nothing(_)))
                    {
                        effort.spend(rests.len() as u64)?;
                        extend(&Argument::Term(first), &rests);
                    }
                }
            }
            _ => {}
        }
        Ok(found)
    }

    /// The variables with arguments, of this size, each with its type.
    fn calls(&self, size: usize, effort: &mut Effort) -> Work<Vec<(Rc<Piece>, Type)>> {
        let mut found = Vec::new();
        for (level, ty) in self.variables.iter().enumerate().filter(|_| size > 0) {
            let spines = self.spines(ty, size - 1, effort)?;
            found.extend(
                spines
                    .into_iter()
                    .map(|(arguments, ty)| (Rc::new(Piece::Spine(level, arguments)), ty)),
            );
        }
        Ok(found)
    }

    fn terms(&self, ty: &Type, size: usize, effort: &mut Effort) -> Work<Vec<Rc<Piece>>> {
        let mut inner = self.clone();
        let mut found = match ty {
            Type::Arrow(input, output) => {
                inner.variables.push((**input).clone());
                let bodies = inner.terms(output, size, effort)?;
                bodies
                    .into_iter()
                    .map(|body| Rc::new(Piece::Function((**input).clone(), body)))
                    .collect()
            }
            Type::Forall(body) => {
                inner.types += 1;
                let bodies = inner.terms(
                    &opened(body, &Type::Var(FIRST_FREE + self.types)),
                    size,
                    effort,
                )?;
                bodies.into_iter().map(|body| Rc::new(Piece::Polymorphic(body))).collect()
            }
            _ => {
                let number = (size == 1 && *ty == Type::Natural).then(|| Rc::new(Piece::Number));
                let calls = self.calls(size, effort)?.into_iter().filter(|(_, own)| own == ty);
                Vec::from_iter(number.into_iter().chain(calls.map(|(call, _)| call)))
            }
        };
        if self.style == ContextClass::Any {
            found.extend((size == 1).then(|| Rc::new(Piece::Nothing(ty.clone()))));
            self.choices(ty, size, &mut found, effort)?;
        }
        Ok(found)
    }

    /// Adds the terms that first make a call, and then test or name its result.
    fn choices(
        &self,
        ty: &Type,
        size: usize,
        found: &mut Vec<Rc<Piece>>,
        effort: &mut Effort,
    ) -> Work<()> {
        for first in 1..size.saturating_sub(EXTRA - 1) {
            let (calls, rest) = (self.calls(first, effort)?, size + 1 - EXTRA - first);
            let rests = if calls.is_empty() { continue } else { self.terms(ty, rest, effort)? };
            let others = self.terms(ty, 1, effort)?;
            for (call, own) in calls {
                effort.spend((rests.len() * (1 + 2 * others.len())) as u64)?;
                if matches!(&*call, Piece::Spine(_, arguments) if !arguments.is_empty()) {
                    let inner = Scope {
                        variables: [&self.variables[..], std::slice::from_ref(&own)].concat(),
                        ..self.clone()
                    };
                    let rests = inner.terms(ty, rest, effort)?;
                    found.extend(
                        rests
                            .into_iter()
                            .map(|rest| Rc::new(Piece::Then(call.clone(), own.clone(), rest))),
                    );
                }
                for rest in &rests {
                    for other in others.iter().filter(|_| own == Type::Natural) {
                        let orders = [[rest, other], [other, rest]]
                            .map(|[a, b]| Piece::Test([call.clone(), a.clone(), b.clone()]));
                        found.extend(orders.map(Rc::new));
                    }
                }
            }
        }
        Ok(())
    }
}

/// Writes pieces as core terms and as source text at once, so that the two agree.
pub(super) struct Writer<'w> {
    /// The numbers, if they are chosen. Otherwise the `i`th is the `i`th free variable.
    pub(super) numbers: Option<&'w [Int]>,
    pub(super) count: usize,
    pub(super) text: String,
    pub(super) variables: usize,
    pub(super) types: u32,
}

impl Writer<'_> {
    pub(super) fn new(numbers: Option<&[Int]>) -> Writer<'_> {
        Writer { numbers, count: 0, text: String::new(), variables: 0, types: 0 }
    }

    fn say(&mut self, text: impl std::fmt::Display) {
        write!(self.text, "{text}").expect("a string takes any text");
    }

    fn number(&mut self) -> Term {
        self.count += 1;
        let Some(number) = self.numbers.and_then(|own| own.get(self.count - 1)) else {
            return Term::var((self.variables + self.count - 1) as u32);
        };
        self.say(number);
        Term::num(number.clone())
    }

    /// Applies a function, whose text has been written, to an argument.
    pub(super) fn argument(&mut self, function: Term, argument: &Argument) -> Term {
        match argument {
            Argument::Type(ty) => {
                self.say(format_args!(" [{}]", polymorphic_type(ty, 0)));
                Term::new(Kind::Erased(Erased::Open, function))
            }
            Argument::Term(piece) => {
                self.say(" ");
                Term::app(function, self.operand(piece))
            }
        }
    }

    fn operand(&mut self, piece: &Piece) -> Term {
        let is_atom = matches!(piece, Piece::Number)
            || matches!(piece, Piece::Spine(_, arguments) if arguments.is_empty());
        self.say(if is_atom { "" } else { "(" });
        let term = self.piece(piece);
        self.say(if is_atom { "" } else { ")" });
        term
    }

    fn under(&mut self, ty: &Type, body: &Piece) -> Term {
        let annotation = polymorphic_type(ty, 0);
        let annotation =
            if annotation.contains('.') { format!("({annotation})") } else { annotation };
        self.variables += 1;
        let name = format!("x{}", self.variables);
        self.say(format_args!("\\{name}:{annotation}. "));
        let body = self.piece(body);
        self.variables -= 1;
        Term::lam(name, body)
    }

    pub(super) fn piece(&mut self, piece: &Piece) -> Term {
        match piece {
            Piece::Number => self.number(),
            Piece::Nothing(ty) => {
                match ty {
                    Type::Natural => self.say("1 / 0"),
                    _ => self.say(format_args!(
                        "(fix f:(nat -> {}). \\n:nat. f (n / 0)) 0",
                        polymorphic_type(ty, 0)
                    )),
                }
                Term::prim(Op::Div, Term::num(1), Term::num(0))
            }
            Piece::Spine(level, arguments) => {
                self.say(format_args!("x{}", level + 1));
                let head = Term::var((self.variables - 1 - level) as u32);
                arguments.iter().fold(head, |function, argument| self.argument(function, argument))
            }
            Piece::Function(input, body) => self.under(input, body),
            Piece::Polymorphic(body) => {
                self.types += 1;
                self.say(format!("/\\t{}. ", self.types));
                let body = self.piece(body);
                self.types -= 1;
                Term::new(Kind::Erased(Erased::Seal, body))
            }
            Piece::Test([tested, yes, no]) => {
                self.say("if ");
                let tested = self.piece(tested);
                self.say(" == ");
                let test = Term::prim(Op::Eq, tested, self.number());
                self.say(" then ");
                let yes = self.operand(yes);
                self.say(" else ");
                Term::cond(test, yes, self.piece(no))
            }
            Piece::Then(first, ty, rest) => {
                self.say("(");
                let rest = self.under(ty, rest);
                self.say(") ");
                Term::app(rest, self.operand(first))
            }
        }
    }
}

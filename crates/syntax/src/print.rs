//! The one printer of terms: where brackets go, and how each form is spelled.
//!
//! A representation of terms says through [`Printable`] what its nodes are and what its variables
//! are called. The text is ASCII that reads back, and printing does not recurse.

mod folding;
mod names;
mod term;

use std::fmt::{self, Write};

pub use self::names::candidates;
pub use self::term::Printed;
use crate::op::Precedence;
use crate::{Int, Name, Op};

/// Terms that [`write`] can print.
pub trait Printable {
    /// A subterm.
    type Node;
    /// A type within a term.
    type Type;

    /// The outermost form of `node`. Nodes are asked for in the order in which they are written.
    fn phrase(&mut self, node: Self::Node) -> Result<Phrase<Self::Node, Self::Type>, fmt::Error>;

    /// Brings a variable into scope.
    fn enter(&mut self, binder: &Binder<Self::Type>);

    /// Takes the innermost variable out of scope. It is called even if writing is cut off.
    fn leave(&mut self, binder: &Binder<Self::Type>);

    /// Writes a type.
    fn write_type(&mut self, ty: &Self::Type, out: &mut fmt::Formatter<'_>) -> fmt::Result;
}

/// The outermost form of a term in print, with subterms of type `N` and types of type `T`.
#[non_exhaustive]
pub enum Phrase<N, T> {
    /// A variable, a defined name, or anything else that needs no brackets.
    Word(Name),
    /// An integer.
    Number(Int),
    /// `f a`
    App(N, N),
    /// `a ⊕ b`
    Prim(Op, N, N),
    /// `if c then a else b`
    If(N, N, N),
    /// `\x. e`
    Lam(Binder<T>, N),
    /// `fix f. e`
    Fix(Binder<T>, N),
    /// `/\a. e`
    TypeLam(Binder<T>, N),
    /// `e [T]` or `e []`
    TypeApp(N, Option<T>),
    /// `let x = a in b`
    Let(Binder<T>, N, N),
    /// `let rec f = a in b`
    LetRec(Binder<T>, N, N),
    /// A subterm between two strings, such as those that turn a colour on and off.
    Marked(&'static [&'static str; 2], N),
}

/// A variable where it is bound.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Binder<T> {
    /// Its name in print.
    pub name: Name,
    /// Its stated type.
    pub annotation: Option<T>,
    /// Whether it is a type variable.
    pub is_type: bool,
}

impl<T> Binder<T> {
    /// A term variable.
    pub fn term(name: Name, annotation: Option<T>) -> Binder<T> {
        Binder { name, annotation, is_type: false }
    }

    /// A type variable.
    pub fn ty(name: Name) -> Binder<T> {
        Binder { name, annotation: None, is_type: true }
    }
}

/// Prints the term `root` of `source`.
pub fn write<P: Printable>(
    source: &mut P,
    root: P::Node,
    out: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let pending = vec![Piece::Term(root, Position::Free)];
    let mut printer = Printer { source, pending, scope: Vec::new() };
    let written = printer.run(out);
    printer.scope.iter().rev().for_each(|binder| printer.source.leave(binder));
    written
}

/// The text of `shown`, cut off with `...` after `limit` bytes. The rest is never produced.
pub fn excerpt(shown: impl fmt::Display, limit: usize) -> String {
    struct Limited(String, usize);
    impl Write for Limited {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            let fitting = text.floor_char_boundary(self.1 - self.0.len());
            self.0.push_str(&text[..fitting]);
            if fitting == text.len() { Ok(()) } else { Err(fmt::Error) }
        }
    }
    let mut out = Limited(String::new(), limit);
    if write!(out, "{shown}").is_err() {
        out.0.push_str("...");
    }
    out.0
}

/// Where a term stands, from the place that takes anything to the one that takes only atoms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    Free,
    /// The left operand of such an operator.
    Left(Precedence),
    Function,
    Argument,
}

impl Position {
    /// Where the left and the right operand of `op` stand.
    fn around(op: Op) -> (Position, Position) {
        let [sum, product] = [Precedence::Sum, Precedence::Product].map(Position::Left);
        match op.precedence() {
            Precedence::Comparison => (sum, sum),
            Precedence::Sum => (sum, product),
            Precedence::Product => (product, Position::Function),
        }
    }

    /// The tightest place where the phrase can stand without brackets.
    fn of<N, T>(phrase: &Phrase<N, T>) -> Position {
        match phrase {
            Phrase::Number(number) if *number < Int::ZERO => Position::Free,
            Phrase::Number(_) | Phrase::Word(_) | Phrase::Marked(..) => Position::Argument,
            Phrase::App(..) | Phrase::TypeApp(..) => Position::Function,
            Phrase::Prim(op, ..) => Position::Left(op.precedence()),
            Phrase::If(..) | Phrase::Lam(..) | Phrase::Fix(..) | Phrase::TypeLam(..) => {
                Position::Free
            }
            Phrase::Let(..) | Phrase::LetRec(..) => Position::Free,
        }
    }
}

/// What is still to be written. A deep term leaves millions of these, so the rare ones are boxed.
enum Piece<N, T> {
    Term(N, Position),
    Operator(Op),
    /// So many closing brackets.
    Brackets(usize),
    Text(&'static &'static str),
    Type(Box<T>),
    Enter(Box<Binder<T>>),
    Leave,
}

struct Printer<'a, P: Printable> {
    source: &'a mut P,
    /// The next piece is the last.
    pending: Vec<Piece<P::Node, P::Type>>,
    scope: Vec<Binder<P::Type>>,
}

impl<P: Printable> Printer<'_, P> {
    fn run(&mut self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        while let Some(piece) = self.pending.pop() {
            match piece {
                Piece::Term(node, position) => self.start(node, position, out)?,
                Piece::Operator(op) => write!(out, " {op} ")?,
                Piece::Brackets(count) => (0..count).try_for_each(|_| out.write_char(')'))?,
                Piece::Text(text) => out.write_str(text)?,
                Piece::Type(ty) => self.source.write_type(&ty, out)?,
                Piece::Enter(binder) => self.enter(*binder),
                Piece::Leave => {
                    self.scope.pop().iter().for_each(|binder| self.source.leave(binder))
                }
            }
        }
        Ok(())
    }

    /// Writes what comes before the first subterm of `node`, and leaves the rest pending.
    fn start(&mut self, node: P::Node, at: Position, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Piece::{Leave, Term, Text};
        let any = |node| Term(node, Position::Free);
        let phrase = self.source.phrase(node)?;
        if Position::of(&phrase) < at {
            out.write_char('(')?;
            match self.pending.last_mut() {
                Some(Piece::Brackets(count)) => *count += 1,
                _ => self.pending.push(Piece::Brackets(1)),
            }
        }
        match phrase {
            Phrase::Word(word) => out.write_str(&word)?,
            Phrase::Number(number) => write!(out, "{number}")?,
            Phrase::App(function, argument) => self.then([
                Term(function, Position::Function),
                Text(&" "),
                Term(argument, Position::Argument),
            ]),
            Phrase::Prim(op, left, right) => {
                let (before, after) = Position::around(op);
                self.then([Term(left, before), Piece::Operator(op), Term(right, after)]);
            }
            Phrase::If(condition, yes, no) => {
                out.write_str("if ")?;
                self.then([any(condition), Text(&" then "), any(yes), Text(&" else "), any(no)]);
            }
            Phrase::Lam(binder, body) => self.abstraction("\\", binder, body, out)?,
            Phrase::Fix(binder, body) => self.abstraction("fix ", binder, body, out)?,
            Phrase::TypeLam(binder, body) => self.abstraction("/\\", binder, body, out)?,
            Phrase::TypeApp(function, ty) => {
                self.then([Text(&"]")]);
                self.pending.extend(ty.map(|ty| Piece::Type(ty.into())));
                self.then([Term(function, Position::Function), Text(&" [")]);
            }
            Phrase::Let(binder, value, body) => {
                self.binder("let ", &binder, " = ", out)?;
                self.then([
                    any(value),
                    Text(&" in "),
                    Piece::Enter(binder.into()),
                    any(body),
                    Leave,
                ]);
            }
            Phrase::LetRec(binder, value, body) => {
                self.binder("let rec ", &binder, " = ", out)?;
                self.enter(binder);
                self.then([any(value), Text(&" in "), any(body), Leave]);
            }
            Phrase::Marked([start, end], inner) => {
                out.write_str(start)?;
                self.then([Term(inner, at), Text(end)]);
            }
        }
        Ok(())
    }

    fn abstraction(
        &mut self,
        keyword: &str,
        binder: Binder<P::Type>,
        body: P::Node,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        self.binder(keyword, &binder, ". ", out)?;
        self.enter(binder);
        self.then([Piece::Term(body, Position::Free), Piece::Leave]);
        Ok(())
    }

    fn binder(
        &mut self,
        before: &str,
        binder: &Binder<P::Type>,
        after: &str,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        write!(out, "{before}{}", binder.name)?;
        if let Some(ty) = &binder.annotation {
            out.write_char(':')?;
            self.source.write_type(ty, out)?;
        }
        out.write_str(after)
    }

    fn enter(&mut self, binder: Binder<P::Type>) {
        self.source.enter(&binder);
        self.scope.push(binder);
    }

    /// Schedules `pieces`, in this order, before all that is pending.
    #[inline(always)]
    fn then<const COUNT: usize>(&mut self, mut pieces: [Piece<P::Node, P::Type>; COUNT]) {
        pieces.reverse();
        self.pending.extend(pieces);
    }
}

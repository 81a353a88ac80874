//! Terms as a flat list of their nodes, for those too large to be worth holding as a tree.

use std::fmt::{self, Write};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::print::{Position, variants};
use crate::{Form, Int, Kind, Name, Op, Open, Term};

/// A term without defined names, in prefix order, at four bytes a node. It prints in ASCII that
/// reads back, and neither printing nor freeing it recurses.
#[derive(Clone, Debug)]
pub struct FlatTerm {
    /// The free variables, outermost first.
    variables: Vec<Name>,
    heads: IndexSet<Head, FxBuildHasher>,
    /// Indices into `heads`.
    nodes: Vec<u32>,
}

/// A [`Kind`] without its children.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each is documented as a `Kind` or a `Form`")]
pub enum Head {
    Num(Int),
    Var(u32),
    Lam(Name),
    App,
    Prim(Op),
    If,
    Seal,
    Open,
    Fix(Name),
}

impl FlatTerm {
    /// A term over these free variables, outermost first, that has no node yet.
    pub fn new(variables: Vec<Name>) -> FlatTerm {
        FlatTerm { variables, heads: IndexSet::default(), nodes: Vec::new() }
    }

    /// Adds the next node. Its children must follow, left to right.
    pub fn push(&mut self, head: Head) {
        self.nodes.push(self.heads.insert_full(head).0 as u32);
    }

    /// The memory that it holds, apart from the digits of big numbers.
    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<u32>() + self.heads.len() * 2 * size_of::<Head>()
    }

    /// The term as a tree, unless the nodes do not make up exactly one.
    pub fn to_open(&self) -> Option<Open> {
        let mut terms = Vec::new();
        for head in self.heads().rev() {
            let mut child = || terms.pop();
            let kind = match head {
                Head::Num(number) => Kind::Num(number.clone()),
                Head::Var(index) => Kind::Var(*index),
                Head::Lam(name) => Kind::Lam(name.clone(), child()?),
                Head::App => Kind::App(child()?, child()?),
                Head::Prim(op) => Kind::Prim(*op, child()?, child()?),
                Head::If => Kind::If(child()?, child()?, child()?),
                Head::Seal => Kind::Extra(Form::Seal, child()?),
                Head::Open => Kind::Extra(Form::Open, child()?),
                Head::Fix(name) => Kind::Extra(Form::Fix(name.clone()), child()?),
            };
            terms.push(Term::new(kind));
        }
        let [term] = terms.try_into().ok()?;
        Some(Open { variables: self.variables.clone(), term })
    }

    fn heads(&self) -> impl DoubleEndedIterator<Item = &Head> {
        self.nodes.iter().map(|&node| &self.heads[node as usize])
    }
}

/// What is still to be written.
#[derive(Clone, Copy)]
enum Piece {
    Term(Position),
    Space,
    Operator(Op),
    Then,
    Else,
    Instantiation,
    Bracket,
    EndOfScope,
}

impl fmt::Display for FlatTerm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // What lies ahead is not known, so no binder hides another.
        let mut names: IndexSet<Name, FxBuildHasher> = self.variables.iter().cloned().collect();
        let (mut heads, mut pending) = (self.heads(), vec![Piece::Term(Position::Free)]);
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Term(position) => {
                    let head = heads.next().ok_or(fmt::Error)?;
                    if head.position() < position {
                        out.write_char('(')?;
                        pending.push(Piece::Bracket);
                    }
                    head.start(&mut names, &mut pending, out)?;
                }
                Piece::Space => out.write_char(' ')?,
                Piece::Operator(op) => write!(out, " {op} ")?,
                Piece::Then => out.write_str(" then ")?,
                Piece::Else => out.write_str(" else ")?,
                Piece::Instantiation => out.write_str(" []")?,
                Piece::Bracket => out.write_char(')')?,
                Piece::EndOfScope => names.truncate(names.len() - 1),
            }
        }
        Ok(())
    }
}

impl Head {
    /// The tightest place where such a term can stand without brackets.
    fn position(&self) -> Position {
        match self {
            Head::Num(number) if *number < Int::ZERO => Position::Free,
            Head::Num(_) | Head::Var(_) => Position::Argument,
            Head::App | Head::Open => Position::Function,
            Head::Prim(op) => Position::Left(op.precedence()),
            Head::Lam(_) | Head::If | Head::Seal | Head::Fix(_) => Position::Free,
        }
    }

    /// Writes what comes before the first child, and leaves the rest `pending`.
    fn start(
        &self,
        names: &mut IndexSet<Name, FxBuildHasher>,
        pending: &mut Vec<Piece>,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        use Piece::Term;
        let mut then = |pieces: &[Piece]| pending.extend(pieces.iter().rev());
        let any = Term(Position::Free);
        match self {
            Head::Num(number) => write!(out, "{number}")?,
            Head::Var(index) => {
                let level = names.len().checked_sub(*index as usize + 1).ok_or(fmt::Error)?;
                out.write_str(&names[level])?;
            }
            Head::Lam(hint) | Head::Fix(hint) => {
                let mut candidates = [hint.clone()].into_iter().chain(variants(hint, names.len()));
                let name = candidates.find(|name| !names.contains(name)).ok_or(fmt::Error)?;
                write!(out, "{}{name}. ", if let Head::Lam(_) = self { "\\" } else { "fix " })?;
                names.insert(name);
                then(&[any, Piece::EndOfScope]);
            }
            Head::App => then(&[Term(Position::Function), Piece::Space, Term(Position::Argument)]),
            Head::Prim(op) => {
                let (left, right) = Position::around(*op);
                then(&[Term(left), Piece::Operator(*op), Term(right)]);
            }
            Head::If => {
                out.write_str("if ")?;
                then(&[any, Piece::Then, any, Piece::Else, any]);
            }
            Head::Seal => {
                out.write_str("/\\_. ")?;
                then(&[any]);
            }
            Head::Open => then(&[Term(Position::Function), Piece::Instantiation]),
        }
        Ok(())
    }
}

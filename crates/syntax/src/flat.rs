//! Terms as a flat list of their nodes, for those too large to be worth holding as a tree.

use std::convert::Infallible;
use std::fmt;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::print::{self, Binder, Phrase, Printable, candidates};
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

    /// Whether the two are the same term, up to the names of variables.
    pub fn is_renaming_of(&self, other: &FlatTerm) -> bool {
        self.nodes.len() == other.nodes.len()
            && self.heads().zip(other.heads()).all(|pair| match pair {
                (Head::Lam(_), Head::Lam(_)) | (Head::Fix(_), Head::Fix(_)) => true,
                (left, right) => left == right,
            })
    }

    /// Whether a number stands where a function should.
    pub fn applies_a_number(&self) -> bool {
        let mut pairs = self.heads().zip(self.heads().skip(1));
        self.heads.iter().any(|head| matches!(head, Head::Num(_)))
            && pairs.any(|pair| matches!(pair, (Head::App, Head::Num(_))))
    }

    /// The nodes, in prefix order.
    pub fn heads(&self) -> impl DoubleEndedIterator<Item = &Head> + ExactSizeIterator {
        self.nodes.iter().map(|&node| &self.heads[node as usize])
    }
}

impl fmt::Display for FlatTerm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.variables.iter().cloned().collect();
        print::write(&mut HeadStream { heads: self.heads(), names }, (), out)
    }
}

/// The printer asks for nodes in prefix order, so the next one is always the one that it means.
struct HeadStream<I> {
    heads: I,
    names: IndexSet<Name, FxBuildHasher>,
}

impl<'a, I: Iterator<Item = &'a Head>> Printable for HeadStream<I> {
    type Node = ();
    type Type = Infallible;

    #[inline(always)]
    fn phrase(&mut self, (): ()) -> Result<Phrase<(), Infallible>, fmt::Error> {
        let names = &self.names;
        // What lies ahead is not known, so no binder hides another.
        let binder = |hint: &Name| {
            let name = candidates(hint, names.len()).find(|name| !names.contains(name));
            name.map(|name| Binder::term(name, None)).ok_or(fmt::Error)
        };
        Ok(match self.heads.next().ok_or(fmt::Error)? {
            Head::Num(number) => Phrase::Number(number.clone()),
            Head::Var(index) => {
                let level = names.len().checked_sub(*index as usize + 1).ok_or(fmt::Error)?;
                Phrase::Word(names[level].clone())
            }
            Head::Lam(hint) => Phrase::Lam(binder(hint)?, ()),
            Head::Fix(hint) => Phrase::Fix(binder(hint)?, ()),
            Head::App => Phrase::App((), ()),
            Head::Prim(op) => Phrase::Prim(*op, (), ()),
            Head::If => Phrase::If((), (), ()),
            Head::Seal => Phrase::TypeLam(Binder::ty("_".into()), ()),
            Head::Open => Phrase::TypeApp((), None),
        })
    }

    fn enter(&mut self, binder: &Binder<Infallible>) {
        self.names.extend((!binder.is_type).then(|| binder.name.clone()));
    }

    fn leave(&mut self, binder: &Binder<Infallible>) {
        self.names.truncate(self.names.len() - usize::from(!binder.is_type));
    }

    fn write_type(&mut self, ty: &Infallible, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *ty {}
    }
}

//! Prints a [`Term`], in full or with `let` and `rec` folded.

use std::convert::Infallible;
use std::fmt;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::folding::loose_functions;
use super::names::TermNames;
use super::{Binder, Phrase, Printable, excerpt};
use crate::{Form, Kind, Name, Open, Term};

/// A term that is ready to be displayed.
#[derive(Clone, Copy)]
pub struct Printed<'a> {
    term: &'a Term,
    variables: &'a [Name],
    folded: bool,
    path: Option<&'a [usize]>,
    marks: &'static [&'static str; 2],
}

impl Term {
    /// Prints the term, given the names of its free variables, outermost first.
    ///
    /// A binder keeps its name unless that would capture something. A defined name prints as itself.
    pub fn display<'a>(&'a self, variables: &'a [Name]) -> impl fmt::Display + 'a {
        self.printed(variables)
    }

    /// As [`Term::display`], but cut off with `...` after about `limit` bytes.
    pub fn excerpt(&self, variables: &[Name], limit: usize) -> String {
        excerpt(self.display(variables), limit)
    }

    /// As [`Term::display`], with more choices.
    pub fn printed<'a>(&'a self, variables: &'a [Name]) -> Printed<'a> {
        Printed { term: self, variables, folded: false, path: None, marks: &["", ""] }
    }

    /// Prints `let` and `rec` as they were written. The text reads back as a term that reduces to
    /// this one by naming its recursive functions, if not as this very term.
    ///
    /// ```
    /// use tabulam_syntax::{Language, Module};
    ///
    /// let text = r"let rec down = \n. down (n - 1) in let k = 3 in down k";
    /// let module = Module::read(text, Language::Untyped, &[]);
    /// assert_eq!(module.last_term().unwrap().folded(&[]).to_string(), text);
    /// ```
    pub fn folded<'a>(&'a self, variables: &'a [Name]) -> Printed<'a> {
        Printed { folded: true, ..self.printed(variables) }
    }
}

impl<'a> Printed<'a> {
    /// Puts `marks` around the subterm that `path` leads to, by the position of each child.
    pub fn marked(self, path: &'a [usize], marks: &'static [&'static str; 2]) -> Printed<'a> {
        Printed { path: Some(path), marks, ..self }
    }
}

impl fmt::Display for Printed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names = TermNames::new(self.term, self.variables);
        let loose = if self.folded { loose_functions(self.term) } else { Default::default() };
        let named =
            loose.into_iter().filter_map(|term| Some((term, names.define(term.as_rec()?.0))));
        let named = named.collect();
        super::write(&mut TermSource { printed: *self, names, named }, Portion::Front(0), f)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display(&[]).fmt(f)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.excerpt(&[], 4096))
    }
}

impl fmt::Display for Open {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.term.display(&self.variables).fmt(f)
    }
}

struct TermSource<'a> {
    printed: Printed<'a>,
    names: TermNames,
    /// The recursive functions that are defined at the front.
    named: IndexMap<&'a Term, Name, FxBuildHasher>,
}

enum Portion<'a> {
    /// A subterm, with the rest of the way to the marked one if that is inside it.
    Term(&'a Term, Option<&'a [usize]>),
    /// The definitions at the front from this one on, and then the term.
    Front(usize),
    /// The innermost variable.
    Innermost,
}

impl<'a> TermSource<'a> {
    fn term(
        &mut self,
        term: &'a Term,
        path: Option<&'a [usize]>,
    ) -> Phrase<Portion<'a>, Infallible> {
        let part =
            |part, way: &[usize]| Portion::Term(part, path.and_then(|path| path.strip_prefix(way)));
        if path.is_some_and(<[usize]>::is_empty) {
            return Phrase::Marked(self.printed.marks, Portion::Term(term, None));
        }
        if let Some(name) = self.named.get(term) {
            return Phrase::Word(name.clone());
        }
        let (as_let, as_rec) =
            if self.printed.folded { (term.as_let(), term.as_rec()) } else { (None, None) };
        let mut binder =
            |hint, bodies: &[&Term]| Binder::term(self.names.choose(hint, bodies), None);
        if let Some((name, value, body)) = as_let {
            return match value.as_rec() {
                Some((_, function)) => Phrase::LetRec(
                    binder(name, &[function, body]),
                    part(function, &[1, 1, 0]),
                    part(body, &[0, 0]),
                ),
                None => Phrase::Let(binder(name, &[body]), part(value, &[1]), part(body, &[0, 0])),
            };
        }
        if let Some((name, function)) = as_rec {
            return Phrase::LetRec(
                binder(name, &[function]),
                part(function, &[1, 0]),
                Portion::Innermost,
            );
        }
        match term.kind() {
            Kind::Num(number) => Phrase::Number(number.clone()),
            Kind::Def(definition) => Phrase::Word(definition.name().clone()),
            Kind::Var(index) => Phrase::Word(self.names.of(*index)),
            Kind::Lam(name, body) => Phrase::Lam(binder(name, &[body]), part(body, &[0])),
            Kind::Extra(Form::Fix(name), body) => {
                Phrase::Fix(binder(name, &[body]), part(body, &[0]))
            }
            Kind::Extra(Form::Seal, body) => {
                Phrase::TypeLam(Binder::ty("_".into()), part(body, &[0]))
            }
            Kind::Extra(Form::Open, function) => Phrase::TypeApp(part(function, &[0]), None),
            Kind::App(function, argument) => {
                Phrase::App(part(function, &[0]), part(argument, &[1]))
            }
            Kind::Prim(op, left, right) => Phrase::Prim(*op, part(left, &[0]), part(right, &[1])),
            Kind::If(condition, yes, no) => {
                Phrase::If(part(condition, &[0]), part(yes, &[1]), part(no, &[2]))
            }
        }
    }

    fn front(&mut self, index: usize) -> Phrase<Portion<'a>, Infallible> {
        if let Some((term, name)) = self.named.get_index(index)
            && let Some((_, function)) = Term::as_rec(term)
        {
            let binder = Binder::term(name.clone(), None);
            return Phrase::LetRec(
                binder,
                Portion::Term(function, None),
                Portion::Front(index + 1),
            );
        }
        // The definitions are no variables of the term, so its own must be the innermost again.
        self.printed.variables.iter().for_each(|name| self.names.enter(name));
        self.term(self.printed.term, self.printed.path)
    }
}

impl<'a> Printable for TermSource<'a> {
    type Node = Portion<'a>;
    type Type = Infallible;

    fn phrase(&mut self, node: Portion<'a>) -> Result<Phrase<Portion<'a>, Infallible>, fmt::Error> {
        Ok(match node {
            Portion::Term(term, path) => self.term(term, path),
            Portion::Front(_) if self.named.is_empty() => {
                self.term(self.printed.term, self.printed.path)
            }
            Portion::Front(index) => self.front(index),
            Portion::Innermost => Phrase::Word(self.names.of(0)),
        })
    }

    fn enter(&mut self, binder: &Binder<Infallible>) {
        if !binder.is_type {
            self.names.enter(&binder.name);
        }
    }

    fn leave(&mut self, binder: &Binder<Infallible>) {
        if !binder.is_type {
            self.names.leave();
        }
    }

    fn write_type(&mut self, ty: &Infallible, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *ty {}
    }
}

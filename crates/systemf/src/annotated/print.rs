//! Prints an annotated term, with no name standing for two things.

use std::cell::RefCell;
use std::fmt;

use tabulam_syntax::excerpt;
use tabulam_syntax::print::{self, Binder, Phrase, Printable};

use super::tree::{Label, Tree};
use crate::Type;
use crate::naming::{Naming, Written};

/// Substitution can double a type again and again, so its text is cut after this many bytes.
const LONGEST_TYPE: Option<usize> = Some(2_000);

pub(super) fn write(
    tree: &Tree,
    path: Option<&[usize]>,
    marks: &'static [&'static str; 2],
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let naming = naming_for(tree);
    print::write(&mut Source { naming, marks, trees: std::marker::PhantomData }, (tree, path), f)
}

/// `a := T`, for the redex `(/\a. e) [T]` at `path`, in the names that the whole term is printed in.
pub(super) fn substitution(tree: &Tree, path: &[usize]) -> Option<String> {
    let mut naming = naming_for(tree);
    for depth in 0..path.len() {
        if let Label::TypeLam(hint) = &tree.at(&path[..depth])?.label {
            naming.enter(&naming.type_binder(hint));
        }
    }
    let redex = tree.at(path)?;
    let (Label::TypeLam(hint), Label::TypeApp(Some(ty))) = (&redex.at(&[0])?.label, &redex.label)
    else {
        return None;
    };
    let (name, naming) = (naming.type_binder(hint).name, RefCell::new(naming));
    let argument = Written::argument(ty, None);
    Some(format!(
        "{name} := {}",
        excerpt(fmt::from_fn(|f| naming.borrow_mut().write(&argument, f)), 200)
    ))
}

fn naming_for(tree: &Tree) -> Naming {
    let (mut words, mut types, mut pending) = (Vec::new(), Vec::<&Type>::new(), vec![tree]);
    while let Some(Tree { label, parts }) = pending.pop() {
        match label {
            Label::Word(name) => words.push(name.clone()),
            Label::Lam(_, ty) | Label::LetBody(_, ty) | Label::Fix(_, ty) | Label::TypeApp(ty) => {
                types.extend(ty)
            }
            Label::Num(_) | Label::Var(_) | Label::TypeLam(_) => {}
            Label::App | Label::Prim(_) | Label::If => {}
        }
        pending.extend(parts);
    }
    Naming::new(words, &types)
}

struct Source<'a> {
    naming: Naming,
    marks: &'static [&'static str; 2],
    trees: std::marker::PhantomData<&'a Tree>,
}

/// A subterm, with the rest of the way to the marked one if that is inside it.
type Part<'a> = (&'a Tree, Option<&'a [usize]>);

impl<'a> Printable for Source<'a> {
    type Node = Part<'a>;
    type Type = Written<'a>;

    fn phrase(
        &mut self,
        (tree, path): Part<'a>,
    ) -> Result<Phrase<Part<'a>, Written<'a>>, fmt::Error> {
        if path.is_some_and(<[usize]>::is_empty) {
            return Ok(Phrase::Marked(self.marks, (tree, None)));
        }
        let part = |way: &[usize]| {
            Ok((tree.at(way).ok_or(fmt::Error)?, path.and_then(|path| path.strip_prefix(way))))
        };
        let binder =
            |hint, ty: &'a Option<Type>| self.naming.term_binder(hint, ty.as_ref(), LONGEST_TYPE);
        Ok(match &tree.label {
            Label::Num(number) => Phrase::Number(number.clone()),
            Label::Word(name) => Phrase::Word(name.clone()),
            Label::Var(index) => Phrase::Word(self.naming.variable(*index).1),
            Label::App if let Label::LetBody(hint, ty) = &tree.parts[0].label => {
                Phrase::Let(binder(hint, ty), part(&[1])?, part(&[0, 0])?)
            }
            Label::App => Phrase::App(part(&[0])?, part(&[1])?),
            Label::Lam(hint, ty) | Label::LetBody(hint, ty) => {
                Phrase::Lam(binder(hint, ty), part(&[0])?)
            }
            Label::Fix(hint, ty) => Phrase::Fix(binder(hint, ty), part(&[0])?),
            Label::Prim(op) => Phrase::Prim(*op, part(&[0])?, part(&[1])?),
            Label::If => Phrase::If(part(&[0])?, part(&[1])?, part(&[2])?),
            Label::TypeLam(hint) => Phrase::TypeLam(self.naming.type_binder(hint), part(&[0])?),
            Label::TypeApp(ty) => Phrase::TypeApp(
                part(&[0])?,
                ty.as_ref().map(|ty| Written::argument(ty, LONGEST_TYPE)),
            ),
        })
    }

    fn enter(&mut self, binder: &Binder<Written<'a>>) {
        self.naming.enter(binder);
    }

    fn leave(&mut self, binder: &Binder<Written<'a>>) {
        self.naming.leave(binder);
    }

    fn write_type(&mut self, ty: &Written<'a>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.naming.write(ty, f)
    }
}

//! Prints an annotated term, with no name standing for two things.

use std::cell::RefCell;
use std::fmt;

use tabulam_syntax::excerpt;
use tabulam_syntax::print::{self, Binder, Phrase, Printable};

use super::tree::{Tree, TreeLabel};
use crate::Type;
use crate::naming::{Naming, WrittenType};

/// Substitution can double a type again and again, so its text is cut after this many bytes.
const LONGEST_TYPE: Option<usize> = Some(2_000);

pub(super) fn write(
    tree: &Tree,
    path: Option<&[usize]>,
    marks: &'static [&'static str; 2],
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let naming = naming_for(tree);
    print::write(
        &mut TreeSource { naming, marks, trees: std::marker::PhantomData },
        (tree, path),
        f,
    )
}

/// `a := T`, for the redex `(/\a. e) [T]` at `path`, in the names that the whole term is printed in.
pub(super) fn substitution(tree: &Tree, path: &[usize]) -> Option<String> {
    let mut naming = naming_for(tree);
    for depth in 0..path.len() {
        if let TreeLabel::TypeLam(hint) = &tree.at(&path[..depth])?.label {
            naming.enter(&naming.type_binder(hint));
        }
    }
    let redex = tree.at(path)?;
    let (TreeLabel::TypeLam(hint), TreeLabel::TypeApp(Some(ty))) =
        (&redex.at(&[0])?.label, &redex.label)
    else {
        return None;
    };
    let (name, naming) = (naming.type_binder(hint).name, RefCell::new(naming));
    let argument = WrittenType::argument(ty, None);
    Some(format!(
        "{name} := {}",
        excerpt(fmt::from_fn(|f| naming.borrow_mut().write(&argument, f)), 200)
    ))
}

fn naming_for(tree: &Tree) -> Naming {
    let (mut words, mut types, mut pending) = (Vec::new(), Vec::<&Type>::new(), vec![tree]);
    while let Some(Tree { label, parts }) = pending.pop() {
        match label {
            TreeLabel::Word(name) => words.push(name.clone()),
            TreeLabel::Lam(_, ty)
            | TreeLabel::LetBody(_, ty)
            | TreeLabel::Fix(_, ty)
            | TreeLabel::TypeApp(ty) => types.extend(ty),
            TreeLabel::Num(_) | TreeLabel::Var(_) | TreeLabel::TypeLam(_) => {}
            TreeLabel::App | TreeLabel::Prim(_) | TreeLabel::If => {}
        }
        pending.extend(parts);
    }
    Naming::new(words, &types)
}

struct TreeSource<'a> {
    naming: Naming,
    marks: &'static [&'static str; 2],
    trees: std::marker::PhantomData<&'a Tree>,
}

/// A subterm, with the rest of the way to the marked one if that is inside it.
type MarkedTree<'a> = (&'a Tree, Option<&'a [usize]>);

impl<'a> Printable for TreeSource<'a> {
    type Node = MarkedTree<'a>;
    type Type = WrittenType<'a>;

    fn phrase(
        &mut self,
        (tree, path): MarkedTree<'a>,
    ) -> Result<Phrase<MarkedTree<'a>, WrittenType<'a>>, fmt::Error> {
        if path.is_some_and(<[usize]>::is_empty) {
            return Ok(Phrase::Marked(self.marks, (tree, None)));
        }
        let part = |way: &[usize]| {
            Ok((tree.at(way).ok_or(fmt::Error)?, path.and_then(|path| path.strip_prefix(way))))
        };
        let binder =
            |hint, ty: &'a Option<Type>| self.naming.term_binder(hint, ty.as_ref(), LONGEST_TYPE);
        Ok(match &tree.label {
            TreeLabel::Num(number) => Phrase::Number(number.clone()),
            TreeLabel::Word(name) => Phrase::Word(name.clone()),
            TreeLabel::Var(index) => Phrase::Word(self.naming.variable(*index).1),
            TreeLabel::App if let TreeLabel::LetBody(hint, ty) = &tree.parts[0].label => {
                Phrase::Let(binder(hint, ty), part(&[1])?, part(&[0, 0])?)
            }
            TreeLabel::App => Phrase::App(part(&[0])?, part(&[1])?),
            TreeLabel::Lam(hint, ty) | TreeLabel::LetBody(hint, ty) => {
                Phrase::Lam(binder(hint, ty), part(&[0])?)
            }
            TreeLabel::Fix(hint, ty) => Phrase::Fix(binder(hint, ty), part(&[0])?),
            TreeLabel::Prim(op) => Phrase::Prim(*op, part(&[0])?, part(&[1])?),
            TreeLabel::If => Phrase::If(part(&[0])?, part(&[1])?, part(&[2])?),
            TreeLabel::TypeLam(hint) => Phrase::TypeLam(self.naming.type_binder(hint), part(&[0])?),
            TreeLabel::TypeApp(ty) => Phrase::TypeApp(
                part(&[0])?,
                ty.as_ref().map(|ty| WrittenType::argument(ty, LONGEST_TYPE)),
            ),
        })
    }

    fn enter(&mut self, binder: &Binder<WrittenType<'a>>) {
        self.naming.enter(binder);
    }

    fn leave(&mut self, binder: &Binder<WrittenType<'a>>) {
        self.naming.leave(binder);
    }

    fn write_type(&mut self, ty: &WrittenType<'a>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.naming.write(ty, f)
    }
}

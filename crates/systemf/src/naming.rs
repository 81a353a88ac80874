//! The names of both kinds of variable while an annotated term is printed. None hides another.

use std::cell::RefCell;
use std::fmt;

use rustc_hash::FxHashSet;
use tabulam_syntax::print::Binder;
use tabulam_syntax::{Name, excerpt};

use crate::Type;
use crate::types::{TypeNames, free_name};

pub(crate) struct Naming {
    pub(crate) types: TypeNames,
    /// The term variables in scope, outermost first.
    variables: Vec<Name>,
    /// Those, and the defined names.
    taken: FxHashSet<Name>,
}

/// A type in a term.
pub(crate) struct WrittenType<'a> {
    ty: &'a Type,
    is_annotation: bool,
    /// The most bytes to show.
    limit: Option<usize>,
}

impl<'a> WrittenType<'a> {
    /// The `T` of `e [T]`.
    pub(crate) fn argument(ty: &'a Type, limit: Option<usize>) -> WrittenType<'a> {
        WrittenType { ty, is_annotation: false, limit }
    }
}

impl Naming {
    /// For a term with these `defined` names and these `types` in it.
    pub(crate) fn new(defined: impl IntoIterator<Item = Name>, types: &[&Type]) -> Naming {
        let taken = defined.into_iter().collect();
        Naming { types: TypeNames::new([].iter(), types), variables: Vec::new(), taken }
    }

    pub(crate) fn term_binder<'a>(
        &self,
        hint: &Name,
        ty: Option<&'a Type>,
        limit: Option<usize>,
    ) -> Binder<WrittenType<'a>> {
        let annotation = ty.map(|ty| WrittenType { ty, is_annotation: true, limit });
        Binder::term(free_name(hint, &self.taken), annotation)
    }

    pub(crate) fn type_binder<'a>(&self, hint: &Name) -> Binder<WrittenType<'a>> {
        Binder::ty(self.types.unused(hint))
    }

    /// The level and the name of a term variable.
    pub(crate) fn variable(&self, index: u32) -> (usize, Name) {
        let level = self.variables.len() - 1 - index as usize;
        (level, self.variables[level].clone())
    }

    pub(crate) fn enter(&mut self, binder: &Binder<WrittenType>) {
        if binder.is_type {
            self.types.enter(&binder.name);
        } else {
            self.taken.insert(binder.name.clone());
            self.variables.push(binder.name.clone());
        }
    }

    pub(crate) fn leave(&mut self, binder: &Binder<WrittenType>) {
        if binder.is_type {
            self.types.leave();
        } else {
            self.taken.remove(&binder.name);
            self.variables.pop();
        }
    }

    pub(crate) fn write(
        &mut self,
        written: &WrittenType,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let types = RefCell::new(&mut self.types);
        let text = fmt::from_fn(|f| match written.is_annotation {
            true => types.borrow_mut().write_annotation(written.ty, f),
            false => types.borrow_mut().write(written.ty, f),
        });
        match written.limit {
            Some(limit) => f.write_str(&excerpt(text, limit)),
            None => write!(f, "{text}"),
        }
    }
}

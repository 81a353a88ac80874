//! Small annotated terms, and substitution of terms and of types in them.

use tabulam_syntax::{Int, Name, Op, deep};
use tabulam_untyped::{Exhausted, Meter};

use crate::Type;
use crate::core::{Annotation, Core, Term, TermId};

/// A term whose parts lie as those of its erasure do.
#[derive(Clone)]
pub(super) struct Tree {
    pub(super) label: Label,
    pub(super) parts: Vec<Tree>,
}

#[derive(Clone)]
pub(super) enum Label {
    Num(Int),
    /// Counts term binders only.
    Var(u32),
    /// A defined name or a free variable.
    Word(Name),
    Lam(Name, Option<Type>),
    /// The λ that a `let` applies to its value.
    LetBody(Name, Option<Type>),
    Fix(Name, Option<Type>),
    App,
    Prim(Op),
    If,
    TypeLam(Name),
    TypeApp(Option<Type>),
}

/// How many binders of each kind have been passed.
#[derive(Clone, Copy, Default)]
struct Depth {
    terms: u32,
    types: u32,
}

type Built<T> = Result<T, Exhausted>;

impl Tree {
    pub(super) fn of(core: &Core, id: TermId) -> Tree {
        let node = |label, parts: &[&TermId]| Tree {
            label,
            parts: parts.iter().map(|part| deep(|| Tree::of(core, **part))).collect(),
        };
        let ty = |stated: &Option<Annotation>| stated.as_ref().map(|stated| stated.ty.clone());
        match &core[id] {
            Term::Num(number) => node(Label::Num(number.clone()), &[]),
            Term::Var(index) => node(Label::Var(*index), &[]),
            Term::Def(name, _) => node(Label::Word(name.clone()), &[]),
            Term::Lam(x, stated, body) => node(Label::Lam(x.name.clone(), ty(stated)), &[body]),
            Term::Fix(f, stated, body) => node(Label::Fix(f.name.clone(), ty(stated)), &[body]),
            Term::App(function, argument) => node(Label::App, &[function, argument]),
            Term::Prim(op, left, right) => node(Label::Prim(*op), &[left, right]),
            Term::If(condition, yes, no) => node(Label::If, &[condition, yes, no]),
            Term::Let(x, stated, value, body) => {
                let mut applied = node(Label::App, &[value]);
                applied.parts.insert(0, node(Label::LetBody(x.name.clone(), ty(stated)), &[body]));
                applied
            }
            Term::TypeLam(a, body) => node(Label::TypeLam(a.name.clone()), &[body]),
            Term::TypeApp(function, argument) => node(Label::TypeApp(ty(argument)), &[function]),
        }
    }

    pub(super) fn at(&self, path: &[usize]) -> Option<&Tree> {
        path.iter().try_fold(self, |tree, &at| tree.parts.get(at))
    }

    pub(super) fn at_mut(&mut self, path: &[usize]) -> Option<&mut Tree> {
        path.iter().try_fold(self, |tree, &at| tree.parts.get_mut(at))
    }

    /// `self[x := argument]`, where `self` is the body of a binder of `x`.
    pub(super) fn instantiate(&self, argument: &Tree, meter: &mut Meter) -> Built<Tree> {
        let variable = |index: u32, depth: Depth, meter: &mut Meter| match index == depth.terms {
            true => argument.shifted(depth, meter),
            false => Ok(Tree::variable(index - 1)),
        };
        self.map(Depth::default(), &variable, &|ty, _, _| Ok(ty.clone()), meter)
    }

    /// `self[a := argument]`, where `self` is the body of a binder of the type variable `a`.
    pub(super) fn instantiate_type(&self, argument: &Type, meter: &mut Meter) -> Built<Tree> {
        let substitute = |ty: &Type, depth: Depth, meter: &mut Meter| {
            ty.substitute(depth.types, &argument.shift(depth.types, 0, meter)?, meter)
        };
        self.map(Depth::default(), &|index, _, _| Ok(Tree::variable(index)), &substitute, meter)
    }

    /// The term as seen from under more binders.
    fn shifted(&self, by: Depth, meter: &mut Meter) -> Built<Tree> {
        let shift =
            |ty: &Type, depth: Depth, meter: &mut Meter| ty.shift(by.types, depth.types, meter);
        self.map(
            Depth::default(),
            &|index, _, _| Ok(Tree::variable(index + by.terms)),
            &shift,
            meter,
        )
    }

    fn variable(index: u32) -> Tree {
        Tree { label: Label::Var(index), parts: Vec::new() }
    }

    /// Replaces each free term variable, and each type.
    fn map(
        &self,
        depth: Depth,
        variable: &dyn Fn(u32, Depth, &mut Meter) -> Built<Tree>,
        ty: &dyn Fn(&Type, Depth, &mut Meter) -> Built<Type>,
        meter: &mut Meter,
    ) -> Built<Tree> {
        let (mut label, mut inner) = (self.label.clone(), depth);
        let stated = match &mut label {
            Label::Var(index) if *index >= depth.terms => return variable(*index, depth, meter),
            Label::Lam(_, stated) | Label::LetBody(_, stated) | Label::Fix(_, stated) => {
                inner.terms += 1;
                stated.as_mut()
            }
            Label::TypeLam(_) => {
                inner.types += 1;
                None
            }
            Label::TypeApp(argument) => argument.as_mut(),
            Label::Num(_) | Label::Var(_) | Label::Word(_) => None,
            Label::App | Label::Prim(_) | Label::If => None,
        };
        if let Some(stated) = stated {
            *stated = ty(stated, depth, meter)?;
        }
        let parts = self.parts.iter().map(|part| deep(|| part.map(inner, variable, ty, meter)));
        Ok(Tree { label, parts: parts.collect::<Built<_>>()? })
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        deep(|| self.parts.clear());
    }
}

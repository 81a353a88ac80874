//! Small annotated terms, and substitution of terms and of types in them.

use tabulam_syntax::{Int, Name, Op, deep};
use tabulam_untyped::{Exhausted, Meter};

use crate::Type;
use crate::core::{Annotation, Core, CoreTerm, TermId};

/// A term whose parts lie as those of its erasure do.
#[derive(Clone)]
pub(super) struct Tree {
    pub(super) label: TreeLabel,
    pub(super) parts: Vec<Tree>,
}

#[derive(Clone)]
pub(super) enum TreeLabel {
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
            CoreTerm::Num(number) => node(TreeLabel::Num(number.clone()), &[]),
            CoreTerm::Var(index) => node(TreeLabel::Var(*index), &[]),
            CoreTerm::Def(name, _) => node(TreeLabel::Word(name.clone()), &[]),
            CoreTerm::Lam(x, stated, body) => {
                node(TreeLabel::Lam(x.name.clone(), ty(stated)), &[body])
            }
            CoreTerm::Fix(f, stated, body) => {
                node(TreeLabel::Fix(f.name.clone(), ty(stated)), &[body])
            }
            CoreTerm::App(function, argument) => node(TreeLabel::App, &[function, argument]),
            CoreTerm::Prim(op, left, right) => node(TreeLabel::Prim(*op), &[left, right]),
            CoreTerm::If(condition, yes, no) => node(TreeLabel::If, &[condition, yes, no]),
            CoreTerm::Let(x, stated, value, body) => {
                let mut applied = node(TreeLabel::App, &[value]);
                applied
                    .parts
                    .insert(0, node(TreeLabel::LetBody(x.name.clone(), ty(stated)), &[body]));
                applied
            }
            CoreTerm::TypeLam(a, body) => node(TreeLabel::TypeLam(a.name.clone()), &[body]),
            CoreTerm::TypeApp(function, argument) => {
                node(TreeLabel::TypeApp(ty(argument)), &[function])
            }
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
        Tree { label: TreeLabel::Var(index), parts: Vec::new() }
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
            TreeLabel::Var(index) if *index >= depth.terms => {
                return variable(*index, depth, meter);
            }
            TreeLabel::Lam(_, stated)
            | TreeLabel::LetBody(_, stated)
            | TreeLabel::Fix(_, stated) => {
                inner.terms += 1;
                stated.as_mut()
            }
            TreeLabel::TypeLam(_) => {
                inner.types += 1;
                None
            }
            TreeLabel::TypeApp(argument) => argument.as_mut(),
            TreeLabel::Num(_) | TreeLabel::Var(_) | TreeLabel::Word(_) => None,
            TreeLabel::App | TreeLabel::Prim(_) | TreeLabel::If => None,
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

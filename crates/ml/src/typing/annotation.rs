//! From types as they are written to types.

use tabulam_ml_syntax::ast::{Namespace, Path, Type, TypeId};
use tabulam_syntax::{Name, deep};

use super::{Meaning, Problem, Typer};
use crate::types::{Head, Sort, Ty};

/// What the names in a written type stand for. It differs between terms, claims and declarations.
pub(super) trait Context {
    /// The type of `'name`, or of `_` if there is no name.
    fn variable(&mut self, typer: &mut Typer<'_>, at: TypeId, name: Option<&Name>) -> Ty;

    /// The type `arguments path`, if it is not one from outside the item.
    fn own(&mut self, _: &mut Typer<'_>, _: TypeId, _: &Path, _: &[Ty]) -> Option<Ty> {
        None
    }
}

/// In an annotation, a variable is some type that is to be inferred.
struct Flexible;

impl Context for Flexible {
    fn variable(&mut self, typer: &mut Typer<'_>, _: TypeId, name: Option<&Name>) -> Ty {
        let Some(name) = name else { return typer.types.fresh() };
        *typer.type_variables.entry(name.clone()).or_insert_with(|| typer.types.named(name.clone()))
    }
}

/// In the claim `e : T`, a variable is every type.
pub(super) struct Rigid;

impl Context for Rigid {
    fn variable(&mut self, typer: &mut Typer<'_>, _: TypeId, name: Option<&Name>) -> Ty {
        match name {
            Some(name) => typer.types.apply(Head::Rigid(name.clone()), []),
            None => typer.types.fresh(),
        }
    }
}

impl Typer<'_> {
    pub(super) fn annotation(&mut self, ty: TypeId) -> Ty {
        self.written_type(ty, &mut Flexible)
    }

    pub(super) fn written_type(&mut self, id: TypeId, context: &mut impl Context) -> Ty {
        let item = self.item;
        let mut all = |parts: &[TypeId]| -> Vec<Ty> {
            deep(|| parts.iter().map(|part| self.written_type(*part, context)).collect())
        };
        let (head, children) = match &item[id] {
            Type::Any => return context.variable(self, id, None),
            Type::Var(name) => return context.variable(self, id, Some(name)),
            Type::Arrow(input, output) => (Head::Arrow, all(&[*input, *output])),
            Type::Tuple(parts) => (Head::Tuple, all(parts)),
            Type::Named(path, arguments) => {
                let arguments = all(arguments);
                let own = context.own(self, id, path, &arguments);
                return own.unwrap_or_else(|| self.named_type(id, path, arguments));
            }
        };
        self.types.apply(head, children)
    }

    fn named_type(&mut self, id: TypeId, path: &Path, arguments: Vec<Ty>) -> Ty {
        match self.outside(id.into(), Namespace::Type, path) {
            Some(Meaning::Type(decl)) if self.takes(id, &decl.name, decl.arity, &arguments) => {
                if decl.sort != Sort::Alias {
                    return self.types.apply(Head::Data(decl.clone()), arguments);
                }
                let expansion =
                    self.types.import(&decl.members[0].types[0], Some(decl), &arguments);
                self.alias(&decl.name, &arguments, expansion)
            }
            _ => self.types.fresh(),
        }
    }

    /// Whether a type is given as many arguments as it takes. If not, that is reported.
    pub(super) fn takes(
        &mut self,
        id: TypeId,
        name: &Name,
        arity: usize,
        arguments: &[Ty],
    ) -> bool {
        if arity != arguments.len() {
            self.report(id, Problem::Arity(Namespace::Type, name.clone(), arity, arguments.len()));
        }
        arity == arguments.len()
    }

    /// An alias with no parameter keeps its name, for messages.
    pub(super) fn alias(&mut self, name: &Name, arguments: &[Ty], expansion: Ty) -> Ty {
        match arguments {
            [] => self.types.apply(Head::Alias(name.clone()), [expansion]),
            _ => expansion,
        }
    }
}

//! `Γ ⊢ e : τ`
//!
//! The rules synthesize a type from the annotations. An expected type is passed inward only so that
//! an error is reported at the smallest term at fault: it never makes more terms well typed.

mod context;
mod error;
mod item;

use rustc_hash::FxHashMap;
use tabulam_syntax::ast::Ident;
use tabulam_syntax::deep;
use tabulam_untyped::{Exhausted, Meter};

pub(crate) use context::Context;
pub(crate) use error::{Certainty, TypeError};
pub(crate) use item::{Typed, Typing, type_item};

use self::error::{Because, TypeProblem};
use crate::core::{Annotation, Core, CoreTerm, TermId};
use crate::{Type, TypeKind};

struct Checker<'a> {
    core: &'a Core,
    context: Context,
    meter: Meter<'static>,
    types: FxHashMap<TermId, Type>,
    errors: Vec<TypeError>,
}

/// A term's type, or `None` after an error. `None` agrees with everything, so errors do not cascade.
type Synthesized = Result<Option<Type>, Exhausted>;

#[derive(Clone)]
struct Expected {
    ty: Type,
    because: Because,
}

impl Expected {
    fn stated(annotation: &Option<Annotation>) -> Option<Expected> {
        annotation.as_ref().map(|Annotation { ty, origin }| Expected {
            ty: ty.clone(),
            because: Because::Annotation(*origin),
        })
    }

    fn nat(because: Because) -> Option<Expected> {
        Some(Expected { ty: Type::nat(), because })
    }

    /// What this expects of the body of a λ with this parameter.
    fn result(&self, parameter: Option<&Type>) -> Option<Expected> {
        match self.ty.kind() {
            TypeKind::Arrow(input, output) if Some(input) == parameter => {
                Some(Expected { ty: output.clone(), ..self.clone() })
            }
            _ => None,
        }
    }

    /// What this expects of the body of a Λ.
    fn instance(&self) -> Option<Expected> {
        let TypeKind::Forall(_, body) = self.ty.kind() else { return None };
        let because = match self.because {
            // Under one more binder, its variables would print as others.
            Because::Function(node, _) => Because::Function(node, None),
            ref because => because.clone(),
        };
        Some(Expected { ty: body.clone(), because })
    }
}

impl Checker<'_> {
    fn check(&mut self, id: TermId, expected: Option<Expected>) -> Synthesized {
        let Some(found) = deep(|| self.rule(id, expected.as_ref()))? else { return Ok(None) };
        self.types.insert(id, found.clone());
        Ok(match expected {
            Some(Expected { ty, because }) if ty != found => {
                self.error(id, TypeProblem::Mismatch { expected: ty, found, because })
            }
            _ => Some(found),
        })
    }

    fn rule(&mut self, id: TermId, expected: Option<&Expected>) -> Synthesized {
        let core = self.core;
        Ok(match &core[id] {
            CoreTerm::Num(_) => Some(Type::nat()),
            CoreTerm::Var(index) => self.context.lookup(*index, &mut self.meter)?,
            CoreTerm::Def(_, ty) => ty.clone(),
            CoreTerm::Lam(ident, annotation, body) => {
                let input = self.annotated(ident, annotation);
                let expected = expected.and_then(|expected| expected.result(input.as_ref()));
                let output = self.under(input.clone(), *body, expected)?;
                input.zip(output).map(|(input, output)| Type::arrow(input, output))
            }
            CoreTerm::App(function, argument) => self.application(*function, *argument)?,
            CoreTerm::Prim(op, left, right) => {
                self.check(*left, Expected::nat(Because::Operand(*op)))?;
                self.check(*right, Expected::nat(Because::Operand(*op)))?;
                Some(Type::nat())
            }
            CoreTerm::If(condition, yes, no) => {
                self.check(*condition, Expected::nat(Because::Condition))?;
                let first = self.check(*yes, expected.cloned())?;
                let other_branch = first
                    .clone()
                    .map(|ty| Expected { ty, because: Because::Branch(core.origin(*yes)) });
                self.check(*no, expected.cloned().or(other_branch))?.and(first)
            }
            CoreTerm::Let(_, annotation, value, body) => {
                let found = self.check(*value, Expected::stated(annotation))?;
                self.under(
                    annotation.as_ref().map(|stated| stated.ty.clone()).or(found),
                    *body,
                    expected.cloned(),
                )?
            }
            CoreTerm::TypeLam(ident, body) => {
                self.context.push_type_variable(ident);
                let body = self.check(*body, expected.and_then(Expected::instance))?;
                self.context.pop_type_variable();
                body.map(|body| Type::forall(ident.name.clone(), body))
            }
            CoreTerm::TypeApp(function, argument) => {
                self.instantiation(id, *function, argument.as_ref())?
            }
            CoreTerm::Fix(ident, annotation, body) => {
                let ty = match self.annotated(ident, annotation) {
                    Some(ty) if !matches!(ty.kind(), TypeKind::Arrow(..)) => {
                        self.error(id, TypeProblem::FixNotArrow(ty))
                    }
                    ty => ty,
                };
                self.under(
                    ty.clone(),
                    *body,
                    Expected::stated(annotation).filter(|_| ty.is_some()),
                )?;
                ty
            }
        })
    }

    fn application(&mut self, function: TermId, argument: TermId) -> Synthesized {
        let found = self.check(function, None)?;
        if let Some(ty) = &found
            && let TypeKind::Arrow(input, output) = ty.kind()
        {
            let because = Because::Function(self.core.origin(function), Some(ty.clone()));
            self.check(argument, Some(Expected { ty: input.clone(), because }))?;
            return Ok(Some(output.clone()));
        }
        let given = self.check(argument, None)?;
        let argument = self.core.origin(argument);
        Ok(found.and_then(|found| {
            self.error(function, TypeProblem::NotAFunction { found, argument, given })
        }))
    }

    fn instantiation(
        &mut self,
        id: TermId,
        function: TermId,
        argument: Option<&Annotation>,
    ) -> Synthesized {
        let found = self.check(function, None)?;
        Ok(match (found, argument) {
            (_, None) => self.error(id, TypeProblem::NoTypeArgument),
            (None, _) => None,
            (Some(found), Some(argument)) => match found.kind() {
                TypeKind::Forall(_, body) => {
                    Some(body.substitute(0, &argument.ty, &mut self.meter)?)
                }
                _ => self.error(
                    function,
                    TypeProblem::NotPolymorphic { found, argument: argument.origin },
                ),
            },
        })
    }

    fn under(
        &mut self,
        variable: Option<Type>,
        body: TermId,
        expected: Option<Expected>,
    ) -> Synthesized {
        self.context.push(variable);
        let found = self.check(body, expected)?;
        self.context.pop();
        Ok(found)
    }

    fn annotated(&mut self, ident: &Ident, annotation: &Option<Annotation>) -> Option<Type> {
        if annotation.is_none() {
            self.report(ident.node, TypeProblem::NoAnnotation(ident.name.clone()));
        }
        annotation.as_ref().map(|annotation| annotation.ty.clone())
    }

    fn error(&mut self, id: TermId, problem: TypeProblem) -> Option<Type> {
        self.report(self.core.origin(id), problem);
        None
    }

    fn report(&mut self, node: tabulam_syntax::NodeId, problem: TypeProblem) {
        // A flood of errors helps no one, but one that leaves the item undecided is never dropped.
        const MOST: usize = 50;
        if self.errors.len() < MOST
            || self.errors.iter().all(|error| error.certainty < problem.certainty())
        {
            self.errors.push(problem.describe(node, &self.context));
        }
    }
}

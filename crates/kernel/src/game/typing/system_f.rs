//! Checks erased terms of System F against the types that they were written with.
//!
//! The variable of a type abstraction that is being checked is named by its depth, at an index that
//! no binder has. So no type needs shifting.

use std::cell::Cell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tabulam_core::{Definition, Erased, Kind, Meter, Term, Type};
use tabulam_syntax::{Name, Op, deep};

use super::{Annotate, MISMATCH};
use crate::game::types::{self, opened, substituted};
use crate::game::{Problem, Stop};

const FOREIGN: Stop = Stop::Gap("the claim has a term or a type that is not System F's");

const FIRST_NAME: u32 = 1 << 30;

/// About what it takes to build or compare one type.
const TYPE_STEPS: u64 = 50;

struct Checker<'c, 'a, 'm> {
    annotate: &'c mut Annotate<'a>,
    meter: &'c mut Meter<'m>,
    /// Two definitions may be erased to one term, so the name counts too.
    definitions: FxHashMap<(Name, Definition), Type>,
}

/// What is in scope at a place in a side or a definition.
#[derive(Default)]
struct Scope<'s> {
    owner: Option<&'s Definition>,
    variables: Vec<Type>,
    type_variables: u32,
}

pub(super) fn check(
    problem: &Problem,
    annotate: &mut Annotate<'_>,
    meter: &mut Meter<'_>,
) -> Result<(), Stop> {
    let mut checker = Checker { annotate, meter, definitions: FxHashMap::default() };
    let ty = Scope::default().named(&problem.ty)?;
    problem.sides.iter().try_for_each(|side| checker.check(side, &ty, &mut Scope::default()))
}

fn is_system_f(ty: &Type) -> bool {
    deep(|| match ty {
        Type::Arrow(input, output) => is_system_f(input) && is_system_f(output),
        Type::Forall(body) => is_system_f(body),
        _ => matches!(ty, Type::Natural | Type::Var(_)),
    })
}

impl Scope<'_> {
    /// A written type, with a name for each of its free variables.
    fn named(&self, ty: &Type) -> Result<Type, Stop> {
        let is_bound = Cell::new(true);
        let named = substituted(ty, 0, &|index, depth| {
            let Some(free) = index.checked_sub(depth) else { return Type::Var(index) };
            is_bound.set(is_bound.get() && free < self.type_variables);
            Type::Var((FIRST_NAME + self.type_variables - 1).saturating_sub(free))
        });
        if is_bound.get() && is_system_f(ty) { Ok(named) } else { Err(FOREIGN) }
    }

    /// Runs `inside` with one more variable.
    fn with<T>(&mut self, ty: Type, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.push(ty);
        let result = deep(|| inside(self));
        self.variables.pop();
        result
    }

    /// Runs `inside` with one more type variable, and tells it the name.
    fn with_type<T>(&mut self, inside: impl FnOnce(&mut Self, u32) -> T) -> T {
        let name = FIRST_NAME + self.type_variables;
        self.type_variables += 1;
        let result = deep(|| inside(self, name));
        self.type_variables -= 1;
        result
    }
}

impl Checker<'_, '_, '_> {
    fn annotation(&mut self, term: &Term, scope: &Scope) -> Result<Type, Stop> {
        let ty = (self.annotate)(scope.owner, term);
        scope.named(&ty.ok_or(Stop::Gap("the type that a term was written with is missing"))?)
    }

    fn check(&mut self, term: &Term, ty: &Type, scope: &mut Scope) -> Result<(), Stop> {
        self.meter.charge(TYPE_STEPS)?;
        match (term.kind(), ty) {
            (Kind::Lam(_, body), Type::Arrow(input, output)) => {
                scope.with((**input).clone(), |scope| self.check(body, output, scope))
            }
            (Kind::Erased(Erased::Seal, body), Type::Forall(ty)) => scope
                .with_type(|scope, name| self.check(body, &opened(ty, &Type::Var(name)), scope)),
            // It has no result. A claim's `where` ends so, at the type of the claim.
            (Kind::Prim(Op::Div, _, divisor), _) if *divisor == Term::num(0) => {
                self.infer(term, scope).map(drop)
            }
            _ => (self.infer(term, scope)? == *ty).then_some(()).ok_or(MISMATCH),
        }
    }

    fn infer(&mut self, term: &Term, scope: &mut Scope) -> Result<Type, Stop> {
        self.meter.charge(TYPE_STEPS)?;
        let ty = deep(|| self.form(term, scope))?;
        if types::is_small(&ty) { Ok(ty) } else { Err(types::TOO_LARGE) }
    }

    fn form(&mut self, term: &Term, scope: &mut Scope) -> Result<Type, Stop> {
        Ok(match term.kind() {
            Kind::Num(number) if *number >= 0.into() => Type::Natural,
            Kind::Var(index) => {
                scope.variables[scope.variables.len() - 1 - *index as usize].clone()
            }
            Kind::Def(definition) => {
                let key = (definition.name().clone(), definition.clone());
                if !self.definitions.contains_key(&key) {
                    let scope = &mut Scope { owner: Some(definition), ..Scope::default() };
                    let ty = self.infer(definition.body(), scope)?;
                    self.definitions.insert(key.clone(), ty);
                }
                self.definitions[&key].clone()
            }
            Kind::Lam(_, body) => {
                let input = self.annotation(term, scope)?;
                Type::arrow(input.clone(), scope.with(input, |scope| self.infer(body, scope))?)
            }
            Kind::App(function, argument) => {
                let Type::Arrow(input, output) = self.infer(function, scope)? else {
                    return Err(MISMATCH);
                };
                self.check(argument, &input, scope).map(|()| (*output).clone())?
            }
            Kind::Let(_, bound, body) => {
                let bound = self.infer(bound, scope)?;
                scope.with(bound, |scope| self.infer(body, scope))?
            }
            Kind::LetRec(group, body) if let [(_, function)] = &group[..] => {
                let ty = self.annotation(function, scope)?;
                scope.with(ty.clone(), |scope| {
                    self.check(function, &ty, scope).and_then(|()| self.infer(body, scope))
                })?
            }
            Kind::Erased(Erased::Fix(_), body) => {
                let ty = self.annotation(term, scope)?;
                scope.with(ty.clone(), |scope| self.check(body, &ty, scope)).map(|()| ty)?
            }
            Kind::Prim(_, left, right) => {
                self.check(left, &Type::Natural, scope)?;
                self.check(right, &Type::Natural, scope).map(|()| Type::Natural)?
            }
            Kind::If(condition, yes, no) => {
                self.check(condition, &Type::Natural, scope)?;
                let ty = self.infer(yes, scope)?;
                self.check(no, &ty, scope).map(|()| ty)?
            }
            Kind::Erased(Erased::Seal, body) => scope.with_type(|scope, name| {
                let bound = |index, depth| Type::Var(if index == name { depth } else { index });
                let body = self.infer(body, scope);
                body.map(|body| Type::Forall(Arc::new(substituted(&body, 0, &bound))))
            })?,
            Kind::Erased(Erased::Open, sealed) => {
                let Type::Forall(body) = self.infer(sealed, scope)? else { return Err(MISMATCH) };
                opened(&body, &self.annotation(term, scope)?)
            }
            _ => return Err(FOREIGN),
        })
    }
}

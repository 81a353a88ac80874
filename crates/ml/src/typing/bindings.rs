//! `let`: scopes, recursion and the value restriction.

use rustc_hash::FxHashSet;
use tabulam_ml_syntax::Feature;
use tabulam_ml_syntax::ast::{Bindings, Expr, ExprId, Node, PatternId};
use tabulam_syntax::deep;

use super::pattern::Variables;
use super::{Local, Problem, Referent, Typer};
use crate::matching::Row;
use crate::types::Ty;

/// A `let rec` as the core has it, where only functions are recursive. In `let rec f = let g = a in
/// fun …`, `g` joins the functions if it needs them, and otherwise goes before them.
#[derive(Debug, Default)]
pub(crate) struct Recursion {
    /// The `let`s whose bindings go first.
    pub(crate) before: Vec<ExprId>,
    pub(crate) functions: Vec<(PatternId, ExprId)>,
}

impl Typer<'_> {
    /// Types what a `let` binds, and gives its variables with their generalized types.
    pub(super) fn bindings(&mut self, Bindings { recursive, bindings }: &Bindings) -> Variables {
        self.types.enter();
        let mut variables = Variables::default();
        let types: Vec<Ty> = bindings.iter().map(|_| self.types.fresh()).collect();
        for (&(pattern, _), ty) in bindings.iter().zip(&types) {
            self.pattern(pattern, *ty, &mut variables);
            self.matches.push((pattern.into(), vec![Row { pattern, guarded: false }]));
        }
        let none = Variables::default();
        self.with(if *recursive { &variables } else { &none }, false, |typer| {
            bindings.iter().zip(&types).for_each(|((_, expr), ty)| typer.check(*expr, *ty));
        });
        self.types.leave();
        for (&(_, expr), ty) in bindings.iter().zip(types) {
            if !self.is_value(expr) {
                self.types.restrict(ty);
            }
        }
        if *recursive && variables.values().any(|(node, _)| self.used_locals.contains(node)) {
            match self.recursion(bindings, &variables) {
                Ok(recursion) => drop(self.typing.recursions.insert(bindings[0].0, recursion)),
                Err(pattern) => {
                    self.report(pattern, Problem::Unsupported(Feature::RecursiveValues))
                }
            }
        }
        variables
    }

    /// Sorts the parts of a `let rec`, or gives the pattern of one that is no function.
    fn recursion(
        &self,
        bindings: &[(PatternId, ExprId)],
        variables: &Variables,
    ) -> Result<Recursion, PatternId> {
        let (item, mut recursion) = (self.item, Recursion::default());
        let mut group: FxHashSet<Node> = variables.values().map(|(node, _)| *node).collect();
        for &(pattern, mut expr) in bindings {
            while let Expr::Let(inner, body) = &item[item.bare(expr)] {
                let (first, last) =
                    (inner.bindings[0].0, inner.bindings[inner.bindings.len() - 1].1);
                let mut referents = (Node::from(first).0..=Node::from(last).0)
                    .map(|it| self.typing.referents.get(&Node(it)));
                if referents
                    .any(|it| matches!(it, Some(Referent::Local(binder)) if group.contains(binder)))
                {
                    group.extend(
                        inner.bindings.iter().map(|it| Node::from(item.bare_pattern(it.0))),
                    );
                    recursion.functions.extend(&inner.bindings);
                } else {
                    recursion.before.push(item.bare(expr));
                }
                expr = *body;
            }
            recursion.functions.push((pattern, expr));
        }
        let is_function = |&&(pattern, expr): &&(PatternId, ExprId)| {
            item.variable(pattern).is_some() && matches!(item[item.bare(expr)], Expr::Function(_))
        };
        match recursion.functions.iter().find(|binding| !is_function(binding)) {
            Some((pattern, _)) => Err(*pattern),
            None => Ok(recursion),
        }
    }

    /// Runs `body` with `variables` in scope.
    pub(super) fn with<T>(
        &mut self,
        variables: &Variables,
        generalize: bool,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        for (name, &(binder, ty)) in variables {
            let polymorphic = generalize && self.types.generalize(ty);
            let local = Local { binder, ty, polymorphic, opened: self.opened.len() };
            self.locals.entry(name.clone()).or_default().push(local);
        }
        let result = body(self);
        for name in variables.keys() {
            self.locals.get_mut(name).and_then(Vec::pop);
        }
        result
    }

    /// Whether OCaml counts the term as a value, whose result holds no cell that it made.
    pub(super) fn is_value(&mut self, id: ExprId) -> bool {
        if let Some(known) = self.values.get(&id) {
            return *known;
        }
        let parts: Vec<ExprId> = match &self.item[id] {
            Expr::Constant(_) | Expr::Var(_) | Expr::Function(_) => return true,
            Expr::Apply(..) | Expr::Set(..) | Expr::While(..) | Expr::For(..) => return false,
            Expr::Record(_, fields) if self.has_mutable_field(fields[0].0.node) => return false,
            Expr::Record(base, fields) => fields.iter().map(|field| field.1).chain(*base).collect(),
            Expr::Construct(_, argument) => Vec::from_iter(*argument),
            Expr::Tuple(parts) | Expr::List(parts) => parts.clone(),
            Expr::Let(bound, body) => bound.bindings.iter().map(|it| it.1).chain([*body]).collect(),
            Expr::If(_, yes, no) => no.iter().copied().chain([*yes]).collect(),
            Expr::Match(subject, cases) => {
                let arms = cases.iter().flat_map(|case| case.guard.into_iter().chain([case.body]));
                arms.chain([*subject]).collect()
            }
            Expr::Get(inner, _)
            | Expr::Sequence(_, inner)
            | Expr::Annotated(inner, _)
            | Expr::Assert(inner)
            | Expr::Open(_, inner) => vec![*inner],
        };
        let is_value = deep(|| parts.into_iter().all(|part| self.is_value(part)));
        self.values.insert(id, is_value);
        is_value
    }

    fn has_mutable_field(&self, field: Node) -> bool {
        matches!(self.typing.referents.get(&field), Some(Referent::Member(decl, _)) if decl.members.iter().any(|field| field.mutable))
    }
}

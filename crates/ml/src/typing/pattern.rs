//! The types of patterns, and the warnings about a match.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tabulam_ml_syntax::ast::{Node, Path, Pattern, PatternId};
use tabulam_syntax::{Name, deep};

use super::{Problem, Referent, Typer, arguments};
use crate::matching::Plan;
use crate::types::{Head, Ty};

/// Variables, with where each is bound and its type.
pub(super) type Variables = IndexMap<Name, (Node, Ty), FxBuildHasher>;

impl Typer<'_> {
    pub(super) fn pattern(&mut self, id: PatternId, expected: Ty, variables: &mut Variables) {
        self.pattern_types.insert(id, expected);
        if let Some(found) = deep(|| self.visit_pattern(id, expected, variables)) {
            self.expect(id, found, expected);
        }
    }

    fn visit_pattern(
        &mut self,
        id: PatternId,
        expected: Ty,
        variables: &mut Variables,
    ) -> Option<Ty> {
        let item = self.item;
        let parts: Vec<(PatternId, Ty)> = match &item[id] {
            Pattern::Any => return None,
            Pattern::Constant(constant) => return Some(self.constant(id.into(), constant)),
            Pattern::Range(..) => return Some(self.built_in("char", [])),
            Pattern::Var(name) => {
                self.bind(name, id.into(), expected, variables);
                return None;
            }
            Pattern::Alias(inner, alias) => {
                self.pattern(*inner, expected, variables);
                let ty = self.rebuilt(*inner);
                self.bind(&alias.name, alias.node, ty, variables);
                return None;
            }
            Pattern::Or(left, right) => {
                self.either(id, [*left, *right], expected, variables);
                return None;
            }
            Pattern::Annotated(inner, ty) => {
                let ty = self.annotation(*ty);
                self.expect(id, ty, expected);
                vec![(*inner, ty)]
            }
            Pattern::Tuple(parts) => parts
                .iter()
                .copied()
                .zip(self.formed(id.into(), Head::Tuple, parts.len(), expected))
                .collect(),
            Pattern::Construct(path, argument) => self.deconstruct(id, path, *argument, expected),
            Pattern::Record(fields) => {
                let names: Vec<_> = fields.iter().map(|(field, _)| field).collect();
                let (instance, types) = self.record(&names, None, expected);
                instance.into_iter().for_each(|instance| self.expect(id, instance.ty, expected));
                fields.iter().map(|(_, pattern)| *pattern).zip(types).collect()
            }
        };
        parts.into_iter().for_each(|(part, ty)| self.pattern(part, ty, variables));
        None
    }

    pub(super) fn bind(&mut self, name: &Name, node: Node, ty: Ty, variables: &mut Variables) {
        if variables.insert(name.clone(), (node, ty)).is_some() {
            self.report(node, Problem::BoundTwice(name.clone()));
        }
    }

    fn deconstruct(
        &mut self,
        id: PatternId,
        path: &Path,
        argument: Option<PatternId>,
        expected: Ty,
    ) -> Vec<(PatternId, Ty)> {
        let (found, types) = self.constructor(id.into(), path, expected).unzip();
        found.into_iter().for_each(|found| self.expect(id, found, expected));
        match argument.map(|argument| &self.item[argument]) {
            // One `_` stands for any number of arguments.
            Some(Pattern::Any) => Vec::new(),
            written => {
                let arity = types.as_ref().map_or(1, Vec::len);
                let given = arguments(arity, argument, written.and_then(Pattern::parts));
                self.pair(id.into(), path, given, types)
            }
        }
    }

    fn either(
        &mut self,
        id: PatternId,
        sides: [PatternId; 2],
        expected: Ty,
        variables: &mut Variables,
    ) {
        let [left, mut right] = sides.map(|side| {
            let mut own = Variables::default();
            self.pattern(side, expected, &mut own);
            own
        });
        for (name, (binder, ty)) in left {
            match right.swap_remove(&name) {
                Some((twin, found)) => {
                    self.typing.referents.insert(twin, Referent::Local(binder));
                    self.expect(twin, found, ty);
                }
                None => self.report(id, Problem::OneSided(name.clone())),
            }
            self.bind(&name, binder, ty, variables);
        }
        for (name, (binder, ty)) in right {
            self.report(id, Problem::OneSided(name.clone()));
            self.bind(&name, binder, ty, variables);
        }
    }

    /// The type of `x` in `p as x`. OCaml gives it the type that `p` would have as a term, so in
    /// `[] as x` it is a list of anything.
    fn rebuilt(&mut self, id: PatternId) -> Ty {
        let (item, own) = (self.item, self.pattern_types[&id]);
        let (whole, parts) = match (&item[id], self.typing.referents.get(&id.into()).cloned()) {
            (Pattern::Tuple(parts), _) => {
                let parts: Vec<Ty> =
                    deep(|| parts.iter().map(|part| self.rebuilt(*part)).collect());
                return self.types.apply(Head::Tuple, parts);
            }
            (Pattern::Or(left, right), _) => {
                let whole = self.types.fresh();
                (whole, vec![(*left, whole), (*right, whole)])
            }
            (Pattern::Construct(_, argument), Some(Referent::Member(decl, index))) => {
                let instance = self.instance(decl);
                let types = self.member_types(&instance, index);
                let given =
                    arguments(types.len(), *argument, argument.and_then(|it| item[it].parts()));
                if given.len() != types.len()
                    || given.iter().any(|it| !self.pattern_types.contains_key(it))
                {
                    return own;
                }
                (instance.ty, given.into_iter().zip(types).collect())
            }
            _ => return own,
        };
        for (part, ty) in parts {
            let found = deep(|| self.rebuilt(part));
            self.expect(part, found, ty);
        }
        whole
    }

    /// Compiles every match of the item, which shows the cases that are missing or unused.
    pub(super) fn plan_matches(&mut self) {
        for (node, rows) in std::mem::take(&mut self.matches) {
            let first = &self.item[self.item.bare_pattern(rows[0].pattern)];
            if rows.len() == 1
                && !rows[0].guarded
                && matches!(first, Pattern::Var(_) | Pattern::Any)
            {
                continue;
            }
            let Some(plan) = Plan::new(self.item, &self.typing, &rows) else {
                self.report(node, Problem::MatchTooLarge);
                continue;
            };
            if let Some(example) = plan.missing_case() {
                self.report(node, Problem::MissingCase(example));
            }
            for unused in plan.unused_rows() {
                self.report(rows[unused].pattern, Problem::UnusedCase);
            }
            self.typing.plans.insert(rows[0].pattern, plan);
        }
    }
}

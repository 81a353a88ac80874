//! The types of claims.

use rustc_hash::FxHashSet;
use tabulam_ml_syntax::ast::{ExprId, Ident, Statement, TypeId};

use super::annotation::Rigid;
use super::error::MAX_RELATED_TYPE;
use super::pattern::Variables;
use super::written::WrittenIn;
use super::{Problem, Typer};
use crate::types::{Head, SchemeNode, Ty};

impl Typer<'_> {
    pub(super) fn claim(&mut self, statement: &Statement) {
        self.types.enter();
        match statement {
            Statement::Member { value, after, term, env, before } => {
                let variables = self.variables(env.iter().map(|(name, _)| (name, None)));
                let ty = self.with(&variables, false, |typer| typer.infer(*term));
                self.written(*value, ty, WrittenIn::Membership);
                for (name, value) in env {
                    self.written(*value, variables[&name.name].1, WrittenIn::Membership);
                }
                self.store(before);
                self.store(after);
            }
            Statement::Gives(term, result) => {
                let ty = self.infer(*term);
                result.iter().for_each(|result| self.written(*result, ty, WrittenIn::Result));
            }
            Statement::HasType(term, ty) => {
                let ty = self.written_type(*ty, &mut Rigid);
                self.check(*term, ty);
                let clash = self.typing.problems.iter().position(|it| it.problem.is_ill_typed());
                self.typing.mismatch = clash.map(|clash| self.typing.problems.remove(clash));
            }
            Statement::Relates { variables, left, right, condition, .. } => {
                let variables = self.variables(variables.iter().map(|(name, ty)| (name, *ty)));
                self.relation(&variables, [*left, *right], *condition);
            }
        }
    }

    fn variables<'i>(
        &mut self,
        written: impl Iterator<Item = (&'i Ident, Option<TypeId>)>,
    ) -> Variables {
        let mut variables = Variables::default();
        for (Ident { name, node }, annotation) in written {
            let ty = match annotation {
                Some(annotation) => self.annotation(annotation),
                None => self.types.fresh(),
            };
            self.bind(name, *node, ty, &mut variables);
        }
        variables
    }

    /// Whether each type variable occurs once, as the result of a function. That is how the type of a
    /// callback looks when its result is ignored, and nobody means such a claim to be about all types.
    fn are_only_results(&mut self, types: &[Ty]) -> bool {
        let (mut distinct, mut results) = (Vec::new(), 0u64);
        for &ty in types {
            distinct.extend(self.types.variables(ty));
            // For each part: whether it is a variable, and how many it has as results and elsewhere.
            let (bare, own, elsewhere) =
                self.export(ty).fold(|shape, parts: Vec<(bool, u64, u64)>| {
                    let last = if matches!(shape, SchemeNode::Apply(Head::Arrow, _)) {
                        1
                    } else {
                        usize::MAX
                    };
                    let start = (!matches!(shape, SchemeNode::Apply(..)), 0u64, 0u64);
                    parts.into_iter().enumerate().fold(
                        start,
                        |sum, (place, (bare, own, elsewhere))| {
                            let own = own.saturating_add(u64::from(bare && place == last));
                            let elsewhere =
                                elsewhere.saturating_add(u64::from(bare && place != last));
                            (sum.0, sum.1.saturating_add(own), sum.2.saturating_add(elsewhere))
                        },
                    )
                });
            if bare || elsewhere > 0 {
                return false;
            }
            results = results.saturating_add(own);
        }
        results == FxHashSet::from_iter(distinct).len() as u64
    }

    fn relation(
        &mut self,
        variables: &Variables,
        [left, right]: [ExprId; 2],
        condition: Option<ExprId>,
    ) {
        let sides = self.with(variables, false, |typer| {
            let sides = typer.infer(left);
            typer.reasons.insert(sides, "the two sides of a relation have one type");
            typer.check(right, sides);
            condition.into_iter().for_each(|condition| typer.condition(condition));
            sides
        });
        let types = Vec::from_iter(variables.values().map(|own| own.1).chain([sides]));
        let mut is_told =
            self.typing.has_errors() || self.uses_broken() || self.are_only_results(&types);
        for &(node, ty) in variables.values().chain([&(left.into(), sides)]) {
            for variable in self.types.variables(ty) {
                if !std::mem::replace(&mut is_told, true) {
                    let [general] = self.show([ty]);
                    self.report(node, Problem::TakenAsInt(general));
                }
                let int = self.built_in("int", []);
                self.expect(left, variable, int);
            }
            let scheme = self.export(ty);
            let size =
                scheme.fold(|_, parts: Vec<u64>| parts.into_iter().fold(1, u64::saturating_add));
            if size > MAX_RELATED_TYPE {
                self.report(left, Problem::RelatedTypeTooLarge);
            }
            self.typing.variables.push(scheme);
        }
        self.typing.ty = self.typing.variables.pop();
    }
}

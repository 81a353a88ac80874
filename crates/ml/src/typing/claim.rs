//! The types of claims.

use tabulam_ml_syntax::ast::{ExprId, Ident, Statement, TypeId};

use super::annotation::Rigid;
use super::error::MAX_RELATED_TYPE;
use super::pattern::Variables;
use super::written::Place;
use super::{Problem, Typer};

impl Typer<'_> {
    pub(super) fn claim(&mut self, statement: &Statement) {
        self.types.enter();
        match statement {
            Statement::Member { value, after, term, env, before } => {
                let variables = self.variables(env.iter().map(|(name, _)| (name, None)));
                let ty = self.with(&variables, false, |typer| typer.infer(*term));
                self.written(*value, ty, Place::Membership);
                for (name, value) in env {
                    self.written(*value, variables[&name.name].1, Place::Membership);
                }
                self.store(before);
                self.store(after);
            }
            Statement::Gives(term, result) => {
                let ty = self.infer(*term);
                result.iter().for_each(|result| self.written(*result, ty, Place::Result));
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
        let mut is_told = self.typing.has_errors() || self.uses_broken();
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

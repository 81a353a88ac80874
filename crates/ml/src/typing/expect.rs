//! Making types agree, and saying why they do not.

use indexmap::IndexSet;
use tabulam_ml_syntax::ast::Node;

use super::{Problem, TypeError, Typer};
use crate::types::{Clash, Names, Ty};

impl Typer<'_> {
    /// After one clash of types the others may only be its echoes, so they are left out. So is
    /// the rest of a flood.
    pub(super) fn report(&mut self, node: impl Into<Node>, problem: Problem) {
        const MOST: usize = 100;
        let problems = &self.typing.problems;
        let is_flood = problems.len() >= MOST && (problem.is_warning() || self.typing.has_errors());
        if !(is_flood || problem.is_ill_typed() && self.has_clashed()) {
            self.typing.problems.push(TypeError { node: node.into(), problem });
        }
    }

    pub(super) fn has_clashed(&self) -> bool {
        self.typing.problems.iter().any(|error| error.problem.is_ill_typed())
    }

    /// Makes the type that `node` has the one that is expected of it.
    pub(super) fn expect(&mut self, node: impl Into<Node>, found: Ty, expected: Ty) {
        let Err(clash) = self.types.unify(found, expected) else { return };
        if self.has_clashed() {
            return;
        }
        let (this, that) = match clash {
            Clash::Parts(this, that) => (this, that),
            Clash::Cycle | Clash::Weak => (found, expected),
        };
        let reason = self.reasons.get(&expected).map(|reason| reason.to_string());
        let [found, expected, this, that] = self.show([found, expected, this, that]);
        let detail = match clash {
            Clash::Cycle => Some("a type would have to contain itself".into()),
            Clash::Weak => {
                Some("by the value restriction, a `'_weak` variable stands for one type".into())
            }
            _ if this == that => Some(format!("two different types are named `{this}`")),
            _ => (this != found).then(|| format!("`{this}` is not `{that}`")),
        };
        let notes = reason.into_iter().chain(detail).collect();
        self.report(node, Problem::Mismatch { found, expected, notes });
    }

    pub(super) fn show<const N: usize>(&mut self, types: [Ty; N]) -> [String; N] {
        let mut variables = IndexSet::new();
        let schemes = types.map(|ty| self.types.export(ty, &mut variables));
        let mut names = Names::new(&schemes);
        schemes.each_ref().map(|scheme| names.show(scheme, 400))
    }
}

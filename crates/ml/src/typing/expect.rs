//! Making types agree, and saying why they do not.

use indexmap::IndexSet;
use tabulam_ml_syntax::ast::Node;

use super::{Problem, TypeError, Typer};
use crate::types::{Clash, Decl, Names, Sort, Ty};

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
        let declared = self.declaration_of(this).zip(self.declaration_of(that));
        let difference = declared.and_then(|(this, that)| difference(&this, &that));
        let [found, expected, this, that] = self.show([found, expected, this, that]);
        let detail = match clash {
            Clash::Cycle => Some("a type would have to contain itself".into()),
            Clash::Weak => {
                Some("by the value restriction, a `'_weak` variable stands for one type".into())
            }
            _ if this == that => Some(format!("two different types are named `{this}`")),
            _ => (this != found).then(|| format!("`{this}` is not `{that}`")),
        };
        let notes = reason.into_iter().chain(detail).chain(difference).collect();
        self.report(node, Problem::Mismatch { found, expected, notes });
    }

    pub(super) fn show<const N: usize>(&mut self, types: [Ty; N]) -> [String; N] {
        let mut variables = IndexSet::new();
        let schemes = types.map(|ty| self.types.export(ty, &mut variables));
        let mut names = Names::new(&schemes);
        schemes.each_ref().map(|scheme| names.show(scheme, 400))
    }
}

/// What keeps apart two declared types that have a member in common, and so may be meant as one.
fn difference(this: &Decl, that: &Decl) -> Option<String> {
    let twin = |name: &str| that.position(name).map(|index| &that.members[index]);
    if this.sort == Sort::Alias || this.members.iter().all(|member| twin(&member.name).is_none()) {
        return None;
    }
    let mut members = this.members.iter().chain(&that.members);
    if let Some(lone) =
        members.find(|it| this.position(&it.name).is_none() || twin(&it.name).is_none())
    {
        return Some(format!("only one of them has `{}`", lone.name));
    }
    let mut pairs = this.members.iter().filter_map(|member| Some((member, twin(&member.name)?)));
    Some(match pairs.find(|(own, other)| own.types.len() != other.types.len()) {
        Some((own, other)) => format!(
            "`{}` has {} in one and {} in the other; `of (a * b)` declares one argument, and `of a * b` two",
            own.name,
            count(own.types.len()),
            other.types.len()
        ),
        None if this.shape == that.shape => {
            "within a file, each declaration makes a new type".into()
        }
        None => "they have the same names, but hold different types".into(),
    })
}

fn count(arguments: usize) -> String {
    format!("{arguments} argument{}", if arguments == 1 { "" } else { "s" })
}

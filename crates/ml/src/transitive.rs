//! From one relation that holds to another that shares a side with it.

use std::sync::Arc;

use tabulam_syntax::Digest;

use crate::{Goal, Relation, Task};

/// For two asserted relations that differ in one side only: the same relation between those two
/// sides. If it and `proved` hold then `wanted` does, since `~` and `<~` are transitive.
pub(crate) fn step(proved: &Task, wanted: &Task) -> Option<Relation> {
    // Otherwise the two would not agree on what `<` may be asked of a type.
    let same_orders = proved.layouts.disputed().eq(wanted.layouts.disputed());
    let (Goal::Relates(known), Goal::Relates(step)) = (proved.lower(), wanted.lower()) else {
        return None;
    };
    let mut step = Arc::into_inner(step)?;
    let is_alike = (known.kind, known.pure, &known.ty) == (step.kind, step.pure, &step.ty)
        && (&known.variables, &known.condition) == (&step.variables, &step.condition);
    if !(proved.asserted() && wanted.asserted() && same_orders && is_alike) {
        return None;
    }
    if known.left == step.left {
        step.left = known.right.clone();
    } else if known.right == step.right {
        step.right = known.left.clone();
    } else {
        return None;
    }
    step.digest = Digest::of([*known.digest.as_bytes(), *step.digest.as_bytes()].as_flattened());
    step.shares_cells |= known.shares_cells;
    step.allocates |= known.allocates;
    for declaration in &known.declarations {
        if !step.declarations.contains(declaration) {
            step.declarations.push(declaration.clone());
        }
    }
    Some(step)
}

#[cfg(test)]
mod tests {
    use tabulam_core::Term;

    use super::*;
    use crate::Module;

    /// The sides of the step between two claims.
    fn sides(proved: &str, wanted: &str) -> Option<(Term, Term)> {
        let module = Module::read(&format!("{proved}\n{wanted}"));
        let [proved, wanted] = [0, 1].map(|index| module.items()[index].task().unwrap());
        step(proved, wanted).map(|step| (step.left.clone(), step.right.clone()))
    }

    #[test]
    fn a_step_points_the_way_that_transitivity_needs() {
        let between = |left: i32, right: i32| Some((Term::num(left), Term::num(right)));
        assert_eq!(sides("assert 1 <~ 2", "assert 1 <~ 3"), between(2, 3));
        assert_eq!(sides("assert 1 <~ 3", "assert 2 <~ 3"), between(2, 1));
    }

    #[test]
    fn there_is_no_step_between_relations_that_differ_in_more() {
        for (proved, wanted) in [
            ("assert 1 ~ 2", "assert 3 ~ 4"),
            ("assert 1 <~ 2", "assert 1 ~ 3"),
            ("assert[pure] 1 ~ 2", "assert 1 ~ 3"),
            ("refute 1 ~ 2", "assert 1 ~ 3"),
            ("assert 1 ~ 2", "refute 1 ~ 3"),
            ("assert [] ~ [1]", "assert [] ~ [true]"),
            ("assert forall x. 1 ~ x where x > 0", "assert forall x. 1 ~ x + 0 where x > 1"),
        ] {
            assert_eq!(sides(proved, wanted), None, "{proved}, {wanted}");
        }
    }
}

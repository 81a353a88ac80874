//! Terms as OCaml evaluates them, to see whether a difference rests on the order of operands.

use rustc_hash::FxHashMap;
use tabulam_core::{Definition, Kind, Term};
use tabulam_syntax::deep;

/// The term with the operands of each form evaluated from right to left.
pub(super) fn right_to_left(term: &Term) -> Term {
    reversed(term, &mut FxHashMap::default())
}

fn reversed(term: &Term, done: &mut FxHashMap<usize, Term>) -> Term {
    if let Some(known) = done.get(&term.address()) {
        return known.clone();
    }
    let inner = deep(|| term.map(|child| reversed(child.term, done)));
    let result = match inner.kind() {
        Kind::Def(old) => Definition::new(old.name().clone(), deep(|| reversed(old.body(), done)))
            .map_or(inner.clone(), Term::def),
        Kind::App(..)
        | Kind::Prim(..)
        | Kind::Construct(..)
        | Kind::Compare(..)
        | Kind::Identical(..)
        | Kind::Set(..) => with_operands_named(&inner),
        _ => inner,
    };
    done.insert(term.address(), result.clone());
    result
}

/// `let xn = en in … let x1 = e1 in form(x1, …, xn)`, unless at most one operand does anything.
fn with_operands_named(term: &Term) -> Term {
    let operands = Vec::from_iter(term.kind().children().map(|child| child.term));
    let is_value = |own: &&&Term| own.size() == 1 || own.is_lambda();
    if operands.len() - operands.iter().filter(is_value).count() < 2 {
        return term.clone();
    }
    let mut indices = 0..;
    let form = term.map(|_| Term::var(indices.next().unwrap_or_default()));
    operands.iter().enumerate().fold(form, |body, (index, operand)| {
        Term::let_in("operand", operand.shifted((operands.len() - 1 - index) as u32), body)
    })
}

//! What can be told of a value at a glance: how many arguments it waits for.

use tabulam_core::{Erased, Kind, Term};

use super::{Expr, Tree};

/// What a term's value is known to be, if it has one: inside `seals` seals, a function that does
/// nothing until it has `arity` arguments. The default knows nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shape {
    seals: u8,
    arity: u8,
}

impl Shape {
    /// How many arguments it takes before it does anything, or 0 if that is not known.
    pub(crate) fn arity(self) -> usize {
        if self.seals == 0 { self.arity.into() } else { 0 }
    }

    /// The shape of its application to so many arguments.
    pub(crate) fn applied(self, count: usize) -> Shape {
        Shape::function(self.arity().saturating_sub(count))
    }

    pub(super) fn of_expr(expr: &Expr, tree: &Tree) -> Shape {
        match *expr {
            Expr::Lambda(ref parameters, body) if parameters.is_empty() => tree[body].shape,
            Expr::Lambda(ref parameters, _) => Shape::function(parameters.len()),
            Expr::Call(callee, ref arguments) => tree[callee].shape.applied(arguments.len()),
            Expr::Let(_, _, body) | Expr::LetRec(_, body) => tree[body].shape,
            Expr::Seal(body) => tree[body].shape.sealed(1),
            Expr::Open(sealed) => tree[sealed].shape.sealed(-1),
            _ => Shape::default(),
        }
    }

    /// The shape of a λ, or of a closed term.
    pub(super) fn of_term(term: &Term) -> Shape {
        const PATIENCE: u8 = 8;
        Shape::within(term, PATIENCE)
    }

    /// Looks through at most `forms` seals and openings.
    fn within(term: &Term, forms: u8) -> Shape {
        let term = term.unfolded();
        match term.kind() {
            Kind::Erased(Erased::Seal, body) if forms > 0 => {
                Shape::within(body, forms - 1).sealed(1)
            }
            Kind::Erased(Erased::Open, body) if forms > 0 => {
                Shape::within(body, forms - 1).sealed(-1)
            }
            _ => {
                let lambdas = std::iter::successors(Some(member(term)), |term| match term.kind() {
                    Kind::Lam(_, body) => Some(body),
                    _ => None,
                });
                Shape::function(lambdas.take(u8::MAX.into()).count() - 1)
            }
        }
    }

    fn function(arity: usize) -> Shape {
        Shape { seals: 0, arity: arity.try_into().unwrap_or(u8::MAX) }
    }

    /// Opening a bare function goes wrong, and no seal around that undoes it.
    fn sealed(self, more: i8) -> Shape {
        self.seals
            .checked_add_signed(more)
            .map_or(Shape::default(), |seals| Shape { seals, ..self })
    }
}

/// The λ of `f` in `let rec f = … in f`. Any other term is left as it is.
pub(super) fn member(term: &Term) -> &Term {
    if let Kind::LetRec(group, body) = term.kind()
        && let Kind::Var(index) = body.kind()
        && let Some((_, function)) = group.iter().rev().nth(*index as usize)
    {
        return function;
    }
    term
}

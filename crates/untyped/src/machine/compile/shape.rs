//! What the compiler can tell about a term at a glance.

use std::sync::LazyLock;

use tabulam_syntax::{Definition, Form, Kind, Term};

use super::Compiler;
use super::scope::Variable;
use crate::machine::code::MAX_ARITY;

/// What a term's value is known to be, if it has one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Unknown,
    /// A fixed-point combinator.
    Z,
    /// Inside this many seals, a function that does nothing until it has this many arguments.
    Function {
        seals: u8,
        arity: u8,
    },
}

/// A function that calls itself.
pub(super) enum Recursion<'t> {
    /// `Z (\f. \x. e)` or `fix f. \x. e`, with its `\x. e`.
    Written(&'t Term),
    /// `Z g`, where `g` is defined as `\f. \x. e`.
    Named(&'t Definition),
}

impl Compiler<'_> {
    pub(super) fn shape(&self, term: &Term) -> Shape {
        const PATIENCE: u8 = 8;
        self.shape_within(term, PATIENCE)
    }

    /// Looks through at most `forms` seals and openings.
    fn shape_within(&self, term: &Term, forms: u8) -> Shape {
        let term = term.unfolded();
        if let Kind::Extra(form @ (Form::Seal | Form::Open), inside) = term.kind() {
            let inner = forms.checked_sub(1).map(|forms| self.shape_within(inside, forms));
            let Some(Shape::Function { seals, arity }) = inner else { return Shape::Unknown };
            // Opening a bare function goes wrong, and no seal around that undoes it.
            let seals = seals.checked_add_signed(if let Form::Seal = form { 1 } else { -1 });
            return seals.map_or(Shape::Unknown, |seals| Shape::Function { seals, arity });
        }
        let lambda = match (term.kind(), self.recursion(term)) {
            _ if self.is_z(term) => return Shape::Z,
            (Kind::Lam(..), _) => Some(term),
            (_, Some(Recursion::Written(lambda))) => Some(lambda),
            (_, Some(Recursion::Named(definition))) => generated(definition.body()),
            _ => None,
        };
        match lambda {
            Some(lambda) => Shape::Function { seals: 0, arity: parameters(lambda, MAX_ARITY).0 },
            None => self.local_shape(term),
        }
    }

    /// In `Z (\f. \x. e)`, `f` is bound to an η-expansion of the result, and a λ has the same tables
    /// as its η-expansion. So `f` may as well be the result itself.
    pub(super) fn recursion<'t>(&self, term: &'t Term) -> Option<Recursion<'t>> {
        match term.kind() {
            Kind::Extra(Form::Fix(_), body) if is_lambda(body) => Some(Recursion::Written(body)),
            Kind::App(function, generator) if self.is_z(function) => match generator.kind() {
                Kind::Def(definition) => {
                    generated(definition.body()).map(|_| Recursion::Named(definition))
                }
                _ => generated(generator).map(Recursion::Written),
            },
            _ => None,
        }
    }

    /// Whether evaluating the term is sure to give a value at once, so that when it is done does
    /// not matter.
    pub(super) fn is_immediate(&self, term: &Term) -> bool {
        let term = term.unfolded();
        match term.kind() {
            Kind::Num(_) | Kind::Lam(..) | Kind::Extra(Form::Seal, _) => true,
            Kind::Var(index) => matches!(self.scope.variable(*index), Variable::Local(..)),
            _ => self.recursion(term).is_some(),
        }
    }

    /// Where there is `wrong`, η-expansion shows: `\v. g v` passes a `wrong` on and `g` need not.
    fn is_z(&self, term: &Term) -> bool {
        static COMBINATORS: LazyLock<[Term; 2]> = LazyLock::new(|| {
            let again = Term::app(Term::app(Term::var(1), Term::var(1)), Term::var(0));
            let half = Term::lam("x", Term::app(Term::var(1), Term::lam("v", again)));
            let twice = Term::lam("x", Term::app(Term::var(0), Term::var(0)));
            [Term::z(), Term::lam("f", Term::app(twice, half))]
        });
        !self.dialect.goes_wrong
            && (self.local_shape(term) == Shape::Z || COMBINATORS.contains(term.unfolded()))
    }

    fn local_shape(&self, term: &Term) -> Shape {
        if let Kind::Var(index) = term.kind()
            && let Variable::Local(_, shape) = self.scope.variable(*index)
        {
            return shape;
        }
        Shape::Unknown
    }
}

/// How many λs the term starts with, up to `most`, and what is under those.
pub(super) fn parameters(term: &Term, most: u8) -> (u8, &Term) {
    let (mut count, mut body) = (0, term);
    while let (Kind::Lam(_, inner), true) = (body.kind(), count < most) {
        (count, body) = (count + 1, inner);
    }
    (count, body)
}

/// The `\x. e` of `\f. \x. e`.
pub(super) fn generated(generator: &Term) -> Option<&Term> {
    match generator.kind() {
        Kind::Lam(_, body) if is_lambda(body) => Some(body),
        _ => None,
    }
}

pub(super) fn is_lambda(term: &Term) -> bool {
    matches!(term.kind(), Kind::Lam(..))
}

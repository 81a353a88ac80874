//! The functions that the library declares `external`. A full application becomes a core form.

use tabulam_core::{Arm, Cause, Comparison, Constructor, Kind, Operands, Term};
use tabulam_syntax::{NodeId, Op};

/// One use of a primitive.
pub(super) struct Primitive<'t> {
    pub(super) name: &'t str,
    pub(super) operands: Operands,
    pub(super) origin: Option<NodeId>,
}

impl Primitive<'_> {
    /// The primitive at as many of `arguments` as it takes, or as a function if they are too few.
    pub(super) fn applied(&self, arguments: &mut impl ExactSizeIterator<Item = Term>) -> Term {
        let is_unary = matches!(self.name, "~-" | "!")
            || self.name.starts_with(char::is_alphabetic)
                && !matches!(self.name, "mod" | "compare");
        let mut next = |count: usize| {
            (arguments.len() >= count).then(|| arguments.take(count).collect::<Vec<_>>())
        };
        match (is_unary, next(if is_unary { 1 } else { 2 }).as_deref()) {
            (_, Some([a])) => self.unary(a.clone()),
            (_, Some([a, b])) => self.binary(a.clone(), b.clone()),
            (true, _) => Term::lam("x", self.unary(Term::var(0))),
            (false, _) => Term::lam("x", Term::lam("y", self.binary(Term::var(1), Term::var(0)))),
        }
    }

    fn form(&self, kind: Kind) -> Term {
        Term::at(self.origin, kind)
    }

    fn unary(&self, a: Term) -> Term {
        let raise = |exception| self.form(Kind::Fail(Cause::Raise, exception));
        let unwrap = |constructor, a| Term::case(a, [Arm::new(constructor, Term::var(0))], None);
        match self.name {
            "~-" => self.form(Kind::Prim(Op::Sub, Term::num(0), a)),
            "not" => not(a),
            "ref" => self.form(Kind::Ref(a)),
            "!" => self.form(Kind::Get(a)),
            "incr" => self.add_one(Op::Add, a),
            "decr" => self.add_one(Op::Sub, a),
            "ignore" => Term::let_in("_", a, Term::unit()),
            "raise" => raise(a),
            "failwith" => raise(Term::construct(Constructor::exception("Failure", 1), [a])),
            "invalid_arg" => {
                raise(Term::construct(Constructor::exception("Invalid_argument", 1), [a]))
            }
            "char" => Term::construct(Constructor::character(), [a]),
            "code" => unwrap(Constructor::character(), a),
            "implode" => Term::construct(Constructor::string(), [a]),
            "explode" => unwrap(Constructor::string(), a),
            other => unreachable!("the library has no primitive `{other}`"),
        }
    }

    fn binary(&self, a: Term, b: Term) -> Term {
        let compare = |test, a, b| Kind::Compare(test, self.operands, a, b);
        self.form(match self.name {
            "+" => Kind::Prim(Op::Add, a, b),
            "-" => Kind::Prim(Op::Sub, a, b),
            "*" => Kind::Prim(Op::Mul, a, b),
            "/" => Kind::Prim(Op::Div, a, b),
            "mod" => Kind::Prim(Op::Rem, a, b),
            "=" => compare(Comparison::Eq, a, b),
            "<>" => compare(Comparison::Ne, a, b),
            "<" => compare(Comparison::Lt, a, b),
            "<=" => compare(Comparison::Le, a, b),
            ">" => compare(Comparison::Gt, a, b),
            ">=" => compare(Comparison::Ge, a, b),
            "compare" => compare(Comparison::Order, a, b),
            "==" if self.operands == Operands::Integers => compare(Comparison::Eq, a, b),
            "!=" if self.operands == Operands::Integers => compare(Comparison::Ne, a, b),
            "==" => Kind::Identical(a, b),
            "!=" => return not(self.form(Kind::Identical(a, b))),
            "&&" => return Term::branch(a, b, Term::boolean(false)),
            "||" => return Term::branch(a, Term::boolean(true), b),
            ":=" => Kind::Set(a, b),
            "@@" => Kind::App(a, b),
            "|>" => Kind::Let("x".into(), a, self.form(Kind::App(b.shifted(1), Term::var(0)))),
            other => unreachable!("the library has no primitive `{other}`"),
        })
    }

    /// `cell := !cell ± 1`
    fn add_one(&self, op: Op, cell: Term) -> Term {
        if !matches!(cell.kind(), Kind::Var(_)) {
            return Term::let_in("r", cell, self.add_one(op, Term::var(0)));
        }
        let sum = self.form(Kind::Prim(op, self.form(Kind::Get(cell.clone())), Term::num(1)));
        self.form(Kind::Set(cell, sum))
    }
}

fn not(truth: Term) -> Term {
    Term::branch(truth, Term::boolean(false), Term::boolean(true))
}

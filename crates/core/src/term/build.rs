//! Shorthands for building terms that come from no source text.

use tabulam_syntax::{Int, Name, Op};

use super::{Arm, Definition, Kind, Term};
use crate::Constructor;

impl Term {
    /// An integer.
    pub fn num(number: impl Into<Int>) -> Term {
        Term::new(Kind::Num(number.into()))
    }

    /// A variable.
    pub fn var(index: u32) -> Term {
        Term::new(Kind::Var(index))
    }

    /// A defined name.
    pub fn def(definition: Definition) -> Term {
        Term::new(Kind::Def(definition))
    }

    /// `\name. body`
    pub fn lam(name: impl Into<Name>, body: Term) -> Term {
        Term::new(Kind::Lam(name.into(), body))
    }

    /// `function argument`
    pub fn app(function: Term, argument: Term) -> Term {
        Term::new(Kind::App(function, argument))
    }

    /// `function a b …`
    pub fn call(function: Term, arguments: impl IntoIterator<Item = Term>) -> Term {
        arguments.into_iter().fold(function, Term::app)
    }

    /// `let name = bound in body`
    pub fn let_in(name: impl Into<Name>, bound: Term, body: Term) -> Term {
        Term::new(Kind::Let(name.into(), bound, body))
    }

    /// `let rec name = function in body`
    pub fn let_rec(name: impl Into<Name>, function: Term, body: Term) -> Term {
        Term::new(Kind::LetRec([(name.into(), function)].into(), body))
    }

    /// `left ⊕ right`
    pub fn prim(op: Op, left: Term, right: Term) -> Term {
        Term::new(Kind::Prim(op, left, right))
    }

    /// `if condition then yes else no`, on an integer.
    pub fn cond(condition: Term, yes: Term, no: Term) -> Term {
        Term::new(Kind::If(condition, yes, no))
    }

    /// A constructor with its fields.
    pub fn construct(constructor: Constructor, fields: impl IntoIterator<Item = Term>) -> Term {
        Term::new(Kind::Construct(constructor, fields.into_iter().collect()))
    }

    /// `()`
    pub fn unit() -> Term {
        Term::construct(Constructor::unit(), [])
    }

    /// `true` or `false`
    pub fn boolean(truth: bool) -> Term {
        Term::construct(Constructor::boolean(truth), [])
    }

    /// `(a, b, …)`
    pub fn tuple(fields: impl IntoIterator<Item = Term>) -> Term {
        let fields: Vec<Term> = fields.into_iter().collect();
        Term::construct(Constructor::tuple(fields.len()), fields)
    }

    /// `[a; b; …]`
    pub fn list(items: impl IntoIterator<Item = Term, IntoIter: DoubleEndedIterator>) -> Term {
        let nil = Term::construct(Constructor::nil(), []);
        items
            .into_iter()
            .rfold(nil, |tail, head| Term::construct(Constructor::cons(), [head, tail]))
    }

    /// A character.
    pub fn character(code: u8) -> Term {
        Term::construct(Constructor::character(), [Term::num(code)])
    }

    /// A string, which holds a list of characters.
    pub fn string(bytes: &[u8]) -> Term {
        let characters = Term::list(bytes.iter().copied().map(Term::character));
        Term::construct(Constructor::string(), [characters])
    }

    /// `case subject of arms | _ -> default`
    pub fn case(subject: Term, arms: impl IntoIterator<Item = Arm>, default: Option<Term>) -> Term {
        Term::new(Kind::Case(subject, arms.into_iter().collect(), default))
    }

    /// `if condition then yes else no`, on a Boolean.
    pub fn branch(condition: Term, yes: Term, no: Term) -> Term {
        let arm = |truth, body| Arm::new(Constructor::boolean(truth), body);
        Term::case(condition, [arm(true, yes), arm(false, no)], None)
    }
}

impl Arm {
    /// An arm whose fields have no names of their own.
    pub fn new(constructor: Constructor, body: Term) -> Arm {
        Arm { fields: vec![Name::new_static("x"); constructor.arity()].into(), constructor, body }
    }
}

//! Random terms. They follow simple types, so that they run for a while, but break them now and
//! then, so that they may get stuck.

use std::sync::LazyLock;

use fastrand::Rng;
use tabulam_core::{
    Arm, Cause, Comparison, Constructor, DataType, Definition, Family, Kind, Operands, Ranking,
    Term, Type,
};
use tabulam_syntax::{Int, Op};

/// A closed term with about `size` nodes.
pub(crate) fn term(seed: u64, size: u32) -> Term {
    let mut generator = Generator { rng: Rng::with_seed(seed), scope: Vec::new() };
    // The cell is part of the result, so that the order of effects shows.
    let (ty, cell) = (generator.ty(2), Type::cell(Type::Int));
    let result =
        Term::tuple([generator.under(&[cell], &ty, size), Term::new(Kind::Get(Term::var(0)))]);
    Term::let_in("r", Term::new(Kind::Ref(Term::num(1))), result)
}

struct Generator {
    rng: Rng,
    scope: Vec<Type>,
}

/// A recursive type with enough cases for a jump table, and one too wide for an instruction.
fn variant() -> Type {
    static FAMILY: LazyLock<Family> = LazyLock::new(|| {
        Family::new([("A", 0), ("B", 1), ("C", 0), ("D", 3), ("E", 4), ("F", 6)], Ranking::Declared)
    });
    Type::Data(DataType::new("t", *FAMILY.digest(), FAMILY.clone(), vec![], |own, constructor| {
        let field = |index| if index == 1 { Type::Data(own.clone()) } else { Type::Int };
        (0..constructor.arity()).map(field).collect()
    }))
}

impl Generator {
    fn ty(&mut self, depth: u32) -> Type {
        match self.rng.u32(..if depth == 0 { 6 } else { 14 }) {
            0..3 => Type::Int,
            3 => Type::boolean(),
            4 => Type::unit(),
            5 => variant(),
            6 => Type::list(self.ty(depth - 1)),
            7 | 8 => Type::tuple(vec![self.ty(depth - 1), self.ty(depth - 1)]),
            9 | 10 => Type::cell(self.ty(depth - 1)),
            _ => Type::arrow(self.ty(depth - 1), self.ty(depth - 1)),
        }
    }

    fn term(&mut self, ty: &Type, size: u32) -> Term {
        let (other, half, third) = (self.ty(2), size / 2, size / 3);
        match self.rng.u32(..600) {
            0 => return self.term(&other, size),
            1 => return Term::new(Kind::Fail(Cause::Match, Term::unit())),
            _ if size <= 1 => {
                return self.variable(ty, 0).unwrap_or_else(|| self.introduction(ty, 0));
            }
            _ => {}
        }
        match self.rng.u32(..24) {
            0 | 1 => Term::app(
                self.term(&Type::arrow(other.clone(), ty.clone()), half),
                self.term(&other, half),
            ),
            2..6 => {
                Term::let_in("x", self.term(&other, third), self.under(&[other], ty, size - third))
            }
            6 => {
                Term::cond(self.term(&Type::Int, third), self.term(ty, third), self.term(ty, third))
            }
            7 | 8 => Term::branch(
                self.term(&Type::boolean(), third),
                self.term(ty, third),
                self.term(ty, third),
            ),
            9..12 if let Type::Data(data) = &other => self.case(data, ty, size),
            12 | 13 => self.recursion(ty, size),
            14 => {
                let outer = std::mem::take(&mut self.scope);
                let function = self.introduction(&Type::arrow(other.clone(), ty.clone()), half);
                self.scope = outer;
                Term::app(
                    Term::def(Definition::new("d", function).unwrap()),
                    self.term(&other, half),
                )
            }
            15 | 16 => {
                let cells = self.scope.iter().filter_map(|own| {
                    if let Type::Ref(content) = own { Some(content) } else { None }
                });
                let content =
                    self.rng.choice(Vec::from_iter(cells)).map_or(other, |own| Type::clone(own));
                let write = Kind::Set(
                    self.term(&Type::cell(content.clone()), 1),
                    self.term(&content, half),
                );
                Term::let_in("u", Term::new(write), self.under(&[Type::unit()], ty, half))
            }
            17..21 => self.variable(ty, size).unwrap_or_else(|| self.introduction(ty, size)),
            _ => self.introduction(ty, size),
        }
    }

    fn introduction(&mut self, ty: &Type, size: u32) -> Term {
        let (inner, half) = (size.saturating_sub(1), size / 2);
        match ty {
            Type::Arrow(input, output) => {
                Term::lam("x", self.under(&[Type::clone(input)], output, inner))
            }
            Type::Ref(content) => Term::new(Kind::Ref(self.term(content, inner))),
            _ if size > 1 && *ty == Type::boolean() => {
                use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
                let test = self.rng.choice([Eq, Ne, Lt, Le, Gt, Ge]).unwrap();
                self.comparison(test, half)
            }
            Type::Data(data) => {
                let index = if size == 0 {
                    0
                } else {
                    self.rng.usize(..data.family().constructors().len())
                };
                let constructor = data.family().constructor(index);
                let fields = data.fields(&constructor);
                let share = inner / fields.len().max(1) as u32;
                Term::construct(
                    constructor,
                    Vec::from_iter(fields.iter().map(|field| self.term(field, share))),
                )
            }
            _ if size > 1 && self.rng.u8(..8) == 0 => self.comparison(Comparison::Order, half),
            _ if size > 1 => {
                let op = self.rng.choice([&[Op::Add, Op::Sub][..], Op::ALL].concat()).unwrap();
                Term::prim(op, self.term(ty, half), self.term(ty, half))
            }
            _ => Term::num(
                (Int::ONE << self.rng.choice([0, 1, 1, 2, 2, 3, 3, 15, 31, 62]).unwrap())
                    + self.rng.i8(-1..3),
            ),
        }
    }

    fn comparison(&mut self, test: Comparison, size: u32) -> Term {
        let ty = self.ty(1);
        let (left, right) = (self.term(&ty, size), self.term(&ty, size));
        Term::new(match ty {
            Type::Ref(_) if test == Comparison::Eq => Kind::Identical(left, right),
            Type::Int if self.rng.bool() => Kind::Compare(test, Operands::Integers, left, right),
            _ => Kind::Compare(test, Operands::Any, left, right),
        })
    }

    fn case(&mut self, data: &DataType, ty: &Type, size: u32) -> Term {
        let subject = self.term(&Type::Data(data.clone()), size / 3);
        let has_default = self.rng.u8(..3) == 0;
        let constructors =
            data.family().constructors().filter(|_| !has_default || self.rng.u8(..4) > 0);
        let constructors: Vec<Constructor> = constructors.collect();
        let share = size / (constructors.len() as u32 + 1);
        let default = has_default.then(|| self.term(ty, share));
        let arm =
            |own: Constructor| Arm::new(own.clone(), self.under(&data.fields(&own), ty, share));
        Term::case(subject, Vec::from_iter(constructors.into_iter().map(arm)), default)
    }

    /// A group of functions that count down their first argument, and call each other last or not.
    fn recursion(&mut self, ty: &Type, size: u32) -> Term {
        let (members, outer) = (self.rng.u32(1..4), self.scope.len());
        let extras: Vec<Type> = (0..self.rng.usize(..7)).map(|_| self.ty(0)).collect();
        let (count, share) = (extras.len() as u32, size / members / 3);
        // The functions' own variables get a type that nothing asks for.
        self.scope.extend((0..members).map(|_| Type::Any));
        let call = |generator: &mut Generator, skipped: u32, first: Term| {
            let callee = Term::var(skipped + generator.rng.u32(..members));
            let rest = extras.iter().map(|extra| generator.term(extra, share / 2));
            Term::call(callee, std::iter::once(first).chain(rest))
        };
        let function = |_| {
            self.scope.extend([Type::Int].iter().chain(&extras).cloned());
            let mut more =
                call(self, count + 1, Term::prim(Op::Sub, Term::var(count), Term::num(1)));
            if self.rng.u8(..4) == 0 {
                more = Term::let_in("y", more, self.under(std::slice::from_ref(ty), ty, share));
            }
            let body = Term::cond(Term::var(count), more, self.term(ty, share));
            self.scope.truncate(outer + members as usize);
            ("f".into(), (0..=count).fold(body, |body, _| Term::lam("x", body)))
        };
        let group = (0..members).map(function).collect();
        let turns = Term::num(self.rng.u8(..5));
        let body = call(self, 0, turns);
        self.scope.truncate(outer);
        Term::new(Kind::LetRec(group, body))
    }

    /// A variable, applied or read as often as gives the type.
    fn variable(&mut self, ty: &Type, size: u32) -> Option<Term> {
        let mut candidates = Vec::new();
        for (index, mut found) in self.scope.iter().rev().enumerate() {
            let mut inputs = Vec::new();
            while found != ty {
                let (input, output) = match found {
                    Type::Arrow(input, output) if size > 0 => (Some(Type::clone(input)), output),
                    Type::Ref(content) => (None, content),
                    _ => break,
                };
                inputs.push(input);
                found = output;
            }
            candidates.extend((found == ty).then_some((index, inputs)));
        }
        let (index, inputs) = self.rng.choice(candidates)?;
        let share = size / (inputs.len() as u32 + 1);
        Some(inputs.iter().fold(Term::var(index as u32), |term, input| match input {
            Some(input) => Term::app(term, self.term(input, share)),
            None => Term::new(Kind::Get(term)),
        }))
    }

    fn under(&mut self, bound: &[Type], ty: &Type, size: u32) -> Term {
        self.scope.extend_from_slice(bound);
        let body = self.term(ty, size);
        self.scope.truncate(self.scope.len() - bound.len());
        body
    }
}

//! Terms for this crate's own tests.

use fastrand::Rng;
use tabulam_syntax::{Definition, Form, Int, Kind, Language, Module, Op, Open, Resolved, Term};

/// The last bare term of `text`, which may have free variables.
pub(crate) fn read(text: &str, language: Language) -> Open {
    let module = Module::read(text, language, &[]);
    assert!(module.diagnostics().is_empty(), "{text}: {:?}", module.diagnostics());
    match module.items().last().map(|item| item.resolved()) {
        Some(Resolved::Term(open)) => open.clone(),
        _ => panic!("{text} does not end with a term"),
    }
}

/// A random term with about `size` nodes. It follows simple types, so that it runs for a while,
/// but breaks them now and then, so that it may get stuck or loop.
pub(crate) fn term(seed: u64, size: u32, language: Language, free: usize) -> Term {
    let mut rng = Rng::with_seed(seed);
    let scope = (0..free).map(|_| Type::random(&mut rng, 2, language)).collect();
    let ty = if free == 0 { Type::Num } else { Type::random(&mut rng, 2, language) };
    Generator { rng, language, scope }.term(&ty, size)
}

#[derive(Clone, PartialEq)]
enum Type {
    Num,
    Arrow(Box<Type>, Box<Type>),
    Sealed(Box<Type>),
}

impl Type {
    fn random(rng: &mut Rng, depth: u32, language: Language) -> Type {
        match rng.u32(0..7) {
            _ if depth == 0 => Type::Num,
            0 if language == Language::SystemF => {
                Type::Sealed(Box::new(Type::random(rng, depth - 1, language)))
            }
            0..3 => Type::Num,
            _ => Type::random(rng, depth / 2, language).to(Type::random(rng, depth - 1, language)),
        }
    }

    fn to(self, output: Type) -> Type {
        Type::Arrow(Box::new(self), Box::new(output))
    }
}

struct Generator {
    rng: Rng,
    language: Language,
    scope: Vec<Type>,
}

impl Generator {
    fn term(&mut self, ty: &Type, size: u32) -> Term {
        let other = Type::random(&mut self.rng, 2, self.language);
        if self.rng.u32(0..150) == 0 {
            return self.term(&other, size);
        }
        if size <= 1 {
            return self.variable(ty, 0).unwrap_or_else(|| self.introduction(ty, 0));
        }
        let (half, third) = (size / 2, size / 3);
        match self.rng.u32(0..16) {
            0..3 => Term::app(
                self.term(&other.clone().to(ty.clone()), size - third),
                self.term(&other, third),
            ),
            3..5 => {
                Term::app(Term::lam("y", self.under(&other, ty, half)), self.term(&other, half))
            }
            5 => {
                Term::cond(self.term(&Type::Num, third), self.term(ty, third), self.term(ty, third))
            }
            6 => Term::app(self.countdown(ty, size - 1), Term::num(self.rng.u8(0..5))),
            7 => {
                let outer = std::mem::take(&mut self.scope);
                let definition =
                    Definition::new(format!("d{}", self.rng.u32(..)), self.term(ty, size - 1));
                self.scope = outer;
                Term::new(Kind::Def(definition.expect("nothing was in scope")))
            }
            8 if self.language == Language::SystemF => {
                let sealed = self.term(&Type::Sealed(Box::new(ty.clone())), size - 1);
                Term::new(Kind::Extra(Form::Open, sealed))
            }
            8..12 => self.variable(ty, size).unwrap_or_else(|| self.introduction(ty, size)),
            _ => self.introduction(ty, size),
        }
    }

    fn introduction(&mut self, ty: &Type, size: u32) -> Term {
        let inner = size.saturating_sub(1);
        match ty {
            Type::Arrow(input, output) => Term::lam("x", self.under(input, output, inner)),
            Type::Sealed(body) => Term::new(Kind::Extra(Form::Seal, self.term(body, inner))),
            Type::Num if size > 1 => {
                let (op, left) = (Op::ALL[self.rng.usize(..Op::ALL.len())], self.rng.u32(..size));
                Term::prim(op, self.term(ty, left), self.term(ty, inner - left))
            }
            Type::Num => Term::num(self.number()),
        }
    }

    /// Mostly small, and otherwise at the edge of some machine integer.
    fn number(&mut self) -> Int {
        let edge = [0, 0, 0, 0, 0, 0, 1, 2, 15, 31, 62, 63][self.rng.usize(..12)];
        let number = (Int::ONE << edge) + self.rng.i8(-1..3);
        if self.language == Language::Untyped && self.rng.u8(..5) == 0 { -number } else { number }
    }

    /// A variable, applied to as many arguments as give the type.
    fn variable(&mut self, ty: &Type, size: u32) -> Option<Term> {
        let mut candidates = Vec::new();
        for (index, mut found) in self.scope.iter().rev().enumerate() {
            let mut inputs = Vec::new();
            while let (Type::Arrow(input, output), true) = (found, found != ty && size > 0) {
                inputs.push(Type::clone(input));
                found = output;
            }
            candidates.extend((found == ty).then_some((index, inputs)));
        }
        let (index, inputs) = self.rng.choice(candidates)?;
        let share = size / (inputs.len() as u32 + 1);
        let apply = |function, input| Term::app(function, self.term(input, share));
        Some(inputs.iter().fold(Term::var(index as u32), apply))
    }

    /// `rec f n = if n > 0 then let r = f (n - 1) in a else b`
    fn countdown(&mut self, ty: &Type, size: u32) -> Term {
        // The function's own variable gets a type that nothing asks for.
        let hidden = (0..9).fold(Type::Num, |ty, _| Type::Sealed(Box::new(ty)));
        self.scope.extend([hidden, Type::Num]);
        let again = Term::app(Term::var(1), Term::prim(Op::Sub, Term::var(0), Term::num(1)));
        let more = Term::app(Term::lam("r", self.under(ty, ty, size / 2)), again);
        let test = Term::prim(Op::Gt, Term::var(0), Term::num(0));
        let function = Term::lam("n", Term::cond(test, more, self.term(ty, size / 3)));
        self.scope.truncate(self.scope.len() - 2);
        match self.language {
            Language::Untyped => Term::app(Term::z(), Term::lam("f", function)),
            Language::SystemF => Term::new(Kind::Extra(Form::Fix("f".into()), function)),
        }
    }

    fn under(&mut self, bound: &Type, ty: &Type, size: u32) -> Term {
        self.scope.push(bound.clone());
        let body = self.term(ty, size);
        self.scope.pop();
        body
    }
}

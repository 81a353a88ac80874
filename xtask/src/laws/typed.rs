//! A generator of well-typed polymorphic terms.
//!
//! It has its own types, with free variables as levels, so it needs no shifting and shares none of
//! the checker's mistakes.

use std::fmt::Write;

use tabulam_syntax::Op;
use tabulam_systemf::Type;
use tabulam_untyped::Value;

use super::Source;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Ty {
    Nat,
    /// Bound by a Λ or the environment, counted from the outside.
    Free(usize),
    /// Bound by a ∀ within the type, counted from the inside.
    Bound(usize),
    Arrow(Box<Ty>, Box<Ty>),
    Forall(Box<Ty>),
}

impl Ty {
    /// A type under `free` variables and `bound` quantifiers.
    pub(super) fn random(source: &mut Source, free: usize, bound: usize, size: usize) -> Ty {
        match source.below(if size == 0 { 4 } else { 10 }) {
            1..=2 if bound > 0 => Ty::Bound(source.below(bound)),
            1..=3 if free > 0 => Ty::Free(source.below(free)),
            0..=3 => Ty::Nat,
            4..=7 => {
                let input = Ty::random(source, free, bound, size / 3);
                Ty::Arrow(input.into(), Ty::random(source, free, bound, size - 1).into())
            }
            // Taking an `a` first gives the type some terms that do not diverge.
            8 => Ty::Forall(
                Ty::Arrow(
                    Ty::Bound(0).into(),
                    Ty::random(source, free, bound + 1, size - 1).into(),
                )
                .into(),
            ),
            _ => Ty::Forall(Ty::random(source, free, bound + 1, size - 1).into()),
        }
    }

    /// The checker's form of the type, under `free` variables.
    pub(super) fn to_type(&self, free: usize, bound: usize) -> Type {
        match self {
            Ty::Nat => Type::nat(),
            Ty::Free(level) => Type::var((bound + free - 1 - level) as u32),
            Ty::Bound(index) => Type::var(*index as u32),
            Ty::Arrow(input, output) => {
                Type::arrow(input.to_type(free, bound), output.to_type(free, bound))
            }
            Ty::Forall(body) => Type::forall("a", body.to_type(free, bound + 1)),
        }
    }

    /// A value of the right shape, which is in the type more often than not.
    pub(super) fn value(&self, source: &mut Source) -> Value {
        match self {
            _ if source.one_in(30) => {
                source.pick(&[Value::Wrong, Value::abs(None), Value::num(-1)])
            }
            Ty::Nat => Value::num(source.below(3)),
            Ty::Free(_) | Ty::Bound(_) => Ty::opaque_value(source),
            Ty::Arrow(input, output) => {
                Value::table(source.some(2, |source| (input.value(source), output.value(source))))
            }
            Ty::Forall(body) => Value::abs(Some(body.value(source))),
        }
    }

    /// One of the few values that stand for those of a variable's type. Two are ordered.
    pub(super) fn opaque_value(source: &mut Source) -> Value {
        let entry = (Value::num(0), Value::num(0));
        source.pick(&[
            Value::num(0),
            Value::num(0),
            Value::num(1),
            Value::table([]),
            Value::table([entry]),
        ])
    }

    pub(super) fn text(&self, bound: usize) -> String {
        match self {
            Ty::Nat => "nat".into(),
            Ty::Free(level) => format!("a{level}"),
            Ty::Bound(index) => format!("b{}", bound - 1 - index),
            Ty::Arrow(input, output) => {
                format!("({} -> {})", input.text(bound), output.text(bound))
            }
            Ty::Forall(body) => format!("(forall b{bound}. {})", body.text(bound + 1)),
        }
    }

    /// The body of a ∀ with `argument` for its variable, which is `depth` quantifiers out.
    fn open(&self, argument: &Ty, depth: usize) -> Ty {
        match self {
            Ty::Bound(index) if *index == depth => argument.clone(),
            Ty::Arrow(input, output) => {
                Ty::Arrow(input.open(argument, depth).into(), output.open(argument, depth).into())
            }
            Ty::Forall(body) => Ty::Forall(body.open(argument, depth + 1).into()),
            _ => self.clone(),
        }
    }
}

/// The text of a closed term of type `ty`.
pub(super) fn term(source: &mut Source, ty: &Ty, size: usize) -> String {
    Generator { source, variables: Vec::new(), free: 0 }.term(ty, size)
}

struct Generator<'a> {
    source: &'a mut Source,
    variables: Vec<Ty>,
    free: usize,
}

/// What a variable is applied to.
enum Argument {
    Term(Ty),
    Type(Ty),
}

impl Generator<'_> {
    fn term(&mut self, ty: &Ty, size: usize) -> String {
        let choice = if size == 0 { 0 } else { self.source.below(10) };
        if choice <= 4
            && let Some(used) = self.use_variable(ty, size)
        {
            return used;
        }
        let (half, most) = (size / 2, size.saturating_sub(1));
        match (choice, ty) {
            (5..=6, _) => {
                let bound = Ty::random(self.source, self.free, 0, 3);
                format!("({} {})", self.binder("\\", &bound, ty, half), self.term(&bound, half))
            }
            (7, _) => format!(
                "(if {} then {} else {})",
                self.term(&Ty::Nat, size / 3),
                self.term(ty, half),
                self.term(ty, size / 3)
            ),
            (8, Ty::Arrow(..)) => self.binder("fix ", ty, ty, most),
            (1.., Ty::Nat) => format!(
                "({} {} {})",
                self.term(ty, half),
                self.source.pick(Op::ALL),
                self.term(ty, half)
            ),
            (_, Ty::Nat) => self.source.below(4).to_string(),
            (_, Ty::Arrow(input, output)) => self.binder("\\", input, output, most),
            (_, Ty::Forall(body)) => {
                let variable = Ty::Free(self.free);
                self.free += 1;
                let body = self.term(&body.open(&variable, 0), most);
                self.free -= 1;
                format!("(/\\{}. {body})", variable.text(0))
            }
            // Every type has a term that diverges.
            _ => self
                .use_variable(ty, size)
                .unwrap_or_else(|| format!("((fix f:nat -> {}. \\n:nat. f n) 0)", ty.text(0))),
        }
    }

    fn binder(&mut self, keyword: &str, variable: &Ty, body: &Ty, size: usize) -> String {
        self.variables.push(variable.clone());
        let body = self.term(body, size);
        self.variables.pop();
        format!("({keyword}x{}:{}. {body})", self.variables.len(), variable.text(0))
    }

    /// Some variable, applied to terms and types until it has type `target`.
    fn use_variable(&mut self, target: &Ty, size: usize) -> Option<String> {
        let count = self.variables.len();
        let first = self.source.below(count.max(1));
        let (level, arguments) =
            (0..count).map(|offset| count - 1 - (first + offset) % count).find_map(|level| {
                let arguments = self.arguments(self.variables[level].clone(), target)?;
                (size > 0 || arguments.is_empty()).then_some((level, arguments))
            })?;
        let mut text = format!("(x{level}");
        for argument in &arguments {
            let _ = match argument {
                Argument::Term(ty) => {
                    write!(text, " {}", self.term(ty, (size - 1) / arguments.len()))
                }
                Argument::Type(ty) => write!(text, " [{}]", ty.text(0)),
            };
        }
        Some(text + ")")
    }

    fn arguments(&mut self, mut ty: Ty, target: &Ty) -> Option<Vec<Argument>> {
        let mut arguments = Vec::new();
        while ty != *target && arguments.len() < 8 {
            ty = match ty {
                Ty::Arrow(input, output) => {
                    arguments.push(Argument::Term(*input));
                    *output
                }
                Ty::Forall(body) => {
                    let argument = if self.source.one_in(3) {
                        Ty::random(self.source, self.free, 0, 2)
                    } else {
                        target.clone()
                    };
                    arguments.push(Argument::Type(argument.clone()));
                    body.open(&argument, 0)
                }
                _ => return None,
            };
        }
        (ty == *target).then_some(arguments)
    }
}

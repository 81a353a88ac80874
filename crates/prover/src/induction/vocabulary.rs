//! The variables that lemmas are stated with, and the functions that guesses are made of.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::{Arm, Comparison, Constructor, Kind, Operands, Term};
use tabulam_kernel::equational::{Former, Type};
use tabulam_kernel::symbolic::{Head, Value, Values};
use tabulam_syntax::{Op, deep};

use super::{Prover, gave_up};
use crate::effort::{Stop, Work};

/// A value for each of some unknowns.
pub(super) type Substitution = FxHashMap<Value, Value>;

#[derive(Default)]
pub(super) struct Vocabulary {
    /// Every lemma takes its variables from the start of these lists, so equal lemmas are one.
    variables: FxHashMap<Type, Vec<Value>>,
    types: FxHashMap<Value, Type>,
    shapes: FxHashMap<Value, Rc<Pattern>>,
    /// The shapes of the calls that were seen to be stuck.
    pub(super) functions: IndexSet<Value, FxBuildHasher>,
    /// For each type of numerals that guesses have spoken of, the shape of its `size`.
    pub(super) sizes: FxHashMap<Type, Value>,
}

/// A value over the first variables, and the values that those were put for.
pub(super) struct Pattern {
    pub(super) value: Value,
    pub(super) origins: Substitution,
}

/// Puts the first variables for the unknowns of some values, and for other parts that are chosen.
#[derive(Default)]
pub(super) struct Abstraction {
    /// Whether a part gets a new variable each time that it occurs.
    linear: bool,
    variables: FxHashMap<(Value, Type), Value>,
    used: FxHashMap<Type, usize>,
    pub(super) origins: Substitution,
}

/// Says which parts to abstract, given how many heads other than closures and tuples are above.
pub(super) type Holes<'h> = &'h dyn Fn(Value, usize) -> bool;

/// Larger values are not made into lemmas.
const MAX_ABSTRACTED: u32 = 400;

impl Abstraction {
    pub(super) fn linear() -> Abstraction {
        Abstraction { linear: true, ..Abstraction::default() }
    }
}

/// Whether a value only holds others together, and so is part of the shape of a call.
pub(super) fn is_bundle(values: &Values, value: Value) -> bool {
    matches!(values.head(value), Head::Closure(_))
        || values.constructor(value).is_some_and(Constructor::is_tuple)
}

impl Prover<'_, '_> {
    pub(super) fn variable(&mut self, ty: &Type, index: usize) -> Work<Value> {
        let variables = self.vocabulary.variables.entry(ty.clone()).or_default();
        while variables.len() <= index {
            variables
                .push(self.values.unknown(self.signature.declare(ty.clone()).map_err(gave_up)?));
        }
        Ok(variables[index])
    }

    pub(super) fn type_of(&mut self, value: Value) -> Work<Type> {
        if let Some(ty) = self.vocabulary.types.get(&value) {
            return Ok(ty.clone());
        }
        self.spend(12)?;
        let ty = self.signature.type_of(&self.values, value).map_err(gave_up)?;
        Ok(self.vocabulary.types.entry(value).or_insert(ty).clone())
    }

    pub(super) fn is_helper(&self, value: Value) -> bool {
        matches!(self.values.head(value), Head::Call(code) if self.order.is_first(*code))
    }

    pub(super) fn is_int(&mut self, value: Value) -> Work<bool> {
        Ok(self.type_of(value)?.0 == Former::Int)
    }

    /// Whether a value can be put for a variable.
    pub(super) fn fits(&mut self, value: Value, variable: Value) -> Work<bool> {
        let ty = self.type_of(variable)?;
        Ok(self.type_of(value)? == ty
            || self.signature.check_type(&self.values, value, &ty).is_ok())
    }

    /// Whether a field of the type can hold the type again.
    pub(super) fn is_recursive_type(&self, ty: &Type) -> bool {
        let Former::Data(index) = ty.0 else { return false };
        let mut fields = self.signature.declarations()[index as usize].fields.iter().flatten();
        fields.any(|field| self.signature.reached(field).iter().any(|own| own.0 == ty.0))
    }

    pub(super) fn substitute(&mut self, value: Value, with: &mut Substitution) -> Work<Value> {
        let before = with.len();
        let instance = self.values.substitute(value, with).map_err(gave_up)?;
        self.spend(1 + 2 * (with.len() - before) as u64)?;
        Ok(instance)
    }

    /// `value`, of this type, with variables for its unknowns and its `holes`.
    pub(super) fn abstracted(
        &mut self,
        value: Value,
        ty: &Type,
        holes: Holes,
        into: &mut Abstraction,
    ) -> Work<Value> {
        self.abstracted_at(value, ty, 0, holes, into, &mut { MAX_ABSTRACTED })
    }

    fn abstracted_at(
        &mut self,
        value: Value,
        ty: &Type,
        depth: usize,
        holes: Holes,
        into: &mut Abstraction,
        room: &mut u32,
    ) -> Work<Value> {
        *room = room.checked_sub(1).ok_or(Stop::GaveUp)?;
        self.spend(8)?;
        let bundle = is_bundle(&self.values, value);
        if self.values.number_of(value).is_some() || (!bundle && holes(value, depth)) {
            let key = (value, ty.clone());
            if let Some(variable) = into.variables.get(&key).filter(|_| !into.linear) {
                return Ok(*variable);
            }
            let used = into.used.entry(ty.clone()).or_default();
            let variable = self.variable(ty, *used)?;
            *used += 1;
            into.variables.insert(key, variable);
            into.origins.insert(variable, value);
            return Ok(variable);
        }
        let mut parts = self.values.parts(value).clone();
        let types = self.signature.part_types(&self.values, value, ty).map_err(gave_up)?;
        for (part, ty) in parts.iter_mut().zip(&types) {
            *part = deep(|| {
                self.abstracted_at(*part, ty, depth + usize::from(!bundle), holes, into, room)
            })?;
        }
        self.values.rebuild(value, &parts).map_err(gave_up)
    }

    /// The top `depth` levels of a value.
    pub(super) fn pattern(
        &mut self,
        value: Value,
        depth: usize,
        mut into: Abstraction,
    ) -> Work<Pattern> {
        let ty = self.type_of(value)?;
        let value = self.abstracted(value, &ty, &|_, own| own >= depth, &mut into)?;
        Ok(Pattern { value, origins: into.origins })
    }

    /// The most general call of the same function with the same closures.
    pub(super) fn shape(&mut self, call: Value) -> Work<Rc<Pattern>> {
        if let Some(shape) = self.vocabulary.shapes.get(&call) {
            return Ok(shape.clone());
        }
        let shape = Rc::new(self.pattern(call, 1, Abstraction::linear())?);
        Ok(self.vocabulary.shapes.entry(call).or_insert(shape).clone())
    }

    /// The shapes of the functions that have been met, but for those that have no name.
    pub(super) fn named_functions(&self) -> Vec<Value> {
        let is_named = |shape: &Value| match self.values.head(*shape) {
            Head::Call(code) => self.values.code(*code).name.is_some(),
            _ => true,
        };
        self.vocabulary
            .functions
            .iter()
            .copied()
            .filter(|shape| is_named(shape) && !self.is_helper(*shape))
            .collect()
    }

    /// The larger of two integers. With it, a polynomial can be made of pieces.
    pub(super) fn larger(&mut self, left: Value, right: Value) -> Work<Value> {
        let (first, last) = (Term::var(1), Term::var(0));
        let less = Term::new(Kind::Compare(
            Comparison::Lt,
            Operands::Integers,
            first.clone(),
            last.clone(),
        ));
        let shape = self.helper(
            "larger",
            &Term::lam("a", Term::lam("b", Term::branch(less, last, first))),
            &Type::int(),
        )?;
        self.values.rebuild(shape, &[left, right]).map_err(gave_up)
    }

    /// The shapes of functions that guesses may use though the program lacks them.
    pub(super) fn connectives(&mut self) -> Work<Vec<Value>> {
        let (boolean, int) = (self.signature.boolean().map_err(gave_up)?, Type::int());
        let (first, last) = (Term::var(1), Term::var(0));
        let of_two = |body| Term::lam("a", Term::lam("b", body));
        let at_most =
            Kind::Compare(Comparison::Le, Operands::Integers, first.clone(), last.clone());
        let functions = [
            (
                "not",
                Term::lam(
                    "a",
                    Term::branch(last.clone(), Term::boolean(false), Term::boolean(true)),
                ),
                &boolean,
            ),
            (
                "&&",
                of_two(Term::branch(first.clone(), last.clone(), Term::boolean(false))),
                &boolean,
            ),
            ("||", of_two(Term::branch(first, Term::boolean(true), last)), &boolean),
            ("<=", of_two(Term::new(at_most)), &int),
        ];
        functions.into_iter().map(|(name, term, ty)| self.helper(name, &term, ty)).collect()
    }

    /// `size value`, the integer that a value stands for, if its type is that of unary numerals.
    /// Through it, lemmas about numerals are left to arithmetic.
    pub(super) fn size_of(&mut self, value: Value) -> Work<Option<Value>> {
        let ty = self.type_of(value)?;
        if !self.vocabulary.sizes.contains_key(&ty) {
            let mut cases = self.signature.cases(&ty);
            cases.sort_by_key(|(_, fields)| fields.len());
            let [(zero, none), (next, previous)] = &cases[..] else { return Ok(None) };
            if !none.is_empty() || previous[..] != [ty.clone()] {
                return Ok(None);
            }
            let more = Term::prim(Op::Add, Term::num(1), Term::app(Term::var(2), Term::var(0)));
            let arms = [Arm::new(zero.clone(), Term::num(0)), Arm::new(next.clone(), more)];
            let size = Term::let_rec(
                "size",
                Term::lam("n", Term::case(Term::var(0), arms, None)),
                Term::var(0),
            );
            let shape = self.helper("size", &size, &ty)?;
            self.vocabulary.sizes.insert(ty.clone(), shape);
        }
        self.values.rebuild(self.vocabulary.sizes[&ty], &[value]).map(Some).map_err(gave_up)
    }

    /// The shape of `append`, if the type is one of lists.
    pub(super) fn append(&mut self, ty: &Type) -> Work<Option<Value>> {
        let mut cases = self.signature.cases(ty);
        cases.sort_by_key(|(_, fields)| fields.len());
        let [(nil, none), (cons, fields)] = &cases[..] else { return Ok(None) };
        if !none.is_empty() || !matches!(&fields[..], [item, rest] if item != ty && rest == ty) {
            return Ok(None);
        }
        let rest = Term::call(Term::var(4), [Term::var(0), Term::var(2)]);
        let arms = [
            Arm::new(nil.clone(), Term::var(0)),
            Arm::new(cons.clone(), Term::construct(cons.clone(), [Term::var(1), rest])),
        ];
        let append = Term::lam("front", Term::lam("back", Term::case(Term::var(1), arms, None)));
        let code = self
            .values
            .adopt(&Term::let_rec("append", append, Term::var(0)), None)
            .ok_or(Stop::GaveUp)?;
        let operands = [self.variable(ty, 0)?, self.variable(ty, 1)?];
        Ok(Some(self.values.make(Head::Call(code), operands)))
    }

    /// The shape of a closed function whose parameters all have one type.
    fn helper(&mut self, name: &str, term: &Term, ty: &Type) -> Work<Value> {
        let code = self.values.adopt(term, Some(&name.into())).ok_or(Stop::GaveUp)?;
        self.order.put_first(code);
        let variables = (0..self.values.code(code).parts()).map(|index| self.variable(ty, index));
        let variables = variables.collect::<Work<Vec<_>>>()?;
        Ok(self.values.make(Head::Call(code), variables))
    }
}

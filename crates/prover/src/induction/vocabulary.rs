//! The variables that lemmas are stated with, and the functions that guesses are made of.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use tabulam_core::Constructor;
use tabulam_kernel::equational::{Clause, Former, Type};
use tabulam_kernel::symbolic::{CodeId, Head, Value, Values};
use tabulam_syntax::deep;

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
    /// The code of `length`, for each type of lists that it was made for.
    pub(super) lengths: FxHashSet<CodeId>,
    /// The code of the closures that recursive functions give, and that call those again.
    pub(super) continued: FxHashSet<CodeId>,
    /// Each function with one that its body was seen to call.
    pub(super) calls: FxHashSet<(Head, Head)>,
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

    pub(super) fn instance_of(&mut self, clause: &Clause, with: &mut Substitution) -> Work<Clause> {
        let mut clause = clause.clone();
        for (left, right) in clause.premises.iter_mut().chain([&mut clause.conclusion]) {
            (*left, *right) = (self.substitute(*left, with)?, self.substitute(*right, with)?);
        }
        Ok(clause)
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
        if self.values.number_of(value).is_some()
            || (!bundle && holes(value, depth))
            || (into.linear && self.is_piled_up(value))
        {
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

    /// Whether a closure holds another of its code, as one that a loop adds to does. Such closures
    /// have endless shapes.
    fn is_piled_up(&self, value: Value) -> bool {
        let head = self.values.head(value);
        matches!(head, Head::Closure(_))
            && self.values.parts(value).iter().any(|own| self.values.head(*own) == head)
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
            Head::Call(code) => self.values.code(*code).name.is_some() || self.recurs(*code),
            _ => true,
        };
        self.vocabulary
            .functions
            .iter()
            .copied()
            .filter(|shape| is_named(shape) && !self.is_helper(*shape))
            .collect()
    }

    /// Whether it is a recursive function, or the closure that one gives and that goes on with its work.
    pub(super) fn recurs(&self, code: CodeId) -> bool {
        self.values.code(code).recurs() || self.vocabulary.continued.contains(&code)
    }
}

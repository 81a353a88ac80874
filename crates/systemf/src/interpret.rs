//! `T[τ]η`: types as sets of values.
//!
//! `T[∀τ]` ranges over every set of values, but a finite value can ask only finitely many questions
//! of that set. So membership is a Boolean formula over those questions, and `∀` is a quantifier
//! that [`formula`] eliminates.

mod formula;

use rustc_hash::FxHashMap;
use tabulam_syntax::{Int, Literal, Model, Name, deep, excerpt};
use tabulam_untyped::{Descent, Exhausted, Meter, Notation, Reason, Value};

use self::formula::{Formula, Formulas};
use crate::types::TypeNames;
use crate::{Type, TypeKind};

impl Type {
    /// Decides `value ∈ T[self]η`. `sets` is `η`, with the outermost type variable first.
    pub fn contains(
        &self,
        value: &Value,
        sets: &[Vec<Value>],
        meter: &mut Meter<'_>,
    ) -> Result<bool, Exhausted> {
        Interpreter::new(meter).contains(value, self, sets)
    }
}

pub(crate) struct Interpreter<'a, 'm> {
    formulas: Formulas<'a, 'm>,
    done: FxHashMap<(Value, Type, u32), Formula>,
}

impl<'a, 'm> Interpreter<'a, 'm> {
    pub(crate) fn new(meter: &'a mut Meter<'m>) -> Interpreter<'a, 'm> {
        Interpreter { formulas: Formulas::new(meter), done: FxHashMap::default() }
    }

    pub(crate) fn contains(
        &mut self,
        value: &Value,
        ty: &Type,
        sets: &[Vec<Value>],
    ) -> Result<bool, Exhausted> {
        let formula = self.member(value, ty, sets.len() as u32)?;
        Ok(self.formulas.given(formula, sets)? == Formula::TRUE)
    }

    /// Says why `value` is not in the closed type `ty`: which entry, and which sets for its variables.
    pub(crate) fn counterexample(
        &mut self,
        literal: &Literal,
        mut value: &Value,
        mut ty: &Type,
    ) -> Result<Reason, Exhausted> {
        let (mut path, mut variables, mut sets) = (Vec::new(), Vec::<&Name>::new(), Vec::new());
        let mut last_entry = None;
        loop {
            match (ty.kind(), value) {
                (TypeKind::Forall(name, body), Value::Abs(content))
                    if let Some(content) = &**content =>
                {
                    let level = sets.len() as u32;
                    let formula = self.member(content, body, level + 1)?;
                    let formula = self.formulas.given(formula, &sets)?;
                    sets.push(self.formulas.falsifying_set(level, formula)?);
                    variables.push(name);
                    path.push(Descent::Open);
                    (value, ty) = (content, body);
                }
                (TypeKind::Arrow(domain, range), Value::Table(entries)) => {
                    for (input, output) in entries.iter() {
                        if self.contains(input, domain, &sets)?
                            && !self.contains(output, range, &sets)?
                        {
                            last_entry = Some((input, domain, variables.len()));
                            path.push(Descent::Entry(input.clone(), output.clone()));
                            value = output;
                            break;
                        }
                    }
                    ty = range;
                }
                _ => break,
            }
        }
        // One list of names serves the whole message, so that no name stands for two variables.
        let names = TypeNames::new(variables.iter().copied(), &[ty]);
        let claim = |value: &Value, verb: &str, ty: &Type, depth: usize| {
            let ty = TypeNames::new(names.variables()[..depth].iter(), &[ty]).excerpt(ty);
            format!("{} {verb} `{ty}`", value.excerpt(Notation::Values))
        };
        let mut message = claim(value, "is not in", ty, variables.len());
        if let Some((input, domain, depth)) = last_entry {
            message = format!(
                "the input {}, but the output {message}",
                claim(input, "is in", domain, depth)
            );
        }
        let chosen =
            names.variables().iter().zip(sets).map(|(name, set)| {
                format!("{name} = {}", Value::set(set).excerpt(Notation::Values))
            });
        if !variables.is_empty() {
            message = format!(
                "with {}, {message}",
                excerpt(chosen.collect::<Vec<_>>().join(" and "), 400)
            );
        }
        let label = if last_entry.is_some() {
            "this entry breaks the type"
        } else {
            "this is not in the type"
        };
        Ok(Reason::new(message).with_label(Value::locate(literal, Model::Siek, &path), label))
    }

    /// The condition on the sets of the `depth` variables in scope under which `value ∈ T[ty]`.
    fn member(&mut self, value: &Value, ty: &Type, depth: u32) -> Result<Formula, Exhausted> {
        // A closed type means the same at any depth.
        let depth = if ty.is_well_formed(0) { 0 } else { depth };
        let key = (value.clone(), ty.clone(), depth);
        if let Some(formula) = self.done.get(&key) {
            return Ok(*formula);
        }
        let formula = deep(|| self.equation(value, ty, depth))?;
        if !matches!(value, Value::Num(_)) {
            self.formulas.spend(8)?;
            self.done.insert(key, formula);
        }
        Ok(formula)
    }

    fn equation(&mut self, value: &Value, ty: &Type, depth: u32) -> Result<Formula, Exhausted> {
        match (ty.kind(), value) {
            (_, Value::Wrong) => Ok(Formula::FALSE),
            (TypeKind::Nat, Value::Num(number)) if *number >= Int::ZERO => Ok(Formula::TRUE),
            // Everything below a member of η[i].
            (TypeKind::Var(index), _) if *index < depth => {
                self.formulas.in_set(depth - 1 - index, value)
            }
            // Each entry with its input in T[σ] has its output in T[τ].
            (TypeKind::Arrow(domain, range), Value::Table(entries)) => {
                let mut each = Vec::with_capacity(entries.len());
                for (input, output) in entries.iter() {
                    let applies = self.member(input, domain, depth)?;
                    if applies != Formula::FALSE {
                        let fits = self.member(output, range, depth)?;
                        each.push(self.formulas.implies(applies, fits)?);
                    }
                }
                self.formulas.all(each)
            }
            // abs(none), and abs(v) when v ∈ T[τ](V::η) for every V.
            (TypeKind::Forall(_, body), Value::Abs(content)) => match &**content {
                None => Ok(Formula::TRUE),
                Some(content) => {
                    let formula = self.member(content, body, depth + 1)?;
                    self.formulas.for_every_set(depth, formula)
                }
            },
            _ => Ok(Formula::FALSE),
        }
    }
}

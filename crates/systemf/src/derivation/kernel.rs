//! The kernel: checks a typing derivation by the rules alone. It shares types, shifting and
//! substitution with the type checker, and nothing else.

use std::collections::HashMap;

use tabulam_syntax::{Int, Name, excerpt};
use tabulam_untyped::derivation::{Flaw, KernelError};
use tabulam_untyped::{Exhausted, Meter};

use super::{ContextEntry, ContextId, Derivation, TypingRule, TypingStep, Verified};
use crate::{Type, TypeKind};

/// About what one node of a type holds, with its place in a memo table.
const TYPE_NODE_BYTES: u64 = 512;

impl Derivation {
    /// Checks every step, in order. The conclusion must be in the empty context.
    pub fn verify(&self, meter: &mut Meter) -> Result<Verified<'_>, KernelError> {
        let mut kernel =
            Kernel { derivation: self, thresholds: Vec::new(), bodies: HashMap::new(), meter };
        for (binding, entry) in self.entries.iter().enumerate() {
            kernel.entry(entry).map_err(|flaw| KernelError::Binding { binding, flaw })?;
        }
        for (index, step) in self.steps.iter().enumerate() {
            kernel
                .step(index, step)
                .map_err(|flaw| KernelError::at(index, step.rule.name(), flaw))?;
        }
        let last = self.steps.last().ok_or(KernelError::Empty)?;
        require(last.context.is_none(), "the conclusion must be in the empty context")
            .map_err(|flaw| KernelError::at(self.steps.len() - 1, last.rule.name(), flaw))?;
        Ok(Verified(self))
    }
}

struct Kernel<'a, 'm> {
    derivation: &'a Derivation,
    /// For each entry, how many type variables are in scope with it.
    thresholds: Vec<u32>,
    /// The step for the body of each defined name.
    bodies: HashMap<&'a Name, usize>,
    meter: &'a mut Meter<'m>,
}

impl<'a> Kernel<'a, '_> {
    fn entry(&mut self, entry: &ContextEntry) -> Result<(), Flaw> {
        let threshold = self.threshold(entry.outer)?;
        if entry.ty.as_ref().is_some_and(|ty| !ty.is_well_formed(threshold)) {
            return Err(Flaw::Unbound);
        }
        self.thresholds.push(threshold + u32::from(entry.ty.is_none()));
        Ok(())
    }

    fn step(&mut self, index: usize, step: &'a TypingStep) -> Result<(), Flaw> {
        if let Some(&later) = step.premises.iter().find(|&&premise| premise >= index) {
            return Err(Flaw::LaterPremise(later));
        }
        let given = self.rule(step)?;
        if given == step.ty {
            return Ok(());
        }
        Err(Flaw::Result { given: show(&given), found: show(&step.ty) })
    }

    /// The type that the step's rule gives its term.
    fn rule(&mut self, step: &'a TypingStep) -> Result<Type, Flaw> {
        let (context, nat) = (step.context, Type::nat());
        let threshold = self.threshold(context)?;
        Ok(match (&step.rule, &step.premises[..]) {
            (TypingRule::Num(number), []) => {
                require(*number >= Int::ZERO, "a negative number is no natural")?;
                nat
            }
            (TypingRule::Var(variable), []) => self.lookup(context, *variable)?,
            (TypingRule::Def(name), &[body]) => {
                let same = *self.bodies.entry(name).or_insert(body) == body;
                require(same, "an earlier step gives this name another body")?;
                self.premise(body, None)?.clone()
            }
            (TypingRule::Lam, &[body]) => {
                let (input, output) = self.premise_under_variable(body, context)?;
                Type::arrow(input.clone(), output.clone())
            }
            (TypingRule::App, &[function, argument]) => {
                let (input, output) = arrow(self.premise(function, context)?)?;
                self.premise_with(argument, context, input)?;
                output.clone()
            }
            (TypingRule::Prim(_), &[left, right]) => {
                self.premise_with(left, context, &nat)?;
                self.premise_with(right, context, &nat)?;
                nat
            }
            (TypingRule::If, &[condition, yes, no]) => {
                self.premise_with(condition, context, &nat)?;
                let ty = self.premise(yes, context)?;
                self.premise_with(no, context, ty)?;
                ty.clone()
            }
            (TypingRule::Let, &[value, body]) => {
                let (bound, ty) = self.premise_under_variable(body, context)?;
                self.premise_with(value, context, bound)?;
                ty.clone()
            }
            (TypingRule::Fix, &[body]) => {
                let (bound, ty) = self.premise_under_variable(body, context)?;
                arrow(bound)?;
                needs(body, bound, ty)?;
                ty.clone()
            }
            (TypingRule::TypeLam, &[body]) => match self.premise_under(body, context)? {
                (ContextEntry { name, ty: None, .. }, ty) => Type::forall(name.clone(), ty.clone()),
                _ => return Err(wrong_context(body)),
            },
            (TypingRule::TypeApp(argument), &[function]) => {
                let ty = self.premise(function, context)?;
                let TypeKind::Forall(_, body) = ty.kind() else {
                    return Err(Flaw::Condition(format!("`{}` is not a `forall` type", show(ty))));
                };
                if !argument.is_well_formed(threshold) {
                    return Err(Flaw::Unbound);
                }
                self.within_memory(|meter| body.substitute(0, argument, meter))?
            }
            _ => return Err(Flaw::Condition("the rule takes another number of premises".into())),
        })
    }

    /// The variable's type, shifted past the type variables that were bound after it.
    fn lookup(&mut self, context: ContextId, variable: u32) -> Result<Type, Flaw> {
        let (mut inner, mut remaining) = (context, variable);
        while let Some(index) = inner {
            self.meter.charge(1)?;
            let entry = &self.derivation.entries[index];
            match &entry.ty {
                Some(ty) if remaining == 0 => {
                    let by = self.threshold(context)? - self.thresholds[index];
                    return self.within_memory(|meter| ty.shift(by, 0, meter));
                }
                ty => remaining -= u32::from(ty.is_some()),
            }
            inner = entry.outer;
        }
        Err(Flaw::Unbound)
    }

    /// The type of a premise that must be in `context`.
    fn premise(&self, premise: usize, context: ContextId) -> Result<&'a Type, Flaw> {
        let step = &self.derivation.steps[premise];
        if step.context == context { Ok(&step.ty) } else { Err(wrong_context(premise)) }
    }

    fn premise_with(&self, premise: usize, context: ContextId, ty: &Type) -> Result<(), Flaw> {
        needs(premise, ty, self.premise(premise, context)?)
    }

    /// The entry by which a premise must extend `context`, and the premise's type.
    fn premise_under(
        &self,
        premise: usize,
        context: ContextId,
    ) -> Result<(&'a ContextEntry, &'a Type), Flaw> {
        let step = &self.derivation.steps[premise];
        let entry = step.context.map(|index| &self.derivation.entries[index]);
        let entry = entry.filter(|entry| entry.outer == context);
        Ok((entry.ok_or(wrong_context(premise))?, &step.ty))
    }

    /// The type of the term variable by which a premise must extend `context`, and the premise's type.
    fn premise_under_variable(
        &self,
        premise: usize,
        context: ContextId,
    ) -> Result<(&'a Type, &'a Type), Flaw> {
        let (entry, ty) = self.premise_under(premise, context)?;
        Ok((entry.ty.as_ref().ok_or(wrong_context(premise))?, ty))
    }

    fn threshold(&self, context: ContextId) -> Result<u32, Flaw> {
        let Some(index) = context else { return Ok(0) };
        self.thresholds.get(index).copied().ok_or(Flaw::LaterBinding(index))
    }

    /// Each step of a shift or substitution builds a node.
    fn within_memory(
        &mut self,
        build: impl FnOnce(&mut Meter) -> Result<Type, Exhausted>,
    ) -> Result<Type, Flaw> {
        let memory = self.meter.budget().memory;
        Ok(self.meter.share(memory / TYPE_NODE_BYTES, build)?.ok_or(Exhausted::Memory(memory))?)
    }
}

fn arrow(ty: &Type) -> Result<(&Type, &Type), Flaw> {
    match ty.kind() {
        TypeKind::Arrow(input, output) => Ok((input, output)),
        _ => Err(Flaw::Condition(format!("`{}` is not a function type", show(ty)))),
    }
}

fn needs(premise: usize, needed: &Type, found: &Type) -> Result<(), Flaw> {
    if needed == found {
        return Ok(());
    }
    Err(Flaw::PremiseResult { premise, needed: show(needed), found: show(found) })
}

fn require(holds: bool, otherwise: &str) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(Flaw::Condition(otherwise.into())) }
}

fn wrong_context(premise: usize) -> Flaw {
    Flaw::WrongPremise { premise, part: "context" }
}

fn show(ty: &Type) -> String {
    excerpt(ty, 100)
}

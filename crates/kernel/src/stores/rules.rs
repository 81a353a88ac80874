//! The rules. Each takes its premises in order, which pass the store on, and gives a value. A step
//! may conclude anything below that value and the last store, as meanings are closed downward.

use std::collections::BTreeSet;
use std::slice;

use tabulam_core::element::compare::{self, Compared};
use tabulam_core::element::{Element, Stored, Transition};
use tabulam_core::{Definition, Kind, Term};
use tabulam_syntax::Name;

use super::StoreStep;
use super::inference::{StoreInference, is_not, require, show};
use crate::Flaw;
use crate::error::Check;

type RuleValue = Result<Element, Flaw>;

/// Whether `step` follows from its premises.
pub(super) fn check(mut by: StoreInference, step: &StoreStep) -> Check {
    let concluded = &step.result;
    let value = match step.term.kind() {
        Kind::Num(n) => Element::Num(n.clone()),
        Kind::Var(x) => by.lookup(*x)?.clone(),
        Kind::Def(definition) => defined(&mut by, definition)?,
        Kind::Lam(_, body) => {
            table(&concluded.value)?.iter().try_for_each(|entry| by.entry(body, entry))?;
            concluded.value.clone()
        }
        Kind::App(function, argument) => {
            let (t, w) = (by.next(function)?, by.next(argument)?);
            call(&mut by, t, w, concluded)?
        }
        Kind::Let(_, bound, body) => {
            let w = by.next(bound)?;
            by.next_under(slice::from_ref(w), body)?.clone()
        }
        Kind::LetRec(group, body) => recursive(&mut by, group, body)?,
        Kind::Prim(op, left, right) => {
            let (left, right) = (by.next_number(left)?, by.next_number(right)?);
            let result = by.meter.apply(*op, left, right)?;
            Element::Num(
                result.ok_or_else(|| Flaw::Condition("division by zero has no result".into()))?,
            )
        }
        Kind::If(condition, yes, no) => {
            let n = by.next_number(condition)?;
            by.next(if n.is_zero() { no } else { yes })?.clone()
        }
        Kind::Construct(constructor, fields) => {
            let fields = fields.iter().map(|field| by.next(field).cloned());
            Element::data(constructor.clone(), fields.collect::<Result<Vec<_>, _>>()?)
        }
        Kind::Case(subject, arms, default) => {
            let w = by.next(subject)?;
            by.meter.charge(arms.len() as u64 / 8)?;
            let taken = w.fields().and_then(|(constructor, fields)| {
                Some((fields, &arms.iter().find(|arm| arm.constructor == *constructor)?.body))
            });
            let (fields, body) = taken
                .or(default.as_ref().map(|default| (&[][..], default)))
                .ok_or_else(|| is_not(w, "among the cases"))?;
            by.next_under(fields, body)?.clone()
        }
        Kind::Compare(comparison, _, left, right) => {
            let (left, right) = (by.next(left)?.clone(), by.next(right)?.clone());
            decided(compare::compare(&mut by, *comparison, left, right)?)?
        }
        Kind::Identical(left, right) => {
            let (left, right) = (by.next(left)?.clone(), by.next(right)?.clone());
            decided(compare::identical(&mut by, left, right)?)?
        }
        Kind::Ref(content) => {
            let (v, cell) = (by.next(content)?, &concluded.value);
            let Element::Address(a) = *cell else { return Err(is_not(cell, "an address")) };
            if by.store.get(a).is_some() {
                return Err(is_not(cell, "new"));
            }
            by.update(&[(a, v.clone())])?;
            cell.clone()
        }
        Kind::Get(cell) => {
            let cell = by.next(cell)?;
            by.cell(cell)?.1.clone()
        }
        Kind::Set(cell, content) => {
            let (cell, v) = (by.next(cell)?, by.next(content)?);
            let (a, _) = by.cell(cell)?;
            by.update(&[(a, v.clone())])?;
            Element::unit()
        }
        Kind::Fail(..) | Kind::Erased(..) => return Err(Flaw::NoSuchRule),
    };
    by.conclude(value, concluded)
}

/// A definition runs apart from the store. It keeps no cell, or each use would have its own copy.
fn defined(by: &mut StoreInference, definition: &Definition) -> RuleValue {
    let Stored { value, store } = by.apart(definition.body())?;
    if !store.is_empty() {
        by.meter.charge(value.size())?;
        let keeps_none = Element::addresses([value]).iter().all(|a| store.get(*a).is_none());
        require(keeps_none, "the value of a definition mentions a cell that the definition made")?;
    }
    Ok(value.clone())
}

/// `t` has `a @ μ -> b @ μ'` with `a ⊑ w`, each cell of μ below that of σ, every address of μ in
/// μ', and no other of μ' in σ. The call gives `b @ σ[μ']`.
fn call(by: &mut StoreInference, t: &Element, w: &Element, concluded: &Stored) -> RuleValue {
    let store = by.store.clone();
    for Transition { input, output } in table(t)? {
        by.meter.charge(1 + output.store.cells().len() as u64)?;
        let is_fresh = |a| input.store.get(a).is_some() || store.get(a).is_none();
        let mut fits = output.store.addresses().all(is_fresh) && input.value.below(w, by.meter)?;
        for (a, content) in input.store.cells() {
            by.meter.charge(1)?;
            fits = match store.get(*a).filter(|_| fits && output.store.get(*a).is_some()) {
                Some(held) => content.below(held, by.meter)?,
                None => false,
            };
        }
        if fits && concluded.value.below(&output.value, by.meter)? {
            by.update(output.store.cells())?;
            if concluded.store.below(&by.store, by.meter)? {
                return Ok(output.value.clone());
            }
            by.store = store.clone();
        }
    }
    let (t, from, to) = (show(t), show(Stored { value: w.clone(), store }), show(concluded));
    Err(Flaw::Condition(format!("no entry of `{t}` takes `{from}` to `{to}`")))
}

/// The functions have the least tables that solve their equations. So each premise but the last
/// shows entries of one of them, and may assume only those that the premises before it have shown.
fn recursive(by: &mut StoreInference, group: &[(Name, Term)], body: &Term) -> RuleValue {
    let mut shown: Vec<BTreeSet<&Transition>> = vec![BTreeSet::new(); group.len()];
    loop {
        let assumed = by.innermost_of_next(group.len())?;
        for (assumed, shown) in assumed.iter().zip(&shown) {
            let entries = table(assumed)?;
            by.meter.charge(1 + entries.len() as u64)?;
            if let Some(entry) = entries.iter().find(|entry| !shown.contains(entry)) {
                return Err(is_not(entry, "shown by an earlier premise"));
            }
        }
        if by.is_at_last_premise() {
            return by.next_under(&assumed, body).cloned();
        }
        let (t, functions) = by.one_function_of(group, &assumed)?;
        for function in functions {
            by.meter.charge(table(t)?.len() as u64)?;
            shown[function].extend(table(t)?);
        }
    }
}

fn table(value: &Element) -> Result<&[Transition], Flaw> {
    value.entries().ok_or_else(|| is_not(value, "a function"))
}

fn decided(compared: Compared) -> RuleValue {
    let reason = match compared {
        Compared::Gives(value) => return Ok(value),
        Compared::Stuck(fault) => fault.to_string(),
        Compared::Loops => "the comparison never ends".into(),
        Compared::Open => "the result of this comparison is left open".into(),
    };
    Err(Flaw::Condition(reason))
}

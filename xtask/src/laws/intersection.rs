//! The theorems about intersection types.

use std::collections::BTreeSet;

use tabulam_syntax::{Language, Model, Module, Resolved, Subtyping};
use tabulam_untyped::derivation::verify;
use tabulam_untyped::reduce::{Step, step};
use tabulam_untyped::{
    Dialect, Notation, Program, Semantics, TypingSystem, Value, derive_subtype, is_subtype,
};

use super::ask::{conclusion, has, meter, probes, show};
use super::generate::{self, Sort};
use super::{Law, Source, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("types: 𝒱(𝒯(v)) = v", 30, round_trip),
    Law::holds("types: v ⊑ w implies 𝒯(w) <: 𝒯(v)", 15, order_is_subtyping),
    Law::holds("types: subtyping agrees with a naive search of its rules", 5, naive_subtyping),
    Law::holds("types: ⊢ and ⊢₂ agree", 40, two_systems),
    Law::holds("types: progress and preservation", 30, progress_and_preservation),
];

fn any_type(source: &mut Source) -> Value {
    let sort = Sort::any(source);
    generate::value(source, Model::Siek, sort)
}

fn round_trip(source: &mut Source) -> Trial {
    let value = any_type(source);
    let text = format!("type T = {}", value.display(Notation::Types));
    let module = Module::read(&text, Language::Untyped, &[]);
    let read = match module.items()[0].resolved() {
        Resolved::Literal(_, literal) => Some(Value::of_literal(literal, Model::Siek)),
        _ => None,
    };
    require!(read.as_ref() == Some(&value), "{value} prints as `{text}`, which reads as {read:?}");
    Ok(value.size() > 1)
}

fn order_is_subtyping(source: &mut Source) -> Trial {
    let large = any_type(source);
    let small = generate::below(source, &large);
    for relation in Subtyping::ALL {
        require!(
            is_subtype(*relation, &large, &small, &mut meter())?,
            "{small} ⊑ {large}, but not under {}",
            relation.name()
        );
    }
    Ok(small != large)
}

/// Closes the rules over a finite set of types, which holds the types that a derivation may need
/// between the two: single arrows, and what distribution makes of them.
fn naive_subtyping(source: &mut Source) -> Trial {
    let relation = source.pick(Subtyping::ALL);
    let small = |source: &mut Source| match source.below(4) {
        0 => Value::num(0),
        _ => Value::table(source.some(2, |source| (Value::num(source.below(2)), Value::num(0)))),
    };
    let [sub, sup] = [3, 1]
        .map(|most| Value::table((0..=source.below(most)).map(|_| (small(source), small(source)))));
    let (have, want) = (sub.entries().unwrap_or_default(), sup.entries().unwrap_or_default());
    let mut pending = vec![sub.clone(), sup.clone()];
    for (input, _) in want {
        for subset in 0..1 << have.len() {
            let outputs = (0..have.len())
                .filter(|index| subset >> index & 1 == 1)
                .map(|index| &have[index].1);
            pending
                .push(Value::table(outputs.clone().map(|output| (input.clone(), output.clone()))));
            pending.push(Value::table([(input.clone(), Value::union(outputs))]));
        }
    }
    let mut types = BTreeSet::new();
    while let Some(ty) = pending.pop() {
        if types.insert(ty.clone()) {
            pending.extend(ty.parts().cloned().chain(arrows(&ty)));
        }
    }
    let derivable = close(relation, &types.into_iter().collect::<Vec<_>>())(&sub, &sup);
    let [left, right] = [&sub, &sup].map(|ty| ty.display(Notation::Types));
    let derivation = derive_subtype(relation, &sub, &sup, &mut meter())?;
    require!(
        derivation.is_some() == derivable,
        "[{}] {left} <: {right} is {derivable} by the rules",
        relation.name()
    );
    require!(
        derivation.is_none_or(|derivation| verify(&derivation).is_ok()),
        "the kernel rejects {left} <: {right}"
    );
    Ok(derivable && !sup.below(&sub))
}

fn arrows(ty: &Value) -> impl Iterator<Item = Value> {
    ty.entries().unwrap_or_default().iter().map(|entry| Value::table([entry.clone()]))
}

/// The least relation on `types`, which are sorted, that the rules allow.
fn close(relation: Subtyping, types: &[Value]) -> impl Fn(&Value, &Value) -> bool + use<> {
    let types = types.to_vec();
    let count = types.len();
    let index = {
        let types = types.clone();
        move |ty: &Value| types.binary_search(ty).expect("the set is closed under parts")
    };
    let conjuncts: Vec<Vec<usize>> =
        types.iter().map(|ty| arrows(ty).map(|arrow| index(&arrow)).collect()).collect();
    let mut below = vec![vec![false; count]; count];
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for (a, b) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
            let by_a_rule = || match (types[a].entries(), types[b].entries()) {
                (Some(have), Some([(input, output)])) => {
                    let projection = conjuncts[a].contains(&b);
                    let arrow = matches!(have, [(i, o)] if below[index(input)][index(i)] && below[index(o)][index(output)]);
                    let distribution = !have.is_empty()
                        && have.iter().all(|(i, o)| i == input && o.entries().is_some())
                        && Value::union(have.iter().map(|(_, o)| o)) == *output;
                    projection
                        || arrow && relation != Subtyping::Invariant
                        || distribution && relation == Subtyping::Distributive
                }
                // The greatest lower bound, and with no conjuncts ⊤.
                (Some(_), Some(_)) => conjuncts[b].iter().all(|conjunct| below[a][*conjunct]),
                _ => a == b,
            };
            if !below[a][b]
                && (by_a_rule() || (0..count).any(|between| below[a][between] && below[between][b]))
            {
                (below[a][b], grew) = (true, true);
            }
        }
    }
    move |sub, sup| below[index(sub)][index(sup)]
}

fn two_systems(source: &mut Source) -> Trial {
    let relation = source.pick(Subtyping::ALL);
    let (program, sort) = generate::program(source, Semantics::intersection(relation), 10);
    let mut typed = false;
    for ty in probes(source, &program, sort) {
        let first = program.derive_type(&ty, TypingSystem::Subsumption, &mut meter())?;
        let second = program.derive_type(&ty, TypingSystem::SyntaxDirected, &mut meter())?;
        require!(
            first.is_some() == second.is_some(),
            "just one system gives {}",
            show(&program, &ty)
        );
        if let Some((first, second)) = first.zip(second) {
            require!(
                conclusion(&first, &program)? == ty,
                "⊢ concludes another type for {}",
                show(&program, &ty)
            );
            let least = conclusion(&second, &program)?;
            require!(
                is_subtype(relation, &least, &ty, &mut meter())?,
                "⊢₂ concludes {least} for {}",
                show(&program, &ty)
            );
            typed = true;
        }
    }
    Ok(typed)
}

fn progress_and_preservation(source: &mut Source) -> Trial {
    let (relation, sort) = (source.pick(Subtyping::ALL), Sort::any(source));
    let program =
        Program::closed(Semantics::intersection(relation), generate::closed(source, sort, 12));
    let next = step(&program.term, None, Dialect::UNTYPED, &mut meter())?;
    let mut stepped = false;
    for ty in probes(source, &program, sort) {
        if has(&program, &ty)? {
            require!(!matches!(next, Step::Stuck(..)), "{}, yet it is stuck", show(&program, &ty));
            if let Step::Reduces(_, term) = &next {
                require!(
                    has(&Program { term: term.clone(), ..program.clone() }, &ty)?,
                    "{}, but not in {term}",
                    show(&program, &ty)
                );
                stepped = true;
            }
        }
    }
    Ok(stepped)
}

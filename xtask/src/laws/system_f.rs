//! The theorems about System F.

use std::collections::BTreeSet;

use tabulam_syntax::{Int, Language, Module};
use tabulam_systemf::{ModuleTypes, SEMANTICS, Type, TypeKind};
use tabulam_untyped::{Exhausted, Program, Value};

use super::ask::{derives, has, meter};
use super::generate::{self, Sort, Terms};
use super::typed::{self, Ty};
use super::{Law, Source, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("System F: shifts compose and preserve T", 15, |source| shifting(source, shift)),
    Law::control("System F control: a shift that forgets its cutoff", |source| {
        shifting(source, broken_shift)
    }),
    Law::holds("System F: substitution commutes with T", 10, |source| {
        substitution(source, substitute)
    }),
    Law::control("System F control: a substitution that captures", |source| {
        substitution(source, broken_substitute)
    }),
    Law::holds("System F: T is closed downward and lacks wrong", 5, closed_downward),
    Law::holds("System F: T agrees with trying every set", 10, every_set),
    Law::holds("System F: well-typed programs cannot go wrong", 40, soundness),
    Law::control("System F control: ill-typed programs can", ill_typed),
];

type Shift = fn(&Type, u32, u32) -> Result<Type, Exhausted>;
type Substitute = fn(&Type, u32, &Type) -> Result<Type, Exhausted>;

fn shift(ty: &Type, by: u32, cutoff: u32) -> Result<Type, Exhausted> {
    ty.shift(by, cutoff, &mut meter())
}

fn substitute(ty: &Type, index: u32, replacement: &Type) -> Result<Type, Exhausted> {
    ty.substitute(index, replacement, &mut meter())
}

fn broken_shift(ty: &Type, by: u32, cutoff: u32) -> Result<Type, Exhausted> {
    Ok(match ty.kind() {
        TypeKind::Forall(name, body) => Type::forall(name.clone(), broken_shift(body, by, cutoff)?),
        _ => shift(ty, by, cutoff)?,
    })
}

fn broken_substitute(ty: &Type, index: u32, replacement: &Type) -> Result<Type, Exhausted> {
    Ok(match ty.kind() {
        TypeKind::Forall(name, body) => {
            Type::forall(name.clone(), broken_substitute(body, index + 1, replacement)?)
        }
        TypeKind::Arrow(a, b) => Type::arrow(
            broken_substitute(a, index, replacement)?,
            broken_substitute(b, index, replacement)?,
        ),
        _ => substitute(ty, index, replacement)?,
    })
}

fn sets(source: &mut Source, count: usize) -> Vec<Vec<Value>> {
    (0..count).map(|_| source.some(3, Ty::opaque_value)).collect()
}

/// `T[τ](η1 η3) = T[↑(τ)](η1 η2 η3)`
fn shifting(source: &mut Source, shift: Shift) -> Trial {
    let free = 1 + source.below(2);
    let (shape, cutoff, [first, second]) =
        (Ty::random(source, free, 0, 4), source.below(free), [(); 2].map(|()| 1 + source.below(2)));
    let ty = shape.to_type(free, 0);
    let shifted = shift(&ty, (first + second) as u32, cutoff as u32)?;
    require!(
        shifted == shift(&shift(&ty, first as u32, cutoff as u32)?, second as u32, cutoff as u32)?,
        "shifts of {ty} do not compose"
    );
    let before = sets(source, free);
    let after = [&before[..free - cutoff], &sets(source, first + second), &before[free - cutoff..]]
        .concat();
    let mut found = false;
    for _ in 0..6 {
        let value = shape.value(source);
        let inside = ty.contains(&value, &before, &mut meter())?;
        require!(
            inside == shifted.contains(&value, &after, &mut meter())?,
            "{value} is in just one of {ty} and {shifted}"
        );
        found |= inside;
    }
    Ok(found && shifted != ty)
}

/// `T[τ](T[σ]η :: η) = T[[0 ↦ σ]τ]η`
fn substitution(source: &mut Source, substitute: Substitute) -> Trial {
    let shape = Ty::Forall(
        Ty::Arrow(Ty::random(source, 2, 1, 1).into(), Ty::random(source, 2, 1, 2).into()).into(),
    );
    let shape = if source.one_in(2) { shape } else { Ty::random(source, 2, 0, 4) };
    let (body, replacement) = (shape.to_type(2, 0), Ty::random(source, 1, 0, 1).to_type(1, 0));
    let (result, outer) = (substitute(&body, 0, &replacement)?, sets(source, 1));
    let mut found = false;
    for _ in 0..12 {
        let value = shape.value(source);
        // Only the values that occur matter, so that much of T[σ]η is enough.
        let mut meant = Vec::new();
        for part in occurring(&value) {
            if replacement.contains(&part, &outer, &mut meter())? {
                meant.push(part);
            }
        }
        let inside = body.contains(&value, &[outer[0].clone(), meant], &mut meter())?;
        require!(
            inside == result.contains(&value, &outer, &mut meter())?,
            "{value} tells {result} from {body} at {replacement}"
        );
        found |= inside;
    }
    Ok(found && body != shift(&result, 1, 0)?)
}

fn occurring(value: &Value) -> BTreeSet<Value> {
    value.parts().flat_map(occurring).chain([value.clone()]).collect()
}

fn closed_downward(source: &mut Source) -> Trial {
    let shape = Ty::random(source, 1, 0, 4);
    let (ty, value) = (shape.to_type(1, 0), shape.value(source));
    let env = [[sets(source, 1).remove(0), vec![Value::Wrong]].concat()];
    require!(!ty.contains(&Value::Wrong, &env, &mut meter())?, "wrong is in {ty}");
    let (smaller, inside) =
        (generate::below(source, &value), ty.contains(&value, &env, &mut meter())?);
    require!(
        !inside || ty.contains(&smaller, &env, &mut meter())?,
        "{value} is in {ty}, but {smaller} is not"
    );
    Ok(inside && smaller != value)
}

fn every_set(source: &mut Source) -> Trial {
    fn literally(value: &Value, ty: &Type, sets: &[Vec<Value>]) -> bool {
        match (ty.kind(), value) {
            (_, Value::Wrong) => false,
            (TypeKind::Nat, Value::Num(number)) => *number >= Int::ZERO,
            (TypeKind::Var(index), _) => {
                sets[sets.len() - 1 - *index as usize].iter().any(|member| value.below(member))
            }
            (TypeKind::Arrow(a, b), Value::Table(entries)) => {
                entries.iter().all(|(x, y)| !literally(x, a, sets) || literally(y, b, sets))
            }
            (TypeKind::Forall(_, body), Value::Abs(content)) => {
                content.as_ref().is_none_or(|content| {
                    let candidates = occurring(content);
                    (0..1u32 << candidates.len()).all(|subset| {
                        let set = candidates
                            .iter()
                            .enumerate()
                            .filter(|(index, _)| subset >> index & 1 == 1);
                        literally(
                            content,
                            body,
                            &[sets, &[set.map(|(_, member)| member.clone()).collect()]].concat(),
                        )
                    })
                })
            }
            _ => false,
        }
    }
    let shape = Ty::Forall(
        Ty::Arrow(Ty::random(source, 0, 1, 2).into(), Ty::random(source, 0, 1, 2).into()).into(),
    );
    let (ty, value) = (shape.to_type(0, 0), shape.value(source));
    if occurring(&value).len() > 9 {
        return Err(Stop::Undecided);
    }
    let inside = literally(&value, &ty, &[]);
    require!(ty.contains(&value, &[], &mut meter())? == inside, "{value} in type {ty} is {inside}");
    Ok(value.size() > 3)
}

/// `⊢ e : τ` implies `E[e] ⊆ T[τ]`.
fn soundness(source: &mut Source) -> Trial {
    let shape = if source.one_in(3) { Ty::Nat } else { Ty::random(source, 0, 0, 4) };
    let text = typed::term(source, &shape, 16);
    let module = Module::read(&text, Language::SystemF, &[]);
    let (ty, found) = (shape.to_type(0, 0), ModuleTypes::of(&module).type_of(&module, 0));
    require!(found.as_ref() == Ok(&ty), "{text} should have type {ty}, not {found:?}");
    let program = Program::closed(SEMANTICS, module.last_term().expect("it has a type").clone());
    let sample = program.sample(&[Int::ZERO, Int::ONE], true, &mut meter())?;
    for value in &sample.values {
        require!(
            ty.contains(value, &[], &mut meter())?,
            "{text} has {value}, which is not in {ty}"
        );
    }
    require!(!derives(&program, &Value::Wrong)?, "{text} goes wrong");
    for _ in 0..4 {
        let value = shape.value(source);
        // A probe that stays undecided says nothing against the others.
        let member = matches!(has(&program, &value), Ok(true));
        require!(
            !member || ty.contains(&value, &[], &mut meter())?,
            "{text} has {value}, which is not in {ty}"
        );
    }
    Ok(!sample.values.is_empty() && program.term.size() > 3)
}

fn ill_typed(source: &mut Source) -> Trial {
    let program = Program::closed(
        SEMANTICS,
        Terms { source, scope: Vec::new(), forms: true }.term(Sort::Number, 10),
    );
    require!(!has(&program, &Value::Wrong)?, "{} goes wrong", program.term);
    Ok(true)
}

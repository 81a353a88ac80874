//! An attack on the kernel of relations: a proof is changed at random, claim and all, and whatever
//! is still accepted must be true.

use serde_json::Value as Json;
use tabulam_evidence::relation::Certificate;
use tabulam_syntax::{Language, Module, Proposition, Term};
use tabulam_untyped::equiv::decide_with_proof;
use tabulam_untyped::{Budget, Meter, Solver};

use super::{STEPS, attack, question};
use crate::laws::pairs::Pair;
use crate::laws::{Source, Stop, Trial, require};

/// How many changed copies are made of each proof.
const MUTANTS: usize = 16;

pub(super) fn accepted_mutants_are_true(source: &mut Source, pair: &Pair) -> Trial {
    let meter = || Meter::new(Budget::default().with_steps(STEPS / 4));
    let (question, ..) = question(source, pair, Term::clone);
    let (_, proof) = decide_with_proof(&question, Solver::None, &mut meter());
    let original: Json =
        serde_json::from_str(&proof.ok_or(Stop::Undecided)?.to_json()).expect("it is JSON");
    let proved = |file: &Json| {
        let certificate = Certificate::from_json(&file.to_string(), &mut meter()).ok()?;
        certificate.verify(&mut meter()).ok().map(|outline| outline.claim)
    };
    let Some(first) = proved(&original) else {
        return Err(Stop::Broken(format!("a proof does not read back: {original}")));
    };
    let mut refused = false;
    for _ in 0..MUTANTS {
        let mut mutant = original.clone();
        // A change to the proof alone can prove nothing new.
        let claim = source.pick(&["terms", "terms", "terms", "system"]);
        let others =
            source.some(3, |source| source.pick(&["steps", "steps", "closures", "arithmetic"]));
        others.into_iter().chain([claim]).for_each(|list| mutate(source, &mut mutant[list]));
        match proved(&mutant) {
            Some(claim) if claim != first => is_true(source, pair, &claim)?,
            accepted => refused |= accepted.is_none(),
        }
    }
    Ok(refused)
}

fn is_true(source: &mut Source, pair: &Pair, text: &str) -> Result<(), Stop> {
    let module = Module::read(text, Language::Untyped, &[]);
    let claim = module.items().last().and_then(|item| item.resolved().assertion());
    require!(claim.is_some(), "what was proved does not read back:\n{text}");
    if let Some(claim) = claim
        && let Proposition::Compares(own) = &claim.statement
        && let Some(relation) =
            own.unconditional().filter(|_| own.variables.len() == pair.scope.len())
    {
        let (scope, parameters) = (pair.scope.clone(), pair.parameters.clone());
        let pair = Pair { scope, parameters, sides: [own.left.clone(), own.right.clone()] };
        if let Err(Stop::Broken(why)) = attack(source, &pair, relation, claim.options.model) {
            return Err(Stop::Broken(format!("the kernel accepts\n{text}\nbut {why}")));
        }
    }
    Ok(())
}

/// Makes one small change somewhere within `json`.
fn mutate(source: &mut Source, json: &mut Json) {
    const KINDS: &[&[&str]] = &[
        &["+", "-", "*", "/", "%", "==", "!=", "<", "<=", ">", ">="],
        &["siek", "plotkin", "engeler", "programs"],
        &["===", "<==", "~"],
        &["zero", "non_zero", "non_negative"],
        &["number", "function"],
        &["absurd", "same", "run"],
        &["split", "known", "loop"],
    ];
    match json {
        Json::Null => {}
        Json::Bool(truth) => *truth = !*truth,
        Json::Number(number) => {
            *json = (number.as_i64().unwrap_or(0) + source.pick(&[-2, -1, 1, 2])).into()
        }
        Json::String(text) => {
            let digits = text.trim_start_matches('e');
            if let Ok(number) = digits.parse::<i64>() {
                *text = format!(
                    "{}{}",
                    &text[..text.len() - digits.len()],
                    number + source.pick(&[-2, -1, 1])
                );
            } else if let Some(kind) = KINDS.iter().find(|kind| kind.contains(&text.as_str())) {
                *text = source.pick(kind).into();
            }
        }
        Json::Array(items) if items.is_empty() => {}
        Json::Array(items) => {
            let (at, other) = (source.below(items.len()), source.below(items.len()));
            match source.below(12) {
                0 => drop(items.remove(at)),
                1 => items.swap(at, other),
                2 => items[at] = items[other].clone(),
                _ => mutate(source, &mut items[at]),
            }
        }
        Json::Object(fields) => {
            let mut fields: Vec<_> = fields
                .iter_mut()
                .filter(|(key, _)| !["id", "rules"].contains(&key.as_str()))
                .collect();
            let at = source.below(fields.len().max(1));
            fields.get_mut(at).into_iter().for_each(|(_, field)| mutate(source, field));
        }
    }
}

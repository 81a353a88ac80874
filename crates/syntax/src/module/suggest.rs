//! What the writer of an unbound name may have meant.

use indexmap::IndexSet;

use super::{Module, ModuleItem};
use crate::ast::{Claim, ItemKind, Statement};
use crate::{Language, Name, Namespace};

/// Longer names are not typing slips, and comparing them is quadratic.
const LONGEST: usize = 64;

pub(super) fn for_unbound(
    module: &Module,
    item: &ModuleItem,
    namespace: Namespace,
    name: &Name,
) -> Option<String> {
    let untyped = module.language() == Language::Untyped;
    if item.syntax().defines().is_some_and(|(kind, ident)| {
        kind == Namespace::Term && kind == namespace && ident.name == *name
    }) {
        return Some(match untyped {
            true => format!("to make it recursive, write `def rec {name}`"),
            false => format!("to make it recursive, write `fix {name}:A -> B. e`"),
        });
    }
    match namespace {
        Namespace::Term if module.lookup(Namespace::Value, name).is_some() => {
            return Some(format!(
                "`{name}` is a value, not a term: give it to a variable with `where {name} = {name}`"
            ));
        }
        Namespace::Value if module.lookup(Namespace::Term, name).is_some() => {
            return Some(format!(
                "`{name}` is a term, not a value: the claim is written `value in term`"
            ));
        }
        Namespace::Value if untyped && name == "wrong" => {
            return Some("`wrong` is a value only in System F".into());
        }
        Namespace::Type if untyped && matches!(name.as_str(), "nat" | "Nat") => {
            return Some("it is a type of System F: use a `.sf` file, or pass `--typed`".into());
        }
        _ if name.len() > LONGEST => return None,
        _ => {}
    }
    let defined = module.names().filter(|(kind, _)| *kind == namespace).map(|(_, name)| name);
    let mut known: IndexSet<&str> =
        item.syntax().binders(namespace).chain(defined).map(Name::as_str).collect();
    if known.shift_remove(name.as_str()) {
        return Some(format!("`{name}` is bound elsewhere, and is not in scope here"));
    }
    let spaced = pieces(name, &known).filter(|_| namespace == Namespace::Term);
    let spaced = spaced
        .map(|pieces| format!("is a space missing? `{}` is an application", pieces.join(" ")));
    let near = nearest(name, &known).map(|near| format!("did you mean `{near}`?"));
    // A short name is near to almost anything, so there a missing space is the better guess.
    let guess = if name.chars().count() <= 3 { spaced.or(near) } else { near.or(spaced) };
    guess.or_else(|| missing_binder(item, name).filter(|_| namespace == Namespace::Term))
}

fn missing_binder(item: &ModuleItem, name: &Name) -> Option<String> {
    let is_letters = |binder: &&Name| binder.chars().count() <= 3 && binder.contains(name.as_str());
    if let Some(binder) = item.syntax().binders(Namespace::Term).find(is_letters) {
        return Some(format!("`{binder}` is one name: put spaces between parameters"));
    }
    match &item.syntax().kind {
        ItemKind::Claim(Claim { statement: Statement::Relates(..), .. }) => {
            Some(format!("if it stands for any value, start the claim with `forall {name}.`"))
        }
        _ => None,
    }
}

fn nearest<'a>(name: &str, known: &IndexSet<&'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    let allowed = if length < 2 { 0 } else { (length / 3).max(1) };
    let lowercase = name.to_lowercase();
    let similar = known.iter().filter(|known| known.len().abs_diff(name.len()) <= 4 * allowed);
    let distances =
        similar.map(|known| (strsim::osa_distance(&lowercase, &known.to_lowercase()), *known));
    distances
        .min_by_key(|(distance, _)| *distance)
        .filter(|(distance, _)| *distance <= allowed)
        .map(|(_, near)| near)
}

/// Splits `name` into known names, longest first, with perhaps a number at the end.
fn pieces<'a>(mut name: &'a str, known: &IndexSet<&str>) -> Option<Vec<&'a str>> {
    let mut pieces = Vec::new();
    while !name.is_empty() {
        let is_piece =
            |piece: &&str| known.contains(piece) || piece.bytes().all(|byte| byte.is_ascii_digit());
        let piece = (1..=name.len()).rev().filter_map(|end| name.get(..end)).find(is_piece)?;
        pieces.push(piece);
        name = &name[piece.len()..];
    }
    Some(pieces)
}

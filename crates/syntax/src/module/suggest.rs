//! What the writer of an unbound name may have meant.

use super::suspect::{LONGEST, missing_space, nearest, pieces, slip};
use super::{Module, ModuleItem};
use crate::ast::{Claim, ItemKind, Statement};
use crate::{Language, Name, Namespace, NodeId};

pub(super) fn for_unbound(
    module: &Module,
    item: &ModuleItem,
    node: NodeId,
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
        Namespace::Type if !untyped && matches!(name.as_str(), "int" | "Int") => {
            return Some("the numbers of System F are the naturals: write `nat`".into());
        }
        _ if name.len() > LONGEST => return None,
        _ => {}
    }
    let is_term = namespace == Namespace::Term;
    if is_term && let Some(hint) = slip(module, item, node, name) {
        return Some(hint);
    }
    // The name is wrong for certain, so weaker evidence will do than for a warning.
    let defined = module.names().filter(|(kind, _)| *kind == namespace).map(|(_, name)| name);
    let known: Vec<&str> =
        item.syntax().binders(namespace).chain(defined).map(Name::as_str).collect();
    if known.contains(&name.as_str()) {
        return Some(format!("`{name}` is bound elsewhere, and is not in scope here"));
    }
    let spaced = pieces(name, &known).filter(|_| is_term).map(|pieces| missing_space(&pieces));
    let near = nearest(name, &known).map(|near| format!("did you mean `{near}`?"));
    // A short name is near to almost anything, so there a missing space is the better guess.
    let guess = if name.chars().count() <= 3 { spaced.or(near) } else { near.or(spaced) };
    let boolean = matches!(name.as_str(), "true" | "false" | "bool" | "Bool")
        .then(|| "there are no Booleans: define them, or use 1 and 0".into());
    guess.or(boolean).or_else(|| missing_binder(item, name).filter(|_| is_term))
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

//! What the writer of an unbound name may have meant.

use tabulam_ml_syntax::ast::{Claim, Content, Item, ItemKind, Namespace, Path, Pattern, Statement};
use tabulam_syntax::{Name, nearest};

use super::scope::{Scope, names_in};
use crate::unit::Target;

pub(super) fn for_unbound(
    scope: &Scope,
    item: &Item,
    namespace: Namespace,
    path: &Path,
) -> Option<String> {
    let name = &path.name;
    let near = |known: &[(Namespace, Name)]| {
        let known = known.iter().filter(|(kind, _)| *kind == namespace);
        let known: Vec<&str> =
            known.map(|(_, known)| known.as_str()).filter(|known| known.len() <= 64).collect();
        nearest(name, &known).map(|near| format!("did you mean `{near}`?"))
    };
    if let Some(module) = &path.module {
        let target =
            scope.lookup(Namespace::Module, &Path::plain(module.clone())).into_iter().next()?;
        let partial = matches!(target, Target::Library(_));
        return near(&names_in(&target))
            .or(partial.then(|| format!("only the usual part of `{module}` is here")));
    }
    if let Some(hint) = well_known(name) {
        return Some(hint.into());
    }
    let binders = item.nodes.iter().filter_map(|node| match node {
        Content::Pattern(Pattern::Var(name)) => Some((Namespace::Value, name.clone())),
        _ => None,
    });
    let mut known: Vec<_> = binders.collect();
    if known.contains(&(namespace, name.clone())) {
        return Some(match &item.kind {
            ItemKind::Let(bound)
                if bound
                    .bindings
                    .iter()
                    .any(|it| item.variable(it.0).is_some_and(|it| it.1 == name)) =>
            {
                format!("to make it recursive, write `let rec {name}`")
            }
            _ => format!(
                "`{name}` is bound elsewhere, and is not in scope here; is a `rec` missing?"
            ),
        });
    }
    known.extend(scope.visible(usize::MAX).into_iter().map(|(kind, name, _)| (kind, name)));
    let modules = known
        .iter()
        .filter(|(kind, _)| *kind == Namespace::Module)
        .map(|(_, module)| module.clone());
    let mut qualified =
        modules.chain(["List".into()]).map(|module| Path { module: Some(module), ..path.clone() });
    let qualified = qualified
        .find(|path| matches!(scope.lookup(namespace, path).first(), Some(Target::Item(..))));
    qualified.map(|path| format!("did you mean `{path}`?")).or_else(|| near(&known)).or_else(|| {
        match &item.kind {
            ItemKind::Claim(Claim { statement: Statement::Relates { .. }, .. })
                if namespace == Namespace::Value =>
            {
                Some(format!("if it stands for any value, start the claim with `forall {name}.`"))
            }
            _ => None,
        }
    })
}

/// Names that mean something elsewhere.
fn well_known(name: &str) -> Option<&'static str> {
    Some(match name {
        "%" => "the remainder is written `a mod b`",
        "++" => "`@` joins lists, and `^` strings",
        "--" | "//" => "a comment is written `(* like this *)`",
        "=>" | "<~" => "a claim starts with `assert` or `refute` in column 1 of a `.tml` file",
        "Submission" => "`tabulam grade` gives this name to each submission",
        "import" => "it stands in column 1 of a `.tml` file",
        _ => return None,
    })
}

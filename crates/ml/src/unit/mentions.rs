//! The names that an item might take from outside.

use rustc_hash::FxHashSet;
use tabulam_ml_syntax::ast::{
    Content, Expr, Item, ItemKind, Namespace, Path, Pattern, Type, Value,
};

/// Every name in the item, whether or not the item binds it, and under each module that it opens.
pub(super) fn of(item: &Item) -> FxHashSet<(Namespace, Path)> {
    let (mut names, mut opened) = (FxHashSet::default(), FxHashSet::default());
    let mut add = |namespace, path: &Path| names.extend([(namespace, path.clone())]);
    match &item.kind {
        ItemKind::Broken(outline) => {
            outline.mentions.iter().for_each(|it| add(Namespace::Value, it))
        }
        ItemKind::Open(module) => opened.extend([&module.name]),
        _ => {}
    }
    for node in &item.nodes {
        match node {
            Content::Expr(Expr::Var(path)) => add(Namespace::Value, path),
            Content::Type(Type::Named(path, _)) => add(Namespace::Type, path),
            Content::Expr(Expr::Construct(path, _))
            | Content::Pattern(Pattern::Construct(path, _))
            | Content::Value(Value::Construct(path, _)) => add(Namespace::Constructor, path),
            Content::Expr(Expr::Get(_, field) | Expr::Set(_, field, _)) => {
                add(Namespace::Field, &field.path)
            }
            Content::Expr(Expr::Record(_, all)) => {
                all.iter().for_each(|it| add(Namespace::Field, &it.0.path))
            }
            Content::Pattern(Pattern::Record(all)) => {
                all.iter().for_each(|it| add(Namespace::Field, &it.0.path))
            }
            Content::Value(Value::Record(all)) => {
                all.iter().for_each(|it| add(Namespace::Field, &it.0.path))
            }
            Content::Expr(Expr::Open(module, _)) => opened.extend([&module.name]),
            _ => {}
        }
    }
    let mut more = Vec::from_iter(
        opened.iter().map(|module| (Namespace::Module, Path::plain((*module).clone()))),
    );
    for (namespace, Path { module, name }) in &names {
        match module {
            Some(module) => more.push((Namespace::Module, Path::plain(module.clone()))),
            None => more.extend(opened.iter().map(|module| {
                (*namespace, Path { module: Some((*module).clone()), name: name.clone() })
            })),
        }
    }
    names.extend(more);
    names
}

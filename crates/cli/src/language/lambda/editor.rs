//! Names, as an editor asks about them.

use tabulam_syntax::queries::{Db, SourceFile, module};
use tabulam_syntax::{Module, ModuleItem, Span};

use super::scope;
use crate::language::{ItemId, Location, NameInScope};

pub(super) fn referent(db: &dyn Db, id: ItemId, offset: u32) -> Option<(Span, Location)> {
    let module = module(db, id.file);
    let item = &module.items()[id.index];
    let (node, namespace, name) = scope::name_at(item, offset)?;
    let span = item.span_of(node);
    let binder = if name_span(item) == Some(span) {
        Location { file: id.file, span }
    } else if item.uses().any(|(used, ..)| used == node) {
        let (owner, defining) = module.lookup(namespace, name)?;
        Location { file: db.source(owner.path()), span: name_span(defining)? }
    } else {
        let mut binders = scope::binders_at(item, offset).into_iter();
        let (_, ident) =
            binders.rfind(|(kind, ident)| *kind == namespace && ident.name == *name)?;
        Location { file: id.file, span: item.span_of(ident.node) }
    };
    Some((span, binder))
}

pub(super) fn names_at(db: &dyn Db, file: SourceFile, offset: u32) -> Vec<NameInScope> {
    let module = module(db, file);
    let (above, rest) =
        module.items().split_at(module.items().partition_point(|item| item.span().end < offset));
    let here = rest.first().filter(|item| item.span().start <= offset);
    let locals = here.into_iter().flat_map(|item| scope::binders_at(item, offset)).rev();
    let locals = locals.map(|(namespace, ident)| NameInScope {
        namespace,
        name: ident.name.clone(),
        definition: None,
    });
    let imported = module.imports().iter().flat_map(|owner| defined_by(db, owner, owner.items()));
    locals.chain(defined_by(db, module, above)).chain(imported).collect()
}

fn defined_by<'a>(
    db: &dyn Db,
    owner: &Module,
    items: &'a [ModuleItem],
) -> impl Iterator<Item = NameInScope> + use<'a> {
    let file = db.source(owner.path());
    items.iter().filter_map(move |item| {
        let (namespace, ident) = item.syntax().defines()?;
        let definition = Some(Location { file, span: item.span() });
        Some(NameInScope { namespace, name: ident.name.clone(), definition })
    })
}

/// Where an item has the name that it defines.
fn name_span(item: &ModuleItem) -> Option<Span> {
    item.syntax().defines().map(|(_, ident)| item.span_of(ident.node))
}

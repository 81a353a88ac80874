//! Names and their types, as an editor and `type` show them.

use indexmap::IndexMap;
use tabulam_ml::queries::module;
use tabulam_ml::{Defined, is_operator};
use tabulam_syntax::Namespace;
use tabulam_syntax::queries::{Db, SourceFile};

use super::{item, location, namespace};
use crate::language::{Description, ItemId, Location, NameInScope};

/// The variables that `file` leaves defined, in the order of their last definitions.
pub(super) fn interface(db: &dyn Db, file: SourceFile) -> Vec<String> {
    let module = module(db, file);
    let mut latest = IndexMap::new();
    let latest_first = module.items().iter().flat_map(|item| module.defined(item)).rev();
    for defined in latest_first.filter(|defined| namespace(defined.namespace) == Namespace::Term) {
        latest.entry(defined.name.clone()).or_insert_with(|| declaration(&defined));
    }
    latest.into_values().rev().flatten().collect()
}

pub(super) fn describe(db: &dyn Db, id: ItemId) -> Option<Description> {
    let item = item(db, id);
    let defined = module(db, id.file).defined(item);
    let lines: Vec<_> = match item.ty() {
        Some(ty) if defined.is_empty() => vec![format!("- : {ty}")],
        _ => defined.iter().filter_map(declaration).collect(),
    };
    (!lines.is_empty())
        .then(|| Description { prose: None, code: Some(Description::code(lines.join("\n"))) })
}

pub(super) fn names_at(db: &dyn Db, file: SourceFile, offset: u32) -> Vec<NameInScope> {
    let module = module(db, file);
    let index = module.items().partition_point(|item| item.span().end < offset);
    let here = module.items().get(index).filter(|item| item.span().start <= offset);
    let locals = here.into_iter().flat_map(|item| item.locals(offset));
    let locals =
        locals.map(|name| NameInScope { namespace: Namespace::Term, name, definition: None });
    let visible = module.visible(index).into_iter().map(|(kind, name, place)| NameInScope {
        namespace: namespace(kind),
        name,
        definition: place.map(|place| whole_item(db, location(db, &place))),
    });
    locals.chain(visible).collect()
}

/// As OCaml prints it, for a variable that has a type.
fn declaration(Defined { name, ty, .. }: &Defined) -> Option<String> {
    let ty = ty.as_ref()?;
    Some(if is_operator(name) {
        format!("val ( {name} ) : {ty}")
    } else {
        format!("val {name} : {ty}")
    })
}

fn whole_item(db: &dyn Db, name: Location) -> Location {
    let items = module(db, name.file).items();
    let around = items.get(items.partition_point(|item| item.span().end < name.span.end));
    Location { span: around.map_or(name.span, |item| item.span()), ..name }
}

//! Declarations of types and exceptions.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use tabulam_ml_syntax::ast::{Ident, Namespace, Path, TypeBody, TypeDeclaration, TypeId, Variant};
use tabulam_syntax::Name;

use super::annotation::Context;
use super::{Meaning, Problem, Typer};
use crate::types::{Decl, Declaration, Head, Member, Sort, Ty};

/// How many types may be declared together. Telling their shapes is quadratic.
pub(super) const MAX_GROUP: usize = 500;

/// The inside of a declaration.
struct Within<'d> {
    /// The types that it may mention besides those above it.
    group: &'d [TypeDeclaration],
    parameters: &'d [Ident],
    arguments: Vec<Ty>,
    /// The aliases of the group that are being expanded.
    expanding: Vec<usize>,
}

impl Context for Within<'_> {
    fn variable(&mut self, typer: &mut Typer<'_>, at: TypeId, name: Option<&Name>) -> Ty {
        match self.parameters.iter().position(|parameter| Some(&parameter.name) == name) {
            Some(index) => self.arguments[index],
            None => {
                typer.report(at, Problem::UnboundParameter(name.cloned().unwrap_or("_".into())));
                typer.types.fresh()
            }
        }
    }

    fn own(
        &mut self,
        typer: &mut Typer<'_>,
        at: TypeId,
        path: &Path,
        arguments: &[Ty],
    ) -> Option<Ty> {
        let is_named = |own: &TypeDeclaration| path.module.is_none() && own.name.name == path.name;
        let index = self.group.iter().position(is_named)?;
        let TypeDeclaration { parameters, body, .. } = &self.group[index];
        Some(match body {
            _ if !typer.takes(at, &path.name, parameters.len(), arguments) => typer.types.fresh(),
            TypeBody::Alias(_) if self.expanding.contains(&index) => {
                typer.report(at, Problem::CyclicAlias(path.name.clone()));
                typer.types.fresh()
            }
            TypeBody::Alias(_) if typer.types.is_exhausted() || typer.typing.has_errors() => {
                typer.types.fresh()
            }
            TypeBody::Alias(body) => {
                let expanding = [&self.expanding[..], &[index]].concat();
                let mut inner =
                    Within { parameters, arguments: arguments.into(), expanding, ..*self };
                let expansion = typer.written_type(*body, &mut inner);
                typer.alias(&path.name, arguments, expansion)
            }
            _ => typer.types.apply(Head::Sibling(index), arguments.iter().copied()),
        })
    }
}

impl Typer<'_> {
    pub(super) fn declare(&mut self, written: &[TypeDeclaration], recursive: bool) {
        let mut declarations = Vec::new();
        if written.len() > MAX_GROUP {
            self.report(written[MAX_GROUP].name.node, Problem::GroupTooLarge);
        } else {
            self.distinct(written.iter().map(|declaration| &declaration.name));
            let group = if recursive { written } else { &[] };
            declarations.extend(written.iter().map(|own| self.declaration(own, group)));
        }
        let mut decls = self.group(declarations);
        // Where types of one item share a constructor or a field, OCaml takes the first.
        for own in written.iter().rev() {
            let decl = decls.pop();
            let meaning = decl.clone().map_or(Meaning::Broken, Meaning::Type);
            self.define(Namespace::Type, own.name.name.clone(), own.name.node, meaning);
            let (namespace, members) = own.body.members();
            self.define_members(namespace, members, decl);
        }
    }

    pub(super) fn declare_exception(&mut self, variant: &Variant) {
        let mut within = self.within(&[], &[]);
        let members = vec![self.member(&variant.name, false, &variant.arguments, &mut within)];
        let name = variant.name.name.clone();
        let decl =
            self.group(vec![Declaration { name, arity: 0, sort: Sort::Exception, members }]).pop();
        self.define_members(Namespace::Constructor, vec![&variant.name], decl);
    }

    /// The types of an item, or none if a variable that is no parameter may be left in them.
    fn group(&mut self, declarations: Vec<Declaration>) -> Vec<Decl> {
        match self.typing.has_errors() || self.types.is_exhausted() || self.uses_broken() {
            true => Vec::new(),
            false => Decl::group(declarations, self.subject.origin),
        }
    }

    fn define_members(&mut self, namespace: Namespace, members: Vec<&Ident>, decl: Option<Decl>) {
        let meaning = decl.map_or(Meaning::Broken, |decl| Meaning::Member(vec![decl]));
        for member in members {
            self.define(namespace, member.name.clone(), member.node, meaning.clone());
        }
    }

    fn declaration(&mut self, own: &TypeDeclaration, group: &[TypeDeclaration]) -> Declaration {
        self.distinct(own.parameters.iter().filter(|parameter| parameter.name != "_"));
        self.distinct(own.body.members().1);
        let mut within = self.within(group, &own.parameters);
        let mut member =
            |name, mutable, types: &[TypeId]| self.member(name, mutable, types, &mut within);
        let (sort, members) = match &own.body {
            TypeBody::Alias(ty) => (Sort::Alias, vec![member(&own.name, false, &[*ty])]),
            TypeBody::Variant(cases) => (
                Sort::Variant,
                cases.iter().map(|it| member(&it.name, false, &it.arguments)).collect(),
            ),
            TypeBody::Record(fields) => (
                Sort::Record,
                fields.iter().map(|it| member(&it.name, it.mutable, &[it.ty])).collect(),
            ),
        };
        Declaration { name: own.name.name.clone(), arity: own.parameters.len(), sort, members }
    }

    fn within<'d>(&mut self, group: &'d [TypeDeclaration], parameters: &'d [Ident]) -> Within<'d> {
        let arguments = parameters.iter().map(|it| self.types.named(it.name.clone())).collect();
        Within { group, parameters, arguments, expanding: Vec::new() }
    }

    fn member(
        &mut self,
        name: &Ident,
        mutable: bool,
        types: &[TypeId],
        within: &mut Within<'_>,
    ) -> Member {
        let types = types.iter().map(|ty| {
            let ty = self.written_type(*ty, within);
            self.types.export(ty, &mut IndexSet::from_iter(within.arguments.iter().copied()))
        });
        Member { name: name.name.clone(), mutable, types: types.collect() }
    }

    /// Reports each name that comes a second time.
    pub(super) fn distinct<'i>(&mut self, names: impl IntoIterator<Item = &'i Ident>) {
        let mut seen = FxHashSet::default();
        for again in names.into_iter().filter(|ident| !seen.insert(&ident.name)) {
            self.report(again.node, Problem::BoundTwice(again.name.clone()));
        }
    }
}
